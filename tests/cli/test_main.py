"""What holds for every command: its help, and its output streams."""

import os
import pkgutil
import subprocess
import sys
from importlib.metadata import version

import pytest

from mlneigs_cli import commands, terminal
from tests.command_line import MLNEIGS
from tests.town import FORK_SCENARIO, write_fork


def run(*arguments, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.run([*MLNEIGS, *map(str, arguments)], check=False, **streams | options)


def test_version(cli):
    assert cli("--version") == (0, f"mlneigs {version('mlneigs')}\n", "")


def test_help_lists_every_command_with_the_demo_first(cli):
    modules = {module.name for module in pkgutil.iter_modules(commands.__path__)}
    starts = (line.strip("│| ").partition(" ")[0] for line in cli("--help").out.splitlines())
    listed = list(dict.fromkeys(start for start in starts if start in modules))
    assert set(listed) == modules
    assert listed[:3] == ["demo", "load", "solve"]


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *MLNEIGS[1:], *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


@pytest.mark.usefixtures("database")
def test_loading_listing_and_querying_do_without_numba(tmp_path):
    (roads := tmp_path / "roads.csv").write_text("from,to,seconds\n1,2,3\n")
    for arguments in (("load", roads), ("networks",), ("runs",), ("query", "closed-roads")):
        assert imported_by(*arguments) & {"neo4j", "numba"} == {"neo4j"}, arguments


def test_help_imports_nothing_heavy():
    imported = imported_by("--help")
    assert "typer" in imported
    assert imported.isdisjoint({"numba", "numpy", "pandas", "neo4j"})


def test_an_ascii_stream_gets_names_spelled_out(tmp_path):
    fork = write_fork(tmp_path, FORK_SCENARIO.replace("Car 1", "Töölö"))
    done = run("solve", fork, "--no-db", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0, done.stderr
    assert r"T\xf6\xf6l\xf6" in done.stdout


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["--version"], ["solve", "--help"]])
def test_a_full_standard_output_is_one_line_of_error(arguments):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = run(*arguments, stdout=full)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: Cannot write")
    assert done.stderr.count("\n") == 1


def test_a_solve_is_kept_when_both_streams_are_closed(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = run("solve", write_fork(tmp_path), "--no-db", "--out", tmp_path / "r.json", stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 0
    assert (tmp_path / "r.json").exists()


def test_an_unchanged_step_is_printed_once(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_LINES", 0)
    with terminal.progress() as observer:
        for done in (0, 0, 0, 5, 5):
            observer.step("Starting", done)
    assert capsys.readouterr().err.split("\n")[:3] == ["Starting", "Starting: 5", ""]
