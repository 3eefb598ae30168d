"""Triples whose numbers are far from those of their relation's other triples. It needs no fit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hornbeam.arrays import Array, run_starts, stable_order
from hornbeam.evidence.sources.numbers.comparisons import DIFFERENCE, DISTANCE, Comparer
from hornbeam.evidence.sources.numbers.wording import Compared, percent
from hornbeam.store.snapshot import Snapshot

_USUAL, _MARGIN = (0.05, 0.95), 0.5


def implausibility(snapshot: Snapshot, triples: Array) -> tuple[Array, Callable[[int], str]]:
    """For rows of head, relation and tail: a score each, and a function from a row with a score to its sentence.

    The score is 0 where the numbers are missing or usual. It grows with how far a difference or a distance lies
    outside the usual nine tenths of its relation, and with how few triples lie as far. From about 2 it is plain.
    """
    scores, numbers, graph, labels = np.zeros(len(triples)), snapshot.numbers, snapshot.graph, snapshot.labels
    quantities, shares, reasons = np.zeros(len(triples)), np.zeros(len(triples)), np.zeros(len(triples), np.int64)
    compared: list[tuple[Compared, bool]] = []

    def sentence(row: int) -> str:
        if scores[row] == 0:
            return ""
        (about, ordered), relation = compared[reasons[row]], graph.relations[triples[row, 1]]
        head, tail = (labels.entities.get(name, name) for name in map(graph.entities.__getitem__, triples[row, ::2]))
        peers = about.peers(labels.relations.get(relation, relation))
        return f"{about.clause(head, tail, float(quantities[row]), ordered)}, unlike {percent(shares[row])} of {peers}."

    if len(numbers) == 0 or len(triples) == 0:
        return scores, sentence
    comparer, order = Comparer(numbers), stable_order(triples[:, 1])
    for rows in np.split(order, run_starts(triples[order, 1])[1:]):
        for kind, first, second, edges, *_, sample in comparer.of_relation(graph.adjacency, int(triples[rows[0], 1])):
            if kind not in (DIFFERENCE, DISTANCE):
                continue
            own = comparer.quantities(kind, first, second, triples[rows, 0], triples[rows, 2])
            low, high = np.quantile(sample, _USUAL)
            width = high - low or np.abs(edges - low).min()
            beyond = np.nan_to_num(np.maximum(low - own, own - high) / width - _MARGIN).clip(0)
            # The triples that are less far out, on either side.
            middle = (low + high) / 2
            nearer = np.searchsorted(np.sort(np.abs(sample - middle)), np.abs(own - middle)) / len(sample)
            found = np.log1p(beyond) * -np.log10(np.maximum(1 - nearer, 1 / len(sample)))
            better = found > scores[rows]
            chosen = rows[better]
            scores[chosen], quantities[chosen], shares[chosen] = found[better], own[better], nearer[better]
            reasons[chosen] = len(compared)
            names = numbers.attributes[first], numbers.attributes[second]
            compared.append((Compared(kind, *names, bool(comparer.is_date[first])), not low < 0 < high))
    return scores, sentence
