"""Measuring one triple. A fact of the graph is measured as if it were absent.

The cost is bounded, and does not grow with the number of candidates: that is why every caller can afford the same
measures, and so gives the same probability.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.index import ANY, JOIN
from hornbeam.facts.census import FACTS, IN_COMPANY, MOST_TELLING, SLOTS, link_chance, loop_chance, row_of, shared_pairs
from hornbeam.facts.grounds import (
    SURE,
    WALKED_LINKS,
    Grounds,
    answer_count,
    child_of,
    fit_of,
    list_kinds,
    path_rule,
    root_of,
    want_of,
)
from hornbeam.facts.measures import (
    ABOUT_END,
    ANSWERS,
    BEST_FIT,
    BEST_LINK,
    BY_WANTS,
    COMMON,
    COMPANY,
    COSINE,
    CROWDING,
    DEGREE,
    END_WIDTH,
    ENDS,
    FAMILY_WIDTH,
    IMBALANCE,
    INVERSE,
    LINKS,
    LONG_PATHS,
    LOOP,
    MEAN_FIT,
    MIRROR,
    ONE_STEP,
    PATHS,
    RULES,
    SHARE,
    SIZE,
    STRONGEST,
    SURPLUS,
    THREE_STEPS,
    TOTAL,
    TWO_STEPS,
    WANT,
    WANTED_STRENGTH,
    WORST_FIT,
    WORST_LINK,
)
from hornbeam.graph.adjacency import has_edge, link_range, lower_bound
from hornbeam.jit import inline, kernel, signed, step, unsigned

_MOST_COMPARED = 2048  # two entities that both have more links are not searched for common neighbours
_MOST_BESIDE = 8  # of the links between two entities, that a path may take
# An entity's most confident rules are tried: more of them where the other's edges are few enough to fill a sieve.
_MOST_RULES, _MOST_SIFTED, _UNSIFTED_RULES, _SIEVE_BITS = 1024, 1024, 192, 14
_FEW = 6


class Room(NamedTuple):
    """One thread's buffers."""

    kinds: Array
    sieve: Array  # bits for the edges of one entity: an edge whose bit is clear is absent
    last_fired: Array  # by rule, from the relation's first: the turn in which it last fired
    turn: Array  # the number of the triple in hand, and its relation's first rule
    fired: Array  # by rule: for how many triples it has fired. Empty unless that is wanted


def new_room(_entity_count: int, rule_count: int) -> Room:
    kinds, last_fired, turn, fired = (np.zeros(size, np.int64) for size in (MOST_TELLING + 1, rule_count, 2, 0))
    return Room(kinds, np.zeros(2**_SIEVE_BITS // 64, np.uint64), last_fired, turn, fired)


@inline
def _fire(strengths: Array, room: Room, rule: int, family: int, values: Array, best: Array) -> float:
    """Count a rule once, however many paths it has. Return its strength."""
    if rule < 0:
        return 0.0
    strength, column = float(strengths[rule]), RULES + FAMILY_WIDTH * family
    if strength > 0 and room.last_fired[rule - room.turn[1]] != room.turn[0]:
        room.last_fired[rule - room.turn[1]] = room.turn[0]
        if len(room.fired):
            room.fired[rule] += 1
        if strength > values[column] or (strength == values[column] and rule < best[family]):
            best[family] = rule
        values[column + 1] = max(values[column + 1], min(values[column], strength))
        values[column] = max(values[column], strength)
        values[column + 2] += strength * strength
        values[STRONGEST] = max(values[STRONGEST], strength)
        values[TOTAL] += strength * strength
        values[SURPLUS] += max(strength - SURE, 0) * (family != THREE_STEPS)
    return strength


@inline
def _run_end(neighbours: Array, link: int, last: int) -> int:
    """Past the links to the same neighbour."""
    end = link + 1
    while end < last and neighbours[unsigned(end)] == neighbours[unsigned(link)]:
        end += 1
    return end


@inline
def _seek(neighbours: Array, link: int, last: int, wanted: int) -> int:
    """`lower_bound`, for an answer that is likely to be near."""
    stride = 8
    while link + stride < last and neighbours[unsigned(link + stride)] < wanted:
        link, stride = link + stride, 4 * stride
    return lower_bound(neighbours, link, min(link + stride, last), wanted)


@step
def _join_ends(
    grounds: Grounds, room: Room, node: int, ends: tuple[int, int, int], family: int, values: Array, best: Array
) -> None:
    """Fire the rules that lead on from a node in two steps, from `ends[0]` to `ends[1]` and not through `ends[2]`."""
    links, index, (source, target, avoided) = grounds.links, grounds.rule_index, ends
    neighbours, (link, last), (other, other_last) = links.entity, link_range(links, source), link_range(links, target)
    is_reversed = last - link > other_last - other
    if is_reversed:
        link, last, other, other_last = other, other_last, link, last
    while link < last and other < other_last:
        middle, link_end = signed(neighbours[unsigned(link)]), _run_end(neighbours, link, last)
        other = _seek(neighbours, other, other_last, middle)
        if other < other_last and neighbours[unsigned(other)] == middle and middle not in (source, target, avoided):
            other_end, strongest = _run_end(neighbours, other, other_last), 0.0
            first, second = (link, min(link_end, link + _MOST_BESIDE)), (other, min(other_end, other + _MOST_BESIDE))
            if is_reversed:
                first, second = second, first
            for one in range(first[0], first[1]):
                child = child_of(index, node, links.relation[one])
                for two in range(second[0], second[1] if child >= 0 else 0):
                    rule = path_rule(index, child_of(index, child, signed(links.relation[two]) ^ 1))
                    strongest = max(strongest, _fire(grounds.strength, room, rule, family, values, best))
            if family == TWO_STEPS:
                start, stop = link_range(links, middle)
                rarity = 1 / math.sqrt(stop - start)
                values[PATHS] += strongest
                values[PATHS + 1] += strongest * rarity
                values[COMMON] += 1
                values[COMMON + 1] += rarity
            else:
                values[LONG_PATHS] += strongest
        link = link_end


@inline
def _measure_paths(grounds: Grounds, room: Room, triple: tuple[int, int, int], values: Array, best: Array) -> None:
    (source, relation, target), links, index = triple, grounds.links, grounds.rule_index
    own, other = values[ENDS + DEGREE], values[ENDS + END_WIDTH + DEGREE]
    if own > other:
        source, relation, target = target, relation ^ 1, source
    fewer, more = min(own, other), max(own, other)
    root, (first, last) = root_of(index, relation), link_range(links, source)
    if fewer <= _MOST_COMPARED:
        _join_ends(grounds, room, root, (source, target, source), signed(TWO_STEPS), values, best)
        values[COSINE] = values[COMMON] / math.sqrt(fewer * more + 1)
    for link in range(first, last if fewer <= WALKED_LINKS else 0):
        middle, node = signed(links.entity[link]), child_of(index, root, links.relation[link])
        start, stop = link_range(links, middle)
        if node >= 0 and middle not in (source, target) and min(stop - start, more) <= WALKED_LINKS:
            _join_ends(grounds, room, node, (middle, target, source), signed(THREE_STEPS), values, best)


@step
def _measure_links(
    grounds: Grounds, room: Room, query: tuple[int, int, int], mirror: int, values: Array, best: Array
) -> None:
    """`mirror` is the directed relation of a link that is as absent as the triple itself."""
    (entity, relation, candidate), links, census, index = query, grounds.links, grounds.census, grounds.rule_index
    (first, last), row = link_range(links, entity), row_of(census, relation)
    values[WORST_LINK], values[MIRROR], values[LOOP] = 1, -1, loop_chance(census, row) if entity == candidate else -1
    for link in range(lower_bound(links.entity, first, last, candidate), last if entity != candidate else 0):
        other = signed(links.relation[link])
        if links.entity[link] != candidate:
            break
        if other not in (relation, mirror):
            rule = path_rule(index, child_of(index, root_of(index, relation), other))
            _fire(grounds.strength, room, rule, ONE_STEP, values, best)
            chance = link_chance(census, shared_pairs(census, row, other), other)
            values[LINKS] += 1
            values[BEST_LINK], values[WORST_LINK] = max(values[BEST_LINK], chance), min(values[WORST_LINK], chance)
            values[MIRROR] = chance if other == relation ^ 1 else values[MIRROR]
    values[STRONGEST] = max(values[STRONGEST], values[BEST_LINK], values[LOOP])


@inline
def _sieve_bit(relation: int, key: int) -> tuple[int, int]:
    place = unsigned((signed(key) * 1024 + signed(relation)) * 0x2545F4914F6CDD1D) >> unsigned(64 - _SIEVE_BITS)
    return place >> unsigned(6), unsigned(1) << (place & unsigned(63))


@step
def _measure_constants(
    grounds: Grounds, room: Room, query: tuple[int, int, int], end: int, values: Array, best: Array
) -> None:
    """Fire the rules of one atom whose constant is the query's entity, which stands at `end`, for its candidate."""
    (entity, relation, candidate), index, links, sieve = query, grounds.rule_index, grounds.links, room.sieve
    if relation + 1 >= len(index.relation_constants):
        return
    stop = index.relation_constants[relation + 1]
    start = lower_bound(index.constant, index.relation_constants[relation], stop, entity)
    stop, (first, last) = lower_bound(index.constant, start, stop, entity + 1), link_range(links, candidate)
    is_sifted = values[ENDS + END_WIDTH * (1 - end) + DEGREE] <= _MOST_SIFTED
    stop = min(stop, start + (_MOST_RULES if is_sifted else _UNSIFTED_RULES))
    is_sifted = is_sifted and 8 * (stop - start) > last - first + 64
    if is_sifted:
        for word in range(len(sieve)):
            sieve[word] = 0
        for link in range(unsigned(first), unsigned(last)):
            word, bit = _sieve_bit(links.relation[link], links.entity[link])
            sieve[word] |= bit
    for row in range(unsigned(start), unsigned(stop)):
        body, key = signed(index.constant_relation[row]), signed(index.constant_key[row])
        word, bit = _sieve_bit(body, key)
        if (key == ANY or not is_sifted or sieve[word] & bit) and body != JOIN and key not in (entity, candidate):
            if key == ANY:  # the triple's own relation could fire it by itself
                fires = body >> 1 != relation >> 1 and answer_count(grounds.graph, candidate, body) > 0
            else:
                fires = key >= 0 and has_edge(grounds.graph, candidate, body, key)
            if fires:
                _fire(grounds.strength, room, signed(index.constant_rule[row]), ABOUT_END + end, values, best)


@inline
def _blurred(count: int, blur: float) -> float:
    """A fit must not learn that a hub with 4,999 answers in place of its 5,000 is being asked about one of them."""
    return count if count < _FEW else max(count + blur * math.sqrt(count), _FEW - 0.5)


@step
def _measure_end(
    grounds: Grounds,
    room: Room,
    entity: int,
    relation: int,
    absent: tuple[int, int],
    blur: float,
    with_fit: bool,
    end: Array,
) -> None:
    """`absent` is how many of the entity's answers, and of those the other way, are taken to be absent."""
    graph, census, (first, last) = grounds.graph, grounds.census, link_range(grounds.links, entity)
    answers = answer_count(graph, entity, relation) - absent[0]
    inverse = answer_count(graph, entity, relation ^ 1) - absent[1]
    end[ANSWERS], end[INVERSE] = _blurred(answers, blur), _blurred(inverse, blur)
    end[IMBALANCE] = min(max(inverse - answers, -_FEW), _FEW)
    end[DEGREE] = _blurred(last - first - absent[0] - absent[1], blur)
    counts = census.counts[row_of(census, relation)]
    end[SHARE] = end[ANSWERS] / (census.counts[row_of(census, relation ^ 1), SLOTS] + 1)
    end[CROWDING], end[COMPANY] = counts[FACTS] / (counts[SLOTS] + 1), counts[IN_COMPANY] / (counts[FACTS] + 1)
    if with_fit:
        fits = fit_of(census, relation, room.kinds, list_kinds(grounds, entity, room.kinds))
        end[MEAN_FIT], end[BEST_FIT], end[WORST_FIT] = fits
        end[WANT] = want_of(census, relation, end[ANSWERS], inverse, fits[0])


@kernel
def measure_triples(
    grounds: Grounds,
    is_symmetric: Array,
    queries: Array,
    blur: Array,
    in_full: bool,
    room: Room,
    values: Array,
    best_rules: Array,
) -> None:
    """Fill `values[triple, measure]`, which is zero, and `best_rules[triple, family]`, which is -1.

    `queries` has the triples in their asking direction. Unless `in_full`, they are absent, and get `QUICK` measures.
    `blur` has a number for each end, which is 0 outside a fit.
    """
    for row in range(len(queries)):
        entity, relation, candidate = queries[row, 0], queries[row, 1], queries[row, 2]
        own, best, forth = values[row], best_rules[row], (entity, relation, candidate)
        is_fact = signed(in_full and has_edge(grounds.graph, entity, relation, candidate))
        absent = is_fact, is_fact * signed(is_symmetric[relation >> 1] or entity == candidate)
        room.turn[0], room.turn[1] = room.turn[0] + 1, grounds.relation_rules[relation >> 1]
        if not in_full and row > 0 and queries[row - 1, 0] == entity and queries[row - 1, 1] == relation:
            for column in range(ENDS, ENDS + END_WIDTH):
                own[column] = values[row - 1, column]
        else:
            _measure_end(grounds, room, entity, relation, absent, blur[row, 0], row >= 0, own[ENDS:])
        _measure_end(grounds, room, candidate, relation ^ 1, absent, blur[row, 1], in_full, own[ENDS + END_WIDTH :])
        _measure_links(grounds, room, forth, relation ^ signed(is_symmetric[relation >> 1]), own, best)
        own[SIZE] = grounds.census.counts[row_of(grounds.census, relation), FACTS]
        if in_full and entity != candidate:
            _measure_paths(grounds, room, forth, own, best)
            for end in range(2):
                query = (candidate, relation ^ 1, entity) if end else forth
                _measure_constants(grounds, room, query, end, own, best)
        wants = own[ENDS + WANT], own[ENDS + END_WIDTH + WANT]
        own[BY_WANTS] = wants[0] * wants[1] / (own[SIZE] + 1)
        own[WANTED_STRENGTH] = min(wants[0], 1) * min(wants[1], 1) * own[STRONGEST]


@kernel
def measure_slots(grounds: Grounds, slots: Array, room: Room, values: Array) -> None:
    """Fill `values[slot]` as one end. A row of `slots` is an entity and a directed relation."""
    for row in range(len(slots)):
        _measure_end(grounds, room, slots[row, 0], slots[row, 1], (signed(0), signed(0)), 0.0, row >= 0, values[row])
