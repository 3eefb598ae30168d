"""A model's rule similarities: computed once for each relation and seed, and then stored."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from hornbeam.aggregations.nrno.similarity.forest import Edges
from hornbeam.aggregations.nrno.similarity.units import AnchoredUnit, anchored_unit, open_unit
from hornbeam.arrays import Array, offsets_of
from hornbeam.monitor import Monitor
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.snapshot import Snapshot

_MOST_PIECES = 4  # of one side of a relation that has all the rules; alike for any number of workers


@dataclass
class Similarities:
    seed: int
    edges: dict[int, Edges]  # by relation
    changed: bool = False

    @classmethod
    def stored(cls, snapshot: Snapshot, seed: int | None = None) -> Similarities:
        """What the model holds for this seed, or for its own if none is given."""
        part = None if snapshot.log.last else snapshot.parts.get("similarity")  # an update outdates it
        if part is None or seed not in (None, int(part["seed"][0])):
            return cls(seed or 0, {})
        spans = zip(part["relations"].tolist(), part["offsets"][:-1], part["offsets"][1:], strict=True)
        columns = Edges.from_arrays(part)
        edges = {relation: Edges(*(column[start:end] for column in columns)) for relation, start, end in spans}
        return cls(int(part["seed"][0]), edges)

    def complete(
        self, snapshot: Snapshot, relations: Iterable[int], checkpoints: Checkpoints, monitor: Monitor
    ) -> None:
        """Compute the relations that are missing, the largest first."""
        rule_counts = np.diff(snapshot.engine.program.relation_rules).tolist()
        missing = sorted(set(relations) - set(self.edges), key=lambda relation: (-rule_counts[relation], relation))
        if not missing:
            return
        units = {}
        for relation in missing:
            pieces = max(-(-_MOST_PIECES * rule_counts[relation] // max(len(snapshot.table), 1)), 1)
            for directed, piece in product((2 * relation, 2 * relation + 1), range(pieces)):
                units[directed * _MOST_PIECES + piece] = directed, piece, pieces
        costs = {key: rule_counts[directed // 2] // pieces + 1 for key, (directed, _, pieces) in units.items()}
        monitor.stage("Comparing rules", sum(rule_counts[relation] + 1 for relation in missing) + sum(costs.values()))

        sizes, found = {}, {}
        for relation, arrays in checkpoints.map(
            "open", open_unit, snapshot, missing, lambda relation: (relation, self.seed), monitor
        ):
            sizes[relation], found[relation] = arrays["sizes"], {-1: Edges.from_arrays(arrays)}
            monitor.advance(rule_counts[relation] + 1)

        def unit_of(key: int) -> AnchoredUnit:
            return AnchoredUnit(*units[key], sizes[units[key][0] // 2])

        for key, arrays in checkpoints.map("anchored", anchored_unit, snapshot, list(units), unit_of, monitor):
            found[units[key][0] // 2][key] = Edges.from_arrays(arrays)
            monitor.advance(costs[key])
        for relation in missing:
            self.edges[relation] = Edges.joined(edges for _, edges in sorted(found.pop(relation).items()))
        self.changed = True

    def new_parts(self) -> dict[str, dict[str, Array]]:
        """The part to store, if anything was computed."""
        if not self.changed:
            return {}
        relations = sorted(self.edges)
        part = Edges.joined(self.edges[relation] for relation in relations)._asdict()
        part["offsets"] = offsets_of(np.array([len(self.edges[relation].pair) for relation in relations]))
        return {"similarity": {**part, "relations": np.array(relations), "seed": np.array([self.seed], np.uint64)}}
