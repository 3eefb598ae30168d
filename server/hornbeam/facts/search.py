"""The likeliest triples that a graph lacks.

Strong rules give leads, quick measures pass the promising ones, and only those are measured in full. How strong and how
promising is read from the model's probes: the bars that all but a few of the probes pass which are likely enough.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, offsets_of
from hornbeam.facts.fact_model import Judge, Probes
from hornbeam.facts.goal import Best, Goal, Ranked
from hornbeam.facts.grounds import SURE
from hornbeam.facts.judging import judge_of
from hornbeam.facts.mirrors import mirrored_among
from hornbeam.monitor import Monitor
from hornbeam.records import DiscoveryKind, End
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_MISSED = 0.003  # the share of the likely probes that each bar may lose
_FEWEST_PROBES, _SPARE, _DEEPER = 400, 1.3, 20
_ANY_RULE = 1e-6
# So few leads, or so few triples in all, are simply all measured. An exact search takes more time for it.
_FEW_LEADS, _FEW_TRIPLES, _FEW_FOR_EXACT = 40_000, 100_000, 20_000_000
_UNITS, _EDGES_PER_UNIT, _EDGES_PER_ENTITY, _STEPS = (8, 500), 30_000, 8, 1000


class Bars(NamedTuple):
    strength: float  # of a lead's strongest rule
    promise: float
    sure_from: float  # the triples of this probability or more are found


_EVERY_LEAD, _EVERY_TRIPLE = Bars(_ANY_RULE, -np.inf, 0), Bars(0, -np.inf, 0)


def bars_for(probes: Probes, probability: float) -> Bars:
    count = max(int(np.count_nonzero(probes.probability >= probability)), _FEWEST_PROBES)
    if count >= len(probes.weight) or probes.weight[probes.strength > 0].sum() <= _FEW_LEADS:
        return _EVERY_LEAD
    strength, promise = (
        float(np.quantile(each[:count], _MISSED, weights=probes.weight[:count], method="inverted_cdf"))
        for each in (probes.strength, probes.promise)
    )
    # The probes were measured with the strengths of their folds, which differ a little.
    sure_from = min(probability, float(probes.probability[count - 1]))
    return Bars(float(np.clip(0.9 * strength, _ANY_RULE, SURE)), promise - 0.1, sure_from)


def _search_unit(snapshot: Snapshot, unit: tuple[Goal, Bars, Array, Array], monitor: Monitor) -> Ranked:
    """The best triples that some entities lead to."""
    (goal, bars, entities, relations), judge = unit, judge_of(snapshot, monitor)
    best = Best(snapshot, goal)
    for triples, strengths in judge.measurer.leads(entities, relations, bars.strength, bars.sure_from):
        rows = goal.allows(snapshot, triples)
        if goal.kind is DiscoveryKind.MIRROR:
            rows &= mirrored_among(snapshot, triples)
        triples, strengths = triples[rows], strengths[rows]
        if bars.promise > -np.inf:
            is_promising = judge.promise(judge.measurer.quick_measures(triples, strengths)) >= bars.promise
            triples = triples[is_promising | judge.measurer.has_unlinked_end(triples)]
        best.add(Ranked(triples, judge.probabilities(triples), mirrored_among(snapshot, triples)))
    return best.found()


def _asked(snapshot: Snapshot, goal: Goal, judge: Judge) -> list[tuple[Array, Array]]:
    """Entities with the directed relations to ask them for. Few allowed entities are asked from their own end."""
    relations, present = np.array(goal.relations, np.int64), np.flatnonzero(snapshot.presence.entities)
    allowed = allowed_by(snapshot, goal.options)
    if allowed is None or 4 * np.count_nonzero(allowed[present]) > len(present):
        return [(present, judge.model.census.asking(relations))]
    sides = {End.TAIL: [1], End.EITHER: [0, 1]}.get(goal.end, [0])
    return [(present[allowed[present]], 2 * relations + side) for side in sides]


def _units(snapshot: Snapshot, goal: Goal, judge: Judge, bars: Bars) -> Iterator[tuple[Goal, Bars, Array, Array]]:
    """Of about equal numbers of edges."""
    for entities, directed in _asked(snapshot, goal, judge):
        relations = judge.measurer.with_rules_down_to(bars.strength, directed)
        spent = offsets_of(np.diff(snapshot.graph.links.offsets)[entities] + _EDGES_PER_ENTITY)
        count = int(np.clip(spent[-1] // _EDGES_PER_UNIT, *_UNITS))
        cuts = np.searchsorted(spent, np.linspace(0, spent[-1], count + 1)[1:-1])
        yield from ((goal, bars, some, relations) for some in np.split(entities, cuts) if len(some))


def search(snapshot: Snapshot, goal: Goal, runner: Runner, monitor: Monitor) -> Ranked:
    """The triples that meet the goal, best first."""
    judge, entity_count = judge_of(snapshot, monitor), snapshot.engine.entity_count
    asked, probes = _asked(snapshot, goal, judge), judge.model.probes
    is_wanted = Ranked(probes.relation, probes.probability, probes.is_mirror).wanted(goal)
    probes = Probes(*(column[is_wanted & np.isin(probes.relation, goal.relations)] for column in probes))
    triple_count = entity_count * sum(len(entities) * len(relations) for entities, relations in asked)
    are_few = triple_count <= (_FEW_FOR_EXACT if goal.exact else _FEW_TRIPLES)

    def probability_at(rank: float) -> float:
        place = np.searchsorted(np.cumsum(probes.weight), rank)
        return max(float(probes.probability[place]) if place < len(probes.weight) else 0, goal.least)

    depth = np.inf if goal.top is None else _SPARE * goal.top * entity_count / max(len(asked[0][0]), 1)
    lowest, steps = probability_at(depth), _STEPS
    monitor.stage("Searching", steps)
    while True:
        bars = _EVERY_TRIPLE if are_few else _EVERY_LEAD if goal.exact else bars_for(probes, lowest)
        units, best = list(_units(snapshot, goal, judge, bars)), Best(snapshot, goal)
        # A further pass is rare, and takes up what is left of the progress bar.
        shown = np.diff(np.linspace(0, 0.95 * steps, len(units) + 1).astype(int)).tolist()
        for position, part in runner.map(_search_unit, snapshot, units, monitor):
            best.add(part)
            monitor.advance(shown[position])
        found, steps, depth = best.found(), steps - sum(shown), depth * _DEEPER
        if bars.sure_from <= best.bar:
            monitor.advance(steps)
            return found
        lowest = best.bar if best.bar > goal.least else max(min(probability_at(depth), lowest / 2), goal.least)
