"""From the values in a table's chosen columns to `Triples`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from operator import not_

from hornbeam.graph.triple_builder import Collector
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.tables.columns import Columns
from hornbeam.readers.tables.hints import columns_option, listed
from hornbeam.readers.tables.values import TRUTH_VALUES
from hornbeam.readers.tables.verdicts import is_review, tally
from hornbeam.records import IGNORED, NEGATED, TRUTH


class TableCollector:
    def __init__(self, columns: Columns, context: Context) -> None:
        self._columns, self._context = columns, context
        self._collector, self._false, self._true = Collector(), Collector(), Collector()
        self._tallies: list[Counter[bool | str]] = [Counter() for _ in columns.doubts]
        self._descriptions: dict[str, str] = {}
        self._clashes: dict[str, str] = {}

    def add(self, cells: Sequence[Sequence[str]]) -> None:
        """Take the values of `Columns.used`, column by column. The names are not empty, and the flags are valid."""
        columns, named = self._columns, dict(zip(self._columns.used, cells, strict=True))
        for counts, doubt in zip(self._tallies, columns.doubts, strict=True):
            counts.update(tally(named[doubt.column]))
        heads, relations, tails, *described = cells[: len(columns.positions) + len(columns.describers)]
        relations = [columns.one_relation] * len(heads) if columns.is_edge_list else relations
        heads, tails = (
            list(map(space.__add__, column)) if space else column
            for space, column in zip(columns.id_spaces, (heads, tails), strict=True)
        )
        if columns.flags:
            verdicts = (map(flag.kept.__getitem__, map(str.lower, named[flag.column])) for flag in columns.flags)
            true = list(map(all, zip(*verdicts, strict=True)))
            if reviews := [named[flag.column] for flag in columns.flags if is_review(columns.header, flag)]:
                said = [kept and cell.lower() in TRUTH_VALUES for kept, cell in zip(true, reviews[0], strict=True)]
                self._true.add(*(list(compress(column, said)) for column in (heads, relations, tails)))
            self._false.add(*(list(compress(column, map(not_, true))) for column in (heads, relations, tails)))
            heads, relations, tails = (list(compress(column, true)) for column in (heads, relations, tails))
            described = [list(compress(column, true)) for column in described]
        self._collector.add(heads, relations, tails)
        for ids, descriptions in zip((heads, tails), described, strict=False):
            for entity, description in dict.fromkeys(zip(ids, descriptions, strict=True)):
                if description and self._descriptions.setdefault(entity, description) != description:
                    self._clashes.setdefault(entity, description)

    def triples(self) -> Triples:
        self._ask_about_verdicts()
        if false := self._false.triples():
            self._context.warn(f"left out {len(false):,} triple(s) marked false")
        if self._clashes:
            entity, other = next(iter(self._clashes.items()))
            self._context.warn(
                f"{len(self._clashes):,} id(s) have more than one {self._columns.describes}, as {entity!r} has "
                f"{self._descriptions[entity]!r} and {other!r}. Each was read as one entity; if it is several, "
                "name other columns in --columns"
            )
        if self._columns.describes == "name":
            self._context.labels.update(self._descriptions)
        return replace(self._collector.triples(), marked_false=false or None, marked_true=self._true.triples() or None)

    def _ask_about_verdicts(self) -> None:
        columns, header = self._columns, self._columns.header
        pairs = zip(columns.doubts, self._tallies, strict=True)
        if not (unclear := [doubt.column for doubt, counts in pairs if doubt.is_confirmed(counts)]):
            return
        settled = columns.flag_roles | dict.fromkeys(columns.ignored, IGNORED)
        true, false, neither = (
            columns_option(header, columns.positions, columns.width, settled | roles)
            for roles in ({unclear[0]: TRUTH}, {unclear[0]: NEGATED}, dict.fromkeys(unclear, IGNORED))
        )
        raise self._context.error(
            f"the column(s) {listed([header[column] for column in unclear])} may say which triples are true. "
            f"If a yes in {header[unclear[0]][:40]!r} marks a true triple, pass {true} ; if a false one, {false} ; "
            f"and to read every row, {neither}"
        )
