"""A model's rule similarities: computed once for each relation and seed, and then stored."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hornbeam.arrays import Array, offsets_of
from hornbeam.fitting.forest import Edges
from hornbeam.fitting.similarity import similarity_unit
from hornbeam.model.checkpoints import Checkpoints
from hornbeam.model.snapshot import Snapshot
from hornbeam.monitor import Monitor


@dataclass
class Similarities:
    seed: int
    edges: dict[int, Edges]  # by relation
    changed: bool = False

    @classmethod
    def stored(cls, snapshot: Snapshot, seed: int | None = None) -> Similarities:
        """What the model holds for this seed, or for its own if none is given."""
        part = snapshot.parts.get("similarity")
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
        monitor.stage("Comparing rules", sum(rule_counts[relation] + 1 for relation in missing))
        for relation, arrays in checkpoints.map(
            "similarity", similarity_unit, snapshot, missing, lambda relation: (relation, self.seed), monitor
        ):
            self.edges[relation], self.changed = Edges.from_arrays(arrays), True
            monitor.advance(rule_counts[relation] + 1)

    def new_parts(self) -> dict[str, dict[str, Array]]:
        """The part to store, if anything was computed."""
        if not self.changed:
            return {}
        relations = sorted(self.edges)
        pieces = [self.edges[relation] for relation in relations]
        part = {name: np.concatenate(column) for name, *column in zip(Edges._fields, *pieces, strict=True)}
        part["offsets"] = offsets_of(np.array([len(self.edges[relation].pair) for relation in relations]))
        return {"similarity": {**part, "relations": np.array(relations), "seed": np.array([self.seed], np.uint64)}}
