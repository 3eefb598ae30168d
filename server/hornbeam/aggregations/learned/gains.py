"""What a source of evidence gains: the ranks that networks with and without it give to held-out examples."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.descent import Progress
from hornbeam.aggregations.learned.examples import Examples
from hornbeam.aggregations.learned.hidden_triples import Round
from hornbeam.aggregations.learned.network import Network, Pass, new_pass, score_rows
from hornbeam.arrays import Array
from hornbeam.evidence.lineup import SHORTLIST, Lineup
from hornbeam.graph.adjacency import HEAD, TAIL
from hornbeam.jit import kernel
from hornbeam.store.snapshot import Snapshot

_STANDARD_ERRORS = 2.0
_STRIPPED_SHARE, _MOST_STRIPPED = 0.08, 2500  # of the graph's triples, in one round
_MOST_ROUNDS = 4  # to check on; twice as many teach


def is_clear_gain(gains: Array) -> bool:
    """Is the sum of these gains in reciprocal rank beyond chance? One imagined loss keeps a handful from passing."""
    return bool(gains.sum() > _STANDARD_ERRORS * np.sqrt(np.sum(gains**2) + 1))


class Stripping(NamedTuple):
    """Rounds that each take all triples from some entities, as if those were new."""

    teaching: list[Round]
    checking: list[Round]


def stripping_rounds(snapshot: Snapshot, seed: int) -> Stripping:
    triples, degrees = snapshot.graph.triples, np.diff(snapshot.graph.links.offsets).astype(np.int64)
    room = min(_STRIPPED_SHARE * len(triples), _MOST_STRIPPED)
    entities = np.random.default_rng(seed).permutation(np.flatnonzero((degrees > 0) & (degrees <= room / 4)))
    turns = np.cumsum(degrees[entities]) // room
    stripped = (entities[turns == turn] for turn in range(3 * min(int(_MOST_STRIPPED / room), _MOST_ROUNDS)))
    rounds = [
        Round(np.flatnonzero(np.isin(triples[:, [HEAD, TAIL]], each).any(axis=1))) for each in stripped if len(each)
    ]
    return Stripping(rounds[len(rounds) // 3 :], rounds[: len(rounds) // 3])


def blind_to(source: str, progress: Progress, lineup: Lineup) -> Progress:
    """To a descent that starts from it, the source's measures are always zero."""
    columns, place = np.arange(lineup.width), lineup.names.index(source)
    columns[lineup.first_columns[place] : lineup.first_columns[place + 1]] = -1
    return progress._replace(network=progress.network.rearranged(columns))


@kernel
def _rank(
    examples: Examples, offsets: Array, queries: Array, network: Network, values: Array, state: Pass, sums: Array
) -> None:
    """Fill `sums` with the reciprocal ranks of each query's targets. Ties count half."""
    for query in queries:
        first, last = offsets[query], offsets[query + 1]
        for row in range(last - first):
            for column in range(values.shape[1]):
                values[row, column] = np.uint32(np.uint32(examples.values[first + row, column]) << 16).view(np.float32)
        asked = examples.relation[query], examples.summary[query], examples.query_tokens[query]
        score_rows(network, asked[0], asked[1], asked[2], values, examples.tokens[first:last], state)
        rivals, scores = examples.rivals[first:last], state.scores
        for target in range(len(rivals)):
            rank = 1.0
            for row in range(len(rivals) * (rivals[target] == 0)):
                rank += rivals[row] * ((scores[row] > scores[target]) + (scores[row] == scores[target]) / 2)
            sums[query] += (rivals[target] == 0) / rank


def reciprocal_ranks(examples: Examples, folds: Array, networks: list[Network]) -> Array:
    """By query, summed over its targets, from the network of its fold. The sampled rivals stand for all."""
    sums, values = np.zeros(len(folds)), np.empty((SHORTLIST, examples.values.shape[1]), np.float32)
    for fold, network in enumerate(networks):
        state = new_pass(SHORTLIST, network.weights)
        _rank(examples, examples.offsets, np.flatnonzero(folds == fold), network, values, state, sums)
    return sums
