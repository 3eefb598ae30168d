"""A network's edges as triples, and what its nodes' attributes say."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hornbeam.graph.entity_types import TypeSet
from hornbeam.graph.numbers import value_of, words_in
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.literals import CODE_WORDS
from hornbeam.readers.networks.graphml import is_graphml, read_graphml
from hornbeam.readers.networks.json_records import is_json, read_json
from hornbeam.readers.networks.network import Network, Record, record_batches, titles_of
from hornbeam.readers.tables.cells import SAMPLE_LINES, Block, Row
from hornbeam.readers.tables.frames import cell_text, column_batches, read_batches
from hornbeam.readers.tables.labels import id_column, keyed_column
from hornbeam.readers.tables.types import type_column, types_in


def parse_network(sample: Sequence[Row], blocks: Iterator[Block], context: Context) -> Network | None:
    """None if the file is neither JSON nor GraphML."""
    format = context.options.format
    if format == "graphml" or (format is None and is_graphml(sample)):
        return read_graphml(blocks, context)
    return read_json(blocks, context) if (format.startswith("json") if format else is_json(sample)) else None


def read_network(network: Network, context: Context) -> Triples:
    edges: Sequence[Any] = network.edges
    if edges and isinstance(edges[0], dict):
        titles = titles_of(edges)
        triples = read_batches(titles, record_batches(edges, titles), context)
    else:
        triples = read_batches(*column_batches(edges), context)
    if network.undirected:
        context.warn("undirected edges were read one way, as they are stored: --symmetric RELATION adds the other")
    if network.nodes:
        _take_nodes(network.nodes, set(triples.entities), context)
    return triples


def _take_nodes(nodes: Sequence[Record], linked: set[str], context: Context) -> None:
    titles = titles_of(nodes)
    sample = [[cell_text(node.get(title)) for title in titles] for node in nodes[:SAMPLE_LINES]]
    if (key := keyed_column(titles, id_column(titles), sample, replace(context, names=linked))) is None:
        context.warn("left its nodes unread, since none of their keys holds the names in its edges")
        return
    names, kinds = [cell_text(node.get(titles[key])) for node in nodes], type_column(titles)
    for column, title in enumerate(titles):
        cells = zip(names, (node.get(title) for node in nodes), strict=True)
        said = [(name, cell_text(each)) for name, cell in cells if name for each in _items(cell)]
        if column == kinds and (typed := [(n, t) for n, cell in said if n in linked for t in types_in(cell, title)]):
            context.note(f"read its nodes' {title!r} as their types")
            context.literals.types.append(TypeSet([name for name, _ in typed], [type for _, type in typed]))
        elif column not in (key, kinds):
            context.literals.add([name for name, _ in said], [title] * len(said), [text for _, text in said])
            if {*words_in(title)[-1:]} & {*CODE_WORDS, "path"}:  # these say where an extractor found the node
                context.literals.unwanted.add(title)


def _items(value: Any) -> Sequence[Any]:
    """None of a list of numbers, such as a position or an embedding."""
    if not isinstance(value, list | tuple | set):
        return [] if isinstance(value, dict | np.ndarray) else [value]
    return [each for each in value if isinstance(each, str) and value_of(each) is None]
