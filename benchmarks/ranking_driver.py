"""Times ranking in whichever Hornbeam its interpreter has, and prints seconds and MRR by aggregation as JSON.

Arguments: model, file of triples, then the aggregations. With the model alone, release 0.1.0 gives it clusters.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

import hornbeam

_RULES_PER_CLUSTER = 4


def deal_clusters(model: hornbeam.Model) -> None:
    """Finding real clusters would take the release most of an hour. With these no relation can stop early."""
    from hornbeam.model.clustering import set_clusters
    from hornbeam.model.model import snapshot_of

    rng, counts = np.random.default_rng(0), {relation.name: relation.rules for relation in model.relations()}
    given = [row for row in model.thresholds() if counts[row.relation]]
    labels = [rng.integers(counts[row.relation] // _RULES_PER_CLUSTER + 1, size=counts[row.relation]) for row in given]
    set_clusters(snapshot_of(model), list(zip(given, labels, strict=True)))


def rank(model: hornbeam.Model, path: str, *aggregations: str) -> None:
    triples, figures = [tuple(line.split("\t")) for line in Path(path).read_text().splitlines()], {}
    for aggregation in aggregations:
        model.evaluate(triples[:8], aggregation=aggregation)  # loads the kernels
        started = time.perf_counter()
        mrr = model.evaluate(triples, aggregation=aggregation).mrr
        figures[aggregation] = time.perf_counter() - started, mrr
    print(json.dumps(figures))


if __name__ == "__main__":
    (rank if sys.argv[2:] else deal_clusters)(hornbeam.Model.open(sys.argv[1]), *sys.argv[2:])
