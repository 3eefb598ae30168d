"""Indexes that lead from a query to the rules that can fire on it.

Where the query's entity binds a variable, a rule hangs in a trie of paths from that entity. Where it is the
rule's head constant, the rule is listed under that constant.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen, offsets_of, run_starts, stable_order
from hornbeam.engine.program import Program
from hornbeam.jit import inline, kernel, signed, step, unsigned
from hornbeam.rules.table import DIFFERENT, FIRST_BODY_VARIABLE, OBJECT, PREDICATE, SELF, SUBJECT, X, Y

MAX_DEPTH = 15
"""Grounding marks each depth with one bit. Longer paths go through the join."""

# An entry's key says what its node's frontier must hold: a given entity (its id), or one of these.
EACH = -3  # the frontier is the answers
ANY = -2  # anything
LOOP = -1  # the query's entity

# An entry's answer is an entity id, SELF, or:
JOIN = -2  # the key only guards a body that the join must solve

_NOWHERE, _IN_TRIE, _UNDER_CONSTANT = 0, 1, 2
_NOT_A_PATH = X - 1000


class Index(NamedTuple):
    """Node `2 * directed relation + object identity` is a root. A node's children, and its entries, are adjacent."""

    node_children: Array
    node_relation: Array  # the directed relation that leads to the node
    node_entries: Array  # entries are sorted by key, then by rule
    entry_key: Array
    entry_answer: Array
    entry_rule: Array
    relation_constants: Array  # directed relation -> its first row in the four columns below
    constant: Array  # sorted
    constant_rule: Array
    constant_relation: Array  # the body's one atom, directed away from the answer; or JOIN
    constant_key: Array  # that atom's other end: an entity, or ANY
    node_rules: Array  # the lowest and the highest rule at or below the node

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Index:
        return cls._make(frozen(arrays.get(name, ()), np.int32) for name in cls._fields)


@inline
def has_rules_in(index: Index, node: int, start: int, end: int) -> bool:
    """False only if no rule from `start` to before `end` hangs at or below the node."""
    return bool((index.node_rules[unsigned(node), 0] < end) & (index.node_rules[unsigned(node), 1] >= start))


@inline
def only_proposes(index: Index, node: int) -> bool:
    """Is it a leaf whose rules all take its frontier as their answers? EACH is the lowest key."""
    is_leaf = index.node_children[node] == index.node_children[node + 1]
    return bool(is_leaf and index.entry_key[index.node_entries[node + 1] - 1] == EACH)


class _Placement(NamedTuple):
    """Where each rule goes for one direction."""

    place: Array
    length: Array
    key: Array
    answer: Array
    steps: Array  # beside `atoms`: the directed relations that lead away from the query's entity


@step
def _follow_path(atoms: Array, first: int, end: int, start_term: int, steps: Array) -> int:
    """Write the body's directed relations. Return the term at which the path ends, or `_NOT_A_PATH`."""
    term, fresh = signed(start_term), FIRST_BODY_VARIABLE
    for atom in range(first, end):
        backwards = atoms[atom, SUBJECT] != term
        if atoms[atom, PREDICATE] == DIFFERENT or (backwards and atoms[atom, OBJECT] != term):
            return _NOT_A_PATH
        steps[atom] = 2 * atoms[atom, PREDICATE] + backwards
        term = signed(atoms[atom, SUBJECT if backwards else OBJECT])
        if term == fresh:
            fresh -= 1
        elif atom < end - 1 or not (term >= 0 or (term == Y and start_term == X)):
            return _NOT_A_PATH
    return term


@inline
def _place_guarded(atoms: Array, first: int, end: int, variable: int, rule: int, out: _Placement) -> None:
    """Hang a rule that needs the join under an edge that the query's entity must have."""
    out.length[rule], out.key[rule], out.answer[rule] = 0, ANY, JOIN
    for atom in range(first, end):
        backwards = atoms[atom, SUBJECT] != variable
        if atoms[atom, PREDICATE] == DIFFERENT or (backwards and atoms[atom, OBJECT] != variable):
            continue
        other = signed(atoms[atom, SUBJECT if backwards else OBJECT])
        key = other if other >= 0 else LOOP if other in (SELF, variable) else ANY
        if out.length[rule] == 0 or key > out.key[rule]:
            out.length[rule], out.key[rule] = 1, key
            out.steps[first] = 2 * atoms[atom, PREDICATE] + backwards


@kernel
def _place_rules(program: Program, head_asked: bool, out: _Placement) -> None:
    atoms = program.atoms
    for rule in range(len(program.type)):
        head, end = program.atom_offsets[rule], program.atom_offsets[rule + 1]
        first, length = head + 1, end - head - 1
        given = signed(atoms[head, OBJECT if head_asked else SUBJECT])
        asked = signed(atoms[head, SUBJECT if head_asked else OBJECT])
        if program.confidence[rule] <= 0 or given == SELF or (length == 0 and asked < SELF and asked != given):
            out.place[rule] = _NOWHERE
            continue
        last = _follow_path(atoms, first, end, X if given == X or asked == X else Y, out.steps)
        is_closed = given < SELF and asked < SELF and given != asked
        is_path = last != _NOT_A_PATH and length <= MAX_DEPTH and (length == 0 or (last == Y) == is_closed)
        out.place[rule] = _UNDER_CONSTANT if given >= 0 else _IN_TRIE
        out.length[rule], out.key[rule] = length, last if last >= 0 else ANY
        if given >= 0:
            out.answer[rule] = out.steps[first] if is_path and length == 1 and asked < SELF else JOIN
        elif not is_path:
            _place_guarded(atoms, first, end, given, rule, out)
        elif is_closed:
            out.key[rule], out.answer[rule] = EACH, 0
            for offset in range((length + 1) // 2 if head_asked else 0):
                near, far = out.steps[first + offset], out.steps[end - 1 - offset]
                out.steps[first + offset], out.steps[end - 1 - offset] = far ^ 1, near ^ 1
        else:
            out.answer[rule] = asked if asked >= 0 else SELF


def build_index(program: Program) -> Index:
    count, atom_count = len(program.type), len(program.atoms)
    directed_count = 2 * (len(program.relation_rules) - 1)
    place, length, key, answer = np.zeros((4, 2, count), np.int32)
    steps = np.zeros((2, atom_count), np.int32)
    for side in (0, 1):
        _place_rules(program, bool(side), _Placement(place[side], length[side], key[side], answer[side], steps[side]))
    relation = np.repeat(np.arange(0, directed_count, 2), np.diff(program.relation_rules))
    length, key, answer = length.ravel(), key.ravel(), answer.ravel()

    # An item is a rule in one direction: `side * count + rule`.
    items = np.flatnonzero(place == _IN_TRIE)
    sides = items >= count
    rules = items - count * sides
    # A guard says nothing about object identity, so it hangs in the trie that ignores it.
    roots = 2 * (relation[rules] + sides) + (program.object_identity[rules] & (answer[items] != JOIN))
    first_steps = program.atom_offsets[rules] + 1 + atom_count * sides
    nodes, parents, node_relation = _grow_trie(roots, first_steps, length[items], steps.ravel(), directed_count)
    order = stable_order(_paired(nodes, key[items] - EACH))
    items = items[order]
    trie = (
        2 * directed_count + offsets_of(np.bincount(parents, minlength=len(node_relation))),
        node_relation,
        offsets_of(np.bincount(nodes, minlength=len(node_relation))),
        key[items],
        answer[items],
        rules[order],
    )

    items = np.flatnonzero(place == _UNDER_CONSTANT)
    sides = items >= count
    rules = items - count * sides
    directed = relation[rules] + sides
    constants = program.atoms.ravel()[3 * program.atom_offsets[rules] + SUBJECT + sides]
    order = stable_order(_paired(directed, constants))
    items = items[order]
    offsets = offsets_of(np.bincount(directed, minlength=directed_count))
    listed = offsets, constants[order], rules[order], answer[items], key[items]
    return completed_index(dict(zip(Index._fields, (*trie, *listed), strict=False)))


def completed_index(arrays: Arrays) -> Index:
    """From all its arrays but `node_rules`."""
    index = Index.from_arrays(arrays)
    nodes, children = np.arange(len(index.node_relation), dtype=np.int32), index.node_children
    levels = [0, int(children[0])]  # the nodes of one depth are adjacent
    while levels[-1] < len(nodes):
        levels.append(int(children[levels[-1]]))
    owners, parents = nodes.repeat(np.diff(index.node_entries)), nodes.repeat(np.diff(children))
    lowest, highest = np.full(len(nodes), np.iinfo(np.int32).max, np.int32), np.full(len(nodes), -1, np.int32)
    for extreme, rules in (np.minimum, lowest), (np.maximum, highest):
        extreme.at(rules, owners, index.entry_rule)
        for start, end in reversed(list(pairwise(levels[1:]))):
            extreme.at(rules, parents[start - levels[1] : end - levels[1]], rules[start:end].copy())
    return index._replace(node_rules=frozen(np.c_[lowest, highest]))


def _paired(major: Array, minor: Array) -> Array:
    keys: Array = major * (int(minor.max(initial=0)) + 1) + minor
    return keys


def _grow_trie(
    nodes: Array, first_steps: Array, lengths: Array, steps: Array, directed_count: int
) -> tuple[Array, Array, Array]:
    """Walk all items down from their roots, a level at a time. Return each one's node, and the nodes made."""
    node_count = 2 * directed_count
    made = [np.zeros(0, np.int64)]
    walking = np.arange(len(nodes))
    for depth in range(int(lengths.max(initial=0))):
        walking = walking[lengths[walking] > depth]
        edges = nodes[walking] * directed_count + steps[first_steps[walking] + depth]
        order = stable_order(edges)
        edges = edges[order]
        starts = run_starts(edges)
        nodes[walking[order]] = np.arange(node_count, node_count + len(starts)).repeat(
            np.diff(np.r_[starts, len(edges)])
        )
        made.append(edges[starts])
        node_count += len(starts)
    parents, relations = np.divmod(np.concatenate(made), directed_count)
    return nodes, parents, np.r_[np.zeros(2 * directed_count, np.int64), relations]
