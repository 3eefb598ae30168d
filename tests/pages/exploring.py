"""What a person does in the explorer."""

import csv

import pytest

from hornbeam.readers.reading import read_triples
from hornbeam.text.escaping import guarded
from tests.readers.samples import named

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=90_000)  # it bounds a failure, and says nothing of speed

SPEAKS = "people/ask?head=ann&relation=speaks"


def settled(page):
    page.locator("body:has(h1):not(:has([aria-busy]))").wait_for()
    return page


def follow(page, link):
    """Click, and wait for the next view."""
    heading = page.locator("h1").element_handle()
    link.click()
    heading.wait_for_element_state("hidden")
    return settled(page)


def pick(page, label, text):
    page.get_by_role("combobox", name=label, exact=True).fill(text)
    page.keyboard.press("Enter")


def answers(page):
    return page.locator(".ranking .row .text")


def downloaded(page, card):
    with page.expect_download() as download:
        page.locator(".card", has=page.get_by_role("heading", name=card)).get_by_text("Download TSV").click()
    with open(download.value.path(), encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    if {"head", "relation", "tail"} <= set(rows[0]):
        triples = [(row["head"], row["relation"], row["tail"]) for row in rows]
        assert [tuple(map(guarded, triple)) for triple in named(read_triples(download.value.path()))] == triples
    return rows


def go(page, view):
    page.goto(f"{page.url.partition('#')[0]}#/{view}")


def hold(page, method):
    """From now on the calls of this method wait in the list, as if the server were slow."""
    held = []
    page.route(f"**/*:{method}", lambda route: held.append(route))
    return held


def arrived(page, held, count=1):
    while len(held) < count:
        page.wait_for_timeout(10)
    return held[count - 1]
