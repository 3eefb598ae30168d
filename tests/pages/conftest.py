import os
import shutil

import pytest

from tests.explain.conftest import cli, people_folder, umls_folder  # noqa: F401

DESKTOP, PHONE = 1280, 360


def missing(reason):
    (pytest.fail if os.environ.get("HORNBEAM_REQUIRE_ALL") else pytest.skip)(reason)


# Playwright keeps an event loop running on this thread, so it must stop before other packages' tests begin.
@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        missing("Chromium is not on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, cli, tmp_path):  # noqa: F811
    """Runs a command that writes a page, and opens it offline. Any request, dialog or script error fails the test."""
    faults, contexts = [], []

    def open_page(command, *arguments, width=DESKTOP, **options):
        file = tmp_path / f"page-{len(contexts)}.html"
        outcome = cli(command, *arguments, "--out" if command == "report" else "--html", file)
        assert outcome.status == 0, outcome.err
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
        for event in "console", "pageerror", "dialog":
            page.on(event, lambda fault: faults.append(str(fault)))
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def assert_fits_the_window(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def assert_nothing_was_injected(page, scripts):
    assert page.evaluate("window.attacked") is None
    assert page.locator("img, [onerror], [onfocus], [autofocus]").count() == 0
    assert page.locator("script").count() == scripts
    assert not {"\x1b", "\x9b", "\u202e"}.intersection(page.locator("body").text_content())
