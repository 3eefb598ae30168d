"""Kernels compile on first use, so these use each feature once, on a small random graph.

Every fit and aggregation is rehearsed without being named here. A test fails if a kernel is reached by no rehearsal.
"""

from __future__ import annotations

import gc
import importlib.util
import os
import random
import sys
import threading
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from numba.core import event

import hornbeam
from hornbeam import (
    Aggregation,
    Direction,
    FitMethod,
    MiningOptions,
    Model,
    Query,
    RelationThresholds,
    Thresholds,
)

_ANYBURL = """\
10\t5\t0.5\tp(X,Y) <= q(X,A), r(A,Y)
10\t5\t0.5\tp(X,Y) <= q(X,Y), r(Y,X)
10\t5\t0.5\tp(X,e1) <= q(X,e2), r(X,e3)
10\t5\t0.5\tq(X,e1) <= r(X,A), p(A,e2)
10\t5\t0.5\tr(X,e1) <=
10\t9\t0.9\tp(X,Y) <= q(X,A), q(B,A), q(B,Y)
10\t1\t0.1\tp(X,Y) <= r(X,Y)
"""
_OPPOSITE_CONSTANTS = "10\t4\t0.4\tp(X,e0) <= q(X,A)\n10\t4\t0.4\tp(e1,Y) <= q(A,Y)\n"


def _inputs(folder: Path) -> tuple[Path, Path]:
    draw = random.Random(0)
    # Common entities and misleading confidences give `learned` a gain. Without one it ranks as `max`, and some of
    # its kernels never run.
    pairs = [(f"e{draw.randrange(200)}", f"e{int(200 * draw.random() ** 4)}") for _ in range(1500)]
    triples = [(head, relation, tail) for head, tail in pairs for relation in "pqr" if draw.random() < 0.7]
    train, rules = folder / "train.txt", folder / "rules.txt"
    train.write_text("".join("\t".join(triple) + "\n" for triple in triples))
    rules.write_text(_ANYBURL)
    return train, rules


def _built(folder: Path) -> Model:
    train, rules = _inputs(folder)
    return hornbeam.build(folder / "model", train=train, holdout=(0.2, 0.05), rules=rules)


def _mine(folder: Path) -> None:
    mining = MiningOptions(samples=2000, max_length=4, max_constant_length=2, max_rules=5000)
    hornbeam.build(folder / "model", train=_inputs(folder)[0], mine=mining)


def _train(folder: Path) -> None:
    facts = [line.split("\t") for line in _inputs(folder)[0].read_text().splitlines()[:400]]
    model = hornbeam.train(folder / "model", facts, mine=MiningOptions(samples=200, max_rules=200))
    model.discover(top=3, proofs=True)


def _rescore(folder: Path) -> None:
    train, rules = _inputs(folder)
    hornbeam.build(folder / "model", train=train, rules=rules, rescore=True)


def _fit(method: FitMethod, folder: Path) -> None:
    model = _built(folder)
    _ask(model, model.fit(method, steps=4, trials=10).aggregation, folder)


def _cluster(folder: Path) -> None:
    """A search may choose no clusters at all, so these are set."""
    train, rules = _inputs(folder)
    rules.write_text(_ANYBURL + _OPPOSITE_CONSTANTS)
    # A holdout would count the rules again, and might set the opposite ones aside.
    model = hornbeam.build(folder / "model", train=train, test=[("e198", "p", "e199")], rules=rules)
    model.set_thresholds([RelationThresholds("p", side, Thresholds(*[0.2] * 6)) for side in Direction])
    _ask(model, Aggregation.NRNO, folder)


def _compare_numbers(folder: Path) -> None:
    """Each entity has the size of its answer."""
    train, rules = _inputs(folder)
    kinds = [(f"e{number}", "kind", f"k{number % 20}") for number in range(200)]
    sizes = {name: {"size": int(kind[1:])} for entity, _, kind in kinds for name in (entity, kind)}
    model = hornbeam.build(folder / "model", train=[train, kinds[:100]], valid=kinds[100:], rules=rules, numbers=sizes)
    model.fit(FitMethod.LEARNED)
    model.explain_query(Query("e199", "kind"))


def _read_words(folder: Path) -> None:
    """Each description names its entity's answer."""
    train, rules = _inputs(folder)
    kinds = [(f"e{number}", "kind", f"k{number % 50}") for number in range(200)]
    labels, texts = {kind: kind for *_, kind in kinds}, {entity: kind for entity, _, kind in kinds}
    facts = [*map(str.split, train.read_text().splitlines()), *kinds[:100]]
    model = hornbeam.build(
        folder / "model", train=facts, valid=kinds[100:], rules=rules, labels=labels, descriptions=texts
    )
    model.fit(FitMethod.LEARNED)
    model.explain_query(Query("new", "kind", facts=[("new", "description", "k1")]))
    list(model.discover(top=5))


def _audit(folder: Path) -> None:
    _built(folder).audit(top=3)


def _learn_nothing(folder: Path) -> None:
    """So few triples show no gain, so `learned` ranks as `max` does, by other kernels."""
    triples = [(f"e{number}", relation, f"e{number + 1}") for number in range(4) for relation in "qp"]
    (rules := folder / "rules.txt").write_text("10\t9\t0.9\tp(X,Y) <= q(X,Y)\n")
    train = [triple for position, triple in enumerate(triples) if position % 4 != 3]
    model = hornbeam.build(folder / "model", train=train, valid=triples[7::4], test=triples[3:4], rules=rules)
    _ask(model, model.fit(FitMethod.LEARNED).aggregation, folder)


def _change_the_graph(folder: Path) -> None:
    model = _built(folder)
    for name in "new", "newer":  # a later change starts from what the first has worked out
        model.update([("e1", "q", name)])


def _use_without_a_fit(folder: Path) -> None:
    model = _built(folder)
    for aggregation in model.info().aggregations:
        _ask(model, aggregation, folder)


def _ask(model: Model, aggregation: Aggregation, folder: Path) -> None:
    queries = [Query("e1", "p"), Query(None, "p", "new", [("e1", "q", "new")])]
    model.predict(queries, aggregation=aggregation, rules=1, include_known=True)
    model.evaluate(aggregation=aggregation)
    model.score([("e1", "p", "e0")], aggregation=aggregation)
    model.warm_up()
    for query in queries:
        model.explain_query(query, aggregation=aggregation)
    if importlib.util.find_spec("pyarrow"):
        hornbeam.complete(model, folder / aggregation, min_score=0.5, aggregation=aggregation)


# Those that compile the most, and the least in common, come first.
USUAL: dict[str, Callable[[Path], None]] = {
    "learned": partial(_fit, FitMethod.LEARNED),
    "train": _train,
    "change": _change_the_graph,
    "ask": _use_without_a_fit,
    "mine": _mine,
    "rescore": _rescore,
    "learn nothing": _learn_nothing,
}
"""What the first command compiles. A kernel that only some graphs or options need belongs below."""
REHEARSALS = (
    USUAL
    | {"cluster": _cluster, "words": _read_words, "numbers": _compare_numbers, "audit": _audit}
    | {method: partial(_fit, method) for method in FitMethod}
)


def rehearse(scratch: Path, rehearsals: Mapping[str, Callable[[Path], None]] = REHEARSALS) -> None:
    """Run the rehearsals that no other process has begun in this folder."""
    for name, rehearsal in rehearsals.items():
        try:
            (scratch / name).mkdir()
        except FileExistsError:
            continue
        rehearsal(scratch / name)


class _Tally(event.Listener):  # type: ignore[misc]
    """Leaves a file for each of our functions that has been compiled, which the parent counts."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch

    def on_start(self, _: Any) -> None:
        pass

    def on_end(self, ended: Any) -> None:
        function = ended.data["dispatcher"].py_func
        if function.__module__.startswith("hornbeam"):
            (self._scratch / f"{function.__module__}.{function.__name__}.compiled").touch()


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    gc.set_threshold(100_000, 1000)  # what numba keeps is not scanned again and again
    event.register("numba:compile", _Tally(Path(sys.argv[1])))
    rehearse(Path(sys.argv[1]), USUAL if sys.argv[2] == "usual" else REHEARSALS)
    os._exit(0)  # taking apart all that numba has built takes a second
