"""Files that give readable names to ids."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hornbeam.readers.context import Context
from hornbeam.readers.literals import DESCRIPTION_WORDS
from hornbeam.readers.tables import values
from hornbeam.readers.tables.cells import Block, Dialect, Row, Splitter, is_decoration, sample_rows
from hornbeam.readers.tables.headers import MAX_TITLE_ROWS, column_word, header_positions, neo4j_field

# Likeliest first. PrimeKG's nodes have an index, which its edges use, and an id that is not unique.
ID_WORDS = ("nodeindex", "id", "identifier", "mid", "qid", "uri", "iri", "curie", "entity", "node", "relation", "key")
_LABEL_WORDS = ("label", "displayname", "name", "title", "text")
TYPE_WORDS = ("type", "types", "kind", "category", "categories", "class", "metanode", "labels", "label")
_MOSTLY = 0.8
_FIELD_TYPE = re.compile(r":(string|int|long|float|double|boolean|date|datetime|localdatetime)$")  # Neo4j's
_OWNER = re.compile("^(entity|node|relation|item|property)(?=id$|label$|name$|title$|description$)")


class _Columns(NamedTuple):
    first_line: int
    id: int
    label: int | None
    width: int
    id_space: str = ""
    description: int | None = None
    others: Sequence[tuple[int, str]] = ()  # with their titles
    spares: Sequence[int] = ()  # for a label where the first column has none


def read_delimited_labels(
    sample: Sequence[Row], blocks: Iterator[Block], dialect: Dialect, context: Context
) -> dict[str, str]:
    name = context.name or ""
    columns = _find_columns(sample_rows(sample, dialect, name), context)
    labels: dict[str, str] = {}
    unlabelled = conflicts = 0
    said: list[tuple[str, str, str]] = []
    for line, cells in Splitter(blocks, dialect, name):
        if line < columns.first_line or is_decoration(cells[0]):
            continue
        if dialect.delimiter == " " and columns.label == 1 and columns.description is None and len(cells) > 2:
            cells = [cells[0], " ".join(cells[1:])]
        if dialect.delimiter != "\t" and len(cells) > columns.width:
            cause = (
                f"expected {columns.width} fields, found {len(cells)}: put quotes around a label that holds {dialect}"
            )
            raise context.error(cause, line)
        id, label, description = (
            cells[column] if column is not None and column < len(cells) else ""
            for column in (columns.id, columns.label, columns.description)
        )
        label = label or next(filter(None, (cells[at] for at in columns.spares if at < len(cells))), "")
        if id and columns.others:
            said += [(columns.id_space + id, title, cells[at]) for at, title in columns.others if at < len(cells)]
        if id and description:
            context.descriptions.setdefault(columns.id_space + id, description)
        if id and label:
            conflicts += labels.setdefault(columns.id_space + id, label) != label
        else:
            unlabelled += bool(id or label) and not (id and description)
    if said:
        context.literals.add(*zip(*said, strict=True))
    if labels and unlabelled:
        context.warn(f"skipped {unlabelled:,} line(s) that lack an id or a label")
    if conflicts:
        context.warn(f"{conflicts:,} line(s) give an id another label; the first one counts")
    return labels


def is_label_header(cells: Sequence[str]) -> bool:
    """And not that of edges, which have ids and labels too."""
    return _titled_columns(cells) is not None and header_positions(cells) is None


def _words(cells: Sequence[str]) -> list[str]:
    """Neo4j's `:LABEL` is a type."""
    return ["" if neo4j_field(cell)[0] else _OWNER.sub("", column_word(cell)) for cell in cells]


def id_column(cells: Sequence[str]) -> int | None:
    """By the titles."""
    words, fields = _words(cells), [neo4j_field(cell)[0] for cell in cells]
    titled = (words.index(word) for word in (*ID_WORDS, "name", "title") if word in words)
    return fields.index("ID") if "ID" in fields else next(titled, None)


def keyed_column(titles: Sequence[str], titled: int | None, rows: values.Rows, context: Context) -> int | None:
    """The column whose values are the graph's names. It is the `titled` one, unless another plainly is."""
    hits = [sum(name in context.names for name in set(values.values_of(rows, at))) for at in range(len(titles))]
    least = 0 if titled is None else 2 * hits[titled]
    # A column such as `parent` holds some of the names too.
    fitting = [
        at
        for at, word in enumerate(_words(titles))
        if word and hits[at] > least and (word in (*ID_WORDS, *_LABEL_WORDS) or hits[at] >= _MOSTLY * len(rows))
    ]
    return max(fitting, key=hits.__getitem__, default=titled)


def _titled_columns(cells: Sequence[str], key: int | None = None) -> tuple[int, list[int], int | None] | None:
    """The column of the ids, those that may hold labels, and any of descriptions."""
    words, id = _words(cells), id_column(cells) if key is None else key
    labels = [words.index(word) for word in _LABEL_WORDS if word in words and words.index(word) != id]
    description = next((words.index(word) for word in DESCRIPTION_WORDS if word in words), None)
    return (id, labels, description) if id is not None and (labels or description is not None) else None


def _other_columns(titles: Sequence[str], used: set[int | None], context: Context) -> list[tuple[int, str]]:
    """Those that hold values. A column of types is left to `--types`."""
    others = [
        (at, _FIELD_TYPE.sub("", title))
        for at, title in enumerate(titles)
        if at not in used and title and not neo4j_field(title)[0]
    ]
    words = {title: re.sub("^(entity|node|item)", "", column_word(title)) for _, title in others}
    context.literals.unwanted.update(title for title, word in words.items() if word in TYPE_WORDS)
    return others


def _find_columns(rows: Sequence[Row], context: Context) -> _Columns:
    for index, (line, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
        if found := _titled_columns(cells):
            below = [row.cells for row in rows[index + 1 :]]
            key = keyed_column(cells, found[0], below, context) or 0
            _, candidates, description = _titled_columns(cells, key) or (key, [key], None)
            label, others = next(iter(candidates), None), candidates[1:]
            # Beside a column of names, a column `label` whose values repeat more holds types.
            if (
                label is not None
                and others
                and column_word(cells[label]).endswith("label")
                and column_word(cells[others[0]]).endswith(("name", "title"))
            ):
                label = max(label, others[0], key=lambda column: values.count_distinct(below, column))
            roles = {"the id": key, "its label": label, "its description": description}
            context.note(
                "read " + ", ".join(f"{cells[at]!r} as {role}" for role, at in roles.items() if at is not None)
            )
            space = neo4j_field(cells[key])[1] if values.holds_numbers(below, key) else ""
            # APOC lists all kinds of node together, of which one has a name and another a title.
            spares = [at for at in candidates if at != label] if cells[key] == "_id" else []
            rest = _other_columns(cells, {*roles.values(), *spares}, context)
            return _Columns(line + 1, key, label, len(cells), space and f"{space}:", description, rest, spares)
    if len(rows) > 1 and all(len(row.cells) == 3 and row.cells[1] == rows[0].cells[1] for row in rows):
        return _Columns(1, 0, 2, 3)  # triples such as `Q1 label Paris`
    return _Columns(1, 0, 1, max(min((len(row.cells) for row in rows if len(row.cells) > 1), default=2), 2))
