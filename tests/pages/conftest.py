import os
import shutil

import pytest

import hornbeam
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from tests.explain.conftest import cli, people_folder, umls_folder  # noqa: F401
from tests.explain.samples import LABELS, build_hostile, build_people
from tests.service.harness import write_graph
from tests.worlds import Quiet

DESKTOP, PHONE = 1280, 360
FORMULA = '=1+"1"'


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


def build_crowd(folder):
    """A hub, and a cluster of five rules whose counts are not those of the graph."""
    train = [("hub", f"step{step}", f"member{n}") for n in range(120) for step in range(5)]
    train += [("hub", "knows", f"member{n}") for n in range(114)]
    rules = folder.with_name("crowd.txt")
    rules.write_text("".join(f"87\t{66 - step}\t0.7\tknows(X,Y) <= step{step}(X,Y)\n" for step in range(5)))
    model = hornbeam.build(
        folder, train=train, valid=[("hub", "knows", "member119")], rules=[rules], labels={"member77": "Émile Zola"}
    )
    model.set_thresholds([hornbeam.RelationThresholds("knows", "tail", hornbeam.Thresholds(0.4, 1, 1, 1, 1, 1))])


@pytest.fixture(scope="package")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explored")
    types = {"ann": "Person", "bob": "Person", "french": "Romance", "german": "Germanic", "english": "Germanic"}
    build_people(folder / "people", types=types, labels={**LABELS, "thai": FORMULA})
    build_hostile(folder / "hostile")
    build_crowd(folder / "crowd")
    files = write_graph(tmp_path_factory.mktemp("files"))
    trained = hornbeam.train(folder / "trained", files["train"], rules=files["rules"], monitor=Quiet())
    trained.set_default_aggregation("learned")
    return folder


@pytest.fixture(scope="package")
def server(store):
    with Server(Config(store=store, http="127.0.0.1:0", threads=2, drain_seconds=0), grpc=False) as running:
        yield running


@pytest.fixture
def explore(browser, server):
    """Opens a view. A request to anywhere else, a dialog, a script error or a breach of the policy fails the test."""
    faults, contexts = [], []

    def open_view(view, width=DESKTOP, address=server.http_address):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}))
        page, root = contexts[-1].new_page(), f"http://{address}/"
        page.set_default_timeout(90_000)
        page.on("request", lambda request: request.url.startswith(root) or faults.append(request.url))
        page.on("console", lambda line: "Failed to load resource" in line.text or faults.append(line.text))
        for event in "pageerror", "dialog":
            page.on(event, lambda fault: faults.append(str(fault)))
        page.faults = faults
        page.goto(f"{root}#/{view}")
        page.locator("body:has(h1):not(:has([aria-busy]))").wait_for()
        return page

    yield open_view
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
