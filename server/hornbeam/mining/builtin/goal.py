"""The user's options as they apply to one graph."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.graph import Graph
from hornbeam.mining.host import target_relations
from hornbeam.mining.options import UNSEEN, MiningOptions
from hornbeam.mining.paths import PathRules

# The default length is the longest at which an entity of mean degree starts at most this many paths.
_CLOSED_PATHS, _CLOSED_LENGTHS = 100_000, (3, 5)
_CONSTANT_LENGTH = 2
_AWAY_PATHS, _AWAY_LENGTHS = 100, (1, 2)
_HUB_DEGREE = 2048


class Goal(NamedTuple):
    targets: Array  # relation -> are its rules wanted?
    longest: int
    longest_constant: int  # of a body that leads to the head's constant
    longest_away: int  # of one that leads elsewhere
    long_open_ends: bool  # long AC2 rules: only on request, since they add no accuracy and crash PyClause
    min_support: int
    min_confidence: float
    hub_degree: int

    @classmethod
    def of(cls, graph: Graph, options: MiningOptions) -> Goal:
        degree = max(2 * graph.triple_count / np.count_nonzero(np.diff(graph.links.offsets)), 2)

        def length(chosen: int | None, paths: int, bounds: tuple[int, int]) -> int:
            return int(np.clip(math.log(paths, degree), *bounds) if chosen is None else chosen)

        has_triples = np.diff(graph.adjacency.relation_groups)[::2] > 0
        return cls(
            target_relations(graph, options) & has_triples,
            length(options.max_length, _CLOSED_PATHS, _CLOSED_LENGTHS),
            _CONSTANT_LENGTH if options.max_constant_length is None else options.max_constant_length,
            length(options.max_constant_length, _AWAY_PATHS, _AWAY_LENGTHS),
            options.max_constant_length is not None,
            options.min_support,
            float(options.min_confidence),
            max(_HUB_DEGREE, int(16 * degree)),
        )

    def admits(self, rules: PathRules) -> Array:
        enough = (rules.correct >= self.min_support) & (rules.correct >= self.min_confidence * rules.predicted)
        admitted: Array = enough & self.targets[rules.head >> 1]
        return admitted


def confidence_of(rules: PathRules) -> Array:
    confidence: Array = rules.correct / (rules.predicted + UNSEEN)
    return confidence
