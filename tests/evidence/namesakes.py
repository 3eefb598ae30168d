"""A whole source of evidence, as small as one can be: the entity whose name differs from the query's only in case."""

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.evidence.measures import FRACTION, Measures, Topic
from hornbeam.evidence.shortlist import extend_shortlist
from hornbeam.evidence.source import Source
from hornbeam.evidence.spread import reach
from hornbeam.evidence.telling import saying
from hornbeam.jit import inline, signed, step

NAMESAKE = Topic("namesake", saying("{answer} has the name of {given}."), lacking="the same name")
MEASURES = Measures()
IS_NAMESAKE = MEASURES.add(NAMESAKE, FRACTION, "is it")


class Namesakes(NamedTuple):
    namesakes: Array  # by entity, or -1


def _fit(fitting):
    entities = fitting.snapshot.graph.entities
    found = np.array([entities.ids.get(name.swapcase(), -1) for name in entities.texts])
    return Namesakes(found) if (found >= 0).any() else None


def _carried(stored, renumbering):
    new_ids, found = np.r_[renumbering.entities, -1], np.full(renumbering.entities.max() + 2, -1)
    found[new_ids[: len(stored.namesakes)]] = new_ids[stored.namesakes]
    return Namesakes(found[:-1])


@inline
def _namesake(stored, entity):
    """Updates and extra facts bring entities that the fit has not seen."""
    return stored.namesakes[entity] if entity < len(stored.namesakes) else -1


@step
def _propose(query, stored, buffers, listed, size):
    found, other = signed(0), _namesake(stored, query.entity)
    if other >= 0:
        place, found = reach(buffers.spread, found, other)
        buffers.spread.masses[place, 0] = 1
    return extend_shortlist(query.links, buffers.spread, found, signed(1), query.selection, listed, size)


@step
def _measure(query, stored, _buffers, sheet):
    for row in range(len(sheet.listed)):
        sheet.values[row, IS_NAMESAKE] = sheet.listed[row] == _namesake(stored, query.entity)


SOURCE = Source("namesakes", MEASURES, _measure, _propose, places=1, stored=Namesakes, fit=_fit, carried=_carried)
