"""Links between rules whose head constants stand on opposite sides."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.nrno.similarity.forest import Forests, link
from hornbeam.aggregations.nrno.similarity.minhash import SAMPLE_SIZE
from hornbeam.aggregations.nrno.similarity.overlaps import Sets
from hornbeam.arrays import Array
from hornbeam.jit import kernel, signed, unsigned


class Smallest(NamedTuple):
    row: Array  # by entity, side and type: the row of the rule that infers least, or -1
    is_shared: Array  # by entity: does a rule of the opposite side propose it?


def new_smallest(entity_count: int) -> Smallest:
    return Smallest(np.full((entity_count, 2, 3), -1, np.int32), np.zeros(entity_count, np.bool_))


@kernel
def link_across(sets: Sets, first_anchored: int, first_opposite: int, smallest: Smallest, forests: Forests) -> None:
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
