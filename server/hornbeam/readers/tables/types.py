"""Files that give entities their types: two columns, or a table of nodes with a column of kinds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hornbeam.graph.entity_types import RDF_TYPE, TypeSet
from hornbeam.readers.context import Context
from hornbeam.readers.tables import values
from hornbeam.readers.tables.cells import Block, Dialect, Row, Splitter, is_decoration, sample_rows
from hornbeam.readers.tables.headers import MAX_TITLE_ROWS, column_word, neo4j_field
from hornbeam.readers.tables.labels import TYPE_WORDS, id_column, keyed_column

BETWEEN_ITEMS = "\x1f"  # of a list in a cell of a frame, of JSON or of Parquet

_OWNER = re.compile("^(entity|node|item)(?=.)(?!index$)")
_SEVERAL = {"category": "|", "categories": "|", "types": "|"}  # as in KGX
_TYPING_RELATIONS = {"type", "hastype", "a", "isa", "instanceof", "p31"}
_LABELS_PER_ID = 0.8  # a column with fewer distinct values may hold types too
_ADVICE = "add a header such as id, label, type"


class _Columns(NamedTuple):
    first_line: int
    id: int
    type: int
    width: int
    title: str = ""  # of the types
    id_space: str = ""


def is_type_header(cells: Sequence[str]) -> bool:
    return _titled_columns(cells) is not None


def read_delimited_types(sample: Sequence[Row], blocks: Iterator[Block], dialect: Dialect, context: Context) -> TypeSet:
    name = context.name or ""
    columns = _header(sample_rows(sample, dialect, name), context)
    rows = [row for row in Splitter(blocks, dialect, name) if not is_decoration(row.cells[0])]
    if columns is None:
        rows, columns = _untitled(rows, dialect, context)
    entities, types, untyped = [], [], 0
    for line, cells in rows:
        if line < columns.first_line:
            continue
        if len(cells) > columns.width:
            raise context.error(f"expected {columns.width} fields separated by {dialect}, found {len(cells)}", line)
        if len(cells) <= max(columns.id, columns.type) or not cells[columns.id] or not cells[columns.type]:
            untyped += any(cells[at : at + 1] not in ([], [""]) for at in (columns.id, columns.type))
            continue
        for type in types_in(cells[columns.type], columns.title):
            entities.append(columns.id_space + cells[columns.id])
            types.append(type)
    if types and untyped:
        context.warn(f"skipped {untyped:,} line(s) that lack an id or a type")
    return TypeSet(entities, types, name)


def types_in(cell: str, title: str) -> list[str]:
    """The title says whether a cell may hold several."""
    separator = ";" if neo4j_field(title)[0] == "LABEL" else _SEVERAL.get(column_word(title), BETWEEN_ITEMS)
    separator = ":" if column_word(title) == "labels" and cell.startswith(":") else separator  # as APOC writes them
    return list(filter(None, map(str.strip, cell.replace(BETWEEN_ITEMS, separator).split(separator))))


def type_column(cells: Sequence[str]) -> int | None:
    """Neo4j's `:LABEL` is a type, and so is a `label` beside a name."""
    fields = [neo4j_field(cell)[0] for cell in cells]
    words = ["" if field else _OWNER.sub("", column_word(cell)) for cell, field in zip(cells, fields, strict=True)]
    titles = [word for word in TYPE_WORDS if word != "label" or "name" in words]
    return fields.index("LABEL") if "LABEL" in fields else next((words.index(w) for w in titles if w in words), None)


def _titled_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the ids and of the types. Of two columns, `label` is the types'."""
    id, type = id_column(cells), type_column([*cells, "name"] if len(cells) == 2 else cells)
    return None if id is None or type is None else (id, type)


def _header(rows: Sequence[Row], context: Context) -> _Columns | None:
    for index, (line, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
        if found := _titled_columns(cells):
            below = [row.cells for row in rows[index + 1 :]]
            key = (
                keyed_column(
                    ["" if at == found[1] else title for at, title in enumerate(cells)], found[0], below, context
                )
                or 0
            )
            space = neo4j_field(cells[key])[1] if values.holds_numbers(below, key) else ""
            return _Columns(line + 1, key, found[1], len(cells), cells[found[1]], space and f"{space}:")
    return None


def _untitled(rows: list[Row], dialect: Dialect, context: Context) -> tuple[list[Row], _Columns]:
    """The rows that give types, and their columns. The ids come first."""
    if typing := [row for row in rows if len(row.cells) == 3 and row.cells[1].strip("<>") in RDF_TYPE]:
        if others := len(rows) - len(typing):
            context.note(f"read its rdf:type triples, and passed over {others:,} other line(s)")
        return typing, _Columns(1, 0, 2, 3)
    if dialect.delimiter == " ":
        return [Row(line, [cells[0], " ".join(cells[1:])]) for line, cells in rows], _Columns(1, 0, 1, 2)
    table = [row.cells for row in rows]
    width = max(Counter(map(len, table)).most_common(1)[0][0], 2) if table else 2
    if width == 2:
        return rows, _Columns(1, 0, 1, 2)
    ids, *counts = (len(set(values.values_of(table, column))) for column in range(width))
    if width == 3 and counts[0] == 1 and column_word(values.values_of(table, 1)[0]) in _TYPING_RELATIONS:
        return rows, _Columns(1, 0, 2, 3)  # triples such as `Q1 instance_of city`
    fewest, next_fewest, *_ = sorted(counts)
    may_be_relations = width == 3 and counts[0] == fewest
    if fewest == next_fewest or next_fewest < _LABELS_PER_ID * ids or may_be_relations:
        raise context.error(f"has {width} columns, and it is not clear which holds the types: {_ADVICE}")
    column = 1 + counts.index(fewest)
    context.note(f"read column 1 as the id, column {column + 1} as its type")
    return rows, _Columns(1, 0, column, width)
