"""Opening pages in a browser."""

import os

import pytest

from tests.report.chromium import CHROMIUM, launched


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH, so the page cannot be tested")
    with launched() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """`visit(file, **context)` opens a page offline. Any error, dialog or further request fails the test."""
    problems, contexts = [], []

    def open_page(path, *, wait_for="body.ready", **options):
        contexts.append(browser.new_context(offline=True, **{"viewport": {"width": 1200, "height": 800}, **options}))
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector(wait_for)
        return page

    open_page.problems = problems
    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
