"""Rules as text in AnyBURL's syntax."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from hornbeam.arrays import Array
from hornbeam.errors import InvalidArgumentError
from hornbeam.graph.labelling import Labels
from hornbeam.graph.names import Names
from hornbeam.rules.syntax import SELF_TOKEN, looks_like_variable
from hornbeam.rules.table import DIFFERENT, MAX_BODY_ATOMS, PREDICATE, SUBJECT, RuleTable

NOMINAL_PREDICTIONS = 1_000_000
"""AnyBURL's format needs counts, so a bare confidence is written as a share of this many predictions."""

# Indexed by -1 - term: SELF, X, Y, and then the body's variables.
SPECIAL_TERMS = [SELF_TOKEN, *"XYABCDEFGHIJKLMNOPQRSTUVWZ", *(f"?v{n}" for n in range(25, 2 * MAX_BODY_ATOMS + 1))]
_RULES_PER_CHUNK = 50_000


def rule_texts(table: RuleTable, rule_ids: Sequence[int] | Array, entities: Names, relations: Names) -> list[str]:
    """For example `speaks(X,Y) <= lives(X,A), language(A,Y)`. An inequality is written `X!=A`."""
    return _texts(table.take(np.asarray(rule_ids, np.int64)), entities.texts.__getitem__, relations.texts.__getitem__)


def labelled_rule_texts(
    table: RuleTable, rule_ids: Array, entities: Names, relations: Names, labels: Labels
) -> list[str]:
    """As `rule_texts`, with a label in place of each name that has one."""

    def shown(names: Names, known: Mapping[str, str]) -> Callable[[int], str]:
        return lambda number: known.get(name := names[number]) or name

    return _texts(table.take(rule_ids), shown(entities, labels.entities), shown(relations, labels.relations))


def chunks_of(table: RuleTable) -> Iterator[RuleTable]:
    """Pieces that are small enough to be held as text."""
    for start in range(0, len(table), _RULES_PER_CHUNK):
        yield table.take(np.arange(start, min(start + _RULES_PER_CHUNK, len(table))))


def needs_safe_prefixes(entities: Names) -> bool:
    """Whether an entity could be taken for a variable or for the self-loop token."""
    return SELF_TOKEN in entities.texts or any(map(looks_like_variable, entities.texts))


def with_safe_prefixes(entities: Names, relations: Names) -> tuple[Names, Names]:
    """The names as AnyBURL's `SAFE_PREFIX_MODE` writes them, if they need it."""
    if not needs_safe_prefixes(entities):
        return entities, relations
    return Names(f"e{name}" for name in entities.texts), Names(f"r{name}" for name in relations.texts)


def write_anyburl(table: RuleTable, entities: Names, relations: Names, binary_file: BinaryIO) -> None:
    """Write a canonical table as AnyBURL does, with the unsmoothed confidence in the third column."""
    entities, relations = with_safe_prefixes(entities, relations)
    for chunk in chunks_of(table):
        texts = _texts(chunk, entities.texts.__getitem__, relations.texts.__getitem__)
        if re.search("[\t\r\n]", "".join(texts)):
            raise InvalidArgumentError("AnyBURL's format cannot hold a name with a tab or a line break")
        # AnyBURL's own reader looks for the space after the arrow, even where no body follows.
        ends = np.where(chunk.body_lengths == 0, " \n", "\n").tolist()
        binary_file.write("".join(map("".join, zip(_number_columns(chunk), texts, ends, strict=True))).encode())


def _number_columns(table: RuleTable) -> list[str]:
    counted = ~np.isnan(table.predicted)
    predicted = np.where(counted, table.predicted, NOMINAL_PREDICTIONS)
    correct = np.where(counted, table.correct, np.rint(table.confidence * NOMINAL_PREDICTIONS))
    # Few pairs of counts are distinct, and formatting numbers is the slow part of writing.
    pairs, positions = np.unique(predicted + 1j * np.nan_to_num(correct, nan=-1), return_inverse=True)
    texts = [
        f"{pair.real:.15g}\t{pair.imag:.15g}\t{pair.imag / (pair.real or 1)!r}\t" if pair.imag >= 0 else ""
        for pair in pairs.tolist()
    ]
    return list(map(texts.__getitem__, positions.tolist()))


def _texts(table: RuleTable, entity: Callable[[int], str], relation: Callable[[int], str]) -> list[str]:
    terms = table.atoms[:, SUBJECT:].ravel().tolist()
    names = [entity(term) if term >= 0 else SPECIAL_TERMS[-1 - term] for term in terms]
    atoms = [
        f"{subject}!={object_}" if number == DIFFERENT else f"{relation(number)}({subject},{object_})"
        for number, subject, object_ in zip(table.atoms[:, PREDICATE].tolist(), names[::2], names[1::2], strict=True)
    ]
    return [
        f"{atoms[start]} <= {', '.join(atoms[start + 1 : end])}" if end > start + 1 else f"{atoms[start]} <="
        for start, end in pairwise(table.atom_offsets.tolist())
    ]
