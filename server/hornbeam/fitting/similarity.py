"""The Jaccard similarity of the rules of one relation, without ever holding a matrix of them.

*Open* rules (no entity in the head) are compared with each other by MinHash. A rule with a head constant infers
only answers to the query on that constant, so that one query gives all its overlaps exactly.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, frozen, offsets_of, run_starts
from hornbeam.engine.collecting import Collected, collect
from hornbeam.engine.engine import Engine
from hornbeam.engine.index import build_index
from hornbeam.engine.program import Program
from hornbeam.evaluation.ranking import Subject
from hornbeam.fitting.forest import Forests, edges_of, link, new_forests
from hornbeam.fitting.minhash import SAMPLE_SIZE, add_to_samples, new_samples, sample_sets
from hornbeam.fitting.overlaps import WHOLE, Sets, link_overlaps
from hornbeam.jit import kernel, signed, unsigned
from hornbeam.monitor import Monitor
from hornbeam.rules.table import OBJECT, SELF, SUBJECT, RuleType

# What a rule is to a query on a constant.
_OPEN, _ANCHORED, _OPPOSITE = 0, 1, 2  # no head constant; the query's entity is it; the answer is it


def similarity_unit(subject: Subject, unit: tuple[int, int], monitor: Monitor) -> dict[str, Array]:
    """The forests' edges for (relation, seed)."""
    relation, seed = unit
    first, last = subject.engine.program.relation_rules[relation : relation + 2]
    engine = _restricted(subject.engine, relation, np.arange(first, last))
    program = engine.program
    heads = program.atoms[program.atom_offsets[:-1]][:, [SUBJECT, OBJECT]]
    forests, sizes = new_forests(program.type), np.zeros(last - first, np.int64)
    is_open = (heads < 0).all(axis=1)
    _link_open_rules(engine, relation, np.flatnonzero(is_open), seed, forests, sizes, monitor)
    for side in (0, 1):
        roles = np.where(is_open, _OPEN, np.where(heads[:, side] >= 0, _ANCHORED, _OPPOSITE)).astype(np.uint8)
        _link_anchored_rules(engine, 2 * relation + side, heads[:, side], roles, forests, sizes, monitor)
    return edges_of(forests)._asdict()


def _restricted(engine: Engine, relation: int, rules: Array) -> Engine:
    """An engine with these rules alone, numbered from 0."""
    program = engine.program
    starts = program.atom_offsets[rules]
    counts = program.atom_offsets[rules + 1] - starts
    atoms, offsets = program.atoms[concatenated_ranges(starts, counts)], offsets_of(counts)
    # What a rule infers does not depend on which slot is asked, so a self-loop head fires in both here.
    for column, other in ((SUBJECT, OBJECT), (OBJECT, SUBJECT)):
        loops = offsets[:-1][atoms[offsets[:-1], column] == SELF]
        atoms[loops, column] = atoms[loops, other]
    relation_rules = np.where(np.arange(engine.relation_count + 1) > relation, len(rules), 0)
    per_rule = (column[rules] for column in (program.type, program.object_identity, program.confidence, program.weight))
    program = Program(*map(frozen, (relation_rules, offsets, atoms, *per_rule)))
    return replace(engine, program=program, index=build_index(program))


def _training_entities(engine: Engine) -> Array:
    """They have the lowest ids."""
    return np.arange(np.searchsorted(engine.links.offsets, engine.links.offsets[-1]))


def _possible_starts(engine: Engine, directed: int) -> Array:
    """The entities on which some rule of the trie can fire."""
    index, graph, roots = engine.index, engine.graph, slice(2 * directed, 2 * directed + 3, 2)
    if np.ptp(index.node_entries[roots]) > 0:
        return _training_entities(engine)
    relations = np.unique(index.node_relation[slice(*index.node_children[roots])])
    starts = graph.relation_groups[relations].astype(np.int64)
    return np.unique(graph.group_entity[concatenated_ranges(starts, graph.relation_groups[relations + 1] - starts)])


def _link_open_rules(
    engine: Engine, relation: int, rules: Array, seed: int, forests: Forests, sizes: Array, monitor: Monitor
) -> None:
    if len(rules) == 0:
        return
    engine = _restricted(engine, relation, rules)
    starts = [_possible_starts(engine, 2 * relation + side).astype(np.int64) for side in (0, 1)]
    side = int(len(starts[1]) < len(starts[0]))
    samples = new_samples(len(rules), engine.entity_count, seed)
    for first, part in collect(engine, starts[side], 2 * relation + side, monitor):
        add_to_samples(samples, starts[side][first:], part)
    sizes[rules] = samples.sizes
    sets, universe = sample_sets(samples, rules)
    link_overlaps(sets, 0, np.zeros(universe, np.uint32), forests, np.frombuffer(monitor.stop_flag, np.uint8))
    monitor.check()


def _link_anchored_rules(
    engine: Engine, directed: int, constants: Array, roles: Array, forests: Forests, sizes: Array, monitor: Monitor
) -> None:
    program, stop_flag = engine.program, np.frombuffer(monitor.stop_flag, np.uint8)
    anchors = np.sort(constants[constants >= 0])
    anchors = anchors[run_starts(anchors)]
    # A zero rule infers its constant for every entity, though it never fires from this side.
    other_terms = program.atoms[program.atom_offsets[:-1], SUBJECT if directed & 1 else OBJECT]
    is_zero = (program.type == RuleType.ZERO) & (program.confidence > 0) & (other_terms < 0) & (constants >= 0)
    zero_rules = {int(constants[rule]): rule for rule in np.flatnonzero(is_zero)}
    everyone = _training_entities(engine).astype(np.uint32)
    local = np.zeros(engine.entity_count, np.uint32)
    smallest = _Smallest(np.full((engine.entity_count, 2, 3), -1, np.int32), np.zeros(engine.entity_count, np.bool_))
    for first, part in collect(engine, anchors, directed, monitor):
        for query, anchor in enumerate(anchors[first : first + len(part.truncated)].tolist()):
            rules, starts, ends, members = _runs_of(part, query)
            if (zero_rule := zero_rules.get(anchor)) is not None:
                inferred = everyone[everyone != anchor] if program.object_identity[zero_rule] else everyone
                rules, starts = np.r_[rules, zero_rule], np.r_[starts, len(members)]
                ends, members = np.r_[ends, len(members) + len(inferred)], np.r_[members, inferred]
            role = roles[rules]
            order = np.argsort(role, kind="stable")
            first_anchored, first_opposite = np.searchsorted(role[order], [_ANCHORED, _OPPOSITE]).tolist()
            if first_anchored == first_opposite:
                continue
            rules, starts, ends = rules[order], starts[order], ends[order]
            sizes[rules[first_anchored:first_opposite]] = (ends - starts)[first_anchored:first_opposite]
            sets = Sets(rules, starts, ends, members, sizes[rules], np.full(len(rules), WHOLE))
            link_overlaps(sets._replace(rule=rules[:first_opposite]), first_anchored, local, forests, stop_flag)
            if directed & 1:  # only now are the sizes of both sides known
                _link_across(sets, first_anchored, first_opposite, smallest, forests)
    monitor.check()


def _runs_of(part: Collected, query: int) -> tuple[Array, Array, Array, Array]:
    first, last = part.query_runs[query : query + 2]
    offsets = part.run_offsets[first : last + 1]
    members, offsets = part.entities[offsets[0] : offsets[-1]], offsets - offsets[0]
    return part.run_rule[first:last].astype(np.int64), offsets[:-1], offsets[1:], members


class _Smallest(NamedTuple):
    row: Array  # by entity, side and type: the row of the rule that infers least, or -1
    is_shared: Array  # by entity: does a rule of the opposite side propose it?


@kernel
def _link_across(sets: Sets, first_anchored: int, first_opposite: int, smallest: _Smallest, forests: Forests) -> None:
    """Rules with constants on opposite sides share one triple, so their similarity is 1 / (|A| + |B| - 1).

    Among the rules that infer a triple, links to the smallest rule of each type on the other side imply the rest.
    A similarity below what a MinHash sample can show counts as 0, so large rules are passed over.
    """
    for row in range(first_opposite, len(sets.rule)):
        smallest.is_shared[sets.members[sets.start[row]]] = True
    for linking in (False, True):
        for row in range(first_anchored, len(sets.rule)):
            side, own_type = signed(row >= first_opposite), forests.types[sets.rule[row]]
            if sets.size[row] > SAMPLE_SIZE:
                continue
            for position in range(unsigned(sets.start[row]), unsigned(sets.end[row])):
                entity = sets.members[position]
                if not smallest.is_shared[entity]:
                    continue
                best = smallest.row[entity, side, own_type]
                if best < 0 or sets.size[row] < sets.size[best]:
                    smallest.row[entity, side, own_type] = row
                for other_type in range(3 if linking else 0):
                    other = smallest.row[entity, 1 - side, other_type]
                    if other >= 0 and sets.size[row] + sets.size[other] - 1 <= SAMPLE_SIZE:
                        link(forests, sets.rule[row], sets.rule[other], 1 / (sets.size[row] + sets.size[other] - 1))
    for row in range(first_opposite, len(sets.rule)):
        entity = sets.members[sets.start[row]]
        smallest.is_shared[entity] = False
        for any_type in range(3):
            smallest.row[entity, 0, any_type] = smallest.row[entity, 1, any_type] = -1
