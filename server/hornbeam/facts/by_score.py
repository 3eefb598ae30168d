"""The new triples that score best under an aggregation, in the better of their two directions. Every query is asked."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hornbeam.aggregations.registry import scorer_for
from hornbeam.arrays import Array
from hornbeam.choices import Direction
from hornbeam.facts.goal import Best, Goal, Ranked
from hornbeam.facts.grounds import triples_of
from hornbeam.facts.mirrors import mirrored_among
from hornbeam.monitor import Monitor
from hornbeam.records import End
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_UNIT, _FIRST_TOP_K, _DEEPER, _CELLS = 2048, 16, 8, 1 << 18


def _unit(
    snapshot: Snapshot, unit: tuple[Goal, Array, int, float, Array | None], monitor: Monitor
) -> tuple[Ranked, Array]:
    """The best answers of some entities to a directed relation, and the entities whose queries were cut short."""
    goal, entities, relation, bar, allowed = unit
    engine, scorer, best = snapshot.engine, scorer_for(snapshot, goal.options), Best(snapshot, goal)
    cut_short, top_k, best.bar = [entities[:0]], _FIRST_TOP_K, bar
    while len(entities):
        top_k, unfinished = min(top_k, snapshot.most_candidates), []
        for some in np.array_split(entities, min(1 + len(entities) * top_k // _CELLS, len(entities))):
            batch = engine.batch(
                some, np.full(len(some), relation), work_limit=goal.options.work_limit, allowed=allowed
            )
            results = engine.answer(scorer, batch, monitor, top_k=top_k)
            passes = (np.arange(top_k) < results.found[:, None]) & (results.score >= max(best.bar, bar))
            triples = triples_of(
                np.column_stack([some[passes.nonzero()[0]], np.full(passes.sum(), relation), results.entity[passes]])
            )
            found = Ranked(triples, results.score[passes], mirrored_among(snapshot, triples))
            best.add(found.take(goal.allows(snapshot, triples)))
            unfinished.append(some[passes[:, -1] & (results.score[:, -1] >= best.bar)])
            cut_short.append(some[results.truncated])
        entities, top_k = np.concatenate(unfinished), top_k * _DEEPER
    return best.found(), np.unique(np.concatenate(cut_short))


def _queries(snapshot: Snapshot, goal: Goal) -> Iterator[tuple[Array, int, Array | None]]:
    """Entities, the directed relation to ask them for, and the candidates that they may have."""
    present, allowed = np.flatnonzero(snapshot.presence.entities), allowed_by(snapshot, goal.options)
    for side in (0, 1) if goal.direction is None else [int(goal.direction is Direction.HEAD)]:
        groups: list[tuple[Array, Array | None]] = [(present, allowed)]
        if allowed is not None and goal.end is not (End.HEAD if side else End.TAIL):
            groups = [(present[allowed[present]], allowed if goal.end is End.BOTH else None)]
            groups += [(present[~allowed[present]], allowed)] * (goal.end is End.EITHER)
        for entities, mask in groups:
            for relation in goal.relations:
                for start in range(0, len(entities), _UNIT):
                    yield entities[start : start + _UNIT], 2 * relation + side, mask


def search_by_score(
    snapshot: Snapshot, goal: Goal, runner: Runner, monitor: Monitor
) -> tuple[Ranked, int, list[tuple[int, int]]]:
    """The triples, best first; the number of queries; and the entity and directed relation of those cut short."""
    queries, best, cut_short = list(_queries(snapshot, goal)), Best(snapshot, goal), []
    monitor.stage("Searching", len(queries))
    units = ((goal, entities, relation, best.bar, mask) for entities, relation, mask in queries)
    for position, (found, entities) in runner.map(_unit, snapshot, units, monitor):
        best.add(found)
        cut_short += [(entity, queries[position][1]) for entity in entities.tolist()]
        monitor.advance()
    return best.found(), sum(len(each[0]) for each in queries), sorted(cut_short)
