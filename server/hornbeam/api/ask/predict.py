"""Queries by name in, candidates by name out."""

from __future__ import annotations

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.registry import aggregator, resolved, scorer_for, usable
from hornbeam.arrays import Array, offsets_of
from hornbeam.choices import Aggregation
from hornbeam.corpus.texts import OwnTexts
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.engine import new_results
from hornbeam.engine.known import append_known
from hornbeam.errors import HornbeamError, InvalidArgumentError, LimitError, NotFoundError
from hornbeam.facts.fact_model import Judge
from hornbeam.facts.grounds import triples_of
from hornbeam.facts.judging import has_probabilities, judge_of
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import Answer, Candidate, Query, RuleInfo
from hornbeam.store.lookup import encode_facts, encode_query, own_texts, rule_infos
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner, Runner, in_order, unit_bounds


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Making many records sets off collections of the whole heap, which find nothing and can outlast the queries."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@dataclass(frozen=True)
class Predictions:
    """The answers to many queries, as columns. Query i has the candidates `offsets[i]:offsets[i + 1]`."""

    aggregation: Aggregation
    offsets: Array
    entities: list[str]
    scores: Array
    known: Array
    rejected: Array
    probabilities: Array | None  # under `learned` only
    labels: list[str | None] | None  # if the model has labels
    rules: list[list[RuleInfo]] | None  # on options
    truncated: Array  # by query
    errors: dict[int, HornbeamError]  # by the position of the query
    fact_probabilities: Array | None = None  # under `learned` only, like the next
    missing_answer_probabilities: Array | None = None  # by query

    @_collector_paused()
    def answers(self, queries: Sequence[Query]) -> list[Answer]:
        columns = (
            self.entities,
            self.scores.tolist(),
            self.known.tolist(),
            self.labels or repeat(None),
            _each(self.probabilities),
            self.rules or repeat(()),
            _each(self.fact_probabilities),
            self.rejected.tolist(),
        )
        candidates = list(map(tuple.__new__, repeat(Candidate), zip(*columns, strict=False)))  # faster than `_make`
        spans = zip(queries, pairwise(self.offsets.tolist()), self.truncated.tolist(), strict=True)
        chances = _each(self.missing_answer_probabilities)
        answers = [
            Answer(query, self.aggregation, candidates[start:end], truncated, None, chance)
            for (query, (start, end), truncated), chance in zip(spans, chances, strict=False)
        ]
        for position, error in self.errors.items():
            answers[position] = Answer(queries[position], self.aggregation, [], error=error)
        return answers


def _each(column: Array | None) -> Iterable[float | None]:
    values: Iterable[float | None] = repeat(None) if column is None else column.tolist()
    return values


class QueryIds(NamedTuple):
    """Queries `(entity, directed relation, ?)` that share their extra facts."""

    entity: Array
    relation: Array
    facts: Array | None = None
    texts: OwnTexts | None = None


class Lists(NamedTuple):
    """The top k of some queries, as in `Results`. `fact_probability` and `missing` may be NaN."""

    found: Array
    entity: Array
    score: Array
    probability: Array
    known: Array
    rules: Array
    truncated: Array
    fact_probability: Array
    missing: Array  # by query: the chance that it has a missing answer
    rejected: Array

    @classmethod
    def of(cls, results: Results, assessed: tuple[Array, Array] | None = None) -> Lists:
        assessed = assessed or (np.full(results.entity.shape, np.nan), np.full(len(results.found), np.nan))
        listed = results.found, results.entity, results.score, results.probability, results.known
        return cls(*listed, results.rules, results.truncated, *assessed, np.zeros_like(results.known))

    @classmethod
    def blank(cls, queries: int, options: QueryOptions) -> Lists:
        return cls.of(new_results(queries, 0, options.top_k, options.rules))


def predict_unit(snapshot: Snapshot, unit: tuple[QueryIds, QueryOptions], monitor: Monitor) -> Lists:
    ((entity, relation, facts, texts), options), was_merged = unit, snapshot.engines.is_merged
    engine, scorer = snapshot.engines.for_queries(len(entity), facts), scorer_for(snapshot, options)
    scorer = scorer.at(snapshot, texts) if texts else scorer
    filtered, allowed = not options.include_known, allowed_by(snapshot, options)
    batch = engine.batch(entity, relation, filtered=filtered, work_limit=options.work_limit, allowed=allowed)
    results = engine.answer(scorer, batch, monitor, top_k=options.top_k, rules=options.rules)
    if not was_merged and results.truncated.any():  # recent triples change how far the work limit reaches
        _ = snapshot.engine
        return predict_unit(snapshot, unit, monitor)
    is_assessed = has_probabilities(snapshot, options)
    append_known(engine, batch, results, 1.0 if is_assessed else np.nan, monitor)
    assessed = _assessed(judge_of(snapshot, monitor, engine, texts), batch, results) if is_assessed else None
    lists = Lists.of(results, assessed)
    if len(snapshot.rejected):
        cells, queries = _listed(batch, results)
        lists.rejected[cells] = snapshot.rejects(triples_of(queries))
    return _above_minimum(lists, options)


def _listed(batch: Batch, results: Results) -> tuple[tuple[Array, ...], Array]:
    """The cells that hold a candidate, and for each its entity, directed relation and candidate."""
    cells = np.nonzero(np.arange(results.entity.shape[1]) < results.found[:, None])
    return cells, np.column_stack([batch.entity[cells[0]], batch.relation[cells[0]], results.entity[cells]])


def _assessed(judge: Judge, batch: Batch, results: Results) -> tuple[Array, Array]:
    """The fact probability of each cell of `results`, and each query's chance of having a missing answer."""
    (cells, queries), chances = _listed(batch, results), np.zeros(results.entity.shape)
    chances[cells] = judge.of_candidates(queries, results.known[cells])
    likeliest = np.where(results.known, 0, chances).max(axis=1, initial=0)
    return chances, np.maximum(judge.missing_answers(batch.entity, batch.relation), likeliest)


def _above_minimum(lists: Lists, options: QueryOptions) -> Lists:
    """Both measures fall along a list, so it ends at the first candidate that is too low."""
    for values, least in (lists.score, options.min_score), (lists.probability, options.min_probability):
        if least is not None:
            passing = np.logical_and.accumulate(values >= least, axis=1).sum(axis=1, dtype=lists.found.dtype)
            lists = lists._replace(found=np.minimum(lists.found, passing))
    return lists


def checked(snapshot: Snapshot, options: QueryOptions) -> QueryOptions:
    """With the aggregation that is used. Raises for options that no query of this model can be answered with."""
    options = resolved(snapshot, options)
    if options.min_probability is not None and not aggregator(usable(snapshot, options.aggregation)).has_probabilities:
        raise InvalidArgumentError(f"only learned has probabilities: give {options.aggregation} a minimum score")
    allowed_by(snapshot, options)
    return options


def predict(
    snapshot: Snapshot, queries: Sequence[Query], options: QueryOptions, runner: Runner, monitor: Monitor
) -> Predictions:
    options = checked(snapshot, options)
    if len(queries) == 1 and isinstance(runner, LocalRunner):
        with suppress(InvalidArgumentError, LimitError, NotFoundError):  # reported below, as in any batch
            return _predict_one(snapshot, queries[0], options, monitor)
    entity_count = len(snapshot.graph.entities)
    errors: dict[int, HornbeamError] = {}
    keys: dict[int, int] = {}
    with_own_facts: dict[int, tuple[QueryIds, list[str]]] = {}
    for position, query in enumerate(queries):
        try:
            if query.facts:
                facts, new = encode_facts(snapshot, query.facts)
                entity, relation = encode_query(snapshot, query, new)
                own = QueryIds(np.array([entity]), np.array([relation]), facts, own_texts(snapshot, query.facts, new))
                with_own_facts[position] = own, list(new)
            else:
                entity, relation = encode_query(snapshot, query)
                keys[position] = relation * entity_count + entity
        except HornbeamError as error:
            errors[position] = error.with_traceback(None)

    # Each distinct query is grounded once, beside the others of its relation.
    distinct = sorted(set(keys.values()))
    row_of_key = {key: row for row, key in enumerate(distinct)}
    row_of = {position: row_of_key[key] for position, key in keys.items()}
    row_of.update((position, row) for row, position in enumerate(with_own_facts, len(distinct)))
    rows = np.array([row_of.get(position, -1) for position in range(len(queries))], np.int64)
    relations, given = np.divmod(np.array(distinct, np.int64), entity_count)
    bounds = unit_bounds(len(distinct), runner.workers)
    units = [QueryIds(given[start:end], relations[start:end]) for start, end in pairwise(bounds)]
    units += [unit for unit, _ in with_own_facts.values()]
    parts = list(in_order(runner.map(predict_unit, snapshot, [(unit, options) for unit in units], monitor)))
    if errors or not parts:
        parts.append(Lists.blank(1, options))  # the empty row -1
    results = parts[0] if len(parts) == 1 else Lists(*map(np.concatenate, zip(*parts, strict=True)))
    found, names = results.found[rows], snapshot.graph.entities.texts
    positions, places = (np.arange(options.top_k) < found[:, None]).nonzero()
    cells = rows[positions], places
    ids = results.entity[cells]
    entities = [names[entity] for entity in np.minimum(ids, len(names) - 1).tolist()]
    for cell in np.flatnonzero(ids >= len(names)).tolist() if with_own_facts else ():
        _, new_names = with_own_facts[positions[cell]]
        entities[cell] = new_names[ids[cell] - len(names)]
    return _gathered(snapshot, options, results, cells, offsets_of(found), entities, rows, errors)


def _predict_one(snapshot: Snapshot, query: Query, options: QueryOptions, monitor: Monitor) -> Predictions:
    """Sorting, cutting and gathering a batch of one would take longer than answering it."""
    facts, new = encode_facts(snapshot, query.facts) if query.facts else (None, {})
    entity, relation = encode_query(snapshot, query, new)
    ids = QueryIds(np.array([entity]), np.array([relation]), facts, own_texts(snapshot, query.facts, new))
    results = predict_unit(snapshot, (ids, options), monitor)
    found, names = results.found.item(), snapshot.graph.entities
    cells = 0, slice(found)
    new_names = {number: name for name, number in new.items()}
    entities = [new_names.get(answer) or names[answer] for answer in results.entity[cells].tolist()]
    return _gathered(snapshot, options, results, cells, np.array([0, found]), entities, slice(None), {})


def _gathered(
    snapshot: Snapshot,
    options: QueryOptions,
    results: Lists,
    cells: tuple[Array, Array] | tuple[int, slice],
    offsets: Array,
    entities: list[str],
    rows: Array | slice,
    errors: dict[int, HornbeamError],
) -> Predictions:
    aggregation, rules = usable(snapshot, options.aggregation), None
    if options.rules:
        rule_ids = results.rules[cells]
        wanted = np.unique(rule_ids[rule_ids >= 0])
        infos = dict(zip(wanted.tolist(), rule_infos(snapshot, wanted), strict=True))
        rules = [[infos[rule] for rule in row if rule >= 0] for row in rule_ids.tolist()]
    assessed = has_probabilities(snapshot, options)
    return Predictions(
        aggregation=aggregation,
        offsets=offsets,
        entities=entities,
        scores=results.score[cells],
        known=results.known[cells],
        rejected=results.rejected[cells],
        probabilities=results.probability[cells] if aggregator(aggregation).has_probabilities else None,
        labels=list(map(snapshot.labels.entities.get, entities)) if snapshot.labels else None,
        rules=rules,
        truncated=results.truncated[rows],
        errors=errors,
        fact_probabilities=results.fact_probability[cells] if assessed else None,
        missing_answer_probabilities=results.missing[rows] if assessed else None,
    )
