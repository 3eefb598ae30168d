"""What verdicts teach about rules. An absent triple may yet be true, but a rejected one is surely false."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.engine import Engine
from hornbeam.engine.firing_lists import collect
from hornbeam.engine.index import build_index
from hornbeam.engine.program import derived_arrays, program_of
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.graph.graph import Graph
from hornbeam.graph.verdicts import CONFIRMED, REJECTED, Verdicts
from hornbeam.monitor import Monitor
from hornbeam.rules.merging import CONFIDENCE_STEPS
from hornbeam.rules.table import RuleTable

_UNCOUNTED = 100.0  # the open proposals that a rule without counts is taken to have


def taught(table: RuleTable, graph: Graph, verdicts: Verdicts, monitor: Monitor) -> RuleTable:
    """A ranked table, in the same order, with the confidence that each rule keeps.

    Each confirmed proposal makes up for a rejected one. A rule has the benefit of the doubt for as many of the rest as
    the root of its proposals that are no facts, so a few rejections undo a narrow rule but not a broad one.
    """
    if len(rejected := verdicts.ids(graph, REJECTED)) == 0 or len(table) == 0:
        return table
    monitor.stage("Learning from rejections")
    program = program_of({**table.to_arrays(), **derived_arrays(table, len(graph.relations))})
    engine = Engine.of(graph, program, build_index(program))
    against, in_favour = (_proposals(engine, each, monitor) for each in (rejected, verdicts.ids(graph, CONFIRMED)))
    doubt = np.sqrt(np.maximum(np.nan_to_num(table.predicted - table.correct, nan=_UNCOUNTED), 1))
    kept = table.confidence * doubt / (doubt + np.maximum(against - in_favour, 0))
    return replace(table, confidence=np.rint(kept * CONFIDENCE_STEPS) / CONFIDENCE_STEPS)


def _proposals(engine: Engine, triples: Array, monitor: Monitor) -> Array:
    """By rule: how many of the triples it proposes. Each is asked from the end of which its relation has more."""
    counts, groups = np.zeros(len(engine.program.type), np.int64), np.diff(engine.graph.relation_groups)
    for relation in np.unique(triples[:, RELATION]).tolist():
        side = int(groups[2 * relation + 1] > groups[2 * relation])
        given, answers = triples[triples[:, RELATION] == relation][:, [TAIL, HEAD] if side else [HEAD, TAIL]].T
        for first, found in collect(engine, given, 2 * relation + side, monitor):
            firings = np.diff(found.run_offsets[found.query_runs])
            hits = np.flatnonzero(found.entities == answers[first : first + len(firings)].repeat(firings))
            np.add.at(counts, found.run_rule[found.run_offsets.searchsorted(hits, "right") - 1], 1)
    return counts
