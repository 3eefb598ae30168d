"""What tells the numbers of a relation's triples from those of other pairs (Garcia-Duran and Niepert, 2018)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges
from hornbeam.graph.adjacency import Adjacency
from hornbeam.graph.numbers import Numbers, words_in

DIFFERENCE, DISTANCE, OF_HEAD, OF_TAIL = range(4)
"""The tail's value less the head's; the kilometres between them; one end's own value."""
BINS, EARTH_DIAMETER = 16, 12_742.0
_KEPT = {DIFFERENCE: 4, DISTANCE: 1, OF_HEAD: 2, OF_TAIL: 2}
_FEWEST, _PER_BIN, _MOST_TRIPLES, _MOST_ATTRIBUTES, _SHUFFLES, _LEAST_GAIN = 20, 15, 20_000, 8, 4, 0.03
_DATE_WORDS = {"date", "year", "born", "birth", "died", "death", "founded", "start", "end", "released"}
_LATITUDES, _LONGITUDES = {"latitude", "lat"}, {"longitude", "long", "lon", "lng"}


class Comparison(NamedTuple):
    kind: int
    first: int  # an attribute: the head's, or the latitude
    second: int  # the tail's, or the longitude
    edges: Array  # each is the first value of a bin
    shares: Array  # of each bin: among the relation's triples, and among other pairs
    odds: Array  # by bin: the logarithm of their ratio, smoothed
    gain: float
    sample: Array  # what the triples have, sorted


class Comparer:
    def __init__(self, numbers: Numbers) -> None:
        self._numbers, self._keys = numbers, numbers.entity.astype(np.int64) << 32 | numbers.attribute
        order = np.lexsort((numbers.value, numbers.attribute))
        ends = np.searchsorted(numbers.attribute[order], np.arange(1, len(numbers.attributes)))
        self._sorted, words = np.split(numbers.value[order], ends), list(map(words_in, numbers.attributes.texts))
        self.is_date = np.bincount(numbers.attribute, numbers.is_date, len(words)) > 0
        self._longitudes: dict[int, int] = {}  # by latitude
        for attribute, (own, values) in enumerate(zip(words, self._sorted, strict=True)):
            if _DATE_WORDS.intersection(own) and len(values) and 1000 <= np.median(values) <= 2200:
                self.is_date[attribute] = True
            if _LATITUDES.intersection(own):
                rest = set(own) - _LATITUDES
                others = (at for at, its in enumerate(words) if set(its) - _LONGITUDES == rest != set(its))
                if (longitude := next(others, None)) is not None:
                    self._longitudes[attribute] = longitude

    def values(self, entities: Array, attribute: int) -> Array:
        """NaN for an entity without one."""
        keys = entities.astype(np.int64) << 32 | attribute
        rows = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[rows] == keys, self._numbers.value[rows], np.nan)

    def quantities(self, kind: int, first: int, second: int, heads: Array, tails: Array) -> Array:
        if kind == DISTANCE:
            ends = [self.values(end, attribute) for end in (heads, tails) for attribute in (first, second)]
            return kilometres(*ends)
        if kind == DIFFERENCE:
            return self.values(tails, second) - self.values(heads, first)
        return self.values(heads if kind == OF_HEAD else tails, first)

    def of_relation(self, graph: Adjacency, relation: int) -> list[Comparison]:
        """The few that tell its triples best from other pairs."""
        first, last = graph.relation_groups[2 * relation : 2 * relation + 2].tolist()
        offsets = graph.group_offsets[first : last + 1].astype(np.int64)
        heads, tails = (
            graph.group_entity[first:last].repeat(np.diff(offsets)),
            graph.neighbours[offsets[0] : offsets[-1]],
        )
        random = np.random.default_rng(0)
        drawn = random.permutation(len(heads))[:_MOST_TRIPLES]
        found = sorted(filter(None, self._tried(heads[drawn], tails[drawn], random)), key=lambda each: -each.gain)
        return [each for kind, most in _KEPT.items() for each in [one for one in found if one.kind == kind][:most]]

    def _tried(self, heads: Array, tails: Array, random: np.random.Generator) -> Iterator[Comparison | None]:
        own, theirs = self._commonest(heads), self._commonest(tails)
        pairs = [(DIFFERENCE, a, b) for a, b in product(own, theirs) if a == b or (self.is_date[a] and self.is_date[b])]
        if places := [(DISTANCE, *pair) for pair in self._longitudes.items() if {*pair} <= {*own} & {*theirs}]:
            pairs = places + [pair for pair in pairs if pair[1] not in places[0][1:]]
        for asked in pairs:
            seen = self.quantities(*asked, heads, tails)
            known = ~np.isnan(seen)
            others = np.tile(heads[known], _SHUFFLES), random.permutation(np.tile(tails[known], _SHUFFLES))
            yield _compared(*asked, seen[known], self.quantities(*asked, *others))
        for kind, entities, attributes in (OF_HEAD, heads, own), (OF_TAIL, tails, theirs):
            for attribute in attributes:
                seen, everyone = self.values(np.unique(entities), attribute), self._sorted[attribute]
                everyone = everyone[:: 1 + len(everyone) // _MOST_TRIPLES]
                yield _compared(kind, attribute, attribute, seen[~np.isnan(seen)], everyone)

    def _commonest(self, entities: Array) -> list[int]:
        starts, ends = (np.searchsorted(self._keys, (entities.astype(np.int64) + step) << 32) for step in (0, 1))
        counts = np.bincount(self._numbers.attribute[concatenated_ranges(starts, ends - starts)])
        return [
            each for each in np.argsort(-counts, kind="stable")[:_MOST_ATTRIBUTES].tolist() if counts[each] >= _FEWEST
        ]


def kilometres(latitude: Array, longitude: Array, other_latitude: Array, other_longitude: Array) -> Array:
    """By the haversine formula. Kernels compile it too."""
    north, east = np.radians(other_latitude - latitude), np.radians(other_longitude - longitude)
    width = np.cos(np.radians(latitude)) * np.cos(np.radians(other_latitude))
    squared = np.sin(north / 2) ** 2 + width * np.sin(east / 2) ** 2
    return EARTH_DIAMETER * np.arcsin(np.sqrt(np.minimum(np.abs(squared), 1.0)))  # type: ignore[no-any-return]


def _compared(kind: int, first: int, second: int, seen: Array, others: Array) -> Comparison | None:
    """None unless the two histograms differ by far more than chance."""
    if len(seen) < _FEWEST:
        return None
    levels = np.linspace(0, 1, min(max(len(seen) // _PER_BIN, 3), BINS) + 1)[1:-1]
    pooled = np.r_[
        np.quantile(seen, grid := np.linspace(0, 1, 257), method="lower"), np.quantile(others, grid, method="lower")
    ]
    starts, distinct = np.quantile(pooled, levels, method="lower"), np.unique(pooled)
    # A value that fills several bins, as a difference of 0 may, gets one of its own.
    after = np.searchsorted(distinct, starts[1:][starts[1:] == starts[:-1]], side="right")
    starts = np.searchsorted(distinct, np.union1d(starts, distinct[after[after < len(distinct)]]))
    # Halfway between two values, so that rounding never decides on a bin.
    edges = (distinct[starts[starts > 0]] + distinct[starts[starts > 0] - 1]) / 2
    bins = len(edges) + 1
    shares = np.array(
        [np.bincount(np.searchsorted(edges, each, "right"), minlength=bins) / len(each) for each in (seen, others)]
    )
    smoothed = shares + 1 / len(seen)
    odds = np.log(smoothed[0] / smoothed[1])
    gain = float(shares[0] @ odds)
    # By chance, twice the gain times the count is about chi-squared with `bins - 1` degrees of freedom.
    chance = (bins + 5 * math.sqrt(2 * bins)) * (1 / len(seen) + 1 / len(others)) / 2
    if gain < max(chance, _LEAST_GAIN):
        return None
    return Comparison(kind, first, second, edges, shares, odds, gain * len(seen), np.sort(seen))
