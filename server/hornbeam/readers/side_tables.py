"""Opening the tables beside a graph, of labels, types or numbers, as delimited text whatever their format."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hornbeam.readers import objects, sources
from hornbeam.readers.context import Context
from hornbeam.readers.networks.network import from_networkx, record_batches, titles_of
from hornbeam.readers.networks.reading import parse_network
from hornbeam.readers.rdf.syntaxes import rdf_format
from hornbeam.readers.tables.cells import QUOTED_TABS, Block, Dialect, Row, detect_dialect, quoted_blocks, sample_lines
from hornbeam.readers.tables.frames import cell_text, column_batches
from hornbeam.readers.tables.types import BETWEEN_ITEMS
from hornbeam.text.escaping import guarded
from hornbeam.writers.tables import NODES, NUMBERS


class SideTable(NamedTuple):
    sample: Sequence[Row]
    blocks: Iterator[Block]
    dialect: Dialect
    rdf: str | None = None  # its syntax, if it is no table after all


def open_side_table(source: Any, is_header: Callable[[Sequence[str]], bool], context: Context) -> SideTable:
    def as_text(titles: Sequence[str] | None, batches: Iterable[Sequence[Sequence[Any]]]) -> SideTable:
        rows = (list(map(_cell, row)) for batch in batches for row in zip(*batch, strict=True))
        lines = quoted_blocks(chain([titles] if titles and is_header(titles) else [], rows))
        return SideTable(*sample_lines(lines), replace(QUOTED_TABS, guards=True))

    if hasattr(source, "is_multigraph"):
        nodes = from_networkx(source).nodes
        return as_text(titles := titles_of(nodes), record_batches(nodes, titles))
    if not isinstance(source := objects.rdflib_as_file(source), str | os.PathLike | io.BufferedReader):
        is_keyed = any(getattr(getattr(source, "index", None), "names", ()))  # by an index of pandas
        return as_text(*column_batches(source.reset_index() if is_keyed else source))
    if (binary := sources.binary_format(source)) == "parquet":
        return as_text(*sources.open_parquet(source, context))
    if binary == "xlsx":
        return SideTable(*sources.open_sheet(source, is_header, context), QUOTED_TABS)
    sample, blocks = sources.open_text(source, context)
    if syntax := rdf_format(sample, context.name or ""):
        return SideTable(sample, blocks, QUOTED_TABS, syntax)
    if network := parse_network(sample, blocks, context):
        if not is_header(titles := titles_of(network.nodes)):
            raise context.error("has no list of nodes with keys such as id, name and type")
        return as_text(titles, record_batches(network.nodes, titles))
    sources.refuse_other_formats(sample, context)
    dialect = detect_dialect(sample, None, 2)
    is_ours = bool(sample) and tuple(sample[0].cells[0].split(dialect.delimiter)) in (NODES.columns, NUMBERS.columns)
    return SideTable(sample, blocks, replace(dialect, guards=is_ours))


def _cell(value: Any) -> str:
    is_list = isinstance(value, list | tuple | set | np.ndarray)
    return guarded(BETWEEN_ITEMS.join(map(cell_text, value)) if is_list else cell_text(value))
