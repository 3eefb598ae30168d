"""A graph's likeliest missing facts, by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hornbeam.aggregations.registry import aggregator, available, resolved, usable
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation, Direction, Split
from hornbeam.engine.proofs import prove
from hornbeam.errors import InvalidArgumentError
from hornbeam.explain.naming import Namer
from hornbeam.facts.measures import has_fact_model
from hornbeam.facts.search import MAX_DISCOVERIES, Found, Goal, Mapper, Search
from hornbeam.graph.triples import rows_among
from hornbeam.limits import whole_number
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import Discovery, End, FiredRule
from hornbeam.store.naming import relation_ids
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_NAMED_AT_ONCE = 4096


@dataclass(frozen=True, kw_only=True)
class Wish:
    """Which discoveries a caller wants, before it is checked against a model."""

    top: int | None = None
    min_probability: float | None = None
    min_score: float | None = None
    relations: Iterable[str] | None = None
    direction: str | None = None
    end: str | None = None  # that a restriction applies to; by default the `direction`, or else the tail
    proofs: bool = False


def goal_of(snapshot: Snapshot, wish: Wish, options: QueryOptions, monitor: Monitor) -> Goal:
    """Without a minimum score or a named aggregation, triples go by probability if the model has any."""
    if wish.min_score is not None and wish.min_probability is not None:
        raise InvalidArgumentError("give either a minimum score or a minimum probability, not both")
    if (wish.top, wish.min_score, wish.min_probability) == (None, None, None):
        raise InvalidArgumentError("give a minimum score or a minimum probability, or how many of the top you want")
    if allowed_by(snapshot, options) is None and wish.end is not None:
        raise InvalidArgumentError("end says which entity a restriction applies to: give types or entities too")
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
    if not by_score and not has_fact_model(snapshot, options):
        monitor.warn(
            "this fit has no fact probabilities, so these assume that every query has a missing answer and are far "
            "too high: fit learned again, with validation triples"
        )
    elif by_score and not named and wish.min_score is None:
        monitor.warn(f"the model has no probabilities, so triples go by their {options.aggregation} score: fit learned")
    return Goal(
        options=options,
        by_score=by_score,
        least=least,
        top=None if wish.top is None else whole_number("top", wish.top, 1, MAX_DISCOVERIES),
        relations=relation_ids(snapshot, wish.relations),
        direction=None if wish.direction is None else Direction(wish.direction),
        end=End(wish.end or wish.direction or End.TAIL),
    )


def plain_mapper(runner: Runner) -> Mapper:
    """One that keeps no checkpoints."""

    def mapper(
        _stage: str, function: Any, shared: Any, keys: range, unit_of: Callable[[int], Any], monitor: Monitor
    ) -> Any:
        return runner.map(function, shared, map(unit_of, keys), monitor)

    return mapper


def discover(
    snapshot: Snapshot, wish: Wish, options: QueryOptions, runner: Runner, monitor: Monitor
) -> Iterator[Discovery]:
    goal = goal_of(snapshot, wish, options, monitor)
    search = Search(snapshot, goal, plain_mapper(runner), monitor)
    found = search.run()
    if search.cut_short:
        monitor.warn(f"the work limit cut {len(search.cut_short):,} of {search.asked:,} queries short")
    return named(snapshot, found, goal, wish.proofs, monitor)


def held_out_splits(snapshot: Snapshot, triples: Array) -> list[Split | None]:
    codes = np.where(rows_among(triples, snapshot.valid), 1, 2 * rows_among(triples, snapshot.test))
    return [(None, Split.VALID, Split.TEST)[code] for code in codes.tolist()]


def named(snapshot: Snapshot, found: Found, goal: Goal, proofs: bool, monitor: Monitor) -> Iterator[Discovery]:
    entities, relations, labels = snapshot.graph.entities, snapshot.graph.relations, snapshot.labels
    splits = held_out_splits(snapshot, found.triples)
    for start in range(0, len(splits), _NAMED_AT_ONCE):
        monitor.check()
        rows = slice(start, start + _NAMED_AT_ONCE)
        part = Found(*(column[rows] for column in found))
        proved = best_proofs(snapshot, part, goal, monitor) if proofs else [None] * len(part.value)
        columns = (column.tolist() for column in (part.triples, part.value, part.score, part.relation, part.truncated))
        for ids, value, score, directed, truncated, split, proof in zip(*columns, splits[rows], proved, strict=True):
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
                proof=proof,
            )


def best_proofs(snapshot: Snapshot, found: Found, goal: Goal, monitor: Monitor) -> Sequence[FiredRule | None]:
    namer, limits = Namer(snapshot, []), {"limit": 1, "capacity": 1, "work_limit": goal.options.work_limit}

    def proof(row: int) -> FiredRule:
        rule, query = found.rule[row : row + 1], (int(found.entity[row]), int(found.relation[row]))
        proofs = prove(snapshot.engine, *query, rule, found.candidate[row : row + 1], **limits, monitor=monitor)
        return namer.fired_rules(rule, proofs)[0]

    return [proof(row) if rule >= 0 else None for row, rule in enumerate(found.rule.tolist())]
