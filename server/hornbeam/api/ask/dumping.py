"""The present graph as files."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from hornbeam.errors import InvalidArgumentError
from hornbeam.store.snapshot import Snapshot
from hornbeam.writers.formats import table_file
from hornbeam.writers.tables import GRAPH, NODES, NUMBERS

Name = str | os.PathLike[str]

_BATCH = 1 << 16


def dump(snapshot: Snapshot, out: Name, nodes: Name | None, numbers: Name | None, force: bool) -> int:
    wanted = (out, GRAPH, _triples), (nodes, NODES, _nodes), (numbers, NUMBERS, _numbers)
    tables = [(Path(path), table, rows) for path, table, rows in wanted if path]
    if len({path.resolve() for path, _, _ in tables}) < len(tables):
        raise InvalidArgumentError("the triples, the nodes and the numbers need a file each")
    with ExitStack() as stack:
        writers = [stack.enter_context(table_file(path, table, force)) for path, table, _ in tables]
        for write, (_, table, rows) in zip(writers, tables, strict=True):
            write(table.columns, rows(snapshot))
    return len(snapshot.graph.triples)


def _numbers(snapshot: Snapshot) -> Iterator[dict[str, Any]]:
    return (dict(zip(NUMBERS.columns, row, strict=True)) for row in snapshot.numbers.rows(snapshot.graph.entities))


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
