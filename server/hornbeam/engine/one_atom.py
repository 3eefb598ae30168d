"""The answers of a rule whose head names the query's entity, and whose body is one atom."""

from __future__ import annotations

from hornbeam.engine.index import ANY
from hornbeam.engine.scratch import FIRED_END, Firings, add_run
from hornbeam.graph.adjacency import Adjacency, domain_entity, domain_range, find_group, neighbour_range, position_of
from hornbeam.graph.extra_facts import copy_items
from hornbeam.jit import inline, signed, unsigned


@inline
def _drop(firings: Firings, position: int, end: int) -> int:
    """Positions before this one stay as they are."""
    if position < 0:
        return end
    firings.entities[position] = firings.entities[end - 1]
    return end - 1


@inline
def _with_edge_to(graph: Adjacency, firings: Firings, relation: int, key: int, banned: int) -> int:
    first, last = neighbour_range(graph, key, relation ^ 1)
    start = firings.state[FIRED_END]
    end = copy_items(graph.neighbours, first, last, firings.entities, start)
    if banned >= 0:
        one = position_of(firings.entities, start, end, banned)
        other = position_of(firings.entities, start, end, key) if key != banned and graph.has_loops[relation] else -1
        end = _drop(firings, min(one, other), _drop(firings, max(one, other), end))
    return end


@inline
def _with_witness(graph: Adjacency, firings: Firings, relation: int, banned: int) -> int:
    """Ask each entity for an edge to any but itself and the banned one."""
    (first, last), end = domain_range(graph, relation), firings.state[FIRED_END]
    is_patched = last > graph.relation_groups[relation + 1]
    for position in range(unsigned(first), unsigned(last)):
        entity = domain_entity(graph, relation, position)
        if entity < 0:
            continue
        if is_patched:
            start, stop = neighbour_range(graph, entity, relation)
        else:
            start, stop = signed(graph.group_offsets[position]), signed(graph.group_offsets[position + unsigned(1)])
        lowest, highest = signed(graph.neighbours[unsigned(start)]), signed(graph.neighbours[unsigned(stop - 1)])
        ends_banned = ((lowest == banned) | (lowest == entity)) & ((highest == banned) | (highest == entity))
        no_witness = (banned >= 0) & ends_banned & (stop - start <= 2)
        firings.entities[unsigned(end)] = entity
        end += (entity != banned) & (not no_witness)
    return signed(end)


@inline
def _with_any_edge(graph: Adjacency, firings: Firings, relation: int, banned: int) -> int:
    first, last = domain_range(graph, relation)
    start = firings.state[FIRED_END]
    if last > graph.relation_groups[relation + 1] or (banned >= 0 and graph.has_loops[relation]):
        return _with_witness(graph, firings, relation, banned)
    # With no patch and no loop, only the banned entity and its neighbours can be exceptions. Take the last one first.
    end = copy_items(graph.group_entity, first, last, firings.entities, start)
    if banned >= 0:
        own_group = find_group(graph, banned, relation)
        first_edge, last_edge = neighbour_range(graph, banned, relation ^ 1)
        for edge in range(last_edge - 1, first_edge - 1, -1):
            group = find_group(graph, graph.neighbours[edge], relation)
            if graph.group_offsets[group + 1] - graph.group_offsets[group] == 1:
                if own_group > group:
                    end, own_group = _drop(firings, start + own_group - first, end), -1
                end = _drop(firings, start + group - first, end)
        if own_group >= 0:
            end = _drop(firings, start + own_group - first, end)
    return signed(end)


@inline
def fire_one_atom(graph: Adjacency, firings: Firings, rule: int, relation: int, key: int, banned: int) -> None:
    """Propose the entities that have an edge to `key`, or any edge.

    `banned` is the head's constant under object identity, and else -1.
    """
    if key == ANY:
        end = _with_any_edge(graph, firings, relation, banned)
    else:
        end = _with_edge_to(graph, firings, relation, key, banned)
    add_run(firings, rule, firings.state[FIRED_END], end)
