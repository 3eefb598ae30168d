"""Some entities with a few numbers each, as evidence reaches them.

Sums are of 32-bit terms in 64-bit cells. They are exact, so the order of the entities' ids cannot break a tie.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.jit import inline, signed, unsigned

CHANNELS = 4


class Spread(NamedTuple):
    """Its size is kept by whoever fills it. Nothing needs clearing, and memory is touched only as far as it grows."""

    places: Array  # entity -> its place, if `entities` agrees
    entities: Array
    masses: Array


def new_spread(entity_count: int, capacity: int, dtype: type = np.float64) -> Spread:
    masses: Array = np.zeros((capacity + 1, CHANNELS), dtype)
    return Spread(np.zeros(entity_count, np.uint32), np.zeros(capacity + 1, np.uint32), masses)


def spread_beside(other: Spread) -> Spread:
    """One that shares the other's `places`, which spares the cache. Only the last to be filled can be looked up."""
    return Spread(other.places, np.zeros_like(other.entities), np.zeros(other.masses.shape, other.masses.dtype))


@inline
def end_at(spread: Spread, size: int) -> None:
    """Blank the place after the last."""
    for channel in range(CHANNELS):
        spread.masses[unsigned(size), channel] = 0


@inline
def place_of(spread: Spread, size: int, entity: int) -> int:
    """`size` for an entity that it lacks."""
    place = unsigned(spread.places[entity])
    return place if (place < unsigned(size)) & (spread.entities[place] == entity) else unsigned(size)


@inline
def reach(spread: Spread, size: int, entity: int) -> tuple[int, int]:
    """The entity's place, and the new size. What reaches a new entity is lost once all places are taken."""
    spread.places[entity] = place = place_of(spread, size, entity)
    spread.entities[unsigned(size)] = entity
    end_at(spread, size)
    return place, size + signed((place == unsigned(size)) & (size < len(spread.entities) - 1))
