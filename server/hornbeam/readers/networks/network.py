"""Records of edges and of nodes, as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

Record: TypeAlias = Mapping[str, Any]

_BATCH = 100_000
_MAX_KEYS = 1000


class Network(NamedTuple):
    edges: Sequence[Record] | Sequence[Sequence[Any]]
    nodes: Sequence[Record] = ()
    undirected: bool = False


def titles_of(records: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(records)))[:_MAX_KEYS]


def record_batches(records: Sequence[Record], titles: Sequence[str]) -> Iterator[list[Sequence[Any]]]:
    """Lists of columns."""
    size = _BATCH * 3 // max(len(titles), 3)
    for start in range(0, len(records), size):
        yield [[record.get(title) for record in records[start : start + size]] for title in titles]


def from_networkx(graph: Any) -> Network:
    if graph.is_multigraph():
        # NetworkX numbers parallel edges, unless they were given keys, which then often are their relations.
        keyed = graph.edges(keys=True, data=True)
        edges = [edge(h, t, data if isinstance(key, int) else {"key": key, **data}) for h, t, key, data in keyed]
    else:
        edges = [edge(*each) for each in graph.edges(data=True)]
    return Network(edges, [node(name, data) for name, data in graph.nodes(data=True)], not graph.is_directed())


def edge(head: Any, tail: Any, attributes: Mapping[Any, Any]) -> Record:
    """Its ends have Neo4j's titles, beside which an attribute `source` or `subject` is only an attribute."""
    return {":START_ID": head, ":END_ID": tail, **{str(key): value for key, value in attributes.items()}}


def node(name: Any, attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {":ID": name, **{str(key): value for key, value in attributes.items()}}
