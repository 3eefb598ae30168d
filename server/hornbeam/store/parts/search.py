"""The index by which a model's entities are searched. A large model stores it, and any other makes it on first use.

A change of the graph only appends names, so an index serves later versions too, beside a small one of what is new.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import xxhash

from hornbeam.arrays import Array, Arrays
from hornbeam.graph.graph import Graph
from hornbeam.graph.labelling import Labels
from hornbeam.search.finder import Finder, index_of
from hornbeam.search.index import WordIndex
from hornbeam.store.parts.labels import LABELS
from hornbeam.store.parts.part import Part, Warn

STORED_FROM = 100_000
"""Entities. The index of fewer takes under a second to make."""

_VERSION = 1  # of the way in which texts are cut into words
_MOST_NEW = 20_000
_COVERED = [("graph", "entity_offsets"), ("labels", "name_offsets"), ("labels", "label_offsets")]
_COVERED += [("graph", "entity_text"), ("labels", "name_text"), ("labels", "label_text")]


@dataclass(frozen=True)
class _Covering:
    """An index, and the length and checksum of each array of names that it was made from."""

    index: WordIndex
    lengths: list[int]
    checksums: list[int]

    @classmethod
    def of(cls, parts: Mapping[str, Arrays], graph: Graph, labels: Labels) -> _Covering:
        arrays = _covered(parts)
        return cls(index_of(graph.entities, labels.entities), list(map(len, arrays)), list(map(_checksum, arrays)))

    def left_out(self, parts: Mapping[str, Arrays], graph: Graph, labels: Labels) -> Array | None:
        """The entities that were added or labelled since. None if the names changed in another way."""
        arrays = _covered(parts)
        if [_checksum(array[:length]) for array, length in zip(arrays, self.lengths, strict=True)] != self.checksums:
            return None
        entities, labelled = (max(length - 1, 0) for length in self.lengths[:2])
        newly_labelled = graph.entities.lookup(list(islice(labels.entities, labelled, None)))
        return np.union1d(np.arange(entities, len(graph.entities)), newly_labelled[newly_labelled >= 0])


@dataclass(frozen=True)
class _SharedFinder(Finder):
    covering: _Covering  # held so that the next version finds it in `_in_use`


_in_use: WeakValueDictionary[Path, _Covering] = WeakValueDictionary()


def _covered(parts: Mapping[str, Arrays]) -> list[Array]:
    return [parts[part][name] if part in parts else np.zeros(0, np.uint8) for part, name in _COVERED]


def _checksum(array: Array) -> int:
    return xxhash.xxh3_64_intdigest(np.ascontiguousarray(array).view(np.uint8).data)


class SearchPart(Part[_Covering | None]):
    name = "search"

    def read(self, arrays: Arrays | None) -> _Covering | None:
        if arrays is None or arrays["version"][0] != _VERSION:
            return None
        return _Covering(WordIndex.from_arrays(arrays), *arrays["covered"].tolist())

    def built(self, given: Sequence[Any], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn) -> Arrays | None:
        if len(graph.entities) < STORED_FROM:
            return None
        covering = _Covering.of(earlier, graph, LABELS.read(earlier.get(LABELS.name)))
        covered = np.array([covering.lengths, covering.checksums], np.uint64)
        return {**covering.index.to_arrays(), "covered": covered, "version": np.array([_VERSION], np.int64)}

    def imported(self, arrays: Arrays, graph: Graph, earlier: Mapping[str, Arrays]) -> Arrays | None:
        return self.built((), graph, earlier, lambda _: None)


SEARCH = SearchPart()


def entity_finder(folder: Path, parts: Mapping[str, Arrays], graph: Graph, labels: Labels) -> Finder:
    known = _in_use.get(folder), SEARCH.read(parts.get(SEARCH.name))
    for covering in filter(None, known):
        if (new := covering.left_out(parts, graph, labels)) is not None and len(new) <= _MOST_NEW:
            indexes = [covering.index, *([index_of(graph.entities, labels.entities, new)] if len(new) else [])]
            break
    else:
        covering = _Covering.of(parts, graph, labels)
        indexes = [covering.index]
    _in_use[folder] = covering
    return _SharedFinder(graph.entities, labels.entities, np.diff(graph.links.offsets), indexes, covering)
