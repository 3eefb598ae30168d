"""Measuring the evidence of a query's shortlisted candidates."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine import evidence as kind
from hornbeam.engine.evidence import curve, family_of
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.engine.shortlist import ANSWERED
from hornbeam.engine.tally import Tally
from hornbeam.graph.adjacency import Adjacency, Links, neighbour_range
from hornbeam.jit import signed, step, unsigned


@step
def gather_rules(program: Program, relation: int, firings: Firings, tally: Tally, values: Array) -> None:
    for read in range(firings.state[RUN_COUNT]):
        run = tally.order[read]
        rule = firings.runs[run, RULE]
        family, confidence = family_of(program, rule, relation), np.float32(program.confidence[rule])
        for position in range(unsigned(firings.runs[run, START]), unsigned(firings.runs[run, END])):
            mark = signed(tally.counts[firings.entities[position]] & (ANSWERED - 1))
            if mark:
                row = values[mark - 1]
                row[kind.SECOND + family] = max(row[kind.SECOND + family], min(row[kind.BEST + family], confidence))
                row[kind.BEST + family] = max(row[kind.BEST + family], confidence)
                row[kind.TOTAL + family] += confidence
                row[kind.COUNT + family] += 1
                if row[kind.RULE_COUNT] < kind.TOP_RULES:
                    row[kind.TOP + signed(row[kind.RULE_COUNT])] = program.confidence[rule]
                row[kind.RULE_COUNT] += 1


@step
def gather_graph(
    graph: Adjacency,
    links: Links,
    entity: int,
    relation: int,
    tally: Tally,
    listed: Array,
    values: Array,
    context: Array,
) -> None:
    for row in range(len(listed)):
        candidate = listed[row]
        first, last = neighbour_range(graph, candidate, relation ^ 1)
        values[row, kind.SLOT_DEGREE] = last - first
        values[row, kind.DEGREE] = links.offsets[candidate + 1] - links.offsets[candidate]
        values[row, kind.ITSELF] = candidate == entity
    for link in range(links.offsets[entity], links.offsets[entity + 1]):
        mark = signed(tally.counts[links.entity[link]] & (ANSWERED - 1))
        if mark:
            values[mark - 1, kind.LINKED] += 1
    first, last = neighbour_range(graph, entity, relation)
    context[0], context[1] = 1, curve(float(last - first))
    context[2] = curve(float(links.offsets[entity + 1] - links.offsets[entity]))
