"""`python -m hornbeam.service.precompile` fills the cache with every kernel that a server can need."""

from __future__ import annotations

import random
import tempfile
from pathlib import Path

from hornbeam.api.building import build
from hornbeam.choices import FitMethod
from hornbeam.mining.options import MiningOptions
from hornbeam.records import Query

_ANYBURL = """\
10\t5\t0.5\tp(X,Y) <= q(X,A), r(A,Y)
10\t5\t0.5\tp(X,Y) <= q(X,Y), r(Y,X)
10\t5\t0.5\tp(X,e1) <= q(X,e2), r(X,e3)
10\t5\t0.5\tq(X,e1) <= r(X,A), p(A,e2)
10\t5\t0.5\tr(X,e1) <=
10\t9\t0.9\tp(X,Y) <= q(X,A), q(B,A), q(B,Y)
10\t1\t0.1\tp(X,Y) <= r(X,Y)
"""


def precompile() -> None:
    """Kernels compile on first use, so this uses each feature once, on a small random graph."""
    draw = random.Random(0)
    # Common entities and misleading confidences give `learned` a gain. Without one it ranks as `max`, and some of
    # its kernels never run.
    pairs = [(f"e{draw.randrange(200)}", f"e{int(200 * draw.random() ** 4)}") for _ in range(1500)]
    triples = [(head, relation, tail) for head, tail in pairs for relation in "pqr" if draw.random() < 0.7]
    with tempfile.TemporaryDirectory() as name:
        train, rules = Path(name, "train.txt"), Path(name, "rules.txt")
        train.write_text("".join("\t".join(triple) + "\n" for triple in triples))
        rules.write_text(_ANYBURL)
        mine = MiningOptions(samples=2000, max_length=4, max_constant_length=2, max_rules=5000)
        build(Path(name, "mined"), train=train, rules=rules, rescore=True, mine=mine)
        model = build(Path(name, "model"), train=train, holdout=(0.2, 0.05), rules=rules)
        for method in FitMethod:
            model.fit(method, steps=4, trials=10)
        model.warm_up()
        queries = [Query("e1", "p"), Query(None, "p", "new", [("e1", "q", "new")])]
        for aggregation in model.info().aggregations:
            model.predict(queries, aggregation=aggregation, rules=1)
            model.evaluate(aggregation=aggregation)
            for query in queries:
                model.explain_query(query, aggregation=aggregation)


if __name__ == "__main__":
    precompile()
