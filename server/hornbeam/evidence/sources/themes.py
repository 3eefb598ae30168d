"""What the query's known answers have in common. A *theme* is a neighbour of known answers."""

from __future__ import annotations

import math

import numpy as np

from hornbeam.arrays import Array
from hornbeam.evidence.measures import COUNT, FRACTION, SMALL, Measures, Topic, single
from hornbeam.evidence.shortlist import bar_of, degree_of, extend_shortlist
from hornbeam.evidence.source import Found, Nothing, Query, Sheet, Source
from hornbeam.evidence.spread import Spread, end_at, place_of, reach
from hornbeam.evidence.telling import SHARED_SHOWN, Account, Case
from hornbeam.evidence.wording import counted
from hornbeam.graph.adjacency import Links, link_range, neighbour_range
from hornbeam.jit import signed, step, unsigned
from hornbeam.records import Part

# Each bound keeps the cost of a query from growing with the graph's hubs. None depends on the order of ids.
_THEME_EDGES, _NEVER_A_HUB, _MOST_ANSWERS, _LARGEST_COMPARED = 8000, 16, 2000, 256
_PROPOSERS, _MOST_PROPOSALS = 32, 400
_UNSEEN = 3

_CONFIDENCE, _WEIGHT, _COUNT = range(3)  # the channels of a theme


def _tell(case: Case, _part: Part) -> Account:
    known = case.near.along(case.entity, case.relation)
    alike = case.near.most_alike(case.candidate, known, False, case.limit, SHARED_SHOWN, but=case.entity)
    witnesses = [
        case.witness(
            f"{case.names.shown(other)} is one, and shares {counted(count, 'neighbour')} with {case.answer}.",
            [(case.entity, case.relation, other), *(edge for pair in shared for edge in pair)],
        )
        for other, count, shared in alike
    ]
    for edge in case.best_known(case.edges.where(np.isin(case.edges.target, known)), case.limit):
        sentence = f"{case.names.shown(edge[2])} is one, and is linked to {case.answer}."
        witnesses.append(case.witness(sentence, [(case.entity, case.relation, edge[2]), edge]))
    return f"{case.answer} is close to answers that {case.given} already has.", witnesses


LIKENESS = Topic("likeness to known answers", _tell, lacking="likeness to known answers")

MEASURES = Measures()
RELATIVE_LIKENESS = MEASURES.add(LIKENESS, SMALL, "edges shared with known answers, for its degree")
SHARED_EDGES = MEASURES.add(LIKENESS, SMALL, "edges shared with known answers")
BEST_THEME = MEASURES.add(LIKENESS, FRACTION, "best share of known answers around one of its neighbours")
SQUARED_THEMES = MEASURES.add(LIKENESS, FRACTION, "total of the squares of such shares")
MEAN_THEME = MEASURES.add(LIKENESS, SMALL, "mean such share")
BESIDE_ANSWERS = MEASURES.add(LIKENESS, COUNT, "known answers that it is linked to")


@step
def _find_themes(links: Links, entity: int, answers: Array, themes: Spread) -> int:
    """List the neighbours of the known answers, each with the share of its own neighbours that are such answers."""
    size, most = signed(0), min(max(_NEVER_A_HUB, _THEME_EDGES // max(len(answers), 1)), _LARGEST_COMPARED)
    for position in range(len(answers) if len(answers) <= _MOST_ANSWERS else 0):
        (start, stop), previous = link_range(links, answers[position]), signed(-1)
        weight = single(1 / math.sqrt(stop - start))
        for link in range(unsigned(start), unsigned(stop if stop - start <= most else start)):
            if links.entity[link] != entity and links.entity[link] != previous:
                place, size = reach(themes, size, links.entity[link])
                themes.masses[place, _COUNT] += 1
                themes.masses[place, _WEIGHT] += weight
            previous = signed(links.entity[link])
    for place in range(size):
        masses, degree = themes.masses[place], degree_of(links, themes.entities[place])
        masses[_CONFIDENCE] = masses[_COUNT] / (degree + _UNSEEN)
        masses[_WEIGHT] /= math.sqrt(degree) * len(answers)
    end_at(themes, size)
    return size


@step
def _propose(query: Query, _stored: Nothing, buffers: Found, listed: Array, listed_size: int) -> int:
    """The neighbours of the weightiest themes."""
    (graph, links, _, entity, relation, selection), (themes, _, votes), keys = query, buffers, query.selection.values
    first, last = neighbour_range(graph, entity, relation)
    buffers.size[0] = size = _find_themes(links, entity, graph.neighbours[first:last], themes)
    found = signed(0)
    for place in range(size):
        keys[place] = themes.masses[place, _WEIGHT]
    bar = bar_of(keys, size, signed(_PROPOSERS))
    for place in range(size):
        if themes.masses[place, _WEIGHT] > bar:
            start, stop = link_range(links, themes.entities[place])
            vote = single(themes.masses[place, _WEIGHT])
            for link in range(unsigned(start), unsigned(stop if stop - start <= _MOST_PROPOSALS else start)):
                at, found = reach(votes, found, links.entity[link])
                votes.masses[at, 0] += vote
    return extend_shortlist(links, votes, found, signed(1), selection, listed, listed_size)


@step
def _measure(query: Query, _stored: Nothing, buffers: Found, sheet: Sheet) -> None:
    links, themes, size, listed, values = query.links, buffers.spread, buffers.size[0], sheet.listed, sheet.values
    for position in range(len(listed) if size else 0):
        row, (start, stop) = values[position], link_range(links, listed[position])
        weights = best = confidences = squares = 0.0
        for link in range(unsigned(start), unsigned(stop if stop - start <= _LARGEST_COMPARED else start)):
            place = place_of(themes, size, links.entity[link])
            confidence, weights = themes.masses[place, _CONFIDENCE], weights + themes.masses[place, _WEIGHT]
            best, confidences, squares = max(best, confidence), confidences + confidence, squares + confidence**2
        row[SHARED_EDGES], row[RELATIVE_LIKENESS] = weights, weights / math.sqrt(max(stop - start, 1))
        row[BEST_THEME], row[SQUARED_THEMES] = best, squares
        row[MEAN_THEME] = confidences / max(stop - start, 1)
        row[BESIDE_ANSWERS] = themes.masses[place_of(themes, size, listed[position]), _COUNT]


SOURCE = Source("themes", MEASURES, _measure, _propose, places=12, most_places=32)
