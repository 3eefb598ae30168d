"""Leads: the absent triples that a rule of some strength proposes. They are cheap to find."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.index import ANY, Index
from hornbeam.facts.census import link_chance, loop_chance, row_of
from hornbeam.facts.grounds import SURE, WALKED_LINKS, Grounds, answer_count, path_rule, root_of
from hornbeam.graph.adjacency import SPARE_ENTITIES, link_range, lower_bound, neighbour_range
from hornbeam.jit import inline, kernel, signed, step, unsigned

ROOM = 1 << 16
"""Leads are handed over once there are so many."""
_LONG_PATH_EDGES = 20_000  # that one query may read for paths of three steps
_NO_RULE = -1


class Pad(NamedTuple):
    """One thread's buffers."""

    strengths: Array  # by entity: its strongest rule, and the surplus of all. Zero between queries
    last_rule: Array  # by entity: two more than the rule that last led to it, and 0 unless it is listed
    listed: Array
    queries: Array  # the leads, as rows of an entity, a directed relation and a candidate
    found_strengths: Array  # by lead


def new_pad(entity_count: int, _rule_count: int) -> Pad:
    last_rule, listed = np.zeros((2, entity_count + SPARE_ENTITIES), np.int32)
    leads = np.empty((ROOM + entity_count, 3), np.int64), np.empty((ROOM + entity_count, 2), np.float32)
    return Pad(np.zeros((entity_count, 2), np.float32), last_rule, listed, *leads)


@inline
def _lead(pad: Pad, size: int, entity: int, rule: int, strength: float) -> int:
    """Return the new number of listed entities. Those of `_NO_RULE` have no surplus."""
    at = unsigned(entity)
    pad.strengths[at, 0] = max(pad.strengths[at, 0], strength)
    pad.strengths[at, 1] += max(strength - SURE, 0) * (rule >= 0 and pad.last_rule[at] != rule + 2)
    pad.listed[unsigned(size)] = entity
    size += pad.last_rule[at] == 0
    pad.last_rule[at] = rule + 2
    return signed(size)


@step
def _lead_to_all(grounds: Grounds, pad: Pad, size: int, entity: int, relation: int, rule: int, strength: float) -> int:
    first, last = neighbour_range(grounds.graph, entity, relation)
    for edge in range(unsigned(first), unsigned(last)):
        size = _lead(pad, size, signed(grounds.graph.neighbours[edge]), rule, strength)
    return size


@inline
def _path_strength(grounds: Grounds, node: int) -> float:
    rule = path_rule(grounds.rule_index, node)
    return float(grounds.strength[rule]) if rule >= 0 else 0.0


@inline
def _has_rule_before(index: Index, node: int, end_rule: int) -> bool:
    return bool(index.node_rules[unsigned(node), 0] < end_rule)


@inline
def _by_constants(
    grounds: Grounds, pad: Pad, size: int, node: int, edges: tuple[int, int], bar: float, end: int
) -> int:
    """The rules of one atom that name their answer, for the edges by which the query's entity reaches a node."""
    index, keys = grounds.rule_index, grounds.rule_index.entry_key
    entry, last_entry = signed(index.node_entries[node]), signed(index.node_entries[node + 1])
    for edge in range(edges[0] - 1, edges[1]):
        key = signed(grounds.graph.neighbours[edge]) if edge >= edges[0] else ANY
        entry = lower_bound(keys, entry, last_entry, key)
        while entry < last_entry and keys[entry] == key and index.entry_rule[entry] < end:
            rule, answer, entry = signed(index.entry_rule[entry]), signed(index.entry_answer[entry]), entry + 1
            if answer >= 0 and grounds.strength[rule] >= bar:
                size = _lead(pad, size, answer, rule, grounds.strength[rule])
    return size


@step
def _by_trie(grounds: Grounds, pad: Pad, entity: int, root: int, bar: float, end_rule: int) -> int:
    graph, index, size, budget = grounds.graph, grounds.rule_index, signed(0), _LONG_PATH_EDGES
    children, steps, (start, stop) = index.node_children, index.node_relation, link_range(grounds.links, entity)
    has_few_links = stop - start <= WALKED_LINKS
    for node in range(children[root], children[root + 1]):
        first, last = neighbour_range(graph, entity, steps[node]) if _has_rule_before(index, node, end_rule) else (0, 0)
        if first == last:
            continue
        strength = _path_strength(grounds, node)
        if strength >= bar:
            size = _lead_to_all(grounds, pad, size, entity, signed(steps[node]), path_rule(index, node), strength)
        size = _by_constants(grounds, pad, size, node, (first, last), bar, end_rule)
        for child in range(children[node], children[node + 1]):
            if not _has_rule_before(index, child, end_rule):
                continue
            rule, strength, relation = path_rule(index, child), _path_strength(grounds, child), signed(steps[child])
            for edge in range(first, last if strength >= bar else 0):
                size = _lead_to_all(grounds, pad, size, signed(graph.neighbours[edge]), relation, rule, strength)
            for leaf in range(children[child], children[child + 1] if has_few_links else 0):
                strength = _path_strength(grounds, leaf)
                for edge in range(first, last if strength >= bar else 0):
                    start, stop = neighbour_range(graph, graph.neighbours[edge], relation)
                    for further in range(start, stop if stop - start <= WALKED_LINKS and budget > 0 else 0):
                        second, onward = signed(graph.neighbours[further]), signed(steps[leaf])
                        if second != entity:
                            budget -= 1 + answer_count(graph, second, onward)
                            size = _lead_to_all(grounds, pad, size, second, onward, signed(_NO_RULE), strength)
    return size


@inline
def _by_own_rules(grounds: Grounds, pad: Pad, size: int, entity: int, relation: int, bar: float, end_rule: int) -> int:
    """The rules whose constant is the query's entity."""
    index = grounds.rule_index
    stop = index.relation_constants[relation + 1]
    for row in range(lower_bound(index.constant, index.relation_constants[relation], stop, entity), stop):
        rule, body = signed(index.constant_rule[row]), signed(index.constant_relation[row])
        key = index.constant_key[row]
        if index.constant[row] != entity or rule >= end_rule:
            break
        if body >= 0 and key >= 0 and grounds.strength[rule] >= bar:
            size = _lead_to_all(grounds, pad, size, signed(key), body ^ 1, rule, float(grounds.strength[rule]))
    return size


@inline
def _by_links(grounds: Grounds, pad: Pad, size: int, entity: int, relation: int, bar: float) -> int:
    census, row = grounds.census, row_of(grounds.census, relation)
    for place in range(census.shared_offsets[row], census.shared_offsets[row + 1]):
        other = census.shared_relation[place]
        chance = link_chance(census, census.shared_pairs[place], other)
        if other != relation and chance >= bar:
            size = _lead_to_all(grounds, pad, size, entity, other, signed(_NO_RULE), chance)
    return size


@kernel
def find_leads(
    grounds: Grounds, entities: Array, relations: Array, bar: float, first: int, pad: Pad
) -> tuple[int, int]:
    """Ask each entity for each row of `relations`: a directed relation, and its first rule that is below the bar.

    Start with query number `first`, and stop when the pad is full. Return the next query, and the number of leads.
    With a bar of 0 every absent triple is a lead.
    """
    graph, count, least = grounds.graph, 0, max(bar, 1e-9)
    for query in range(first, len(relations) * len(entities)):
        if count >= ROOM:
            return query, count
        entity, size = entities[query % len(entities)], signed(0)
        relation, end_rule = relations[query // len(entities), 0], relations[query // len(entities), 1]
        root = root_of(grounds.rule_index, relation)
        if root >= 0 and end_rule > grounds.relation_rules[relation >> 1]:
            size = _by_trie(grounds, pad, entity, root, least, end_rule)
            size = _by_own_rules(grounds, pad, size, entity, relation, least, end_rule)
        size = _by_links(grounds, pad, size, entity, relation, least)
        for other in range(len(pad.strengths) - SPARE_ENTITIES if bar <= 0 else 0):
            size = _lead(pad, size, other, _NO_RULE, 0.0)
        # No rule counts for a triple that links an entity to itself.
        pad.strengths[entity, 0], pad.strengths[entity, 1] = 0, 0
        chance = loop_chance(grounds.census, row_of(grounds.census, relation))
        if chance >= bar:
            size = _lead(pad, size, entity, _NO_RULE, chance)
        else:
            pad.last_rule[entity] = 0
        start, stop = neighbour_range(graph, entity, relation) if size else (0, 0)
        for edge in range(start, stop):
            pad.last_rule[graph.neighbours[edge]] = 0
        for place in range(size):
            other = pad.listed[place]
            pad.queries[count, 0], pad.queries[count, 1], pad.queries[count, 2] = entity, relation, other
            pad.found_strengths[count, 0], pad.found_strengths[count, 1] = (
                pad.strengths[other, 0],
                pad.strengths[other, 1],
            )
            count += pad.last_rule[other] != 0
            pad.last_rule[other], pad.strengths[other, 0], pad.strengths[other, 1] = 0, 0, 0
    return len(relations) * len(entities), count
