"""Times a search among many generated names; and, for each given model, restricted queries beside open ones."""

from __future__ import annotations

import argparse
import random
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

import hornbeam
from hornbeam.api.model import snapshot_of
from hornbeam.cli.console import print_line, print_table
from hornbeam.plugin import Atom, Rule, Variable

_SYLLABLES = [start + vowel + end for start in "bcdfghklmnprstvz" for vowel in "aeiou" for end in ("", "n", "l", "s")]
_ROUNDS = 3


def _milliseconds(call: Callable[[Any], object], arguments: Sequence[Any]) -> list[float]:
    """Of this thread's processor time, which other work on the machine disturbs least."""
    times = []
    for argument in arguments:
        started = time.thread_time()
        call(argument)
        times.append(1000 * (time.thread_time() - started))
    return times


def _search(count: int, folder: Path, draw: random.Random) -> None:
    """Labels have one to four words, drawn by Zipf's law. Names are IRIs, which share most of their words."""
    words = ["".join(draw.choices(_SYLLABLES, k=draw.randint(2, 4))) for _ in range(count // 3)]
    weights = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))
    names = [f"http://example.org/entity/Q{number}" for number in range(count)]
    labels = [" ".join(draw.choices(words, cum_weights=weights, k=draw.randint(1, 4))).title() for _ in names]
    ends = Variable("X"), Variable("Y")
    rules = [Rule(Atom("near", *ends), [Atom("near", *ends[::-1])], confidence=0.5)]
    facts = [(name, "near", draw.choice(names)) for name in names]
    model = hornbeam.build(folder, train=facts, rules=rules, labels=dict(zip(names, labels, strict=True)))
    [first] = _milliseconds(model.search, ["a"])
    sample = draw.sample(labels, 200)
    texts = {
        "a name": draw.sample(names, 200),
        "a label": sample,
        "one letter": [label[0] for label in sample],
        "five letters": [label[:5] for label in sample],
        "words, reversed": [" ".join(label.split()[::-1]) for label in sample],
        "a typo": [label[:2] + label[3:] for label in sample],
    }
    print_line(f"Search among {count:,} entities. The first, which loads their names, took {first:,.0f} ms.")
    rows = [
        [kind, *np.percentile(_milliseconds(model.search, each), [50, 99]).tolist()] for kind, each in texts.items()
    ]
    print_table(["text", "median ms", "99th percentile ms"], rows)


def _restrictions(model: hornbeam.Model, draw: random.Random) -> None:
    """Each query is restricted to the entities that its relation has at the asked end, or to 100 of them."""
    graph = snapshot_of(model).graph
    asked = []
    for head, relation, _ in graph.triples[draw.sample(range(graph.triple_count), 100)].tolist():
        asked.append((graph.entities[head], graph.relations[relation], None))
    tails = {
        name: [graph.entities[tail] for tail in np.unique(graph.triples[graph.triples[:, 1] == relation, 2]).tolist()]
        for name, relation in {query[1]: graph.relations.ids[query[1]] for query in asked}.items()
    }
    lists = {
        "open": dict.fromkeys(tails),
        "its range": {name: frozenset(every) for name, every in tails.items()},
        "100 of those": {name: frozenset(draw.sample(every, min(100, len(every)))) for name, every in tails.items()},
    }

    def total(aggregation: str, among: dict[str, Any]) -> float:
        """The first use of a list looks up its names, and is not timed."""
        times = []
        for name in tails:
            predict = partial(model.predict, aggregation=aggregation, among=among[name], threads=1)
            predict([])
            times += _milliseconds(predict, [[query] for query in asked if query[1] == name])
        return sum(times)

    rows = []
    for aggregation in model.info().aggregations:
        rounds = [[total(aggregation, among) for among in lists.values()] for _ in range(_ROUNDS)]
        open_, *others = np.min(rounds, axis=0)
        rows.append([aggregation, float(open_) / len(asked), *(float(other / open_) for other in others)])
    print_line(f"{model.name}: one query a call, and restricted ones as a multiple of the open one.")
    print_table(["aggregation", "open, ms", *list(lists)[1:]], rows)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.asking", description=__doc__)
    parser.add_argument("models", nargs="*", type=Path)
    parser.add_argument("--entities", type=int, default=1_000_000, help="to search among; 0 skips that")
    options, draw = parser.parse_args(), random.Random(0)
    if options.entities:
        with tempfile.TemporaryDirectory() as scratch:
            _search(options.entities, Path(scratch, "model"), draw)
    for folder in options.models:
        (model := hornbeam.Model.open(folder)).warm_up()
        print_line()
        _restrictions(model, draw)


if __name__ == "__main__":
    main()
