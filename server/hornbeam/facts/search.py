"""The likeliest triples that a graph lacks.

Queries are asked by falling prior, and only while they can still reach the bar, which rises as triples are found. A
candidate is *settled* by asking its other direction too, and only if its first estimate leaves it a chance.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hornbeam.aggregations.registry import scorer_for
from hornbeam.arrays import Array
from hornbeam.choices import Direction
from hornbeam.engine.batch import Results
from hornbeam.errors import LimitError
from hornbeam.facts.evidence import Asker, listed_evidence
from hornbeam.facts.measures import Measure, measure_for
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import End
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot

MAX_DISCOVERIES = 20_000_000

_UNIT, _FIRST_ROUND, _ROUND_GROWTH = 256, 2048, 3
_FIRST_TOP_K, _DEEPER, _CELLS = 16, 8, 1 << 18
_PRIORS_AT_ONCE = 1 << 16

Columns = TypeVar("Columns", "Found", "_Queries")
Mapper = Callable[..., Iterator[tuple[int, dict[str, Array]]]]
"""As `Checkpoints.map`."""


@dataclass(frozen=True, kw_only=True)
class Goal:
    options: QueryOptions
    by_score: bool
    least: float
    top: int | None
    relations: Sequence[int]
    direction: Direction | None
    end: End = End.TAIL  # that the options' restriction applies to

    def measure(self, snapshot: Snapshot) -> Measure:
        return measure_for(snapshot, self.options, self.by_score, self.direction)

    def restriction_of(self, allowed: Array, entity: Array, relation: Array) -> tuple[Array, Array]:
        """By query: can it have an answer that the restriction allows, and must its candidates be allowed ones?"""
        always = np.ones(len(entity), np.bool_)
        if self.end in (End.BOTH, End.EITHER):
            return (allowed[entity], always) if self.end is End.BOTH else (always, ~allowed[entity])
        asks_for_end = relation & 1 == (self.end is End.HEAD)
        return asks_for_end | allowed[entity], asks_for_end


class Found(NamedTuple):
    """Triples, each as a candidate of the query that rates it best."""

    entity: Array
    relation: Array
    candidate: Array
    value: Array  # its estimate, until it is settled
    score: Array
    rule: Array  # its most confident one, or -1
    truncated: Array

    @property
    def triples(self) -> Array:
        asks_head, ends = self.relation & 1, (self.entity, self.candidate)
        return np.column_stack([np.where(asks_head, *ends[::-1]), self.relation >> 1, np.where(asks_head, *ends)])


class _Queries(NamedTuple):
    entity: Array
    relation: Array
    prior: Array
    reach: Array  # no candidate that is not yet listed has a higher estimate


def _take(columns: Columns, rows: Array | slice) -> Columns:
    return type(columns)(*(column[rows] for column in columns))


def _joined(parts: Sequence[Columns]) -> Columns:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def _tools(snapshot: Snapshot, goal: Goal, monitor: Monitor) -> tuple[Asker, Measure]:
    asker = Asker(snapshot.engine, scorer_for(snapshot, goal.options), goal.options.work_limit, monitor)
    return asker, goal.measure(snapshot)


def _prior_unit(snapshot: Snapshot, unit: tuple[Goal, int, int], monitor: Monitor) -> dict[str, Array]:
    """The queries on a span of entities that can reach the goal's bar."""
    goal, start, end = unit
    sides = [0, 1] if goal.direction is None else [int(goal.direction is Direction.HEAD)]
    slots = (2 * np.array(goal.relations)[:, None] + sides).ravel()
    present = start + np.flatnonzero(snapshot.presence.entities[start:end])
    entity, relation = present.repeat(len(slots)), np.tile(slots, len(present))
    if (allowed := allowed_by(snapshot, goal.options)) is not None:
        possible, _ = goal.restriction_of(allowed, entity, relation)
        entity, relation = entity[possible], relation[possible]
    measure = goal.measure(snapshot)
    prior = measure.priors(snapshot.engine, entity, relation)
    queries = _Queries(entity.astype(np.int32), relation.astype(np.int32), prior, measure.reach(prior))
    return _take(queries, measure.ceiling(queries.reach) >= goal.least)._asdict()


def _best_allowed(snapshot: Snapshot, goal: Goal, asker: Asker, queries: _Queries, top_k: int) -> Results:
    entity, relation = queries.entity, queries.relation
    if (allowed := allowed_by(snapshot, goal.options)) is None:
        return asker.best(entity, relation, top_k)
    _, masked = goal.restriction_of(allowed, entity, relation)
    groups = (np.flatnonzero(masked), allowed), (np.flatnonzero(~masked), None)
    parts = [asker.best(entity[rows], relation[rows], top_k, mask) for rows, mask in groups]
    order = np.argsort(np.concatenate([rows for rows, _ in groups]))
    columns = map(np.concatenate, zip(*parts, strict=True))
    return Results(*(column[order] if len(column) else column for column in columns))  # there are no targets


def _listing_unit(snapshot: Snapshot, unit: tuple[Goal, _Queries, int, int, float], monitor: Monitor) -> dict[str, Any]:
    """The candidates in the places from `skipped` to `top_k` that may reach the bar, and each query's new reach."""
    goal, queries, skipped, top_k, bar = unit
    (asker, measure), entity, relation = _tools(snapshot, goal, monitor), queries.entity, queries.relation
    results = _best_allowed(snapshot, goal, asker, queries, top_k)
    evidence, (query, place) = listed_evidence(entity.astype(np.int64), relation.astype(np.int64), results)
    scores = results.score[query, place]
    bounds = measure.reach(queries.prior[query], evidence.probability, scores)
    reach = np.full(len(entity), -np.inf)
    reach[query[place == top_k - 1]] = bounds[place == top_k - 1]
    rows = np.flatnonzero((place >= skipped) & (measure.ceiling(bounds) >= bar))
    evidence, scores = evidence.take(rows), scores[rows]
    values = measure.estimates(asker.engine, evidence, scores)
    found = _take(
        Found(*evidence[:3], values, scores, evidence.rules[:, 0], results.truncated[query[rows]]),
        measure.ceiling(values) >= bar,
    )
    return {**found._asdict(), "reach": reach, "cut_short": results.truncated}


def _settling_unit(snapshot: Snapshot, unit: tuple[Goal, Found], monitor: Monitor) -> dict[str, Array]:
    """Each triple is kept by the direction with the better estimate, so it is listed once."""
    goal, found = unit
    asker, measure = _tools(snapshot, goal, monitor)
    evidence, scores, truncated = asker.about(found.candidate, found.relation ^ 1, found.entity)
    own, other, asks_head = found.value, measure.estimates(asker.engine, evidence, scores), found.relation & 1 == 1
    value = measure.settled(np.where(asks_head, other, own), np.where(asks_head, own, other))
    kept = (own > other) | ((own == other) & ~asks_head) | (goal.direction is not None)
    return _take(found._replace(value=value, truncated=found.truncated | truncated), kept)._asdict()


class Search:
    """`run` gives the triples that meet the goal, best first."""

    def __init__(self, snapshot: Snapshot, goal: Goal, mapper: Mapper, monitor: Monitor) -> None:
        self.asked = 0
        self.cut_short: list[tuple[int, int]] = []  # entity and directed relation
        self._snapshot, self._goal, self._mapper, self._monitor = snapshot, goal, mapper, monitor
        self._measure, self._bar, self._stages = goal.measure(snapshot), goal.least, 0
        ids, numbers = np.zeros(0, np.int64), np.zeros(0)
        self._open = self._settled = Found(ids, ids, ids, numbers, numbers, ids, np.zeros(0, np.bool_))

    def run(self) -> Found:
        waiting, unfinished, size = self._queries(), [], _FIRST_ROUND
        while len((waiting := self._hopeful(waiting)).entity):
            size = size if self._goal.top else len(waiting.entity)
            unfinished.append(self._list(_take(waiting, slice(size)), 0, _FIRST_TOP_K))
            waiting, size = _take(waiting, slice(size, None)), size * _ROUND_GROWTH
            if top := self._goal.top:  # settling the best so far raises the bar
                self._settle(2 * top if len(self._settled.value) < top else top // 2)
        waiting, depth = _joined([waiting, *unfinished]), _FIRST_TOP_K
        while len((waiting := self._hopeful(waiting)).entity):
            waiting, depth = self._list(waiting, depth, depth * _DEEPER), depth * _DEEPER
        while len(self._open.value):
            self._settle(self._goal.top or len(self._open.value))
        return self._settled

    def _map(self, name: str, function: Any, units: Sequence[Any]) -> list[dict[str, Array]]:
        self._stages += 1
        self._monitor.stage(name, len(units))
        parts = {}
        keys, stage = range(len(units)), f"step{self._stages}"
        for key, part in self._mapper(stage, function, self._snapshot, keys, units.__getitem__, self._monitor):
            parts[key] = part
            self._monitor.advance()
        return [parts[key] for key in keys]

    def _queries(self) -> _Queries:
        count, span = self._snapshot.engine.entity_count, max(_PRIORS_AT_ONCE // len(self._goal.relations), 1)
        units = [(self._goal, start, end) for start, end in pairwise([*range(0, count, span), count])]
        queries = _joined([_Queries(**part) for part in self._map("Choosing queries", _prior_unit, units)])
        return _take(queries, np.argsort(-queries.prior, kind="stable"))

    def _hopeful(self, queries: _Queries) -> _Queries:
        return _take(queries, (queries.reach > -np.inf) & (self._measure.ceiling(queries.reach) >= self._bar))

    def _list(self, queries: _Queries, skipped: int, top_k: int) -> _Queries:
        """Add their candidates to the open ones. Return the queries with their new reach."""
        queries = _take(queries, np.lexsort((queries.entity, queries.relation)))
        top_k = min(top_k, self._snapshot.most_candidates)
        size = min(max(_CELLS // top_k, 1), _UNIT)
        spans = [slice(start, start + size) for start in range(0, len(queries.entity), size)]
        units = [(self._goal, _take(queries, span), skipped, top_k, self._bar) for span in spans]
        parts = self._map("Asking queries" if skipped == 0 else "Listing further answers", _listing_unit, units)
        self._open = _joined([self._open, *(Found(*(part[name] for name in Found._fields)) for part in parts)])
        if not self._goal.top and len(self._open.value) > MAX_DISCOVERIES:
            raise LimitError(f"more than {MAX_DISCOVERIES:,} triples may pass: raise the minimum, or ask for the top")
        cut_short = _take(queries, np.concatenate([part["cut_short"] for part in parts]))
        self.cut_short = sorted(
            {*self.cut_short, *zip(cut_short.entity.tolist(), cut_short.relation.tolist(), strict=True)}
        )
        self.asked += len(queries.entity) if skipped == 0 else 0
        return queries._replace(reach=np.concatenate([part["reach"] for part in parts]))

    def _settle(self, count: int) -> None:
        """Settle the `count` best of the open triples, and drop what the bar then rules out."""
        order = np.argsort(-self._open.value, kind="stable")
        best, self._open = _take(self._open, order[:count]), _take(self._open, order[count:])
        best = _take(best, np.lexsort((best.candidate, best.relation)))
        starts = np.flatnonzero(np.diff(best.candidate, prepend=-1) | np.diff(best.relation, prepend=-1))
        spans = pairwise([*starts[::_UNIT].tolist(), len(best.value)])
        units = [(self._goal, _take(best, slice(*span))) for span in spans]
        parts = self._map("Asking the other direction", _settling_unit, units)
        settled = _joined([self._settled, *(Found(**part) for part in parts)])
        settled = _take(settled, np.lexsort((*settled.triples.T, -settled.value)))
        settled = _take(settled, (settled.value >= self._bar) & self._is_first_of_pair(settled.triples))
        self._settled = _take(settled, slice(self._goal.top))
        if len(self._settled.value) == self._goal.top:
            self._bar = float(self._settled.value[-1])
        self._open = _take(self._open, self._measure.ceiling(self._open.value) >= self._bar)

    def _is_first_of_pair(self, triples: Array) -> Array:
        """The two triples of a symmetric pair are one discovery."""
        is_first = ~self._snapshot.is_symmetric[triples[:, 1]]
        rows = np.flatnonzero(~is_first)
        pairs = np.column_stack([np.sort(triples[rows, ::2], axis=1), triples[rows, 1]])
        is_first[rows[np.unique(pairs, axis=0, return_index=True)[1]]] = True
        return is_first
