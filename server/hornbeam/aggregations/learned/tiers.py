"""From a query's scored shortlist to its results.

Candidates stand in three tiers. Training triples come first. Then comes the shortlist, by the baseline plus the
weighed evidence. The rest follow with their first estimate, kept below 1.
"""

from __future__ import annotations

import math

from hornbeam.aggregations.learned.probability import calibrated
from hornbeam.arrays import Array
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results, clear_tally, report
from hornbeam.engine.query_steps import Knowledge
from hornbeam.engine.scratch import Firings
from hornbeam.engine.tally import Tally, add_evidence
from hornbeam.evidence.measures import curve, single
from hornbeam.evidence.shortlist import SCORE_SCALE, degree_of, mark_unlisted
from hornbeam.graph.adjacency import Links, neighbour_range
from hornbeam.jit import inline, signed, step

# A query's context, which shifts its weights: 1; the logarithms of its known answers, of its entity's degree and of
# its best confidence; and whether it has no known answer.
CONSTANT, KNOWN_ANSWERS, OWN_DEGREE, BEST_CONFIDENCE, UNANSWERED = range(5)
CONTEXTS = 5

BASELINE, KNOWN_SCORE = 100, 1000
_LOWEST_KEY, _HIGHEST_KEY = SCORE_SCALE, KNOWN_SCORE * SCORE_SCALE - 1
_FEWEST_TIED = 384  # about as many tie for the first place where no shortlist can be chosen


@inline
def listed_key(key: int) -> int:
    return min(max(key, _LOWEST_KEY), _HIGHEST_KEY)


@step
def score_unlisted(tally: Tally, marks: Array, count: int, bar: float, answers: Array) -> None:
    """Give known answers their tier, and bring the others' first estimates below 1."""
    if bar >= SCORE_SCALE:
        for position in range(count):
            entity = tally.candidates[position]
            if marks[entity] == 0:
                tally.key[entity] = 1 + signed(tally.key[entity] / bar * (SCORE_SCALE - 2))
    for position in range(len(answers)):
        key = tally.key[answers[position]]
        if key:
            tally.key[answers[position]] = _HIGHEST_KEY + 1 + signed(key / (key + SCORE_SCALE) * SCORE_SCALE)


@inline
def _levels(tally: Tally, listed: Array) -> tuple[float, float]:
    """The lowest score, and the logarithm of the sum of exp(score)."""
    lowest, highest = _HIGHEST_KEY, _LOWEST_KEY
    for row in range(len(listed)):
        lowest, highest = min(lowest, tally.key[listed[row]]), max(highest, tally.key[listed[row]])
    total = 0.0
    for row in range(len(listed)):
        total += math.exp((tally.key[listed[row]] - highest) / SCORE_SCALE)
    return lowest / SCORE_SCALE, highest / SCORE_SCALE + math.log(max(total, 1.0))


@inline
def _probability(calibration: Array, context: Array, score: float, lowest: float, level: float) -> float:
    """A candidate's share is its softmax over the shortlist. One that is not listed has less than the last."""
    if score >= KNOWN_SCORE:
        return 1.0
    if lowest > level:  # the shortlist is empty
        return calibrated(calibration, context, score / _FEWEST_TIED)
    return calibrated(calibration, context, math.exp(max(score, lowest) - level) * min(score, 1.0))


@inline
def fill_context(links: Links, entity: int, known: int, confidences: Array, context: Array) -> None:
    """`confidences` holds each candidate's best."""
    best = single(0)
    for row in range(len(confidences)):
        best = max(best, confidences[row])
    context[CONSTANT], context[BEST_CONFIDENCE] = 1, curve(100 * best)
    context[KNOWN_ANSWERS], context[UNANSWERED] = curve(known), known == 0
    context[OWN_DEGREE] = curve(degree_of(links, entity))


@inline
def finish_query(
    knowledge: Knowledge,
    batch: Batch,
    query: int,
    firings: Firings,
    tally: Tally,
    count: int,
    marks: Array,
    listed: Array,
    calibration: Array,
    context: Array,
    results: Results,
) -> None:
    """Write the results of `count` candidates whose keys are their scores, and clear the marks and the tally."""
    graph, links, (lowest, level) = knowledge.graph, knowledge.links, _levels(tally, listed)
    entity, relation = signed(batch.entity[query]), signed(batch.relation[query])
    mark_unlisted(graph, links, entity, relation, batch.unconnected, marks, signed(0))
    for row in range(len(listed)):
        marks[listed[row]] = 0
    first, last = neighbour_range(graph, entity, relation)
    has_targets = batch.target_offsets[query] < batch.target_offsets[query + 1]
    for edge in range(first, last if has_targets or not batch.filtered else first):
        if tally.key[graph.neighbours[edge]] == 0:  # known answers that no rule proposes end their tier
            count = add_evidence(tally, count, graph.neighbours[edge], _HIGHEST_KEY + 1)
    report(batch, query, firings, tally, count, results)
    for place in range(results.found[query]):
        results.score[query, place] = score = tally.key[results.entity[query, place]] / SCORE_SCALE
        results.probability[query, place] = _probability(calibration, context, score, lowest, level)
    for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
        if results.standing[row, ABOVE] != MISSED:
            results.target_score[row] = score = tally.key[batch.targets[row]] / SCORE_SCALE
            results.target_probability[row] = _probability(calibration, context, score, lowest, level)
    clear_tally(graph, links, batch, query, tally, count)
