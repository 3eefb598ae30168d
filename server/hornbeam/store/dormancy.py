"""A rule is dormant while it names an entity or a relation that the graph has lost. A fresh build would leave it out.

It keeps its id, so fits stay valid, and is only taken out of the index.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.index import Index
from hornbeam.engine.program import Program
from hornbeam.engine.pruning import pruned
from hornbeam.rules.table import DIFFERENT, OBJECT, PREDICATE, SUBJECT
from hornbeam.store.contents import Presence


class Awake(NamedTuple):
    rule_index: Index
    dormant: Array  # the ids of the rules that it lacks, sorted


class StoredRules:
    """The versions of one build share it, since pruning the index takes time in proportion to the rules."""

    def __init__(self, program: Program, index: Index) -> None:
        self.program, self.all = program, Awake(index, frozen([], np.int64))
        self._latest: tuple[list[list[int]], Awake] = [[], []], self.all

    def awake(self, presence: Presence) -> Awake:
        if presence.rule_entities.all() and presence.relations.all():
            return self.all
        masks = zip(self._named, (presence.rule_entities, presence.relations), strict=True)
        lost, (latest_lost, latest) = [named[~present[named]].tolist() for named, present in masks], self._latest
        if not any(lost):
            return self.all
        if lost != latest_lost:
            self._latest = lost, (latest := self._without(*lost))
        return latest

    @cached_property
    def _named(self) -> tuple[Array, Array]:
        """The entities and the relations that any rule names."""
        predicates, terms = self.program.atoms[:, PREDICATE], self.program.atoms[:, PREDICATE + 1 :]
        entities, relations = np.bincount(terms[terms >= 0]), np.bincount(predicates[predicates != DIFFERENT])
        return np.flatnonzero(entities), np.flatnonzero(relations)

    def _without(self, entities: list[int], relations: list[int]) -> Awake:
        program, atoms = self.program, self.program.atoms
        flagged = np.isin(atoms[:, PREDICATE], relations) if relations else np.zeros(len(atoms), np.bool_)
        # Variables, which are negative, land on the first place, and higher ids on the last.
        is_lost = np.zeros(max(entities, default=0) + 3, np.bool_)
        is_lost[np.array(entities, np.int64) + 1] = True
        for column in SUBJECT, OBJECT:
            flagged |= is_lost.take(atoms[:, column] + 1, mode="clip")
        dormant = np.unique(program.atom_offsets.searchsorted(np.flatnonzero(flagged), side="right") - 1)
        is_awake = np.ones(len(program.type), np.bool_)
        is_awake[dormant] = False
        return Awake(pruned(self.all.rule_index, is_awake), frozen(dormant, np.int64))
