"""The triple that a suspect fact was perhaps meant to be: with another head or tail, or the other way round."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges
from hornbeam.facts import measures
from hornbeam.facts.audit import Auditor
from hornbeam.facts.grounds import queries_of
from hornbeam.graph.adjacency import RELATION
from hornbeam.store.snapshot import Snapshot

_MOST_ANSWERS, _TRIED, _LEAST_STRENGTH, _MOST_SUSPICION = 4, 6, 0.25, 0.3
_FITS, _MISFITS = 0.3, 0.05


def corrections_of(snapshot: Snapshot, auditor: Auditor, facts: Array, values: Array) -> Array:
    """A triple for each fact with these measures, or a row of -1."""
    measurer, found = auditor.of_absent, [(np.zeros(0, np.int64), np.zeros((0, 3), np.int64))]
    fits = np.zeros((2, 2, len(facts)))  # by end: in its own slot, and in the other
    for side in range(2):
        entity, directed, _ = queries_of(facts, 2 * facts[:, RELATION] + side).T
        own, other = (measurer.slot_measures(entity, directed ^ turned) for turned in range(2))
        fits[side] = own[:, measures.MEAN_FIT], other[:, measures.MEAN_FIT]
        # Among many answers, another is no correction of this one.
        for relation in np.unique(directed[is_few := own[:, measures.ANSWERS] <= _MOST_ANSWERS]):
            rows = np.flatnonzero(is_few & (directed == relation))
            asked = measurer.with_rules_down_to(_LEAST_STRENGTH, relation[None])
            for leads, strengths in measurer.leads(np.unique(entity[rows]), asked, _LEAST_STRENGTH):
                leads = leads[np.lexsort((-strengths.sum(axis=1), leads[:, 2 * side]))]
                starts, ends = (np.searchsorted(leads[:, 2 * side], entity[rows], edge) for edge in ("left", "right"))
                counts = np.minimum(ends - starts, _TRIED)
                found.append((rows.repeat(counts), leads[concatenated_ranges(starts, counts)]))
    rows, triples = map(np.concatenate, zip(*found, strict=True))
    in_place = auditor.in_place_of(triples, auditor.measures(triples, False), facts[rows], values[rows])
    suspicion, corrections = auditor.suspicions(triples, in_place), np.full(facts.shape, -1, np.int64)
    order = np.argsort(-suspicion, kind="stable")  # the best is written last
    order = order[((suspicion < _MOST_SUSPICION) & ~snapshot.rejects(triples))[order]]
    corrections[rows[order]] = triples[order]
    is_reversed = (fits[:, 0].min(axis=0) < _MISFITS) & (fits[:, 1].min(axis=0) > _FITS)
    is_reversed &= ~snapshot.graph.contains(facts[:, ::-1]) & ~snapshot.rejects(facts[:, ::-1])
    corrections[is_reversed] = facts[is_reversed, ::-1]
    return corrections
