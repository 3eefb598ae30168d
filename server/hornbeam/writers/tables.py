"""Tables of triples, in the format that the file's extension names."""

from __future__ import annotations

import csv
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from hornbeam.errors import InvalidArgumentError
from hornbeam.text.escaping import guarded
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import Kind

Rows: TypeAlias = Iterable[Mapping[str, Any]]


class Table(NamedTuple):
    name: str
    columns: tuple[str, ...]  # all that it may have. Any other was added by a user
    mark: str  # a column that it always has, and that a user's graph does not

    def has(self, titles: Sequence[str]) -> bool:
        return self.mark in titles and len(set(titles).intersection(self.columns)) == len(titles)


_TRIPLE = "head", "relation", "tail"
LABELS, PROOF = ("head_label", "relation_label", "tail_label"), ("rule", "because", "reason", "objection")
DISCOVERIES = Table(
    "a table of discoveries",
    (*_TRIPLE, "probability", "score", "asked", "held_out", "truncated", *LABELS, *PROOF, "kind"),
    "held_out",
)
_FIGURES = "fact_probability", "tail_probability", "head_probability", "tail_score", "head_score"
SCORES = Table("a table of scores", (*_TRIPLE, *_FIGURES, "known", "truncated", "error"), "tail_score")
ANSWERS = Table(
    "a table of answers",
    ("line", *_TRIPLE, "asked", "rank", "score", "probability", "known", "label", "fact_probability"),
    "asked",
)
TABLES = DISCOVERIES, SCORES, ANSWERS


class Format(NamedTuple):
    write: Callable[[IO[Any], Sequence[str], Rows], None]
    holds: Callable[[Table, str], bool]  # whether a file that starts so is this table, with nothing added

    def kind(self, table: Table) -> Kind:
        return Kind(table.name, partial(self.holds, table))


def _write_tsv(file: IO[Any], columns: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(file, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row[column]) for column in columns] for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):  # of triples
        value = ";  ".join(map("  ".join, value))
    return guarded(value) if isinstance(value, str) else value


def _tsv_holds(table: Table, text: str) -> bool:
    header, *lines = text.removesuffix("\n").split("\n")
    return table.has(header.split("\t")) and all(line.count("\t") == header.count("\t") for line in lines)


def _write_json_lines(file: IO[Any], columns: Sequence[str], rows: Rows) -> None:
    file.writelines(json.dumps({column: row[column] for column in columns}) + "\n" for row in rows)


def _json_lines_hold(table: Table, text: str) -> bool:
    try:
        return all(isinstance(row, dict) and table.has(list(row)) for row in map(json.loads, text.splitlines()))
    except (ValueError, RecursionError):
        return False


TSV, JSON_LINES = Format(_write_tsv, _tsv_holds), Format(_write_json_lines, _json_lines_hold)
FORMATS = {".tsv": TSV, ".jsonl": JSON_LINES, ".ndjson": JSON_LINES}


@contextmanager
def table_file(path: Path, table: Table, force: bool = False) -> Iterator[Callable[[Sequence[str], Rows], None]]:
    """A function to call once, with some of the table's columns and with its rows."""
    if (format := FORMATS.get(path.suffix.lower())) is None:
        raise InvalidArgumentError(f"cannot tell the format from the name {path.name!r}: end it in .tsv or .jsonl")
    with writing(path, format.kind(table), force) as file:
        yield partial(format.write, file)
