"""An entity's *twins* are the few other entities whose triples, weighed and added, come closest to its own.

Those of the query's entity vote for their answers, and known answers vote for their twins.
The weights are those of a ridge regression of each entity on all others, which one matrix inverse gives at once
(Steck, *Embarrassingly shallow autoencoders for sparse data*, 2019). Unlike a similarity, they count near-copies once.
Like a rule's confidence they stay as they are when the graph changes, and apply to the triples that it has then.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # which loads `sparse` on first use: a query never needs it
from threadpoolctl import threadpool_limits

from hornbeam.arrays import Array, concatenated_ranges, frozen, offsets_of, run_starts
from hornbeam.evidence.measures import SMALL, Measures, Topic
from hornbeam.evidence.neighbourhood import Edge
from hornbeam.evidence.shortlist import extend_shortlist, row_of
from hornbeam.evidence.source import Fitting, Found, Query, Sheet, Source
from hornbeam.evidence.spread import reach, spread_beside
from hornbeam.evidence.telling import SHARED_SHOWN, Account, Case
from hornbeam.evidence.wording import counted
from hornbeam.graph.adjacency import Adjacency, has_edge, neighbour_range
from hornbeam.jit import inline, kernel, signed, step, unsigned
from hornbeam.monitor import Monitor
from hornbeam.records import Part, Witness
from hornbeam.store.snapshot import Snapshot

WEIGHT_SCALE = 2**14
OF_TWIN, OF_OWNER = 0, 1
"""The columns of the weights: the twin's in the regression of its owner, and the owner's in that of the twin."""
_MOST_TWINS, _TWINS_PER_TRIPLE = 128, 8
_LEAST_DEGREE, _MOST_ENTITIES = 5, 2**16
_BLOCK, _INVERTED_WHOLE = 3072, 256  # an inverse costs the cube of a block's size
# An entity counts by its degree to the first power, and an edge by the number that share it to the second.
_DEGREE_POWER, _SHARED_POWER, _UNSEEN_DEGREE = -0.35, -0.1, 5
_KEY_SCALE, _ROWS_AT_ONCE = 2**18, 16
_RIDGE = 1.2  # times the mean of the diagonal

_VOTED_EDGES = 12_000  # the weightiest twins vote first, until they have had so many answers
_MOST_VOTES = 20_000  # or until one has more than this by itself
_ANSWERS_TWINS = 8000  # shared evenly among the known answers

# The channels of a candidate. The first two choose the shortlist.
_VOTES, _BY_ANSWERS, _BEST_VOTE = range(3)


class Twins(NamedTuple):
    twin_offsets: Array  # by entity; one past its end has none
    twin_entities: Array  # the weightiest first
    twin_weights: Array  # times `WEIGHT_SCALE`; a negative one corrects for what the others overstate

    @classmethod
    def of(cls, owners: Array, entities: Array, weights: Array) -> Twins:
        order = np.argsort(owners, kind="stable")
        offsets = offsets_of(np.bincount(owners.astype(np.int64)))
        return cls(frozen(offsets), frozen(entities[order], np.uint32), frozen(weights[order], np.int16))

    def lists(self, owners: Array) -> tuple[Array, Array, Array]:
        """The rows of these entities, as `of` takes them."""
        starts, stops = (self.twin_offsets[(owners + past).clip(max=len(self.twin_offsets) - 1)] for past in (0, 1))
        rows = concatenated_ranges(starts, stops - starts)
        return owners.repeat(stops - starts), self.twin_entities[rows].astype(np.int64), self.twin_weights[rows]

    def carried(self, new_ids: Array) -> Twins:
        """A twin that the new graph lacks keeps its place with no weight, since bounds count places."""
        owners, entities, weights = self.lists(np.flatnonzero(new_ids >= 0))
        return Twins.of(new_ids[owners], new_ids[entities].clip(min=0), weights * (new_ids[entities, None] >= 0))


NO_TWINS = Twins.of(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 2)))


def _sharers_among(graph: Adjacency, entity_count: int, block: Array) -> scipy.sparse.csr_array:
    """A row for each group, which holds those entities of a block that share the edge to its entity."""
    columns = np.full(entity_count, -1, np.int32)
    columns[block] = np.arange(len(block))
    edges = np.flatnonzero((columns >= 0)[graph.neighbours[: graph.group_offsets[-1]]])
    arrays = np.ones(len(edges)), columns[graph.neighbours[edges]], np.searchsorted(edges, graph.group_offsets)
    return scipy.sparse.csr_array(arrays, (len(graph.group_entity), len(block)))


def blocks_of(graph: Adjacency, entity_count: int) -> list[Array]:
    """Entities are regressed on those of their block, which are of their kind and of about their degree.

    Two are of one kind if a chain of shared edges joins them. Small kinds share a block.
    """
    sharers, sizes = graph.neighbours[: graph.group_offsets[-1]].view(np.int32), np.diff(graph.group_offsets)
    firsts = sharers[graph.group_offsets[:-1]].repeat(sizes)
    chains = scipy.sparse.coo_array(
        (np.ones(len(sharers), np.bool_), (firsts, sharers)), (entity_count, entity_count)
    ).tocsr()
    kinds, degrees = (
        scipy.sparse.csgraph.connected_components(chains, directed=False)[1],
        np.bincount(graph.group_entity, sizes),
    )
    chosen = np.argsort(-degrees, kind="stable")[: min(np.count_nonzero(degrees >= _LEAST_DEGREE), _MOST_ENTITIES)]
    chosen = chosen[np.argsort(kinds[chosen], kind="stable")]
    blocks, small = [], chosen[:0]
    for kind in np.split(chosen, run_starts(kinds[chosen])[1:]):
        if len(kind) > _INVERTED_WHOLE:
            blocks += np.array_split(kind, -(-len(kind) // _BLOCK))
        elif len(kind) > 1 and len(small := np.r_[small, kind]) > _INVERTED_WHOLE:
            blocks, small = [*blocks, small], chosen[:0]
    return sorted([*blocks, small] if len(small) else blocks, key=len, reverse=True)


def _invert(matrix: Array, monitor: Monitor) -> None:
    """In place, by Schur complements. Of a positive definite matrix, this takes half the work of `linalg.inv`."""
    if len(matrix) <= _INVERTED_WHOLE:
        matrix[:] = np.linalg.inv(matrix)
        return
    monitor.check()
    first, second = slice(len(matrix) // 2), slice(len(matrix) // 2, None)
    _invert(matrix[first, first], monitor)
    solved = matrix[first, first] @ matrix[first, second]
    matrix[second, second] -= matrix[second, first] @ solved
    _invert(matrix[second, second], monitor)
    matrix[first, second] = -solved @ matrix[second, second]
    matrix[first, first] -= matrix[first, second] @ solved.T
    matrix[second, first] = matrix[first, second].T


def _weightiest(rows: Array, diagonal: Array, count: int) -> Array:
    """So many columns of each row. The keys are whole and distinct, so that ties fall one way."""
    width = rows.shape[1]
    keys = np.rint(abs(rows) * (-_KEY_SCALE / diagonal[:, None])).astype(np.int64) * width + np.arange(width)
    keys.partition(count - 1, axis=1)
    columns: Array = np.sort(keys[:, :count], axis=1).ravel() % width
    return columns


def find_twins(snapshot: Snapshot, block: Array, monitor: Monitor) -> dict[str, Array]:
    """The arguments of `Twins.of`. Weights are rounded far above the error of BLAS, which depends on its threads."""
    graph = snapshot.engine.view().graph
    sizes, edges = np.diff(graph.group_offsets), _sharers_among(graph, snapshot.engine.entity_count, block)
    degrees = np.bincount(edges.indices, minlength=len(block))
    scales = (degrees + _UNSEEN_DEGREE) ** _DEGREE_POWER
    edges.data = (sizes**_SHARED_POWER * (sizes > 1)).repeat(np.diff(edges.indptr)) * scales[edges.indices]
    matrix = (edges.T.tocsr() @ edges).toarray()
    matrix[np.diag_indices(len(block))] += _RIDGE * matrix.diagonal().mean() or 1
    _invert(matrix, monitor)
    diagonal = matrix.diagonal().copy()
    np.fill_diagonal(matrix, 0)
    most = min(_MOST_TWINS, len(block))
    pieces = (slice(row, row + _ROWS_AT_ONCE) for row in range(0, len(block), _ROWS_AT_ONCE))
    owners = np.arange(len(block)).repeat(most)
    twins = np.concatenate([_weightiest(matrix[rows], diagonal[rows], most) for rows in pieces])
    ratios = scales[twins] / scales[owners]
    weights = -matrix[owners, twins] * [ratios / diagonal[owners], 1 / ratios / diagonal[twins]]
    weights = np.rint(weights.T * WEIGHT_SCALE).clip(1 - 2**15, 2**15 - 1).astype(np.int16)
    kept = weights.any(axis=1) & (np.arange(most) < _TWINS_PER_TRIPLE * degrees[:, None]).ravel()
    return {"owners": block[owners[kept]], "entities": block[twins[kept]], "weights": weights[kept]}


def _fit(fitting: Fitting) -> Twins:
    """Only validation triples can tell what twins are worth."""
    engine = fitting.snapshot.engine.view()
    if not fitting.has_validation or not (blocks := blocks_of(engine.graph, engine.entity_count)):
        return NO_TWINS
    with threadpool_limits(1, "blas"):  # the blocks already fill the cores
        found = fitting.run("Finding twins", find_twins, blocks)
    return Twins.of(**{name: np.concatenate([part[name] for part in found]) for name in found[0]})


@inline
def _twin_range(twins: Twins, entity: int) -> tuple[int, int]:
    last = len(twins.twin_offsets) - 1
    return twins.twin_offsets[min(signed(entity), last)], twins.twin_offsets[min(signed(entity) + 1, last)]


@inline
def _voters_end(graph: Adjacency, twins: Twins, entity: int, relation: int) -> int:
    """Where the entity's twins that vote end."""
    (twin, stop), voted = _twin_range(twins, entity), 0
    while twin < stop and voted < _VOTED_EDGES:
        first, last = neighbour_range(graph, signed(twins.twin_entities[twin]), relation)
        if last - first > _MOST_VOTES:
            break
        twin, voted = twin + 1, voted + (last - first) * (twins.twin_weights[twin, OF_TWIN] != 0)
    return twin


@inline
def _closest_twins(twins: Twins, answer: int, answer_count: int) -> tuple[int, int]:
    start, stop = _twin_range(twins, answer)
    return start, min(stop, start + _ANSWERS_TWINS // answer_count)


@step
def _propose(query: Query, twins: Twins, buffers: Found, listed: Array, listed_size: int) -> int:
    """The answers of the entity's twins, and the closest twins of its own answers."""
    (graph, links, _, entity, relation, selection), votes = query, buffers.spread
    size = signed(0)
    for twin in range(_twin_range(twins, entity)[0], _voters_end(graph, twins, entity, relation)):
        first, last = neighbour_range(graph, signed(twins.twin_entities[twin]), relation)
        weight = twins.twin_weights[twin, OF_TWIN]
        if weight != 0:
            for edge in range(unsigned(first), unsigned(last)):
                place, size = reach(votes, size, graph.neighbours[edge])
                votes.masses[place, _VOTES] += weight
                votes.masses[place, _BEST_VOTE] = max(votes.masses[place, _BEST_VOTE], weight)
    first, last = neighbour_range(graph, entity, relation)
    for edge in range(first, last if last - first <= _ANSWERS_TWINS else first):
        start, stop = _closest_twins(twins, graph.neighbours[edge], last - first)
        for twin in range(unsigned(start), unsigned(stop)):
            place, size = reach(votes, size, twins.twin_entities[twin])
            votes.masses[place, _BY_ANSWERS] += twins.twin_weights[twin, OF_OWNER]
    buffers.size[0] = size
    return extend_shortlist(links, votes, size, signed(2), selection, listed, listed_size)


@step
def _measure(query: Query, _twins: Twins, buffers: Found, sheet: Sheet) -> None:
    votes, size, marks, values = buffers.spread, buffers.size[0], query.selection.marks, sheet.values
    for place in range(size):
        position = row_of(marks, votes.entities[place])
        if position < 0:
            continue
        row, masses = values[position], votes.masses[place]
        forth, back = masses[_VOTES] / WEIGHT_SCALE, masses[_BY_ANSWERS] / WEIGHT_SCALE
        row[TWIN_VOTES], row[TWIN_VOTES + 1] = max(forth, 0), abs(min(forth, 0))
        row[ANSWER_TWINS], row[ANSWER_TWINS + 1] = max(back, 0), abs(min(back, 0))
        row[BEST_TWIN] = masses[_BEST_VOTE] / WEIGHT_SCALE


@kernel
def _weigh_voters(graph: Adjacency, twins: Twins, query: tuple[int, int, int], weights: Array) -> None:
    """For a query's entity, relation and candidate: `weights[_VOTES or _BY_ANSWERS, voter]`, as they were counted."""
    entity, relation, candidate = query
    for twin in range(_twin_range(twins, entity)[0], _voters_end(graph, twins, entity, relation)):
        voter = signed(twins.twin_entities[twin])
        weights[_VOTES, voter] += twins.twin_weights[twin, OF_TWIN] * has_edge(graph, voter, relation, candidate)
    first, last = neighbour_range(graph, entity, relation)
    for edge in range(first, last):
        start, stop = _closest_twins(twins, graph.neighbours[edge], last - first)
        for twin in range(start, stop):
            if twins.twin_entities[twin] == candidate:
                weights[_BY_ANSWERS, graph.neighbours[edge]] += twins.twin_weights[twin, OF_OWNER]


def _voters(case: Case, channel: int) -> tuple[list[int], bool]:
    """Those on the side that prevails, the weightiest first; and whether they vote against the candidate."""
    weights = np.zeros((2, len(case.engine.precedence)), np.int16)
    query = int(case.entity), int(case.relation), int(case.candidate)
    _weigh_voters(case.engine.graph, case.stored["twins"], query, weights)
    row = weights[channel]
    sign = -1 if row.sum() < 0 else 1
    entities = np.flatnonzero(sign * row > 0)
    return entities[np.argsort(-abs(row[entities]), kind="stable")][: case.limit].tolist(), sign < 0


def _matches(case: Case, voters: list[int], matched: int, fact: Callable[[int], Edge], has_it: str) -> list[Witness]:
    """Each voter with the triple that makes it one, and some that it shares with the matched entity."""
    alike = case.near.most_alike(matched, np.array(voters, np.int64), True, case.limit, SHARED_SHOWN)
    found, witnesses = {voter: (count, shared) for voter, count, shared in alike}, []
    for voter in voters:
        count, shared = found.get(voter, (0, []))
        sentence = f"{case.names.shown(voter)} {has_it}, and shares {counted(count, 'link')} with "
        edges = [fact(voter), *(edge for pair in shared for edge in pair)]
        witnesses.append(case.witness(f"{sentence}{case.names.shown(matched)}.", edges))
    return witnesses


def _tell_twins(case: Case, _part: Part) -> Account:
    voters, are_against = _voters(case, _VOTES)
    sentence = f"The closest matches of {case.given} have {case.answer} as an answer."
    if are_against:
        sentence = f"{case.answer} is an answer of entities whose other links {case.given} tends to lack."
    return sentence, _matches(case, voters, case.entity, lambda twin: (twin, case.relation, case.candidate), "has it")


def _tell_answers_twins(case: Case, _part: Part) -> Account:
    voters, are_against = _voters(case, _BY_ANSWERS)
    sentence = f"{case.answer} closely matches answers that {case.given} already has."
    if are_against:
        sentence = f"{case.given} has answers whose other links {case.answer} tends to lack."
    return sentence, _matches(case, voters, case.candidate, lambda known: (case.entity, case.relation, known), "is one")


TWINS = Topic("answers of close matches", _tell_twins, lacking="votes of close matches", remembers=True)
ANSWERS_TWINS = Topic(
    "close matches among known answers",
    _tell_answers_twins,
    lacking="a close match among the known answers",
    remembers=True,
)

_KNEES = 2.0**-2, 2.0**-5, 2.0**-10
MEASURES = Measures()
BEST_TWIN = MEASURES.add(TWINS, SMALL, "best weight of a twin that has this answer")
TWIN_VOTES = MEASURES.add(
    TWINS, _KNEES, "total weight of the twins that have this answer", "its opposite", presumed=True
)
ANSWER_TWINS = MEASURES.add(
    ANSWERS_TWINS, _KNEES, "total weight of the known answers whose twin it is", "its opposite", presumed=True
)

SOURCE = Source(
    "twins",
    MEASURES,
    _measure,
    _propose,
    places=48,
    grows=True,
    buffers=lambda room: Found(spread_beside(room.spare), np.zeros(1, np.int64), room.spare),
    stored=Twins,
    fit=_fit,
    hidden=lambda _twins, _hiding: NO_TWINS,
    carried=lambda twins, renumbering: twins.carried(renumbering.entities),
)
