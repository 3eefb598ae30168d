"""From what a plugin hands over to a checked, canonical table of ids."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hornbeam.arrays import Array
from hornbeam.errors import InputError, LimitError
from hornbeam.rules.canonical import FAULTS, canonicalize_with_faults
from hornbeam.rules.file import SourceReport
from hornbeam.rules.rule import RuleBatch
from hornbeam.rules.table import DIFFERENT, MAX_BODY_ATOMS, PREDICATE, SUBJECT, RuleTable
from hornbeam.rules.vocabulary import UNKNOWN, OpenVocabulary, Vocabulary

UNKNOWN_RELATION, UNKNOWN_ENTITY = "relation not in the graph", "entity not in the graph"


def table_of(batch: RuleBatch, source: int) -> RuleTable:
    """A copy of the batch, still with its own ids. Kernels check no bounds, so whatever is amiss raises here."""
    offsets, atoms = np.asarray(batch.offsets), np.asarray(batch.atoms)
    atoms = atoms if atoms.size else np.empty((0, 3), np.int32)
    if not all(issubclass(kind, str) for names in (batch.entities, batch.relations) for kind in set(map(type, names))):
        raise TypeError("relations and entities must be named by texts")
    if offsets.ndim != 1 or atoms.shape[1:] != (3,) or not {offsets.dtype.kind, atoms.dtype.kind} <= {"i", "u"}:
        raise TypeError("offsets must be a list of integers, and atoms rows of three integers")
    if offsets[:1].tolist() != [0] or offsets[-1] != len(atoms) or (offsets[1:] <= offsets[:-1]).any():
        raise ValueError("offsets must rise from 0 to the number of atoms")
    predicates, terms = atoms[:, PREDICATE], atoms[:, SUBJECT:]
    if len(atoms):
        if predicates.min() < DIFFERENT or predicates.max() >= len(batch.relations):
            raise ValueError("a relation's position is outside the list of relations")
        if atoms.min() < -(2**31) or max(terms[:, 0].max(), terms[:, 1].max()) >= len(batch.entities):
            raise ValueError("an entity's position is outside the list of entities")
        if (predicates[offsets[:-1]] == DIFFERENT).any():
            raise ValueError("a rule's head is an inequality")

    def column(values: object, dtype: type) -> Array:
        return np.broadcast_to(np.asarray(values), len(offsets) - 1).astype(dtype)

    return RuleTable(
        offsets.astype(np.int64),
        atoms.astype(np.int32, order="C"),
        type=column(0, np.uint8),
        object_identity=column(batch.object_identity, np.bool_),
        predicted=column(batch.predicted, np.float64),
        correct=column(batch.correct, np.float64),
        confidence=column(batch.confidence, np.float64),
        source=column(source, np.uint16),
        line=column(batch.line, np.uint32),
    )


def checked(table: RuleTable, file: str) -> RuleTable:
    """Refuse impossible numbers and long bodies. Counts of 0 in 0 are placeholders, and give way to a confidence."""
    predicted, correct, confidence = table.predicted, table.correct, table.confidence
    causes = {
        "only one of the two counts is given": np.isnan(predicted) != np.isnan(correct),
        "a count is negative or infinite": (predicted < 0) | (correct < 0) | np.isinf(predicted),
        "more predictions are correct ({1:.15g}) than were made ({0:.15g})": correct > predicted,
        "the confidence {2:.15g} is not between 0 and 1": (confidence < 0) | (confidence > 1),
    }
    if found := [(int(wrong.argmax()), cause) for cause, wrong in causes.items() if wrong.any()]:
        rule, cause = min(found)
        message = cause.format(predicted[rule], correct[rule], confidence[rule])
        raise InputError(message, file, int(table.line[rule]) or None)
    if (long := table.body_lengths > MAX_BODY_ATOMS).any():
        raise too_many_atoms(file, int(table.line[long.argmax()]))
    if (empty := (predicted == 0) & (confidence > 0)).any():
        return replace(table, predicted=np.where(empty, np.nan, predicted), correct=np.where(empty, np.nan, correct))
    return table


def too_many_atoms(file: str, line: int) -> LimitError:
    return LimitError(str(InputError(f"the rule has more than the limit of {MAX_BODY_ATOMS} body atoms", file, line)))


def bound(
    table: RuleTable,
    batch: RuleBatch,
    entities: Vocabulary | OpenVocabulary,
    relations: Vocabulary | OpenVocabulary,
    report: SourceReport,
) -> RuleTable:
    """The batch's table with the vocabularies' ids, without the rules that cannot be applied."""
    usable = np.ones(len(table), np.bool_)
    atoms = np.empty_like(table.atoms)
    for columns, names, vocabulary, reason in (
        (slice(SUBJECT), batch.relations, relations, UNKNOWN_RELATION),
        (slice(SUBJECT, None), batch.entities, entities, UNKNOWN_ENTITY),
    ):
        codes, ids = np.ascontiguousarray(table.atoms[:, columns]), vocabulary.lookup(names)
        found = ids.take(codes, mode="clip") if len(ids) else codes
        atoms[:, columns] = np.where(codes < 0, codes, found)
        if (ids == UNKNOWN).any():
            rows, places = np.nonzero((codes >= 0) & (found == UNKNOWN))
            rules = table.atom_offsets.searchsorted(rows, "right") - 1
            if len(fresh := np.flatnonzero(usable[rules])):
                name, before = names[codes[rows[fresh[0]], places[fresh[0]]]], usable.sum()
                usable[rules] = False
                report.skip(reason, int(before - usable.sum()), int(table.line[rules[fresh[0]]]), name)
    table, faults = canonicalize_with_faults(_where(replace(table, atoms=atoms), usable))
    for fault, reason in FAULTS.items():
        if len(rules := np.flatnonzero(faults == fault)):
            report.skip(reason, len(rules), int(table.line[rules[0]]))
    return _where(table, faults == 0)


def _where(table: RuleTable, wanted: Array) -> RuleTable:
    return table if wanted.all() else table.take(np.flatnonzero(wanted))
