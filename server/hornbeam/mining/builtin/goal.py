"""The user's options as they apply to one graph."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.graph import Graph
from hornbeam.mining.builtin.mirrors import Mirrors
from hornbeam.mining.host import relation_sizes, target_relations
from hornbeam.mining.options import UNSEEN
from hornbeam.mining.paths import PathRules
from hornbeam.records import MiningOptions

# The default length is the longest at which an entity of mean degree starts at most this many paths.
_CLOSED_PATHS, _CLOSED_LENGTHS = 100_000, (3, 5)
_CONSTANT_LENGTH = 2
_AWAY_PATHS, _AWAY_LENGTHS = 100, (1, 2)
# Bodies of two atoms are listed unless two relations meet at an entity more often than this.
_MOST_MEETINGS = 50_000_000

HUB_DEGREE = 2048
"""An entity in more triples than this is a hub."""


class Goal(NamedTuple):
    targets: Array  # relation -> are its rules wanted?
    sizes: Array  # relation -> its triples
    mirrors: Mirrors
    longest: int  # of a body without constants
    longest_listed: int  # up to this length such bodies are all counted; walks find the others
    longest_constant: int  # of a body that leads to the head's constant
    longest_away: int  # of one that leads elsewhere
    long_open_ends: bool  # long AC2 rules: only on request, since they add no accuracy and crash PyClause
    min_support: int
    min_confidence: float
    rules_in_view: int  # the cap, or its default if that is more: a low cap should not narrow the search

    @classmethod
    def of(cls, graph: Graph, options: MiningOptions) -> Goal:
        degree = max(2 * graph.triple_count / np.count_nonzero(np.diff(graph.links.offsets)), 2)

        def length(chosen: int | None, paths: int, bounds: tuple[int, int]) -> int:
            return int(np.clip(math.log(paths, degree), *bounds) if chosen is None else chosen)

        sizes, longest = relation_sizes(graph), length(options.max_length, _CLOSED_PATHS, _CLOSED_LENGTHS)
        meetings = np.square(np.bincount(graph.adjacency.group_entity), dtype=np.float64).sum()
        return cls(
            target_relations(graph, options) & (sizes > 0),
            sizes,
            Mirrors.of(graph),
            longest,
            min(longest, 2 if meetings <= _MOST_MEETINGS else 1),
            _CONSTANT_LENGTH if options.max_constant_length is None else options.max_constant_length,
            length(options.max_constant_length, _AWAY_PATHS, _AWAY_LENGTHS),
            options.max_constant_length is not None,
            options.min_support,
            float(options.min_confidence),
            max(options.max_rules, MiningOptions.max_rules),
        )

    def admits(self, rules: PathRules) -> Array:
        enough = (rules.correct >= self.min_support) & (rules.correct >= self.min_confidence * rules.predicted)
        admitted: Array = enough & self.targets[rules.head >> 1]
        return admitted


def confidence_of(rules: PathRules) -> Array:
    confidence: Array = rules.correct / (rules.predicted + UNSEEN)
    return confidence
