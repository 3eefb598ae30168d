"""Records of edges and of nodes, as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from hornbeam.readers.tables.headers import ends_in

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
    return {"source": head, "target": tail, **{_as_attribute(str(key)): value for key, value in attributes.items()}}


@lru_cache(_MAX_KEYS)
def _as_attribute(title: str) -> str:
    """One such as `source` or `subject` must not be taken for an end."""
    return f"data_{title}" if ends_in([title]) else title


def node(name: Any, attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {":ID": name, **{str(key): value for key, value in attributes.items()}}
