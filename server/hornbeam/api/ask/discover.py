"""A graph's likeliest missing facts, by name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.registry import aggregator, available, resolved, scorer_for, usable
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation, Direction, Split
from hornbeam.errors import InvalidArgumentError
from hornbeam.evaluation import ranking
from hornbeam.evaluation.tasks import tasks_of_queries
from hornbeam.explain.naming import Namer
from hornbeam.explain.reasons import Reasoner, Reasons, proofs_of, reason_of
from hornbeam.facts.by_score import search_by_score
from hornbeam.facts.goal import MAX_DISCOVERIES, Goal, Ranked
from hornbeam.facts.grounds import queries_of
from hornbeam.facts.judging import judge_of
from hornbeam.facts.search import search
from hornbeam.graph.adjacency import RELATION
from hornbeam.graph.triples import rows_among
from hornbeam.limits import whole_number
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import DEFAULT_TOP, Discovery, DiscoveryKind, End
from hornbeam.store.naming import relation_ids
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_NAMED_AT_ONCE, _QUICKLY_SCORED = 4096, 2000


@dataclass(frozen=True, kw_only=True)
class Wish:
    """Which discoveries a caller wants, before it is checked against a model."""

    top: int | None = None
    min_probability: float | None = None
    min_score: float | None = None
    relations: Iterable[str] | None = None
    direction: str | None = None
    end: str | None = None  # that a restriction applies to; by default the `direction`, or else the tail
    kind: str | None = None
    exact: bool = False
    proofs: bool = False

    def with_default_top(self) -> Wish:
        return (
            replace(self, top=DEFAULT_TOP) if (self.top, self.min_probability, self.min_score) == (None,) * 3 else self
        )


def goal_of(snapshot: Snapshot, wish: Wish, options: QueryOptions, monitor: Monitor) -> Goal:
    """Without a minimum score or a named aggregation, triples go by probability if the model has any."""
    if wish.min_score is not None and wish.min_probability is not None:
        raise InvalidArgumentError("give either a minimum score or a minimum probability, not both")
    bar = replace(options, min_score=wish.min_score, min_probability=wish.min_probability)
    named, options = options.aggregation is not None, replace(options, min_score=None, min_probability=None)
    if not named and wish.min_score is None:
        offered = available(snapshot) if wish.min_probability is None else list(Aggregation)
        options = replace(options, aggregation=next((a for a in offered if aggregator(a).has_probabilities), None))
    options = resolved(snapshot, options)
    kind = aggregator(usable(snapshot, options.aggregation))
    if wish.min_probability is not None and not kind.has_probabilities:
        raise InvalidArgumentError(f"only learned has probabilities: give {options.aggregation} a minimum score")
    if wish.min_score is not None and not named and not kind.has_unit_scores:
        # Its scores are not on the scale from 0 to 1, so 0.5 would let nearly everything pass.
        raise InvalidArgumentError(
            f"the model's default is {options.aggregation}: give a minimum probability, or name an aggregation"
        )
    by_score = wish.min_score is not None or not kind.has_probabilities
    least = bar.min_score or bar.min_probability or 0.0
    if kind.has_unit_scores and not 0 <= least <= 1:
        raise InvalidArgumentError(f"the minimum score must be from 0 to 1, not {least}")
    if by_score and not named and wish.min_score is None:
        monitor.warn(f"the model has no probabilities, so triples go by their {options.aggregation} score: fit learned")
    return replace(scope_of(snapshot, wish, options), by_score=by_score, least=least)


def scope_of(snapshot: Snapshot, wish: Wish, options: QueryOptions) -> Goal:
    """Which triples are wanted, and how many, whatever they are ordered by."""
    if allowed_by(snapshot, options) is None and wish.end is not None:
        raise InvalidArgumentError("end says which entity a restriction applies to: give types or entities too")
    return Goal(
        options=options,
        top=None if wish.top is None else whole_number("top", wish.top, 1, MAX_DISCOVERIES),
        relations=relation_ids(snapshot, wish.relations),
        direction=None if wish.direction is None else Direction(wish.direction),
        end=End(wish.end or wish.direction or End.TAIL),
        kind=None if wish.kind is None else DiscoveryKind(wish.kind),
        exact=wish.exact,
    )


class Found(NamedTuple):
    """The triples that meet a goal, and how they rank in the direction that is asked."""

    ranked: Ranked
    mirrors_above: Array
    queries: Array  # each triple as an entity, a directed relation and its answer
    answers: ranking.Ranked
    asked: int  # queries, in all
    cut_short: list[tuple[int, int]]  # the entity and directed relation of those that met the work limit


def find(snapshot: Snapshot, goal: Goal, runner: Runner, monitor: Monitor) -> Found:
    if goal.by_score:
        ranked, asked, cut_short = search_by_score(snapshot, goal, runner, monitor)
    else:
        ranked, asked, cut_short = search(snapshot, goal, runner, monitor), 0, []
    wanted = ranked.wanted(goal)
    ranked, mirrors_above = ranked.take(wanted), np.cumsum(~wanted)[wanted]
    relations = ranked.triples[:, RELATION]
    if goal.direction:
        sides = [2 * relations + (goal.direction is Direction.HEAD)]
    elif goal.by_score:
        sides = [2 * relations, 2 * relations + 1]
    else:
        sides = [judge_of(snapshot, monitor).model.census.asking(relations)]
    queries = np.concatenate([queries_of(ranked.triples, side) for side in sides])
    tasks, rows = tasks_of_queries(*queries.T)
    watched = monitor if len(tasks) > _QUICKLY_SCORED else _Quiet(monitor)  # a second bar is only for a long wait
    watched.stage("Scoring the discoveries", len(tasks))
    how = ranking.Ranking(scorer_for, replace(goal.options, rules=int(goal.by_score)))
    answers = ranking.rank_all(snapshot, tasks, how, runner, watched)
    better = answers.score[rows].reshape(len(sides), -1).argmax(axis=0) * len(relations) + np.arange(len(relations))
    queries, answers = queries[better], ranking.Ranked(*(column[rows[better]] for column in answers))
    cut_short = sorted({*cut_short, *map(tuple, queries[answers.truncated, :2].tolist())})
    return Found(ranked, mirrors_above, queries, answers, asked or len(tasks), cut_short)


class _Quiet(Monitor):
    """Passes cancellation on, and no progress."""

    def __init__(self, monitor: Monitor) -> None:
        self.stop_flag = monitor.stop_flag


def warn_of_cuts(found: Found, monitor: Monitor) -> None:
    if found.cut_short:
        monitor.warn(f"the work limit cut {len(found.cut_short):,} of {found.asked:,} queries short")


def discover(
    snapshot: Snapshot, wish: Wish, options: QueryOptions, runner: Runner, monitor: Monitor
) -> Iterator[Discovery]:
    goal = goal_of(snapshot, wish, options, monitor)
    warn_of_cuts(found := find(snapshot, goal, runner, monitor), monitor)
    return named(snapshot, found, goal, wish.proofs, monitor)


def held_out_splits(snapshot: Snapshot, triples: Array) -> list[Split | None]:
    codes = np.where(rows_among(triples, snapshot.valid), 1, 2 * rows_among(triples, snapshot.test))
    return [(None, Split.VALID, Split.TEST)[code] for code in codes.tolist()]


def _reasons(snapshot: Snapshot, found: Found, rows: slice, by_score: bool, monitor: Monitor) -> list[Reasons]:
    namer = Namer(snapshot, [])
    if not by_score:
        return Reasoner(judge_of(snapshot, monitor), namer).reasons(found.ranked.triples[rows])
    proofs = proofs_of(snapshot.engine, namer, found.queries[rows], found.answers.rules[rows, 0], monitor)
    return [Reasons(proof, reason_of(namer, proof) if proof else None) for proof in proofs]


def named(snapshot: Snapshot, found: Found, goal: Goal, proofs: bool, monitor: Monitor) -> Iterator[Discovery]:
    entities, relations, labels = snapshot.graph.entities, snapshot.graph.relations, snapshot.labels
    splits = held_out_splits(snapshot, found.ranked.triples)
    arrays = (
        *found.ranked,
        found.mirrors_above,
        found.answers.score,
        found.queries[:, RELATION],
        found.answers.truncated,
    )
    for start in range(0, len(splits), _NAMED_AT_ONCE):
        monitor.check()
        rows = slice(start, start + _NAMED_AT_ONCE)
        reasons = _reasons(snapshot, found, rows, goal.by_score, monitor) if proofs else repeat(Reasons())
        for ids, value, is_mirror, above, score, directed, truncated, split, why in zip(
            *(column[rows].tolist() for column in arrays), splits[rows], reasons, strict=False
        ):
            head, relation, tail = entities[ids[0]], relations[ids[1]], entities[ids[2]]
            yield Discovery(
                head=head,
                relation=relation,
                tail=tail,
                probability=None if goal.by_score else value,
                score=score,
                asked=Direction.HEAD if directed & 1 else Direction.TAIL,
                held_out=split,
                truncated=truncated,
                head_label=labels.entities.get(head),
                relation_label=labels.relations.get(relation),
                tail_label=labels.entities.get(tail),
                kind=DiscoveryKind.MIRROR if is_mirror else DiscoveryKind.NEW,
                mirrors_above=above,
                **why._asdict(),
            )
