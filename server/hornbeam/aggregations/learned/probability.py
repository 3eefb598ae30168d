"""From a candidate's share of its query to a calibrated probability."""

from __future__ import annotations

import math

from hornbeam.arrays import Array
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results
from hornbeam.graph.adjacency import Adjacency, has_edge
from hornbeam.jit import kernel, signed, step

# The slots of a calibration. The log-odds are linear in log(share) and -log(1 - share), and each number of the
# query's context has a pair of slots: for itself, and for its product with the share.
LOG_SHARE, LOG_REST, FIRST_CONTEXT = 0, 1, 2
SMALLEST_SHARE = 1e-12


@step
def calibrated(calibration: Array, context: Array, share: float) -> float:
    odds = calibration[LOG_SHARE] * math.log(max(share, SMALLEST_SHARE))
    odds -= calibration[LOG_REST] * math.log(max(1 - share, SMALLEST_SHARE))
    slope = 0.0
    for column in range(len(context)):
        odds += calibration[FIRST_CONTEXT + 2 * column] * context[column]
        slope += calibration[FIRST_CONTEXT + 2 * column + 1] * context[column]
    # Any lower, and the curve would fall somewhere.
    least_slope = -((math.sqrt(calibration[LOG_SHARE]) + math.sqrt(calibration[LOG_REST])) ** 2)
    return 1 / (1 + math.exp(-odds - max(slope, least_slope) * share))


@kernel
def calibrate_scores(graph: Adjacency, calibration: Array, context: Array, batch: Batch, results: Results) -> None:
    """Take scores between 0 and 1 for shares."""
    for query in range(len(batch.entity)):
        entity, relation = batch.entity[query], batch.relation[query]
        for place in range(results.found[query]):
            known = has_edge(graph, entity, relation, signed(results.entity[query, place]))
            chance = calibrated(calibration, context, results.score[query, place])
            results.probability[query, place] = 1.0 if known else chance
        for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
            if results.standing[row, ABOVE] != MISSED:
                known = has_edge(graph, entity, relation, batch.targets[row])
                chance = calibrated(calibration, context, results.target_score[row])
                results.target_probability[row] = 1.0 if known else chance
