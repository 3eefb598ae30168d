"""An encoder's vector for each entity, cut down to its main directions, with the entities that lie nearest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.corpus.encoder import encoder_for
from hornbeam.corpus.terms import MOST_CHARACTERS, Text
from hornbeam.errors import PreconditionError
from hornbeam.monitor import Monitor

DIMENSIONS, NEAREST = 256, 48
UNIT = 256  # the length of a stored vector

_SAMPLED, _CELLS_AT_ONCE = 50_000, 1 << 24


class Vectors(NamedTuple):
    """By entity, up to the last that has a text."""

    vectors: Array  # of bytes; zero without a text
    nearest: Array  # the nearest first; -1 where there are too few

    def with_rows(self, entities: Array, vectors: Array, nearest: Array) -> Vectors:
        more = (0, max(int(entities.max(initial=-1)) + 1 - len(self.vectors), 0)), (0, 0)
        all_vectors, all_nearest = np.pad(self.vectors, more), np.pad(self.nearest, more, constant_values=-1)
        all_vectors[entities], all_nearest[entities] = vectors, nearest
        return Vectors(frozen(all_vectors), frozen(all_nearest))

    def nearest_to(self, entities: Array, vectors: Array, monitor: Monitor) -> Array:
        """For these vectors of entities, the nearest others. The sums are of small integers, and so exact."""
        nearest, rows = (
            np.full((len(vectors), NEAREST), -1, np.int32),
            max(_CELLS_AT_ONCE // (len(self.vectors) + 1), 1),
        )
        others, count = self.vectors.astype(np.float32), min(NEAREST, len(self.vectors))
        for start in range(0, len(vectors) * (count > 0), rows):
            monitor.check()
            own, distances = (
                entities[start : start + rows],
                -vectors[start : start + rows].astype(np.float32) @ others.T,
            )
            distances[own < len(others), own[own < len(others)]] = 0
            best = np.argpartition(distances, count - 1, axis=1)[:, :count]
            best = np.take_along_axis(best, np.take_along_axis(distances, best, 1).argsort(axis=1), 1)
            nearest[start : start + rows, :count] = np.where(np.take_along_axis(distances, best, 1) < 0, best, -1)
        return nearest


NO_VECTORS = Vectors(frozen(np.zeros((0, DIMENSIONS), np.int8)), frozen(np.zeros((0, NEAREST), np.int32)))


class Space(NamedTuple):
    """How a model turns texts into vectors. It is fixed by the first texts, since fits depend on it."""

    encoder: str
    centre: Array
    axes: Array  # a column for each dimension, the widest first

    @classmethod
    def around(cls, encoder: str, encoded: Array) -> Space:
        sample = encoded[:: 1 + len(encoded) // _SAMPLED].astype(np.float64)
        centre = sample.mean(axis=0)
        axes = np.linalg.eigh((sample - centre).T @ (sample - centre))[1][:, ::-1][:, :DIMENSIONS]
        return cls(
            encoder,
            frozen(centre, np.float32),
            frozen(np.pad(axes, ((0, 0), (0, DIMENSIONS - axes.shape[1]))), np.float32),
        )

    def placed(self, encoded: Array) -> Array:
        if encoded.shape[1] != len(self.centre):
            raise PreconditionError(f"the encoder {self.encoder!r} is no longer the one that the model was made with")
        vectors = (encoded - self.centre) @ self.axes
        vectors *= UNIT / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-6)
        placed: Array = np.rint(vectors).clip(-127, 127).astype(np.int8)
        return placed

    def vectors_of(self, texts: Sequence[Text], threads: int, monitor: Monitor) -> Array:
        vectors, said = np.zeros((len(texts), DIMENSIONS), np.int8), [any(text) for text in texts]
        if any(said):
            vectors[said] = self.placed(encoded(self.encoder, [*filter(any, texts)], threads, monitor))
        return vectors

    def extended(self, known: Vectors, texts: Mapping[int, Text]) -> Vectors:
        entities, vectors = np.fromiter(texts, np.int64), self.vectors_of([*texts.values()], 1, Monitor())
        return known.with_rows(entities, vectors, known.nearest_to(entities, vectors, Monitor()))


def encoded(encoder: str, texts: Sequence[Text], threads: int, monitor: Monitor) -> Array:
    sentences = [": ".join(filter(None, text))[:MOST_CHARACTERS] for text in texts]
    return encoder_for(encoder, threads).encode(sentences, monitor)
