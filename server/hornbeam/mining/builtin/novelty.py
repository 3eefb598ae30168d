"""How much a rule with a head constant adds to the more confident rules of the same head."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.adjacency import Adjacency
from hornbeam.graph.graph import Graph
from hornbeam.jit import kernel, signed
from hornbeam.mining.constant_counts import Loops, members
from hornbeam.mining.paths import PathRules, PathShapes
from hornbeam.mining.walking import Walker, walk

_KNOWN = 2**16 - 1
# A hub's rule is judged by this many of its predictions.
_MOST_PREDICTIONS = 5000


def novelty_of(graph: Graph, loops: Loops, rules: PathRules) -> Array:
    """For AC1 rules sorted by head and falling confidence: their predictions that are not training triples.

    One that `n` better rules also make counts as `1 / (1 + n * n)`.
    """
    walker = Walker.for_paths(len(graph.entities), rules.body.shape[1])
    claims, novelty = np.zeros(len(graph.entities), np.int64), np.zeros(len(rules))
    _claim(graph.adjacency, loops, walker, rules.shapes(), True, claims, novelty)
    return novelty


@kernel
def _claim(
    graph: Adjacency, loops: Loops, walker: Walker, rules: PathShapes, identity: bool, claims: Array, novelty: Array
) -> None:
    """Fill in `novelty`, by rule. `claims` is by entity: `base` plus the head's rules that have predicted it so far."""
    base = 0  # claims below it belong to earlier heads
    for rule in range(len(rules.head)):
        head, constant, body_constant = rules.head[rule], rules.head_constant[rule], rules.body_constant[rule]
        length = rules.length[rule]
        if rule == 0 or head != rules.head[rule - 1] or constant != rules.head_constant[rule - 1]:
            base += _KNOWN + 1
            for entity in members(graph, loops, head, constant)[0]:
                claims[entity] = base + _KNOWN
        if length == 1:
            (predictions,) = members(graph, loops, signed(rules.forwards[rule, 0]), body_constant)
            scale = max(len(predictions) / _MOST_PREDICTIONS, 1)
            predictions = predictions[-_MOST_PREDICTIONS:]
        else:
            body, no_limit = rules.backwards[rule, :length], signed(2**31)
            found, _ = walk(graph, walker, body, body_constant, constant, identity, len(claims), no_limit)
            predictions, scale = walker.ends[:found], 1.0
        total = 0.0
        for entity in predictions:
            earlier = max(claims[entity] - base, 0)
            if earlier < _KNOWN and entity != constant:
                total += 1 / (1 + earlier * earlier)
                claims[entity] = base + earlier + 1
        novelty[rule] = scale * total
