"""Writing a table in the format that its file's extension names."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from hornbeam.errors import InvalidArgumentError
from hornbeam.text.escaping import guarded, printable
from hornbeam.writers import parquet, rdf
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import Kind
from hornbeam.writers.tables import NEO4J_TITLES, Table, plain_title, value_type

Rows: TypeAlias = Iterable[Mapping[str, Any]]

_NEO4J_TYPES: dict[type, str] = {float: ":double", int: ":long", bool: ":boolean"}


class Format(NamedTuple):
    write: Callable[[IO[Any], Sequence[str], Rows], None]
    titles: Callable[[Path, str], Sequence[str]]  # of a file that starts with this text; none if its rows differ
    only_triples: bool = False

    def kind(self, table: Table, path: Path) -> Kind:
        return Kind(table.name, lambda text: table.mark and table.has(self.titles(path, text)), bool(table.mark))


def _write_delimited(delimiter: str, file: IO[Any], columns: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row[column], guarded) for column in columns] for row in rows)


def _cell(value: object, as_text: Callable[[str], str]) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):  # of triples, or of types
        value = ";  ".join(map("  ".join, value)) if value and isinstance(value[0], list) else "|".join(value)
    return as_text(value) if isinstance(value, str) else value


def _delimited_titles(delimiter: str, path: Path, text: str) -> Sequence[str]:
    with suppress(csv.Error):
        header, *rows = csv.reader(text.removesuffix("\n").split("\n"), delimiter=delimiter)
        if all(len(row) == len(header) for row in rows):
            return list(map(plain_title, header))
    return ()


def _write_neo4j(file: IO[Any], columns: Sequence[str], rows: Rows) -> None:
    """Names have no guards, since they must match those in the database."""

    def cell(column: str, value: Any) -> object:
        if column == "types":
            return ";".join(value)
        if column in NEO4J_TITLES and printable(value).strip(" \xa0\ufeff") != value:
            raise InvalidArgumentError(f"Neo4j's CSV cannot hold the name {value!r}: write JSON Lines or Parquet")
        return _cell(value, lambda text: re.sub(r"[\r\n]+", " ", text))

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(NEO4J_TITLES.get(name) or name + _NEO4J_TYPES.get(value_type(name), "") for name in columns)
    writer.writerows([cell(column, row[column]) for column in columns] for row in rows)


def _write_json_lines(file: IO[Any], columns: Sequence[str], rows: Rows) -> None:
    file.writelines(json.dumps({column: row[column] for column in columns}) + "\n" for row in rows)


def _json_keys(path: Path, text: str) -> Sequence[str]:
    with suppress(ValueError, RecursionError, AttributeError):
        return list({key for line in text.splitlines() for key in json.loads(line).keys()})  # noqa: SIM118
    return ()


TSV = Format(partial(_write_delimited, "\t"), partial(_delimited_titles, "\t"))
CSV = Format(partial(_write_delimited, ","), partial(_delimited_titles, ","))
JSON_LINES, PARQUET = Format(_write_json_lines, _json_keys), Format(parquet.write, parquet.titles)
FORMATS = {
    ".tsv": TSV,
    ".neo4j.csv": Format(_write_neo4j, CSV.titles),
    ".csv": CSV,
    ".jsonl": JSON_LINES,
    ".ndjson": JSON_LINES,
    ".parquet": PARQUET,
    ".nt": Format(partial(rdf.write, "nt"), rdf.titles, only_triples=True),
    ".ttl": Format(partial(rdf.write, "ttl"), rdf.titles, only_triples=True),
}


def names_folder(path: Path) -> bool:
    """Whether an output is to be a folder of Parquet parts."""
    return not path.suffix or path.is_dir()


def format_of(path: Path) -> Format:
    if format := next((FORMATS[ending] for ending in FORMATS if path.name.lower().endswith(ending)), None):
        return format
    raise InvalidArgumentError(f"cannot tell the format from the name {path.name!r}: end it in {', '.join(FORMATS)}")


@contextmanager
def table_file(path: Path, table: Table, force: bool = False) -> Iterator[Callable[[Sequence[str], Rows], None]]:
    """A function to call once, with some of the table's columns and with its rows."""
    if (format := format_of(path)) is PARQUET:
        parquet.require_pyarrow()
    if format.only_triples and "head" not in table.columns:
        raise InvalidArgumentError(f"{table.name} cannot be written as RDF: end {path.name!r} in .csv or the like")
    with writing(path, format.kind(table, path), force) as file:
        yield partial(format.write, file)
