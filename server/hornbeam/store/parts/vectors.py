"""The vectors of a model with an encoder. An update logs those of its texts, so that readers need no encoder."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, check_array, frozen
from hornbeam.corpus.terms import Text
from hornbeam.corpus.texts import OwnTexts
from hornbeam.corpus.vectors import DIMENSIONS, NEAREST, NO_VECTORS, Space, Vectors, encoded
from hornbeam.errors import InputError
from hornbeam.graph.graph import Graph
from hornbeam.monitor import Monitor
from hornbeam.store.parts.part import Items, LoggedPart, Warn
from hornbeam.store.parts.words import stored_texts


class Encoded(NamedTuple):
    space: Space
    table: Vectors

    def with_own(self, own: OwnTexts) -> Vectors:
        return self.space.extended(self.table, own) if own else self.table


class Earlier(NamedTuple):
    """What another model has encoded."""

    value: Encoded
    names: Sequence[str]
    texts: Mapping[int, Text]
    is_updated: bool  # an entity whose text came by an update is not yet among the nearest of others


class Encoding(NamedTuple):
    """What a build is given."""

    encoder: str
    threads: int
    monitor: Monitor
    earlier: Earlier | None = None


class VectorsPart(LoggedPart[Encoded | None]):
    """An item is an entity with its vector, in hexadecimal, and the ids of those nearest to it."""

    name = "vectors"

    def read(self, arrays: Arrays | None) -> Encoded | None:
        if arrays is None:
            return None
        space = Space(arrays["encoder"].tobytes().decode(errors="surrogateescape"), arrays["centre"], arrays["axes"])
        return Encoded(space, Vectors._make(frozen(arrays[name]) for name in Vectors._fields))

    def to_arrays(self, value: Encoded | None) -> Arrays:
        assert value is not None
        name = np.frombuffer(value.space.encoder.encode(errors="surrogateescape"), np.uint8)
        return {**value.space._asdict(), **value.table._asdict(), "encoder": name}

    def built(
        self, given: Sequence[Encoding], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn
    ) -> Arrays | None:
        if not given:
            return None
        (encoder, threads, monitor, before), texts = given[0], stored_texts(graph, earlier)
        if before:
            return self.to_arrays(Encoded(before.value.space, _carried(before, texts, graph, threads, monitor)))
        if not texts:
            raise InputError("an encoder needs texts: give labels, or better descriptions")
        monitor.stage("Encoding the texts", len(texts))
        space = Space.around(encoder, raw := encoded(encoder, [*texts.values()], threads, monitor))
        return self.to_arrays(Encoded(space, _table(np.fromiter(texts, np.int64), space.placed(raw), monitor)))

    def imported(self, arrays: Arrays, graph: Graph, earlier: Mapping[str, Arrays]) -> Arrays:
        count = min(len(arrays["vectors"]), len(graph.entities))
        check_array(arrays, "vectors", (count, DIMENSIONS))
        check_array({"nearest": arrays["nearest"] + 1}, "nearest", (count, NEAREST), below=count + 1)
        check_array(arrays, "axes", (len(arrays["centre"]), DIMENSIONS))
        return arrays

    def items_for(self, value: Encoded, texts: Mapping[str, Text], graph: Graph) -> Items:
        vectors = value.space.vectors_of([*texts.values()], 1, Monitor())
        entities = graph.entities.lookup([*texts]).astype(np.int64)
        nearest = value.table.nearest_to(np.where(entities < 0, len(graph.entities), entities), vectors, Monitor())
        rows = zip(texts, vectors, nearest.tolist(), strict=True)
        return {name: [vector.tobytes().hex(), near] for name, vector, near in rows}

    def with_items(self, value: Encoded | None, items: Items, graph: Graph) -> Encoded | None:
        assert value is not None
        vectors = np.frombuffer(bytes.fromhex("".join(vector for vector, _ in items.values())), np.int8)
        rows = vectors.reshape(-1, DIMENSIONS), np.array([near for _, near in items.values()])
        return value._replace(table=value.table.with_rows(graph.entities.lookup([*items]), *rows))


def _table(entities: Array, vectors: Array, monitor: Monitor) -> Vectors:
    monitor.stage("Finding the nearest texts")
    table = NO_VECTORS.with_rows(entities, vectors, np.array(-1))
    return table.with_rows(entities, vectors, table.nearest_to(entities, vectors, monitor))


def _carried(before: Earlier, texts: Mapping[int, Text], graph: Graph, threads: int, monitor: Monitor) -> Vectors:
    """Only the texts that are new are encoded."""
    (space, old), new_ids = before.value, np.r_[graph.entities.lookup(before.names), -1]
    ids = new_ids.tolist()
    same = [each for each, text in before.texts.items() if each < len(old.vectors) and texts.get(ids[each]) == text]
    if len(same) == len(texts) == len(before.texts) and not before.is_updated:
        return NO_VECTORS.with_rows(new_ids[same], old.vectors[same], new_ids[old.nearest[same]])
    new = sorted(texts.keys() - {ids[each] for each in same})
    monitor.stage("Encoding the texts", len(new))
    vectors = space.vectors_of([texts[each] for each in new], threads, monitor)
    return _table(np.r_[new_ids[same], np.array(new, np.int64)], np.r_[old.vectors[same], vectors], monitor)


VECTORS = VectorsPart()
