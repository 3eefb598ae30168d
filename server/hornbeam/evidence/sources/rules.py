"""The rules that propose a candidate.

Rules with and without constants each have one vector of measures, first totals and then maxima.
So a rule changes a candidate's row by one addition and one comparison.
The kernel lists their candidates itself, since it also ranks those that find no place on the shortlist.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START
from hornbeam.evidence.measures import COUNT, FRACTION, SMALL, SUM, Knees, Measures, Topic, single
from hornbeam.evidence.reading import (
    ABOUT_CANDIDATE,
    ABOUT_QUERY,
    FAMILIES,
    LONG_C_FAMILY,
    TOP_RULES,
    TYPE_SCALES,
    family_of,
    find_hits,
    track_record,
)
from hornbeam.evidence.rule_walks import WALKED_RULES, add_walk_measures, walk_rule, walking_work
from hornbeam.evidence.shortlist import row_of
from hornbeam.evidence.simd import VECTOR_SIZE, add, from_column, larger, load, splat, store
from hornbeam.evidence.source import NO_TOKEN, PROFILE_TOKENS, TOKENS, Fired, Fitting, Nothing, Query, Sheet, Source
from hornbeam.evidence.telling import saying
from hornbeam.graph.adjacency import neighbour_range
from hornbeam.jit import inline, kernel, signed, step, unsigned
from hornbeam.rules.table import RuleTable, RuleType

UNCOUNTED = 2**16 - 1
"""The support of a rule whose count of correct predictions is unknown, or at least this."""
_DOUBTED_SUPPORT = 10  # a rule with this many correct predictions keeps half of its confidence
_ADDED, _COMPARED = 0, 1  # the rows of `Reading.vectors`
_MOST_TOKENS, _LEAST_FOR_TOKEN = 4096, 10

PATH_RULES = Topic(
    "rules that follow paths",
    saying("{rules} lead{s} from {given} to {answer} along triples of the graph."),
    lacking="rules that follow paths",
    rule_types=(RuleType.C,),
    tokens=range(PROFILE_TOKENS, TOKENS),
)
CONSTANT_RULES = Topic(
    "rules about particular entities",
    saying("{rules} about particular entities propose{s} {answer}."),
    lacking="rules about particular entities",
    remembers=True,
    rule_types=tuple(kind for kind in RuleType if kind != RuleType.C),
)

MEASURES = Measures()


def _add_rule_vector(topic: Topic, families: dict[str, float]) -> None:
    """`families` names six, each with the default weight of its type."""

    def by_family(knees: Knees, name: str) -> None:
        for family, scale in families.items():
            MEASURES.add(topic, (knees[0] * scale, knees[1] * scale, knees[2] * scale), f"{name} of {family}")

    of_the_best = {"presumed": True} if topic.remembers else {"start": 0.3}
    by_family(SUM, "total confidence")
    MEASURES.add(topic, SMALL, *(f"total confidence split among new answers, {group}" for group in _SHARE_GROUPS))
    MEASURES.add(topic, COUNT, "number of rules")
    MEASURES.add(topic, FRACTION, "total squared confidence")
    MEASURES.add(topic, SUM, "total confidence, lowered for few correct predictions")
    MEASURES.add(topic, SMALL, "first estimate", start=0 if topic.remembers else 0.2)
    MEASURES.add(
        topic, FRACTION, "total squared precision on this query", "total squared cosine with the known answers"
    )
    by_family(FRACTION, "best confidence")
    MEASURES.add(topic, FRACTION, *(f"confidence {place + 1}" for place in range(TOP_RULES)), **of_the_best)
    MEASURES.add(topic, COUNT, "correct predictions of the most confident rule")
    MEASURES.add(topic, SMALL, "best confidence split among new answers")
    MEASURES.add(topic, FRACTION, "best confidence, lowered for few correct predictions")
    MEASURES.add(topic, FRACTION, "best precision on this query", "best cosine", "best odds of known to new answers")


# The columns of either vector of rules. `TOTAL` and `BEST` have one for each family, and `SHARE` for each group.
# The shares, the first estimate and the track record leave out rules about the candidate, which have one answer.
TOTAL, SHARE, RULE_COUNT, SQUARES, SURE_TOTAL, STRENGTH, PRECISIONS, OVERLAPS = 0, 6, *range(9, 15)
BEST, TOP, TOP_SUPPORT, BEST_SHARE, SURE_BEST, BEST_PRECISION, BEST_OVERLAP, BEST_ODDS = 15, 21, *range(26, 32)
_SHARE_GROUPS = "first family", "second family", "other families"
PLACES = frozen([0, 1, 2, 3, 4, 0, 4, 1, 2, 4, 3, 5], np.uint64)
"""By family: its place among the six of its vector. Longer AC1 rules share one."""

_add_rule_vector(PATH_RULES, dict.fromkeys([*FAMILIES[:ABOUT_QUERY], "no rule"], 1))
WITH_CONSTANTS = len(MEASURES)
_add_rule_vector(CONSTANT_RULES, {FAMILIES[family]: float(TYPE_SCALES[family]) for family in (5, 7, 8, 10, 6, 11)})
RELATIVE_STRENGTH = MEASURES.add(PATH_RULES, FRACTION, "first estimate over the query's best")
WALKS = add_walk_measures(MEASURES, PATH_RULES)


class RuleNotes(NamedTuple):
    """What a fit keeps by rule."""

    rule_supports: Array  # its correct predictions, up to `UNCOUNTED`
    rule_tokens: Array  # its token where the tail is asked, or `NO_TOKEN`; the next is for the head
    rule_families: Array  # where the tail is asked, and the head


@kernel
def _find_families(program: Program, families: Array) -> None:
    for rule in range(len(families)):
        families[rule, 0], families[rule, 1] = family_of(program, rule, 0), family_of(program, rule, 1)


def families_of(program: Program) -> Array:
    _find_families(program, families := np.zeros((len(program.type), 2), np.uint8))
    return frozen(families)


def supports_of(table: RuleTable) -> Array:
    return frozen(np.fmin(np.ceil(table.correct), UNCOUNTED), np.uint16)


def tokens_of(table: RuleTable, used: Array, first_token: int) -> Array:
    """The best supported rules without constants get weights of their own, for each direction."""
    supports = supports_of(table).astype(np.int64)
    rules = np.flatnonzero(used[0] & (table.type == RuleType.C) & (supports >= _LEAST_FOR_TOKEN))
    rules = rules[np.argsort(-supports[rules] * table.confidence[rules], kind="stable")[:_MOST_TOKENS]]
    tokens = np.zeros(len(table), np.uint16)
    tokens[rules] = first_token + 2 * np.arange(len(rules))
    return frozen(tokens)


def _fit(fitting: Fitting) -> RuleNotes:
    table, first_token = fitting.snapshot.table, 1 + int(fitting.relations.profile_tokens[0])
    tokens = tokens_of(table, fitting.used_rules, first_token)
    return RuleNotes(supports_of(table), tokens, families_of(fitting.snapshot.engine.program))


@inline
def _describe_rule(family: int, confidence: float, support: float, counts: tuple[int, int, int], out: Array) -> None:
    """Write what one rule adds to the vector of its kind. `counts` is as `track_record` takes them."""
    (answers, right, known), place = counts, PLACES[unsigned(family)]
    store(out, _ADDED, 0, splat(0))
    store(out, _COMPARED, 0, splat(0))
    added, compared, share = out[_ADDED], out[_COMPARED], confidence / single(answers - right)
    added[unsigned(TOTAL) + place] = compared[unsigned(BEST) + place] = confidence
    added[RULE_COUNT], compared[TOP] = 1, confidence
    added[SQUARES], compared[BEST_SHARE] = confidence * confidence, share
    added[SURE_TOTAL] = compared[SURE_BEST] = confidence * support / (support + _DOUBTED_SUPPORT)
    if family < ABOUT_CANDIDATE:
        precision, overlap, odds = track_record(confidence / TYPE_SCALES[family], answers, right, known)
        added[PRECISIONS], added[OVERLAPS] = precision * precision, overlap * overlap
        compared[BEST_PRECISION], compared[BEST_OVERLAP] = precision, overlap
        added[unsigned(SHARE) + min(place, unsigned(2))], compared[BEST_ODDS] = share, odds
        added[STRENGTH] = confidence * confidence / single(math.sqrt(answers))


@inline
def _add_token(row: Array, token: int) -> None:
    place = PROFILE_TOKENS
    while row[place] != NO_TOKEN:
        place += 1
    row[place] = token


@step
def _measure(query: Query, notes: RuleNotes, _buffers: Nothing, sheet: Sheet, fired: Fired) -> None:
    """Read the runs, most confident first. Then compare each candidate with the query's best."""
    (graph, _, _, entity, relation, (marks, _, _)), (program, firings, order, reading) = query, fired
    values, tokens, (start, stop) = sheet.values, sheet.tokens, neighbour_range(graph, entity, relation)
    known, walked, work_left = stop - start, 0, walking_work(firings)
    for read in range(firings.state[RUN_COUNT]):
        run = order[read]
        count, right = find_hits(firings, run, marks, reading.hits)
        if count == 0 or reading.confidences[run] == 0:
            continue
        rule, answers = firings.runs[run, RULE], signed(firings.runs[run, END]) - signed(firings.runs[run, START])
        family, proposed = signed(notes.rule_families[rule, relation & 1]), reading.hits[:count]
        confidence, support = single(reading.confidences[run]), single(reading.supports[run])
        _describe_rule(family, confidence, support, (answers, right, known), reading.vectors)
        added, compared = load(reading.vectors, _ADDED, 0), load(reading.vectors, _COMPARED, 0)
        first = WITH_CONSTANTS if family >= ABOUT_QUERY else 0
        token = NO_TOKEN if first else signed(notes.rule_tokens[rule])
        for position in range(len(proposed)):
            row = row_of(marks, proposed[position])
            vector = values[unsigned(row), first : first + VECTOR_SIZE]
            earlier = vector[RULE_COUNT]
            store(values, row, first, larger(add(load(values, row, first), added), compared))
            if earlier == 0:
                vector[TOP_SUPPORT] = support
            elif earlier < TOP_RULES:
                vector[unsigned(TOP + signed(earlier))] = confidence
            if token != NO_TOKEN and tokens[unsigned(row), TOKENS - 1] == NO_TOKEN:
                _add_token(tokens[unsigned(row)], token + (relation & 1))
        if 0 < family <= LONG_C_FAMILY and walked < WALKED_RULES and work_left > 0:
            exact, trail, walks = reading.confidences[run], reading.trail, from_column(values, WALKS)
            work_left -= walk_rule(graph, program, rule, exact, entity, relation, marks, trail, proposed, walks)
            walked += 1
    strongest = single(0)
    for row in range(len(values)):
        strongest = max(strongest, values[row, STRENGTH])
    for row in range(len(values) if strongest else 0):
        values[row, RELATIVE_STRENGTH] = values[row, STRENGTH] / strongest


SOURCE = Source(
    "rules",
    MEASURES,
    _measure,
    places=112,
    grows=True,
    buffers=lambda _room: Nothing(),
    stored=RuleNotes,
    fit=_fit,
    carried=lambda notes, renumbering: RuleNotes(*(column[renumbering.rules] for column in notes)),
)
