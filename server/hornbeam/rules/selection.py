"""Filtering a table of rules."""

from __future__ import annotations

import difflib
from collections.abc import Collection

import numpy as np

from hornbeam.errors import InvalidArgumentError, NotFoundError, PreconditionError
from hornbeam.graph.names import Names
from hornbeam.rules.export import plain_confidences
from hornbeam.rules.merging import CONFIDENCE_STEPS, best_of_equals
from hornbeam.rules.table import PREDICATE, RuleTable, RuleType
from hornbeam.rules.vocabulary import UNKNOWN, Vocabulary


def select(
    table: RuleTable,
    relations: Names,
    *,
    heads: Collection[str],
    types: Collection[str],
    min_confidence: float | None,
    min_support: int | None,
    max_length: int | None,
    distinct: bool,
) -> tuple[RuleTable, int]:
    """The rules that pass every filter, in their order, and how many of them repeat another."""
    kept = np.ones(len(table), np.bool_)
    if heads:
        kept &= np.isin(table.heads[:, PREDICATE], [_relation_id(relations, name) for name in heads])
    if types:
        kept &= np.isin(table.type, [rule_type for rule_type in RuleType if rule_type.label in types])
    if max_length is not None:
        kept &= table.body_lengths <= max_length
    for what, values, least in (
        ("confidence", plain_confidences(table), min_confidence),
        ("support", table.correct, min_support),
    ):
        if least is not None:
            if np.isnan(least):
                raise InvalidArgumentError(f"the least {what} must be a number")
            if np.isnan(values).all():
                raise PreconditionError(f"the rules state no {what} to filter by")
            kept &= values >= least
    if not kept.all():
        table = table.take(np.flatnonzero(kept))
    best = best_of_equals(table, np.rint(np.nan_to_num(plain_confidences(table)) * CONFIDENCE_STEPS))
    return (table.take(np.flatnonzero(best)), 0) if distinct else (table, len(table) - int(best.sum()))


def _relation_id(relations: Names, name: str) -> int:
    if (found := Vocabulary(relations, len(relations)).find(name)) == UNKNOWN:
        close = difflib.get_close_matches(name, relations.texts, n=1)
        raise NotFoundError("relation", name, f"did you mean {close[0]!r}?" if close else "")
    return found
