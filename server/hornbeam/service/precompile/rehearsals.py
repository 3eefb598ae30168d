"""Kernels compile on first use, so these use each feature once, on a small random graph.

Every fit and aggregation is rehearsed without being named here. A test fails if a kernel is reached by no rehearsal.
"""

from __future__ import annotations

import importlib.util
import os
import random
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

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


def _learn_nothing(folder: Path) -> None:
    """So few triples show no gain, so `learned` ranks as `max` does, by other kernels."""
    triples = [(f"e{number}", relation, f"e{number + 1}") for number in range(4) for relation in "qp"]
    (rules := folder / "rules.txt").write_text("10\t9\t0.9\tp(X,Y) <= q(X,Y)\n")
    train = [triple for position, triple in enumerate(triples) if position % 4 != 3]
    model = hornbeam.build(folder / "model", train=train, valid=triples[7::4], test=triples[3:4], rules=rules)
    _ask(model, model.fit(FitMethod.LEARNED).aggregation, folder)


def _change_the_graph(folder: Path) -> None:
    _built(folder).update([("e1", "q", "new")])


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
REHEARSALS: dict[str, Callable[[Path], None]] = {
    "mine": _mine,
    **{method: partial(_fit, method) for method in (FitMethod.LEARNED, FitMethod.GRID)},
    "ask": _use_without_a_fit,
    "rescore": _rescore,
    "cluster": _cluster,
    "change": _change_the_graph,
    "learn nothing": _learn_nothing,
    **{method: partial(_fit, method) for method in FitMethod},
}


def rehearse(scratch: Path) -> None:
    """Run the rehearsals that no other process has begun in this folder."""
    for name, rehearsal in REHEARSALS.items():
        try:
            (scratch / name).mkdir()
        except FileExistsError:
            continue
        rehearsal(scratch / name)
        (scratch / f"{name}.done").touch()


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    rehearse(Path(sys.argv[1]))
