"""The present graph as files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from hornbeam.errors import InvalidArgumentError
from hornbeam.store.snapshot import Snapshot
from hornbeam.writers.formats import table_file
from hornbeam.writers.tables import GRAPH, NODES

_BATCH = 1 << 16


def dump(snapshot: Snapshot, out: Path, nodes: Path | None, force: bool) -> int:
    if nodes and nodes.resolve() == out.resolve():
        raise InvalidArgumentError("the triples and the nodes need a file each")
    with ExitStack() as stack:
        write = stack.enter_context(table_file(out, GRAPH, force))
        if nodes:
            stack.enter_context(table_file(nodes, NODES, force))(NODES.columns, _nodes(snapshot))
        write(GRAPH.columns, _triples(snapshot))
    return len(snapshot.graph.triples)


def _triples(snapshot: Snapshot) -> Iterator[dict[str, str]]:
    graph = snapshot.graph
    entities, relations = graph.entities.texts, graph.relations.texts
    for start in range(0, len(graph.triples), _BATCH):
        for head, relation, tail in graph.triples[start : start + _BATCH].tolist():
            yield {"head": entities[head], "relation": relations[relation], "tail": entities[tail]}


def _nodes(snapshot: Snapshot) -> Iterator[dict[str, Any]]:
    names, labels, texts = snapshot.graph.entities.texts, snapshot.labels.entities, snapshot.descriptions
    for entity in np.flatnonzero(snapshot.presence.entities).tolist():
        name = names[entity]
        types = snapshot.types.of_entity(entity)
        yield {"id": name, "label": labels.get(name), "types": types, "description": texts.get(name)}
