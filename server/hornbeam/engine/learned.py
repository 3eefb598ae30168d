"""The learned aggregation: a score that is a sum of named parts, and a calibrated probability.

Candidates stand in three tiers. Training triples come first. Then the shortlist, by the baseline plus the
weighed evidence. The rest follow with their first estimate, which is below 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.engine.answering import MAX, Workspace
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results, clear_tally, flag_entities, report
from hornbeam.engine.engine import Engine, RuleScoring, new_results
from hornbeam.engine.evidence import CONTEXTS, KINDS, SLOPES, WIDTH
from hornbeam.engine.gathering import gather_graph, gather_rules
from hornbeam.engine.grounding import ground
from hornbeam.engine.index import Index
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import OVERFLOWED, TRUNCATED
from hornbeam.engine.shortlist import ANSWERED, SHORTLIST, choose_shortlist, mark_unlisted, strength_of, sum_strengths
from hornbeam.engine.tally import Tally, order_runs
from hornbeam.engine.weighing import PART_SCALE, mix_weights, weigh
from hornbeam.errors import PreconditionError
from hornbeam.graph.adjacency import Adjacency, Links, has_edge
from hornbeam.jit import inline, kernel, signed, step
from hornbeam.monitor import Monitor

VERSION = 1
"""Of the stored arrays. Whatever changes the meaning of a weight needs a new one."""

BASELINE, KNOWN_SCORE = 100, 1000
SCORE_SCALE = 2**40  # a key is a score in fixed point, so parts add up exactly
_LOWEST_KEY, _HIGHEST_KEY = SCORE_SCALE, KNOWN_SCORE * SCORE_SCALE - 1

# The slots of `Fitted.calibration`: a logistic curve of these, and of the query's context.
LOG_SHARE, LOG_REST, FIRST_CONTEXT = 0, 1, 2
SMALLEST_SHARE = 1e-12


class Fitted(NamedTuple):
    """The stored arrays that the kernel reads."""

    weights: Array  # by context and then by directed relation; by curve; by kind of evidence
    calibration: Array


class Sheets(NamedTuple):
    """The shortlists of queries with their evidence. A single sheet is used over and over."""

    size: Array
    listed: Array
    values: Array
    context: Array
    weights: Array  # those of the latest query

    @classmethod
    def blank(cls, count: int) -> Sheets:
        return cls(
            np.zeros(count, np.int64),
            np.zeros((count, SHORTLIST), np.int64),
            np.empty((count, SHORTLIST, WIDTH), np.float32),
            np.zeros((count, CONTEXTS), np.float32),
            np.empty(SLOPES.shape, np.float32),
        )


@step
def _set_keys(tally: Tally, count: int, listed: Array, values: Array, weights: Array) -> tuple[float, float]:
    """Turn first estimates into scores. Return the shortlist's lowest score, and the log of its sum of exp(score)."""
    for position in range(count):
        entity = tally.candidates[position]
        tier = KNOWN_SCORE * SCORE_SCALE * (tally.counts[entity] == ANSWERED)
        tally.key[entity] = tier + 1 + signed(strength_of(tally.key[entity]) * SCORE_SCALE)
    lowest, highest = _HIGHEST_KEY, _LOWEST_KEY
    for row in range(len(listed)):
        key = BASELINE * SCORE_SCALE + weigh(weights, values[row]) * (SCORE_SCALE // PART_SCALE)
        tally.key[listed[row]] = key = min(max(key, _LOWEST_KEY), _HIGHEST_KEY)
        lowest, highest = min(lowest, key), max(highest, key)
    total = 0.0
    for row in range(len(listed)):
        total += math.exp((tally.key[listed[row]] - highest) / SCORE_SCALE)
    return lowest / SCORE_SCALE, highest / SCORE_SCALE + math.log(max(total, 1.0))


@inline
def _calibrated(calibration: Array, context: Array, share: float) -> float:
    odds = calibration[LOG_SHARE] * math.log(max(share, SMALLEST_SHARE))
    odds -= calibration[LOG_REST] * math.log(max(1 - share, SMALLEST_SHARE))
    for column in range(len(context)):
        odds += calibration[FIRST_CONTEXT + column] * context[column]
    return 1 / (1 + math.exp(-odds))


@inline
def _probability(calibration: Array, context: Array, score: float, lowest: float, level: float) -> float:
    if score >= KNOWN_SCORE:
        return 1.0
    return _calibrated(calibration, context, math.exp(min(max(score, lowest) - level, 0.0)) * min(score, 1.0))


@kernel
def _calibrate_max(graph: Adjacency, calibration: Array, context: Array, batch: Batch, results: Results) -> None:
    for query in range(len(batch.entity)):
        entity, relation = batch.entity[query], batch.relation[query]
        for place in range(results.found[query]):
            known = has_edge(graph, entity, relation, signed(results.entity[query, place]))
            results.probability[query, place] = max(
                known, _calibrated(calibration, context, results.score[query, place])
            )
        for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
            if results.standing[row, ABOVE] != MISSED:
                known = has_edge(graph, entity, relation, batch.targets[row])
                results.target_probability[row] = max(
                    known, _calibrated(calibration, context, results.target_score[row])
                )


@kernel
def _answer_queries(
    graph: Adjacency,
    links: Links,
    program: Program,
    index: Index,
    fitted: Fitted,
    batch: Batch,
    first: int,
    workspace: Workspace,
    sheets: Sheets,
    results: Results,
) -> int:
    grounder, tally, _ = workspace
    firings = grounder.firings
    for query in range(first, len(batch.entity)):
        entity, relation, sheet = signed(batch.entity[query]), signed(batch.relation[query]), query % len(sheets.size)
        outcome = ground(graph, program, index, grounder, entity, relation, batch.work_limit)
        if outcome == OVERFLOWED or firings.stop_flag[0]:
            return query
        results.truncated[query] = outcome == TRUNCATED
        flag_entities(graph, links, batch, query, tally)
        order_runs(firings, tally, program.relation_rules[relation >> 1])
        mark_unlisted(graph, links, entity, relation, batch.unconnected, tally, query >= 0)
        count = sum_strengths(program, firings, tally)
        size = sheets.size[sheet] = choose_shortlist(links, tally, count, sheets.listed[sheet])
        listed, values, context = sheets.listed[sheet, :size], sheets.values[sheet], sheets.context[sheet]
        for row in range(size):
            for column in range(WIDTH):
                values[row, column] = 0
        gather_rules(program, relation, firings, tally, values)
        gather_graph(graph, links, entity, relation, tally, listed, values, context)
        mix_weights(fitted.weights, context, relation, sheets.weights)
        lowest, level = _set_keys(tally, count, listed, values, sheets.weights)
        mark_unlisted(graph, links, entity, relation, batch.unconnected, tally, query < 0)

        report(batch, query, firings, tally, count, results)
        for place in range(results.found[query]):
            results.score[query, place] = score = tally.key[results.entity[query, place]] / SCORE_SCALE
            results.probability[query, place] = _probability(fitted.calibration, context, score, lowest, level)
        for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
            if results.standing[row, ABOVE] != MISSED:
                results.target_score[row] = score = tally.key[batch.targets[row]] / SCORE_SCALE
                results.target_probability[row] = _probability(fitted.calibration, context, score, lowest, level)
        clear_tally(graph, links, batch, query, tally, count)
    return len(batch.entity)


@dataclass(frozen=True)
class LearnedScoring:
    """`follows_max` is set where the validation triples could not show that the weights are better."""

    fitted: Fitted
    follows_max: bool = False

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> LearnedScoring:
        if (version := int(arrays["version"][0])) != VERSION:
            raise PreconditionError(f"the learned aggregation has version {version}: upgrade Hornbeam, or fit it again")
        return cls(Fitted(*(frozen(arrays[name]) for name in Fitted._fields)), bool(arrays["follows_max"][0]))

    def to_arrays(self) -> dict[str, Array]:
        names = "\n".join(kind.name for kind in KINDS).encode()
        return {
            **self.fitted._asdict(),
            "follows_max": np.array([self.follows_max]),
            "version": np.array([VERSION], np.int64),
            "kinds": np.frombuffer(names, np.uint8),
        }

    def answer(self, engine: Engine, batch: Batch, first: int, workspace: Workspace, results: Results) -> int:
        return self._fill(Sheets.blank(1), engine, batch, first, workspace, results)

    def inspect(self, engine: Engine, batch: Batch, monitor: Monitor, top_k: int = 0) -> tuple[Results, Sheets]:
        """Answer the queries, and keep the evidence of each."""
        count = len(batch.entity)
        results, sheets = new_results(count, len(batch.targets), top_k, 0), Sheets.blank(count)
        engine.run(lambda first, space: self._fill(sheets, engine, batch, first, space, results), count, monitor)
        return results, sheets

    def _fill(
        self, sheets: Sheets, engine: Engine, batch: Batch, first: int, workspace: Workspace, results: Results
    ) -> int:
        if not self.follows_max:
            arrays = engine.graph, engine.links, engine.program, engine.index
            return _answer_queries(*arrays, self.fitted, batch, first, workspace, sheets, results)
        done = RuleScoring.of(np.full(2 * engine.relation_count, MAX)).answer(engine, batch, first, workspace, results)
        sheets.context[:, 0] = 1
        _calibrate_max(engine.graph, self.fitted.calibration, sheets.context[0], batch, results)
        return done
