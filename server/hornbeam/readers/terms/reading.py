"""From the rows of names in tuples or facts to `Triples`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from hornbeam.graph.triple_builder import Collector
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.tables.cells import Block, Row, is_decoration
from hornbeam.readers.tables.columns import Columns
from hornbeam.readers.tables.order import check_order
from hornbeam.readers.terms.prolog import is_prolog, prolog_rows
from hornbeam.readers.terms.tuples import are_tuples, tuple_rows
from hornbeam.records import ROLES, column_roles

_BATCH = 50_000


def term_format(sample: Sequence[Row], name: str) -> str | None:
    """`prolog` or `tuples`, if the first lines are such."""
    lines = [row.cells[0].strip() for row in sample if not is_decoration(row.cells[0].strip())]
    return "prolog" if is_prolog(lines, name) else "tuples" if are_tuples(lines) else None


def read_terms(blocks: Iterator[Block], format: str, context: Context) -> Triples:
    given = context.options.columns
    roles = column_roles(given) if given else list(ROLES)
    if roles is None or set(roles) - {"ignore"} != set(ROLES):
        raise context.error(f"--columns can only give the order of the names in {format}, as in --columns htr")
    positions = tuple(map(roles.index, ROLES))
    rows = prolog_rows(blocks, positions, len(roles), context) if format == "prolog" else tuple_rows(blocks, context)

    def checked(row: Row) -> list[str]:
        if len(row.cells) != len(roles):
            order = ",".join([*ROLES, *["ignore"] * (len(row.cells) - len(ROLES))])
            hint = f": if all have as many, pass --columns {order}" if len(row.cells) > len(ROLES) else ""
            raise context.error(f"expected {len(roles)} names, found {len(row.cells)}{hint}", row.line)
        if not all(names := [row.cells[position] for position in positions]):
            raise context.error(f"the {ROLES[names.index('')]} is empty", row.line)
        return names

    collector = Collector()
    while batch := list(map(checked, islice(rows, _BATCH))):
        collector.add(*zip(*batch, strict=True))
    triples = collector.triples()
    if format == "tuples":
        check_order(triples, Columns(positions, len(roles)), None, context)
    return triples
