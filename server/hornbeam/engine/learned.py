"""The learned aggregation: a score that is a sum of named parts, and a calibrated probability.

Candidates stand in three tiers. Training triples come first. Then comes the shortlist, by the baseline plus the
weighed evidence. The rest follow with their first estimate, kept below 1.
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
from hornbeam.engine.evidence import (
    BEST_CONFIDENCE,
    CONSTANT,
    CONTEXTS,
    KNOWN_ANSWERS,
    MEASURES,
    OWN_DEGREE,
    TERMS,
    UNANSWERED,
    WIDTH,
    curve,
)
from hornbeam.engine.gathering import measure_rules, measure_standing
from hornbeam.engine.grounding import ground
from hornbeam.engine.index import Index
from hornbeam.engine.neighbourhood import measure_candidates, measure_likeness, measure_peers
from hornbeam.engine.probability import calibrate_scores, calibrated
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import OVERFLOWED, TRUNCATED
from hornbeam.engine.shortlist import SCORE_SCALE, SHORTLIST, choose_shortlist, degree_of, mark_unlisted, sum_strengths
from hornbeam.engine.tally import Tally, order_runs
from hornbeam.engine.walks import Trail, new_trail, walk_anywhere
from hornbeam.engine.weighing import AMOUNT_SCALE, mix_weights, weigh
from hornbeam.errors import PreconditionError
from hornbeam.graph.adjacency import Adjacency, Links, neighbour_range
from hornbeam.jit import inline, kernel, signed, step
from hornbeam.monitor import Monitor

VERSION = 1
"""Of the stored arrays. Whatever changes the meaning of a weight needs a new one."""

BASELINE, KNOWN_SCORE = 100, 1000
_LOWEST_KEY, _HIGHEST_KEY = SCORE_SCALE, KNOWN_SCORE * SCORE_SCALE - 1


class Fitted(NamedTuple):
    """The stored arrays that the kernel reads."""

    weights: Array  # by context and then by directed relation; by curve and then by measure
    slot_chances: Array
    calibration: Array


class Sheets(NamedTuple):
    """The shortlists of queries with their evidence. A single sheet is used over and over."""

    size: Array
    listed: Array
    values: Array
    context: Array
    last_walked: Array
    # These serve one query at a time.
    weights: Array
    hits: Array

    @classmethod
    def blank(cls, count: int) -> Sheets:
        return cls(
            np.zeros(count, np.int64),
            np.zeros((count, SHORTLIST), np.uint32),
            np.empty((count, SHORTLIST, WIDTH), np.float32),
            np.zeros((count, CONTEXTS), np.float32),
            np.zeros(count, np.int64),
            np.empty(TERMS, np.float32),
            np.empty(SHORTLIST + 1, np.uint32),
        )


@step
def _score_unlisted(tally: Tally, count: int, bar: float, answers: Array) -> None:
    """Give known answers their tier, and bring the others' first estimates below 1."""
    if bar >= SCORE_SCALE:
        for position in range(count):
            entity = tally.candidates[position]
            if tally.counts[entity] == 0:
                tally.key[entity] = 1 + signed(tally.key[entity] / bar * (SCORE_SCALE - 2))
    for position in range(len(answers)):
        key = tally.key[answers[position]]
        if key:
            tally.key[answers[position]] = _HIGHEST_KEY + 1 + signed(key / (key + SCORE_SCALE) * SCORE_SCALE)


@step
def _score_listed(tally: Tally, listed: Array, values: Array, weights: Array) -> tuple[float, float]:
    """Return the lowest score, and the logarithm of the sum of exp(score)."""
    lowest, highest = _HIGHEST_KEY, _LOWEST_KEY
    for row in range(len(listed)):
        key = BASELINE * SCORE_SCALE + weigh(weights, values[row]) * (SCORE_SCALE // AMOUNT_SCALE)
        tally.key[listed[row]] = key = min(max(key, _LOWEST_KEY), _HIGHEST_KEY)
        lowest, highest = min(lowest, key), max(highest, key)
    total = 0.0
    for row in range(len(listed)):
        total += math.exp((tally.key[listed[row]] - highest) / SCORE_SCALE)
    return lowest / SCORE_SCALE, highest / SCORE_SCALE + math.log(max(total, 1.0))


@inline
def _probability(calibration: Array, context: Array, score: float, lowest: float, level: float) -> float:
    """A candidate's share is its softmax over the shortlist. One that is not listed has less than the last."""
    if score >= KNOWN_SCORE:
        return 1.0
    if lowest > level:  # the shortlist is empty: too many tie for the first place
        return calibrated(calibration, context, score / SHORTLIST)
    return calibrated(calibration, context, math.exp(max(score, lowest) - level) * min(score, 1.0))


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
    trail: Trail,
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
        mark_unlisted(graph, links, entity, relation, batch.unconnected, tally, signed(1))
        count = sum_strengths(program, firings, tally)
        size, bar = choose_shortlist(links, tally, count, trail.places, sheets.listed[sheet])

        listed, values, context = sheets.listed[sheet][:size], sheets.values[sheet][:size], sheets.context[sheet]
        start, end = neighbour_range(graph, entity, relation)
        answers, known = graph.neighbours[start:end], end - start
        context[CONSTANT], context[KNOWN_ANSWERS], context[OWN_DEGREE] = (
            1,
            curve(known),
            curve(degree_of(links, entity)),
        )
        context[BEST_CONFIDENCE], context[UNANSWERED], sheets.size[sheet] = 0, known == 0, size
        if size:
            for row in range(size):
                for column in range(WIDTH):
                    values[row, column] = 0
            sheets.last_walked[sheet] = measure_rules(
                graph, program, entity, relation, known, firings, tally, trail, sheets.hits, values
            )
            measure_standing(tally, listed, values, context)
            measure_candidates(graph, links, fitted.slot_chances, entity, relation, tally, listed, values)
            measure_peers(graph, links, entity, relation, known, tally, trail, values)
            measure_likeness(graph, links, answers, tally, trail, values)
            walk_anywhere(links, entity, tally, trail, values)
            mix_weights(fitted.weights, context, relation, sheets.weights)
        _score_unlisted(tally, count, bar, answers)
        lowest, level = _score_listed(tally, listed, values, sheets.weights)
        mark_unlisted(graph, links, entity, relation, batch.unconnected, tally, signed(0))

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
            raise PreconditionError(
                f"the learned aggregation is stored in version {version}, and this release reads version {VERSION}: "
                "upgrade Hornbeam, or fit it again"
            )
        return cls(Fitted(*(arrays[name] for name in Fitted._fields)), bool(arrays["follows_max"][0]))

    def to_arrays(self) -> dict[str, Array]:
        names = "\n".join(f"{measure.part}: {measure.name}" for measure in MEASURES)
        return {
            **self.fitted._asdict(),
            "follows_max": np.array([self.follows_max]),
            "version": np.array([VERSION], np.int64),
            "measures": np.frombuffer(names.encode(), np.uint8),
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
        fitted = Fitted(*map(frozen, self.fitted))
        if self.follows_max:
            by_max = RuleScoring.of(np.full(2 * engine.relation_count, MAX))
            done = by_max.answer(engine, batch, first, workspace, results)
            sheets.context[:, CONSTANT] = 1
            calibrate_scores(engine.graph, fitted.calibration, np.ones(1, np.float32), batch, results)
            return done
        # Once a query is grounded, its walk's buffer is free.
        arrays, trail = (
            (engine.graph, engine.links, engine.program, engine.index),
            new_trail(workspace.grounder.walk.groups),
        )
        return _answer_queries(*arrays, fitted, batch, first, workspace, trail, sheets, results)
