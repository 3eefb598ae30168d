"""Which facts a trained model learned from, so that a refresh can measure it on others."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xxhash

from hornbeam.arrays import Array, Arrays, check_array
from hornbeam.graph.graph import Graph
from hornbeam.graph.triples import Triples
from hornbeam.store.parts.part import Part

_MIX = np.uint64(0x9E3779B97F4A7C15)


def fingerprints(triples: Triples) -> Array:
    """Of 32 bits, by name. Two facts that share one only cost a refresh one fact to compare on."""

    def of(names: Sequence[str]) -> Array:
        digests = (xxhash.xxh3_64_intdigest(name.encode(errors="surrogatepass")) for name in names)
        return np.fromiter(digests, np.uint64, len(names))

    entities, relations, (head, relation, tail) = of(triples.entities), of(triples.relations), triples.rows.T
    mixed: Array = ((entities[head] * _MIX ^ relations[relation]) * _MIX ^ entities[tail]) * _MIX
    return (mixed >> np.uint64(32)).astype(np.uint32)


class Lessons(NamedTuple):
    """Fingerprints of facts. One that is in neither came later."""

    seen: Array  # by the miner or by a fit
    measured: Array  # hidden from both, in a uniform draw


class LessonsPart(Part[Lessons | None]):
    name = "lessons"

    def read(self, arrays: Arrays | None) -> Lessons | None:
        return Lessons(arrays["seen"], arrays["measured"]) if arrays else None

    def imported(self, arrays: Arrays, graph: Graph, earlier: Mapping[str, Arrays]) -> Arrays:
        for name in Lessons._fields:
            check_array(arrays, name, (None,))
        return arrays


LESSONS = LessonsPart()
