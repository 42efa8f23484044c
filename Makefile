# Needs only Python 3.11 or later. For another interpreter: make test PYTHON=python3.13 VENV=/tmp/venv313
PYTHON ?= python3
VENV ?= .venv
TESTS ?= tests

BIN := $(VENV)/bin
# An editable install copies cypher/. Its folders are listed too, because they show that a file was removed.
COPIED := pyproject.toml cypher $(wildcard cypher/* cypher/*/*)

.PHONY: help demo test lint dev

help:
	@echo "make demo   install into $(VENV), then solve a robbery in Helsinki"
	@echo "make test   run the tests"
	@echo "make lint   check style, types and import directions"
	@echo "make dev    only install, with the tools for tests and checks"

demo: $(VENV)/.installed-all
	$(BIN)/mlneigs demo
	@echo
	@echo "To use these commands, first run: . $(BIN)/activate"

# The kernels are compiled before the workers start, or each would do it. A file's tests share servers and a worker.
test: dev
	$(BIN)/python -c "from mlneigs import certified; from mlneigs.paper import warm_up; certified.compile_kernels(); warm_up.compile_kernels()"
	$(BIN)/python -m pytest -n 2 --dist loadfile $(TESTS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

dev: $(VENV)/.installed-dev

# The stem is the extra to install. Each extra includes "all".
$(VENV)/.installed-%: $(COPIED) | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable ".[$*]"
	@touch $(VENV)/.installed-all $@

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'mlneigs needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12')"
	$(PYTHON) -m venv $(VENV)
