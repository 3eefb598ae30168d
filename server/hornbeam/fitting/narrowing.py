"""Score every trial exactly, by divide and conquer over boxes of thresholds.

Higher thresholds split clusters and so raise scores. Within a box, a score therefore lies between its values at
the two corners. Each box drops what those bounds decide (rules, links, rivals, whole targets) and hands the rest
to its two halves. In a box of one trial the bounds meet.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.fitting.contest import ABOVE, BASE, COLUMNS, FIRST_ENTRY, FOLD, RIVAL, TIED, Contest
from hornbeam.fitting.forest import Edges, find
from hornbeam.fitting.trials import Boxes
from hornbeam.jit import allocating_kernel, inline, signed, step, unsigned

# The columns of `Space.bounds`.
_LOWER, _UPPER, _FIRST, _LAST, _KEPT = 0, 1, 2, 3, 4
# The columns of `Space.nodes`.
_FINE, _COARSE, _FINE_SEEN, _COARSE_SEEN = 0, 1, 2, 3
# The slots of a level's sizes.
QUERIES, CANDIDATES, ENTRIES, EDGES, NODES = 0, 1, 2, 3, 4


class Level(NamedTuple):
    """A contest and the links that may still join its nodes, in arrays that can be longer than `sizes` says."""

    sizes: Array
    contest: Contest
    edges: Edges


class Space(NamedTuple):
    fine: Array  # union-find at the box's high corner
    coarse: Array  # and at its low corner
    nodes: Array
    bounds: Array  # by candidate of the current query
    contested: Array  # by entry: may it share its cluster with another entry of its candidate?
    best_lower: Array  # the top k lower bounds among the current query's rivals


@allocating_kernel
def _new_level(sizes: Array) -> Level:
    contest = Contest(
        np.empty(sizes[QUERIES] + 1, np.int64),
        np.empty((sizes[CANDIDATES] + 1, COLUMNS), np.int64),
        np.empty(sizes[ENTRIES] + 1, np.uint32),
        np.empty(sizes[ENTRIES] + 1, np.int64),
    )
    count = sizes[EDGES] + 1
    edges = Edges(
        np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count, np.uint8), np.empty(count, np.float32)
    )
    return Level(np.zeros(5, np.int64), contest, edges)


@inline
def _unite(parent: Array, edges: Edges, count: int, thresholds: Array, nodes: int) -> None:
    for edge in range(count):
        if edges.similarity[edge] > thresholds[edges.pair[edge]]:
            one, other = find(parent, edges.one[edge]), find(parent, edges.other[edge])
            parent[unsigned(max(one, other))] = min(one, other)
    for node in range(nodes):
        parent[node] = parent[parent[node]]


@inline
def _cluster(level: Level, out: Level, low: Array, high: Array, space: Space) -> None:
    """Merge the nodes that every trial of the box links, and keep the links that only some do."""
    nodes, edges, kept = level.sizes[NODES], level.edges, 0
    for node in range(nodes):
        space.fine[node] = space.coarse[node] = node
    _unite(space.fine, edges, level.sizes[EDGES], high, nodes)
    for edge in range(level.sizes[EDGES]):
        one, other = space.fine[edges.one[edge]], space.fine[edges.other[edge]]
        out.edges.one[kept], out.edges.other[kept] = one, other
        out.edges.pair[kept], out.edges.similarity[kept] = edges.pair[edge], edges.similarity[edge]
        kept += (one != other) & (edges.similarity[edge] > low[edges.pair[edge]])
    out.sizes[EDGES] = kept
    _unite(space.coarse, out.edges, kept, low, nodes)
    for node in range(nodes):
        space.nodes[node, _FINE], space.nodes[node, _COARSE] = space.fine[node], space.coarse[space.fine[node]]
        space.nodes[node, _FINE_SEEN] = space.nodes[node, _COARSE_SEEN] = -1


@inline
def _bound(contest: Contest, row: int, out: Contest, end: int, place: int, space: Space) -> int:
    """Bound a candidate's score, and write its best entry of each fine cluster from `end` on. Return the new end."""
    nodes, contested = space.nodes, space.contested
    lower = upper = contest.candidates[row, BASE]
    first_entry = contest.candidates[row, FIRST_ENTRY]
    space.bounds[place, _FIRST] = end
    shift = first_entry - end  # entries are tagged by a position that only grows
    for entry in range(unsigned(first_entry), unsigned(contest.candidates[row + 1, FIRST_ENTRY])):
        node, weight = contest.entry_node[entry], contest.entry_weight[entry]
        fine, coarse = unsigned(nodes[node, _FINE]), unsigned(nodes[node, _COARSE])
        is_new, leader = nodes[fine, _FINE_SEEN] != row, signed(nodes[coarse, _COARSE_SEEN]) - shift
        leads = leader + shift < first_entry
        leader = end if leads else leader
        nodes[fine, _FINE_SEEN], nodes[coarse, _COARSE_SEEN] = row, leader + shift
        out.entry_node[unsigned(end)], out.entry_weight[unsigned(end)] = fine, weight
        contested[unsigned(end)] = not leads
        contested[unsigned(leader)] |= is_new & (not leads)
        lower, upper, end = lower + weight * leads, upper + weight * is_new, end + is_new
    bounds = space.bounds
    bounds[place, _LOWER], bounds[place, _UPPER], bounds[place, _LAST], bounds[place, _KEPT] = lower, upper, end, 0
    return end


@inline
def _kth_lower_bound(space: Space, first_rival: int, count: int, top_k: int) -> int:
    best = space.best_lower
    if count - first_rival <= top_k:
        return 0
    for place in range(top_k):
        best[place] = 0
    for rival in range(first_rival, count):
        place, lower = top_k - 1, space.bounds[rival, _LOWER]
        if lower > best[place]:
            while place > 0 and best[place - 1] < lower:
                best[place], place = best[place - 1], place - 1
            best[place] = lower
    return signed(best[top_k - 1])


@inline
def _compare(bounds: Array, target: int, rival: int, floor: int) -> tuple[bool, bool, bool]:
    """Is the rival certainly above the target, certainly tied, or neither and not certainly below?

    A rival that stays under `floor` is below k others, so it cannot move a target that is in the top k.
    """
    above = bounds[rival, _LOWER] > bounds[target, _UPPER]
    below = bounds[rival, _UPPER] < max(bounds[target, _LOWER], floor)
    exact = (bounds[rival, _LOWER] == bounds[rival, _UPPER]) & (bounds[target, _LOWER] == bounds[target, _UPPER])
    overlaps = (not above) & (not below)
    return above, overlaps & exact, overlaps & (not exact)


@inline
def _decide(contest: Contest, first: int, first_rival: int, count: int, space: Space, gain: Array) -> None:
    """Credit the targets whose rank is certain. Mark the others as kept, with the rivals that they depend on."""
    bounds, top_k = space.bounds, len(space.best_lower)
    floor = _kth_lower_bound(space, first_rival, count, top_k)
    for target in range(first_rival):
        above, tied, undecided = contest.candidates[first + target, ABOVE], contest.candidates[first + target, TIED], 0
        for rival in range(first_rival, count):
            is_above, is_tied, is_open = _compare(bounds, target, rival, floor)
            above, tied, undecided = above + is_above, tied + is_tied, undecided + is_open
        rank = 1 + above + tied / 2
        if rank <= top_k and undecided == 0:
            gain[contest.candidates[first + target, FOLD]] += 1 / rank
        elif rank <= top_k:
            bounds[target, _KEPT] = 1
            for rival in range(first_rival, count):
                bounds[rival, _KEPT] |= _compare(bounds, target, rival, floor)[2]


@inline
def _keep(contest: Contest, first: int, first_rival: int, count: int, space: Space, out: Level) -> None:
    """Append the kept candidates to `out`, with only the entries that the thresholds still bear on."""
    bounds, rest = space.bounds, out.contest
    row, end = out.sizes[CANDIDATES], out.sizes[ENTRIES]
    for place in range(count):
        if not bounds[place, _KEPT]:
            continue
        above, tied = contest.candidates[first + place, ABOVE], contest.candidates[first + place, TIED]
        for rival in range(first_rival, count if place < first_rival else 0):
            is_above, is_tied, _ = _compare(bounds, place, rival, 0)
            above, tied = above + is_above * (1 - bounds[rival, _KEPT]), tied + is_tied * (1 - bounds[rival, _KEPT])
        rest.candidates[row, FIRST_ENTRY], base = end, contest.candidates[first + place, BASE]
        for entry in range(unsigned(bounds[place, _FIRST]), unsigned(bounds[place, _LAST])):
            contested, weight = space.contested[entry], rest.entry_weight[entry]
            rest.entry_node[unsigned(end)], rest.entry_weight[unsigned(end)] = rest.entry_node[entry], weight
            end, base = end + contested, base + weight * (not contested)
        rest.candidates[row, BASE], rest.candidates[row, FOLD] = base, contest.candidates[first + place, FOLD]
        rest.candidates[row, ABOVE], rest.candidates[row, TIED] = above, tied
        row += 1
    out.sizes[QUERIES] += row > out.sizes[CANDIDATES]
    out.sizes[CANDIDATES], out.sizes[ENTRIES] = row, end
    rest.query_candidates[out.sizes[QUERIES]], rest.candidates[row, FIRST_ENTRY] = row, end


@inline
def _renumber(out: Level, node_count: int, space: Space) -> None:
    """Drop the clusters that no entry is in, and number the remaining nodes densely."""
    nodes, entry_node, edges = space.nodes, out.contest.entry_node, out.edges
    needed, number = space.coarse, space.fine
    for node in range(node_count):
        needed[node] = 0
    for entry in range(out.sizes[ENTRIES]):
        needed[unsigned(nodes[entry_node[entry], _COARSE])] = 1
    count = kept = 0
    for node in range(node_count):
        number[node] = count
        count += (nodes[node, _FINE] == node) & (needed[unsigned(nodes[node, _COARSE])] == 1)
    for entry in range(out.sizes[ENTRIES]):
        entry_node[entry] = number[entry_node[entry]]
    for edge in range(out.sizes[EDGES]):
        one = edges.one[edge]
        edges.one[kept], edges.other[kept] = number[one], number[edges.other[edge]]
        edges.pair[kept], edges.similarity[kept] = edges.pair[edge], edges.similarity[edge]
        kept += signed(needed[unsigned(nodes[one, _COARSE])])
    out.sizes[NODES], out.sizes[EDGES] = count, kept


@step
def _narrow(level: Level, out: Level, low: Array, high: Array, space: Space, gain: Array) -> None:
    _cluster(level, out, low, high, space)
    contest = level.contest
    out.sizes[QUERIES] = out.sizes[CANDIDATES] = out.sizes[ENTRIES] = out.contest.query_candidates[0] = 0
    for query in range(level.sizes[QUERIES]):
        first = contest.query_candidates[query]
        count, first_rival, end = contest.query_candidates[query + 1] - first, 0, out.sizes[ENTRIES]
        for place in range(count):
            end = _bound(contest, first + place, out.contest, end, place, space)
            first_rival += contest.candidates[first + place, FOLD] != RIVAL
        _decide(contest, first, first_rival, count, space, gain)
        _keep(contest, first, first_rival, count, space, out)
    if out.sizes[QUERIES] > 0:
        _renumber(out, level.sizes[NODES], space)


@allocating_kernel
def _score_boxes(root: Level, boxes: Boxes, space: Space, gains: Array, scores: Array, stop_flag: Array) -> None:
    levels, capacities = [root], np.zeros((len(gains), 5), np.int64)
    box = 0
    while box < len(boxes.depth) and not stop_flag[0]:
        depth = boxes.depth[box]
        level, fits = levels[depth], depth + 1 < len(levels)
        for slot in range(5):
            fits &= level.sizes[slot] <= capacities[depth, slot]
            capacities[depth, slot] = max(capacities[depth, slot], level.sizes[slot])
        if depth + 1 == len(levels):
            levels.append(level)
        if not fits:
            levels[depth + 1] = _new_level(capacities[depth])
        for fold in range(gains.shape[1]):
            gains[depth + 1, fold] = gains[depth, fold]
        _narrow(level, levels[depth + 1], boxes.low[box], boxes.high[box], space, gains[depth + 1])
        if levels[depth + 1].sizes[QUERIES] > 0:
            box += 1
            continue
        for position in range(boxes.first[box], boxes.last[box]):
            for fold in range(gains.shape[1]):
                scores[boxes.order[position], fold] += gains[depth + 1, fold]
        box = boxes.skip[box]


def add_trial_scores(
    scores: Array, contest: Contest, edges: Edges, rule_count: int, boxes: Boxes, top_k: int, stop_flag: bytearray
) -> None:
    """Add to `scores[trial, fold]` the reciprocal ranks of the contest's targets that are in the top k."""
    queries, entries = len(contest.query_candidates) - 1, len(contest.entry_node)
    sizes = np.array([queries, len(contest.candidates) - 1, entries, len(edges.pair), rule_count])
    fine, coarse = np.empty((2, rule_count), np.uint32)
    space = Space(
        fine,
        coarse,
        np.empty((rule_count, 4), np.int32),
        np.empty((np.diff(contest.query_candidates).max(initial=0), 5), np.int64),
        np.empty(entries + 1, np.bool_),
        np.empty(top_k, np.int64),
    )
    root = Level(sizes, contest, Edges(*(column.copy() for column in edges)))
    gains = np.zeros((boxes.depth.max() + 2, scores.shape[1]))
    _score_boxes(root, boxes, space, gains, scores, np.frombuffer(stop_flag, np.uint8))
