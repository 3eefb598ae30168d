"""A batch of queries as arrays, and the steps before and after a query's candidates are scored."""

from __future__ import annotations

from typing import NamedTuple

from hornbeam.arrays import Array, frozen
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.engine.tally import HIDDEN, KNOWN, WATCHED, Tally
from hornbeam.graph.adjacency import Adjacency, Links, link_range, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned

# The columns of `Results.standing`: how many rivals rank above a target, tie with it, and tie but are listed first.
ABOVE, TIED, TIED_BEFORE = 0, 1, 2
MISSED = -1  # in the column ABOVE: no rule proposes the target
UNRESTRICTED = frozen([], bool)


class Batch(NamedTuple):
    """Queries `(entity, directed relation, ?)`. Each may have targets, whose standing is wanted."""

    entity: Array
    relation: Array
    target_offsets: Array
    targets: Array
    known_offsets: Array  # answers beyond the training graph that are no rivals
    known: Array
    filtered: bool  # are known answers, those of the training graph too, left out?
    unconnected: bool
    work_limit: int
    # By entity, or empty. The others are `HIDDEN` throughout the batch, in the flags that `Engine.answer` provides.
    allowed: Array = UNRESTRICTED


class Results(NamedTuple):
    """By query, with a column for each of the top k; or by target."""

    found: Array  # how many of the top k there are
    entity: Array
    score: Array
    probability: Array  # NaN unless the aggregation is calibrated
    known: Array
    rules: Array  # a third axis for each candidate's best rules; -1 where it has fewer
    truncated: Array
    firings: Array
    standing: Array
    target_score: Array
    target_probability: Array
    target_rules: Array


@inline
def _resting_flags(batch: Batch, entity: int) -> int:
    return HIDDEN if len(batch.allowed) > 0 and not batch.allowed[entity] else 0


@inline
def _set_flags(graph: Adjacency, links: Links, batch: Batch, query: int, tally: Tally, raised: bool) -> None:
    flags, entity = tally.flags, batch.entity[query]
    known = (KNOWN | HIDDEN if batch.filtered else KNOWN) * raised
    first, last = neighbour_range(graph, entity, batch.relation[query])
    for edge in range(first, last):
        flags[graph.neighbours[edge]] = known | _resting_flags(batch, graph.neighbours[edge])
    for position in range(batch.known_offsets[query], batch.known_offsets[query + 1]):
        flags[batch.known[position]] = known | _resting_flags(batch, batch.known[position])
    for position in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
        resting = _resting_flags(batch, batch.targets[position])
        flags[batch.targets[position]] = resting if resting else (KNOWN | WATCHED) * raised
    if batch.unconnected:
        first, last = link_range(links, entity)
        for link in range(first, last):
            flags[links.entity[link]] = HIDDEN * raised | _resting_flags(batch, links.entity[link])


@step
def flag_entities(graph: Adjacency, links: Links, batch: Batch, query: int, tally: Tally) -> int:
    """Flag the query's known answers and targets. Return how many targets can rank."""
    _set_flags(graph, links, batch, query, tally, True)
    flags, targets = tally.flags, 0
    for position in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
        targets += flags[batch.targets[position]] & WATCHED != 0
    return targets


@step
def rank_targets(batch: Batch, query: int, tally: Tally, count: int, results: Results) -> None:
    """Write the standing of each of the query's targets among the `count` candidates."""
    no_rival = HIDDEN | KNOWN if batch.filtered else HIDDEN
    for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
        target = signed(batch.targets[row])
        key = tally.key[target]
        if key == 0 or tally.flags[target] & HIDDEN:
            results.standing[row, ABOVE] = MISSED
            continue
        above = tied = tied_before = 0
        for position in range(count):
            entity = tally.candidates[position]
            if tally.key[entity] >= key and not tally.flags[entity] & no_rival and entity != target:
                above += tally.key[entity] > key
                tied += tally.key[entity] == key
                tied_before += tally.key[entity] == key and tally.precedence[entity] < tally.precedence[target]
        results.standing[row, ABOVE], results.standing[row, TIED] = above, tied
        results.standing[row, TIED_BEFORE] = tied_before


@inline
def _is_worse(tally: Tally, one: int, other: int) -> bool:
    key, precedence = tally.key, tally.precedence
    return bool(key[one] < key[other] or (key[one] == key[other] and precedence[one] > precedence[other]))


@inline
def _sift_down(tally: Tally, heap: Array, size: int, entity: int) -> None:
    """Put an entity in place of the worst one, which is at the root."""
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and _is_worse(tally, heap[child + 1], heap[child])
        if not _is_worse(tally, heap[child], entity):
            break
        heap[hole], hole = heap[child], child
    heap[hole] = entity


@step
def select_best(tally: Tally, count: int, best: Array) -> int:
    """Fill `best` with the best candidates that are not hidden, in order. Return how many there are."""
    size = 0
    for position in range(count if len(best) else 0):
        entity = signed(tally.candidates[position])
        if size == len(best):
            if _is_worse(tally, best[0], entity) and not tally.flags[entity] & HIDDEN:
                _sift_down(tally, best, size, entity)
        elif not tally.flags[entity] & HIDDEN:
            hole, size = size, size + 1
            while hole > 0 and _is_worse(tally, entity, best[(hole - 1) >> 1]):
                best[hole], hole = best[(hole - 1) >> 1], (hole - 1) >> 1
            best[hole] = entity
    for last in range(size - 1, 0, -1):
        entity, best[last] = signed(best[last]), best[0]
        _sift_down(tally, best, last, entity)
    return size


@inline
def _list_rules(firings: Firings, tally: Tally, waiting: int, lists: Array) -> None:
    """Fill the `waiting` rows of `lists` that `tally.next_cell` points into, most confident first."""
    wanted = lists.shape[1]
    for read in range(firings.state[RUN_COUNT]):
        if waiting == 0:
            return
        run = tally.order[read]
        for position in range(unsigned(firings.runs[run, START]), unsigned(firings.runs[run, END])):
            entity = firings.entities[position]
            if tally.next_cell[entity]:
                row, column = divmod(signed(tally.next_cell[entity]) - 1, wanted)
                lists[row, column] = firings.runs[run, RULE]
                tally.next_cell[entity] = 0 if column + 1 == wanted else row * wanted + column + 2
                waiting -= column + 1 == wanted


@step
def attach_rules(batch: Batch, query: int, firings: Firings, tally: Tally, results: Results) -> None:
    """List the most confident rules of each of the top k, and of each target. Needs `tally.order`."""
    found, wanted = results.found[query], results.rules.shape[2]
    for place in range(found):
        tally.next_cell[results.entity[query, place]] = place * wanted + 1
    _list_rules(firings, tally, signed(found), results.rules[query])
    for place in range(found):
        tally.next_cell[results.entity[query, place]] = 0
    first, last = batch.target_offsets[query], batch.target_offsets[query + 1]
    for row in range(first, last):
        tally.next_cell[batch.targets[row]] = (row - first) * wanted + 1
    _list_rules(firings, tally, last - first, results.target_rules[first:last])
    for row in range(first, last):
        tally.next_cell[batch.targets[row]] = 0


@step
def report(batch: Batch, query: int, firings: Firings, tally: Tally, count: int, results: Results) -> None:
    """Write the standing of the targets and the top k, all but their scores."""
    rank_targets(batch, query, tally, count, results)
    results.found[query] = select_best(tally, count, results.entity[query])
    for place in range(results.found[query]):
        results.known[query, place] = tally.flags[results.entity[query, place]] & KNOWN != 0
    if results.rules.shape[2] > 0:
        attach_rules(batch, query, firings, tally, results)
    fired = 0
    for run in range(firings.state[RUN_COUNT]):
        fired += signed(firings.runs[run, END]) - signed(firings.runs[run, START])
    results.firings[query] = fired


@step
def clear_tally(graph: Adjacency, links: Links, batch: Batch, query: int, tally: Tally, count: int) -> None:
    _set_flags(graph, links, batch, query, tally, False)
    for position in range(count):
        tally.key[tally.candidates[position]] = 0
