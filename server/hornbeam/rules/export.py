"""Rules as CSV for spreadsheets, and as JSON Lines for programs."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.names import Names
from hornbeam.rules.table import DIFFERENT, SELF, RuleTable, RuleType
from hornbeam.rules.writing import SPECIAL_TERMS, chunks_of, rule_texts, with_safe_prefixes
from hornbeam.text import spreadsheet_cell

_COLUMNS = ("predicted", "correct", "confidence", "rule", "type", "length", "object_identity", "line")


def plain_confidences(table: RuleTable) -> Array:
    """Correct over predicted, with no smoothing and no weight. Without counts, what the source states, or NaN."""
    ratios: Array = np.divide(table.correct, table.predicted, out=table.confidence.copy(), where=table.predicted > 0)
    return ratios


def write_csv(table: RuleTable, entities: Names, relations: Names, binary_file: BinaryIO) -> None:
    """The AnyBURL plugin reads this back. The byte-order mark tells spreadsheets that it is UTF-8."""
    entities, relations = with_safe_prefixes(entities, relations)
    binary_file.write(f"{','.join(_COLUMNS)}\r\n".encode("utf-8-sig"))
    for chunk in chunks_of(table):
        columns = _columns(chunk, entities, relations)
        columns["rule"] = list(map(spreadsheet_cell, columns["rule"]))
        text = io.StringIO()
        # Quoting every text keeps it in one cell, even where a spreadsheet also splits at semicolons.
        csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(zip(*columns.values(), strict=True))
        binary_file.write(text.getvalue().encode())


def write_jsonl(table: RuleTable, entities: Names, relations: Names, binary_file: BinaryIO) -> None:
    """The columns of the CSV, and also `head` and `body`, in which no name can be mistaken."""
    for chunk in chunks_of(table):
        rows = zip(*_columns(chunk, entities, relations).values(), strict=True)
        for row, (head, *body) in zip(rows, _atoms(chunk, entities, relations), strict=True):
            record = {**dict(zip(_COLUMNS, row, strict=True)), "head": head, "body": body}
            binary_file.write(f"{json.dumps(record)}\n".encode())


def _columns(table: RuleTable, entities: Names, relations: Names) -> dict[str, list[Any]]:
    labels = [rule_type.label for rule_type in RuleType]
    values = (
        _numbers(table.predicted),
        _numbers(table.correct),
        _numbers(plain_confidences(table)),
        rule_texts(table, np.arange(len(table)), entities, relations),
        [labels[rule_type] for rule_type in table.type.tolist()],
        table.body_lengths.tolist(),
        table.object_identity.tolist(),
        table.line.tolist(),
    )
    return dict(zip(_COLUMNS, values, strict=True))


def _numbers(values: Array) -> list[float | None]:
    return [None if math.isnan(value) else int(value) if value.is_integer() else value for value in values.tolist()]


def _atoms(table: RuleTable, entities: Names, relations: Names) -> Iterator[list[dict[str, Any]]]:
    def term(code: int) -> dict[str, Any]:
        if code >= 0:
            return {"entity": entities[code]}
        return {"self": True} if code == SELF else {"variable": SPECIAL_TERMS[-1 - code]}

    atoms: list[dict[str, Any]] = [
        {"different": [term(subject), term(object_)]}
        if relation == DIFFERENT
        else {"relation": relations[relation], "subject": term(subject), "object": term(object_)}
        for relation, subject, object_ in table.atoms.tolist()
    ]
    return (atoms[start:end] for start, end in pairwise(table.atom_offsets.tolist()))
