"""From the terms of a learned score to the parts of an explanation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.tiers import KNOWN_SCORE
from hornbeam.aggregations.rule_parts import with_rest
from hornbeam.aggregations.scoring import Breakdown, Scored
from hornbeam.arrays import Array
from hornbeam.evidence.measures import Topic
from hornbeam.evidence.telling import Account, Case, saying
from hornbeam.records import Part, PartKind


def _tell_known(case: Case, _part: Part) -> Account:
    return "It is given as a fact.", [case.witness("", [(case.entity, case.relation, case.candidate)])]


def _tell_best_rules(case: Case, part: Part) -> Account:
    return (
        f"The most confident {'rule that proposes' if part.rule_count == 1 else 'rules that propose'} {case.answer}.",
        [],
    )


KNOWN = Topic("given as a fact", _tell_known)
BEST_RULES = Topic("most confident rules", _tell_best_rules)
ALL_RULES = Topic("all rules together", saying("{rules} propose{s} {answer}."))


class Term(NamedTuple):
    topic: Topic
    value: float  # the first of its measures
    contribution: float
    rules: Array  # the ids of the rules behind it, most confident first


def terms_off_the_shortlist(scored: Scored) -> list[Term]:
    """None for a candidate on it."""
    score, rules = scored.score, scored.rules
    known = [Term(KNOWN, 1, KNOWN_SCORE, rules[:0])] if score >= 1 else []
    if score == KNOWN_SCORE and len(rules) == 0:
        return known
    return [] if 1 <= score < KNOWN_SCORE else [*known, Term(ALL_RULES, len(rules), score % 1, rules)]


def listed_terms(terms: list[Term], scored: Scored, limit: int) -> Breakdown:
    parts = [
        Part(PartKind.BASELINE, name, contribution, None, 0, ())
        if name == PartKind.BASELINE
        else Part(PartKind.EVIDENCE, name, contribution, None, len(rules), (), value=value)
        for (name, *_), value, contribution, rules in terms[:limit]
    ]
    other_rules = np.unique(np.concatenate([scored.rules[:0], *(term.rules for term in terms[limit:])]))
    tellers = {term.topic.name: term.topic.tell for term in terms}
    listed = Breakdown(parts, [term.rules for term in terms[:limit]], len(terms), tellers)
    return with_rest(listed, "other evidence", scored, None, len(other_rules))
