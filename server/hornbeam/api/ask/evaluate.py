"""Ranking given triples: as an evaluation, or to score them."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hornbeam.aggregations.registry import aggregator, scorer_for, usable
from hornbeam.arrays import Array
from hornbeam.choices import Direction, Split, TiePolicy
from hornbeam.engine.batch import ABOVE, MISSED
from hornbeam.errors import HornbeamError, InvalidArgumentError, PreconditionError
from hornbeam.evaluation.metrics import metrics_by_direction, metrics_of
from hornbeam.evaluation.ranking import Ranked, Ranking, rank_all, rank_into
from hornbeam.evaluation.tasks import only_counted, tasks_of
from hornbeam.evaluation.ties import ranks_of, seeded_draws
from hornbeam.facts.judging import judge_of
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.graph.triple_builder import respelled
from hornbeam.graph.triples import distinct_rows
from hornbeam.limits import MAX_SEED, whole_number
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.readers.reading import read_triples
from hornbeam.records import Evaluation, RelationMetrics, Triple, TripleScore, check_ranges
from hornbeam.store.naming import relation_ids
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner, in_order

_JUDGED_AT_ONCE = 4096


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """Which tasks count, and how their standings become figures."""

    ties: TiePolicy = TiePolicy.AVERAGE
    cutoff: int | None = None
    hits: Sequence[int] = (1, 3, 10)
    seed: int = 0
    relations: Iterable[str] | None = None
    direction: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "ties", TiePolicy(self.ties))
        object.__setattr__(self, "hits", [whole_number("each k of hits", k, 1) for k in self.hits])
        check_ranges(self, seed=(0, MAX_SEED))
        if self.cutoff is not None:
            check_ranges(self, cutoff=(1,))


def _triples_to_rank(snapshot: Snapshot, source: Any, monitor: Monitor) -> tuple[Array, list[str], Array]:
    """Distinct triples as ids (-1 for an unknown name), the names of their relations, and each one's among those."""
    graph, trained = snapshot.graph, snapshot.manifest.training is not None
    if isinstance(source, str) and source in list(Split):
        triples = snapshot.test if source == Split.TEST else snapshot.valid
        if len(triples) == 0:
            advice = (
                "it holds all its facts, and `info` shows what training measured" if trained else "build it with some"
            )
            raise PreconditionError(f"model {snapshot.folder.name!r} has no {source} triples: {advice}")
        return triples, graph.relations.texts, triples[:, RELATION]
    given = read_triples(source, monitor=monitor)
    if len(given) == 0:
        raise InvalidArgumentError("there are no triples to evaluate")
    given = respelled(given, snapshot.entity_spellings, snapshot.relation_spellings)
    given = replace(given, rows=distinct_rows(given.rows))
    triples = graph.encode(given)
    held = graph.contains(np.maximum(triples, 0)) & (triples >= 0).all(axis=1)
    if trained and held.all():
        raise PreconditionError(f"model {snapshot.folder.name!r} holds all these triples, so they cannot measure it")
    if held.any():
        outcome = "are left out" if trained else "flatter the figures"
        monitor.warn(f"{int(held.sum()):,} of {len(held):,} triples are facts of the model, and {outcome}")
    if trained:
        given, triples = replace(given, rows=given.rows[~held]), triples[~held]
    if unknown := int((triples < 0).any(axis=1).sum()):
        monitor.warn(f"{unknown:,} of {len(triples):,} triples name something outside the graph, and count as misses")
    return triples, given.relations, given.rows[:, RELATION]


def _counted(snapshot: Snapshot, triples: Array, options: QueryOptions, protocol: Protocol, monitor: Monitor) -> Array:
    """By triple: does its tail task count, and its head task?"""
    counted = np.ones((len(triples), 2), np.bool_)
    if protocol.relations is not None:
        counted &= np.isin(triples[:, RELATION], relation_ids(snapshot, protocol.relations))[:, None]
    if protocol.direction is not None:
        counted[:, int(Direction(protocol.direction) is Direction.TAIL)] = False
    if not (asked := int(counted.sum())):
        raise PreconditionError("none of the triples to evaluate has one of these relations")
    if (allowed := allowed_by(snapshot, options)) is not None:
        counted &= allowed[triples[:, [TAIL, HEAD]]]  # an unknown name reads the last spare entity's
        if not counted.any():
            raise PreconditionError(f"the restriction allows the true answer of none of the {asked:,} tasks")
        if outside := asked - int(counted.sum()):
            monitor.warn(f"left out {outside:,} of {asked:,} tasks, whose true answer the restriction does not allow")
    return counted


def evaluate(
    snapshot: Snapshot,
    source: Any,
    options: QueryOptions,
    protocol: Protocol,
    on_relation: Callable[[RelationMetrics], object] | None,
    runner: Runner,
    monitor: Monitor,
) -> Evaluation:
    aggregation, ranking = usable(snapshot, options.aggregation), Ranking(scorer_for, options, allowed_by)
    triples, names, name_of = _triples_to_rank(snapshot, source, monitor)
    counted = _counted(snapshot, triples, options, protocol, monitor)
    start = time.perf_counter()
    mirrors = triples[(triples >= 0).all(axis=1) & snapshot.is_symmetric[triples[:, RELATION]], ::-1]
    triples, name_of, counted = (column[counted.any(axis=1)] for column in (triples, name_of, counted))
    tasks, rows = tasks_of(triples, np.r_[snapshot.valid, snapshot.test, mirrors], snapshot.engine.entity_count)
    if not counted.all():
        tasks, rows = only_counted(tasks, rows, counted)
    ranked = Ranked.empty(len(tasks.targets) + 1)
    ranked.standing[-1, ABOVE] = MISSED  # the row of the tasks with an unknown name
    draws = seeded_draws(protocol.seed, *triples.T[:, :, None], np.arange(2))
    ranks = np.empty(rows.shape)
    relations: list[RelationMetrics] = []

    order = np.argsort(name_of, kind="stable")
    waiting = np.split(order, np.flatnonzero(np.diff(name_of[order])) + 1)
    waiting.sort(key=lambda members: -triples[members[0], RELATION])

    def report_done(queries_done: int) -> None:
        next_relation = tasks.relation[queries_done] // 2 if queries_done < len(tasks) else np.inf
        while waiting and triples[waiting[-1][0], RELATION] < next_relation:
            members = waiting.pop()
            standing = ranked.standing[rows[members]]
            own = ranks_of(standing, protocol.ties, cutoff=protocol.cutoff, draws=draws[members])
            ranks[members] = own = np.where(counted[members], own, np.nan)
            name, directions = names[name_of[members[0]]], metrics_by_direction(own, protocol.hits)
            relations.append(
                RelationMetrics(**vars(metrics_of(own, protocol.hits)), relation=name, directions=directions)
            )
            if on_relation:
                on_relation(relations[-1])

    monitor.stage("Ranking", len(tasks))
    for queries_done in rank_into(ranked, snapshot, tasks, ranking, runner, monitor):
        report_done(queries_done)
    report_done(len(tasks))
    if truncated := int(ranked.truncated[rows].sum()):
        monitor.warn(f"the work limit cut {truncated:,} of {int(counted.sum()):,} tasks short")
    return Evaluation(
        **vars(metrics_of(ranks, protocol.hits)),
        aggregation=aggregation,
        ties=protocol.ties,
        filtered=not options.include_known,
        directions=metrics_by_direction(ranks, protocol.hits),
        relations=relations,
        truncated=truncated,
        seconds=time.perf_counter() - start,
        ranks=ranks,
    )


def score(
    snapshot: Snapshot, triples: Sequence[Triple], options: QueryOptions, runner: Runner, monitor: Monitor
) -> list[TripleScore]:
    aggregation = usable(snapshot, options.aggregation)
    ids = np.full((len(triples), 3), -1, np.int64)
    errors: dict[int, HornbeamError] = {}
    for position, (head, relation, tail) in enumerate(triples):
        try:
            ids[position] = snapshot.entity_id(head), snapshot.relation_id(relation), snapshot.entity_id(tail)
        except HornbeamError as error:
            errors[position] = error.with_traceback(None)
    tasks, rows = tasks_of(ids, ids[:0], snapshot.engine.entity_count)
    monitor.stage("Scoring", len(tasks))
    ranked = rank_all(snapshot, tasks, Ranking(scorer_for, replace(options, rules=0)), runner, monitor)
    known, rejected = snapshot.graph.contains(np.maximum(ids, 0)).tolist(), snapshot.rejects(ids).tolist()
    scores, truncated = ranked.score.tolist(), ranked.truncated.tolist()
    chances = [None] * len(scores)
    if aggregator(aggregation).has_probabilities:
        chances = np.nan_to_num(ranked.probability).tolist()
    scored = [
        TripleScore(triple, error=errors[position])
        if position in errors
        else TripleScore(
            triple,
            tail_score=scores[tail],
            head_score=scores[head],
            tail_probability=chances[tail],
            head_probability=chances[head],
            known=known[position],
            rejected=rejected[position],
            truncated=truncated[tail] or truncated[head],
        )
        for position, (triple, (tail, head)) in enumerate(zip(triples, rows.tolist(), strict=True))
    ]
    if aggregator(aggregation).has_probabilities:
        new = np.flatnonzero((rows[:, 0] >= 0) & ~np.array(known, np.bool_))
        facts, units = np.ones(len(ids)), np.array_split(ids[new], 1 + len(new) // _JUDGED_AT_ONCE)
        facts[new] = np.concatenate(list(in_order(runner.map(_fact_probabilities, snapshot, units, monitor))))
        scored = [
            each if each.error else each._replace(fact_probability=p)
            for each, p in zip(scored, facts.tolist(), strict=True)
        ]
    return scored


def _fact_probabilities(snapshot: Snapshot, triples: Array, monitor: Monitor) -> Array:
    return judge_of(snapshot, monitor).probabilities(triples)
