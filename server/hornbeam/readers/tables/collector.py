"""From the values in a table's chosen columns to `Triples`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

from hornbeam.graph.triple_builder import Collector
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.tables.columns import Columns


class TableCollector:
    def __init__(self, columns: Columns, context: Context) -> None:
        self._columns, self._context = columns, context
        self._collector = Collector()
        self._false_rows = 0
        self._descriptions: dict[str, str] = {}
        self._clashes: dict[str, str] = {}

    def add(self, cells: Sequence[Sequence[str]]) -> None:
        """Take the values of `Columns.used`, column by column. The names are not empty, and the flags are valid."""
        if self._columns.flag is not None:
            true = list(map(self._columns.kept.__getitem__, map(str.lower, cells[-1])))
            self._false_rows += true.count(False)
            cells = [list(compress(column, true)) for column in cells[:-1]]
        heads, tails = (
            list(map(space.__add__, column)) if space else column
            for space, column in zip(self._columns.id_spaces, (cells[0], cells[2]), strict=True)
        )
        self._collector.add(heads, cells[1], tails)
        for ids, descriptions in zip((heads, tails), cells[3:], strict=False):
            for entity, description in dict.fromkeys(zip(ids, descriptions, strict=True)):
                if description and self._descriptions.setdefault(entity, description) != description:
                    self._clashes.setdefault(entity, description)

    def triples(self) -> Triples:
        if self._false_rows:
            self._context.warn(f"left out {self._false_rows:,} triple(s) marked false")
        if self._clashes:
            entity, other = next(iter(self._clashes.items()))
            self._context.warn(
                f"{len(self._clashes):,} id(s) have more than one {self._columns.describes}, as {entity!r} has "
                f"{self._descriptions[entity]!r} and {other!r}. Each was read as one entity; if it is several, "
                "name other columns in --columns"
            )
        if self._columns.describes == "name":
            self._context.labels.update(self._descriptions)
        return self._collector.triples()
