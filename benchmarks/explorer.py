"""How long the explorer takes to answer a click, in Chromium; or a picture of one view.

python -m benchmarks.explorer MODEL
python -m benchmarks.explorer MODEL --screenshot FILE.png --view 'ask?head=...&relation=...'
"""

from __future__ import annotations

import io
import random
import shutil
import statistics
import subprocess
import sys
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

import hornbeam
from hornbeam.cli.console import print_table

_TARGET_MS = 200
_WELL_KNOWN = 200  # people look up the best-connected entities of a type, which are also the costliest

# Each step acts on the view that the one before leaves.
_WALK = {
    "search": None,
    "an entity": ".search [role=option]",
    "a question, with the reasons for an answer": ".group a.row",
    "another answer": ".ranking a.row:not([aria-current])",
    "a rule's proofs": ".detail .rule > summary",
    "a rule": ".detail .proofs a.quiet",
    "a relation": ".eyebrow a",
}
# From the click, or the typing, until nothing is awaited and a frame has been drawn.
_TIMED = """async ([selector, text]) => {
  const target = document.querySelector(selector ?? ".search input");
  if (!target) return null;
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const started = performance.now();
  if (selector) target.click();
  else {
    target.focus();
    target.value = text;
    target.dispatchEvent(new Event("input"));
  }
  do await frame();
  while (document.querySelector(selector ? "[aria-busy]" : ".search .choices[hidden]"));
  const problem = document.querySelector(".problem");
  if (problem) throw new Error(problem.textContent);
  await frame();
  return performance.now() - started;
}"""


@contextmanager
def explorer(model: Path) -> Iterator[Page]:
    command = [sys.executable, "-m", "hornbeam", "explore", str(model), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            if server.stdout is None or not (announced := server.stdout.readline()):
                sys.exit("the explorer did not start")
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 940})
            page.goto(announced.split()[-1])
            settle(page)
            yield page
        finally:
            server.terminate()


def settle(page: Page) -> None:
    page.locator("main h1").wait_for(timeout=0)
    page.locator("body:not(:has([aria-busy]))").wait_for(timeout=0)


def sample(folder: Path, count: int) -> list[str]:
    """What a person would type, for entities of each type in turn."""
    model, draw = hornbeam.Model.open(folder), random.Random(0)
    types = [[each.name] for each in model.types()] or [None]
    found = (
        model.search("", kind="entity", types=types[turn % len(types)], limit=_WELL_KNOWN) for turn in range(count)
    )
    return list(dict.fromkeys(match.label or match.name for match in map(draw.choice, found)))


def time_clicks(page: Page, texts: list[str]) -> dict[str, list[float]]:
    times = defaultdict(list)
    for text in texts:
        page.reload()  # so that the page remembers no answer
        settle(page)
        for step, selector in _WALK.items():
            if (milliseconds := page.evaluate(_TIMED, [selector, text])) is None:
                break
            times[step].append(milliseconds)
        page.locator(".tabs a").first.click()
    return times


def take_picture(page: Page, view: str, file: Path) -> None:
    page.goto(page.url + view)
    page.reload()
    settle(page)
    Image.open(io.BytesIO(page.screenshot())).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(
        file, optimize=True
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--entities", type=int, default=22, help="how many to start from")
    parser.add_argument("--screenshot", type=Path, help="save a picture of --view, and time nothing")
    parser.add_argument("--view", default="", help="what follows #/MODEL/ in the view's address")
    options = parser.parse_args()
    with explorer(options.model) as page:
        if options.screenshot:
            return take_picture(page, options.view, options.screenshot)
        times = time_clicks(page, sample(options.model, options.entities))
    rows = [
        (step, len(ms), round(statistics.median(ms)), round(max(ms)), sum(one > _TARGET_MS for one in ms))
        for step, ms in times.items()
    ]
    print_table(["click", "times", "median ms", "worst ms", f"over {_TARGET_MS} ms"], rows)


if __name__ == "__main__":
    main()
