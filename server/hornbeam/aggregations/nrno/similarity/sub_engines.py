"""Engines that hold only some rules of one relation, and the entities that these can fire on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, frozen, offsets_of
from hornbeam.engine.engine import Engine
from hornbeam.engine.index import build_index
from hornbeam.engine.program import Program
from hornbeam.rules.table import OBJECT, SELF, SUBJECT


def restricted(engine: Engine, relation: int, rules: Array) -> Engine:
    """An engine with these rules of the relation alone. Its own rule i is the relation's `rules[i]`."""
    program = engine.program
    rules = rules + int(program.relation_rules[relation])
    atoms, offsets = _atoms_of(program, rules)
    relation_rules = np.where(np.arange(engine.relation_count + 1) > relation, len(rules), 0)
    per_rule = (column[rules] for column in (program.type, program.object_identity, program.confidence, program.weight))
    program = Program(*map(frozen, (relation_rules, offsets, atoms, *per_rule)))
    return replace(engine, program=program, index=build_index(program))


def _atoms_of(program: Program, rules: Array) -> tuple[Array, Array]:
    starts = program.atom_offsets[rules]
    counts = program.atom_offsets[rules + 1] - starts
    atoms, offsets = program.atoms[concatenated_ranges(starts, counts)], offsets_of(counts)
    atoms[offsets[:-1]] = _without_loops(atoms[offsets[:-1]])
    return atoms, offsets


def _without_loops(heads: Array) -> Array:
    """What a rule infers does not depend on which slot is asked, so a self-loop head fires in both here."""
    for column, other in ((SUBJECT, OBJECT), (OBJECT, SUBJECT)):
        heads[:, column] = np.where(heads[:, column] == SELF, heads[:, other], heads[:, column])
    return heads


def head_terms(program: Program, relation: int) -> Array:
    """By rule of the relation: the subject and the object of its head, as a restricted engine has them."""
    starts = program.atom_offsets[slice(*program.relation_rules[relation : relation + 2])]
    return _without_loops(program.atoms[starts])[:, [SUBJECT, OBJECT]]


def training_entities(engine: Engine) -> Array:
    return np.flatnonzero(np.diff(engine.links.offsets))


def possible_starts(engine: Engine, directed: int) -> Array:
    """The entities on which some rule of the trie can fire."""
    index, graph, roots = engine.index, engine.graph, slice(2 * directed, 2 * directed + 3, 2)
    if np.ptp(index.node_entries[roots]) > 0:
        return training_entities(engine)
    relations = np.unique(index.node_relation[slice(*index.node_children[roots])])
    starts = graph.relation_groups[relations].astype(np.int64)
    return np.unique(graph.group_entity[concatenated_ranges(starts, graph.relation_groups[relations + 1] - starts)])
