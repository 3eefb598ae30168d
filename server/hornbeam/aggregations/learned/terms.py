"""From the terms of a learned score to the parts of an explanation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned import measures
from hornbeam.aggregations.learned.tiers import KNOWN_SCORE
from hornbeam.aggregations.rule_parts import with_rest
from hornbeam.aggregations.scoring import Breakdown, Scored
from hornbeam.arrays import Array
from hornbeam.records import Part, PartKind


class Term(NamedTuple):
    name: str
    value: float  # the first of its measures
    contribution: float
    rules: Array  # the ids of the rules behind it, most confident first
    sentence: str = ""  # most need names, and get theirs later


def terms_off_the_shortlist(scored: Scored) -> list[Term]:
    """None for a candidate on it."""
    score, rules = scored.score, scored.rules
    known = [Term(measures.KNOWN, 1, KNOWN_SCORE, rules[:0])] if score >= 1 else []
    return [] if 1 <= score < KNOWN_SCORE else [*known, Term(measures.ALL_RULES, len(rules), score % 1, rules)]


def listed_terms(terms: list[Term], scored: Scored, limit: int) -> Breakdown:
    parts = [
        Part(PartKind.BASELINE, name, contribution, None, 0, (), sentence=sentence)
        if name == PartKind.BASELINE
        else Part(PartKind.EVIDENCE, name, contribution, None, len(rules), (), value=value, sentence=sentence)
        for name, value, contribution, rules, sentence in terms[:limit]
    ]
    other_rules = np.unique(np.concatenate([scored.rules[:0], *(term.rules for term in terms[limit:])]))
    listed = Breakdown(parts, [term.rules for term in terms[:limit]], len(terms))
    return with_rest(listed, "other evidence", scored, None, len(other_rules))
