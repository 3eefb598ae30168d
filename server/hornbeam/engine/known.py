"""Known answers that no rule proposes. A caller who asks for the known answers gets these too."""

from __future__ import annotations

from hornbeam.engine.batch import Batch, Results, select_best
from hornbeam.engine.engine import Engine
from hornbeam.engine.tally import Tally
from hornbeam.graph.adjacency import Adjacency, neighbour_range
from hornbeam.jit import kernel, signed
from hornbeam.monitor import Monitor


def append_known(engine: Engine, batch: Batch, results: Results, probability: float, monitor: Monitor) -> None:
    """Put them at the end of each top k that has room, with the score 0, unless the batch hides known answers."""
    if not (batch.filtered or batch.unconnected):
        with engine.workspace(monitor) as workspace:
            _append_known(engine.graph, batch, workspace.tally, results, probability)


@kernel
def _append_known(graph: Adjacency, batch: Batch, tally: Tally, results: Results, probability: float) -> None:
    """A list with room holds every candidate that has a score, so the known answers that it lacks have none."""
    for query in range(len(batch.entity)):
        found, listed = signed(results.found[query]), results.entity[query]
        for place in range(found):
            tally.key[listed[place]] = 1
        count = signed(0)
        first, last = neighbour_range(graph, batch.entity[query], batch.relation[query])
        for edge in range(first, last if found < len(listed) else first):
            entity = graph.neighbours[edge]
            tally.candidates[count] = entity
            count += tally.key[entity] == 0 and (len(batch.allowed) == 0 or batch.allowed[entity])
        for place in range(found):
            tally.key[listed[place]] = 0
        results.found[query] += select_best(tally, count, listed[found:])
        for place in range(found, results.found[query]):
            results.known[query, place], results.probability[query, place] = True, probability
