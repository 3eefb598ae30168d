"""A column of verdicts is obeyed, or the reader stops and asks."""

import pandas as pd
import pytest

from hornbeam.errors import InputError
from hornbeam.readers.reading import read_graph, read_triples
from tests.readers.samples import named, pasted, read, stream

GRAPH = [(f"moth{number}", "eats", f"plant{number % 8}") for number in range(300)]
OURS = "head\trelation\ttail\tprobability\tscore\tasked\theld_out\ttruncated", "\t0.9\t105\ttail\t\tfalse"
THEIRS = "source\trelation\ttarget", ""
either = pytest.mark.parametrize("shape", [OURS, THEIRS], ids=["ours", "theirs"])


def sheet(shape, title, verdicts):
    cycled = verdicts * (len(GRAPH) // len(verdicts))
    rows = ("\t".join(triple) + f"{shape[1]}\t{verdict}\n" for triple, verdict in zip(GRAPH, cycled, strict=True))
    return f"{shape[0]}\t{title}\n{''.join(rows)}"


def offers(text, **options):
    with pytest.raises(InputError, match="may say which triples are true") as refusal:
        read(text, **options)
    return pasted(str(refusal.value))


@either
@pytest.mark.parametrize(
    ("title", "verdicts"),
    [
        ("accepted", ["yes", "no"]),
        ("Correct?", ["Y", "N"]),
        ("label", ["1", "0"]),
        ("verdict", ["accept", "reject"]),
        ("is_wrong", ["", "yes"]),
        ("accepted\tnotes", ["yes\t", "no\tI asked"]),
        ("ok\tnegated", ["yes\t", "yes\ttrue", "yes\tfalse", "no\t"]),
    ],
)
def test_a_plain_title_is_obeyed_and_the_false_rows_are_kept_apart(shape, title, verdicts):
    triples = read_triples(stream(sheet(shape, title, verdicts)))
    assert (named(triples), named(triples.marked_false)) == (GRAPH[::2], GRAPH[1::2])


@either
@pytest.mark.parametrize("title", ["checked", "Mina's view", "stimmt das, ja?", "判定", "?"])
@pytest.mark.parametrize("verdicts", [["yes", "no"], ["TRUE", "FALSE"], ["1", "0"]])
def test_any_other_title_is_asked_about_and_each_answer_works(shape, title, verdicts):
    text = sheet(shape, title, verdicts)
    assert [read(text, **offer)[0] for offer in offers(text)] == [GRAPH[::2], GRAPH[1::2], GRAPH]


@either
@pytest.mark.parametrize(
    ("title", "verdicts"),
    [
        ("checked", [""] * 299 + ["no"]),
        ("checked", ["yes"] * 299 + ["no"]),
        ("checked", ["yes", "no", "maybe"]),
        ("checked", ["yes", ""]),
        ("accepted", ["x", ""]),
        ("accepted\tsecond look", ["yes\tyes", "yes\tno"]),
    ],
)
def test_late_partial_and_second_reviews_are_asked_about(shape, title, verdicts):
    text = sheet(shape, title, verdicts)
    assert read(text, **offers(text)[-1])[0] == GRAPH


def test_whatever_is_added_to_our_table_may_be_a_verdict():
    assert offers(sheet(OURS, "richtig", ["ja", "nein"]))


def test_our_titles_are_known_in_capitals():
    assert read(sheet((OURS[0].upper(), OURS[1]), "OK", ["yes", "no"]))[0] == GRAPH[::2]


def test_naming_the_other_columns_answers_nothing():
    assert offers(sheet(("moth\thow\tplant", ""), "checked", ["yes", "no"]), columns="moth,how,plant")
    assert offers(sheet(("head\trelation\ttail", ""), "bad", ["yes", "no"]), columns="head,relation,tail")


@pytest.mark.parametrize(
    ("title", "cells"),
    [("weight", ["0", "1"]), ("sex", ["f", "f", "m"]), ("papers", ["0", "1", "2"]), ("curated", ["true"]), ("x", [""])],
)
def test_other_columns_are_not(title, cells):
    assert read(sheet(THEIRS, title, cells))[0] == GRAPH


@either
def test_a_row_without_its_verdict_is_named(shape):
    with pytest.raises(InputError, match=r"line 4: field \d should be true or false, not empty"):
        read(sheet(shape, "accepted", ["yes", "no", ""]))


def test_a_frame_is_treated_alike():
    frame = pd.DataFrame(GRAPH, columns=["head", "relation", "tail"])
    with pytest.raises(InputError, match="'sure' may say which"):
        read_triples(frame.assign(sure=[True, False] * 150))
    reviewed = frame.assign(keep=[True, False] * 150)
    assert named(read_graph([reviewed, frame, reviewed]).marked_false) == GRAPH[1::2] * 2
    assert read_triples(frame).marked_false is None
