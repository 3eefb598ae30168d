"""The Jaccard similarity of the rules of one relation, without ever holding a matrix of them.

*Open* rules (no entity in the head) are compared with each other by MinHash. A rule with a head constant, its
*anchor*, infers only answers to the query on that constant, so that one query gives all its overlaps exactly.
The open unit of a relation comes first, since its anchored units need the sizes that it finds.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.nrno.similarity.forest import Forests, edges_of, new_forests
from hornbeam.aggregations.nrno.similarity.minhash import (
    SAMPLE_SIZE,
    Samples,
    add_to_samples,
    joined_samples,
    new_samples,
    sample_sets,
)
from hornbeam.aggregations.nrno.similarity.opposite_sides import link_across, new_smallest
from hornbeam.aggregations.nrno.similarity.overlaps import WHOLE, Sets, link_overlaps
from hornbeam.aggregations.nrno.similarity.sub_engines import (
    head_terms,
    possible_starts,
    restricted,
    training_entities,
)
from hornbeam.arrays import Array, stable_order
from hornbeam.engine.engine import Engine
from hornbeam.engine.firing_lists import Collected, collect
from hornbeam.evaluation.ranking import Subject
from hornbeam.monitor import Monitor
from hornbeam.rules.table import RuleType

# What a rule is to a query on an anchor.
_OPEN, _ANCHORED, _OPPOSITE = 0, 1, 2  # no head constant; the query's entity is it; the answer is it
_ROLES = 3

# Where open rules infer more than this in all, the largest are grounded for only some of the queries.
_MOST_TRIPLES = 2**31
_PILOT_QUERIES, _FIRST_QUERIES = 64, 1500
_LARGE = 40 * SAMPLE_SIZE  # triples from those queries


class AnchoredUnit(NamedTuple):
    """Every `pieces`-th anchor of one side of a relation."""

    directed: int
    piece: int
    pieces: int
    sizes: Array  # from the relation's open unit


def open_unit(subject: Subject, unit: tuple[int, int], monitor: Monitor) -> dict[str, Array]:
    """For (relation, seed): the edges among open rules, and `sizes`, how much each rule infers.

    A rule whose only constant is the head's object gets no size here, since its anchored unit alone needs it.
    """
    engine, (relation, seed) = subject.engine, unit
    heads, forests = head_terms(engine.program, relation), _new_forests(engine, relation)
    sizes = np.zeros(len(heads), np.int64)
    if len(rules := np.flatnonzero((heads < 0).all(axis=1))):
        sizes[rules] = _link_open_rules(restricted(engine, relation, rules), relation, rules, seed, forests, monitor)
    if len(rules := np.flatnonzero(heads[:, 0] >= 0)):
        for _, sets in _anchored_sets(engine, 2 * relation, heads, rules, np.unique(heads[rules, 0]), monitor):
            sizes[sets.rule] = sets.end - sets.start
    return {**edges_of(forests)._asdict(), "sizes": sizes}


def anchored_unit(subject: Subject, unit: AnchoredUnit, monitor: Monitor) -> dict[str, Array]:
    """The edges that the queries on some anchors give."""
    engine, (relation, side) = subject.engine, divmod(unit.directed, 2)
    heads, forests = head_terms(engine.program, relation), _new_forests(engine, relation)
    roles = _roles(heads, side)
    anchors = np.unique(heads[roles == _ANCHORED, side])[unit.piece :: unit.pieces]
    if len(anchors) == 0:
        return edges_of(forests)._asdict()
    # One side is enough to link across, and only small rules take part.
    wanted = np.where(roles == _OPPOSITE, (side == 1) & (unit.sizes <= SAMPLE_SIZE), roles == _OPEN)
    rules = np.flatnonzero(wanted | np.isin(heads[:, side], anchors))
    local, smallest = np.zeros(engine.entity_count, np.uint32), new_smallest(engine.entity_count)
    stop_flag = np.frombuffer(monitor.stop_flag, np.uint8)
    for bounds, sets in _anchored_sets(engine, unit.directed, heads, rules, anchors, monitor):
        rule, start, end, members, own_size, horizon = sets
        size = np.where(roles[rule] == _ANCHORED, own_size, unit.sizes[rule])
        for first, first_anchored, first_opposite, last in bounds.tolist():
            if first_anchored == first_opposite:
                continue
            rest = start[first:last], end[first:last], members, size[first:last], horizon[first:last]
            link_overlaps(Sets(rule[first:first_opposite], *rest), first_anchored - first, local, forests, stop_flag)
            if first_opposite < last:
                link_across(
                    Sets(rule[first:last], *rest), first_anchored - first, first_opposite - first, smallest, forests
                )
    monitor.check()
    return edges_of(forests)._asdict()


def _new_forests(engine: Engine, relation: int) -> Forests:
    return new_forests(engine.program.type[slice(*engine.program.relation_rules[relation : relation + 2])])


def _roles(heads: Array, side: int) -> Array:
    return np.where(heads[:, side] >= 0, _ANCHORED, np.where(heads[:, 1 - side] >= 0, _OPPOSITE, _OPEN))


def _link_open_rules(
    engine: Engine, relation: int, rules: Array, seed: int, forests: Forests, monitor: Monitor
) -> Array:
    """Return their sizes."""
    starts = [possible_starts(engine, 2 * relation + side).astype(np.int64) for side in (0, 1)]
    side = int(len(starts[1]) < len(starts[0]))
    samples = _open_samples(engine, 2 * relation + side, starts[side], seed, monitor)
    sets, universe = sample_sets(samples, rules)
    link_overlaps(sets, 0, np.zeros(universe, np.uint32), forests, np.frombuffer(monitor.stop_flag, np.uint8))
    monitor.check()
    return samples.sizes


def _open_samples(engine: Engine, directed: int, starts: Array, seed: int, monitor: Monitor) -> Samples:
    def sampled(some_rules: Engine, entities: Array) -> Samples:
        samples = new_samples(len(some_rules.program.type), engine.entity_count, seed)
        for first, part in collect(some_rules, entities, directed, monitor):
            add_to_samples(samples, entities[first:], part)
        return samples

    def spread(count: int) -> Array:
        """A mask of so many starts, evenly spread over their degrees."""
        by_degree, chosen = np.argsort(engine.precedence[starts]), np.zeros(len(starts), np.bool_)
        chosen[by_degree[(2 * np.arange(count) + 1) * len(starts) // (2 * count)]] = True
        return chosen

    if len(starts) < 2 * _FIRST_QUERIES:
        return sampled(engine, starts)
    if sampled(engine, starts[spread(_PILOT_QUERIES)]).sizes.sum() / _PILOT_QUERIES * len(starts) < _MOST_TRIPLES:
        return sampled(engine, starts)
    is_first = spread(_FIRST_QUERIES)
    first = sampled(engine, starts[is_first])
    small = np.flatnonzero(first.sizes < _LARGE)
    rest = sampled(restricted(engine, directed // 2, small), starts[~is_first])
    return joined_samples(first, rest, small, len(starts) / _FIRST_QUERIES)


def _anchored_sets(
    engine: Engine, directed: int, heads: Array, rules: Array, anchors: Array, monitor: Monitor
) -> Iterator[tuple[Array, Sets]]:
    """What the rules answer to the query on each anchor, for some anchors at a time, with rows by anchor and role.

    With the sets come bounds: for each anchor, the first row of each role and the end of the last.
    """
    engine, side = restricted(engine, directed // 2, rules), directed & 1
    program, heads = engine.program, heads[rules]
    roles, everyone = _roles(heads, side), training_entities(engine)
    is_zero = (program.type == RuleType.ZERO) & (program.confidence > 0) & (roles == _ANCHORED)
    zero_rules = np.flatnonzero(is_zero & (heads[:, 1 - side] < 0))
    zero_queries = np.searchsorted(anchors, heads[zero_rules, side])
    for first, part in collect(engine, anchors, directed, monitor):
        count = len(part.truncated)
        query, rule, start, end, members = _rows_of(part)
        if (here := (zero_queries >= first) & (zero_queries < first + count)).any():
            # A zero rule infers its constant for every entity, though it never fires from this side. In two rounds
            # of all entities, those other than the anchor are one slice.
            added, anchor = zero_rules[here], anchors[zero_queries[here]].astype(np.int64)
            skips = program.object_identity[added] & np.isin(anchor, everyone)
            starts = len(members) + np.where(skips, np.searchsorted(everyone, anchor) + 1, 0)
            query, rule = np.r_[query, zero_queries[here] - first], np.r_[rule, added]
            start, end = np.r_[start, starts], np.r_[end, starts + len(everyone) - skips]
            members = np.r_[members, np.tile(everyone.astype(np.uint32), 2)]
        keys = _ROLES * query + roles[rule]
        order = stable_order(keys)
        firsts = np.searchsorted(keys[order], np.arange(_ROLES * count + 1))
        start, end = start[order], end[order]
        sets = Sets(rules[rule[order]], start, end, members, end - start, np.full(len(order), WHOLE))
        yield np.c_[firsts[:-1].reshape(count, _ROLES), firsts[_ROLES::_ROLES]], sets


def _rows_of(part: Collected) -> tuple[Array, Array, Array, Array, Array]:
    query = np.arange(len(part.truncated)).repeat(np.diff(part.query_runs))
    return query, part.run_rule.astype(np.int64), part.run_offsets[:-1], part.run_offsets[1:], part.entities
