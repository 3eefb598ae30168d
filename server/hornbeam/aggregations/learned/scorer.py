"""The stored arrays of a learned fit, ready to run."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hornbeam.aggregations.interface import Breakdown, Scored, Scorer
from hornbeam.aggregations.learned.kernel import Fitted, Sheets, answer_queries, new_buffers
from hornbeam.aggregations.learned.measures import CONSTANT, CONTEXTS, MEASURES
from hornbeam.aggregations.learned.parts import breakdown_of
from hornbeam.aggregations.learned.probability import calibrate_scores
from hornbeam.aggregations.learned.slots import carried_chances
from hornbeam.aggregations.max.kernel import MaxScorer
from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results
from hornbeam.engine.engine import Engine, Workspace, new_results
from hornbeam.errors import PreconditionError
from hornbeam.monitor import Monitor
from hornbeam.store.renumbering import Renumbering

VERSION = 1
"""Of the stored arrays. Whatever changes the meaning of a weight needs a new one."""


@dataclass(frozen=True)
class LearnedScorer(Scorer):
    """`follows_max` is set where the validation triples could not show that the weights are better."""

    fitted: Fitted
    follows_max: bool = False

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> LearnedScorer:
        if (version := int(arrays["version"][0])) != VERSION:
            raise PreconditionError(
                f"the learned aggregation is stored in version {version}, and this release reads version {VERSION}: "
                "upgrade Hornbeam, or fit it again"
            )
        return cls(Fitted(*(arrays[name] for name in Fitted._fields)), bool(arrays["follows_max"][0]))

    def to_arrays(self) -> dict[str, Array]:
        names = "\n".join(f"{measure.part}: {measure.name}" for measure in MEASURES)
        return {
            **self.fitted._asdict(),
            "follows_max": np.array([self.follows_max]),
            "version": np.array([VERSION], np.int64),
            "measures": np.frombuffer(names.encode(), np.uint8),
        }

    def carried(self, renumbering: Renumbering) -> LearnedScorer:
        weights, chances, calibration = self.fitted
        weights = np.concatenate([weights[:CONTEXTS], renumbering.rows(weights[CONTEXTS:]), weights[-1:]])
        return replace(self, fitted=Fitted(weights, carried_chances(chances, renumbering), calibration))

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        return self._fill(Sheets.blank(1), engine, batch, first, end, workspace, results)

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        query = np.array([scored.entity]), np.array([scored.relation])
        targets = np.array([0, 1]), np.array([scored.candidate])
        batch = scored.engine.batch(*query, targets=targets, work_limit=scored.work_limit)
        results, sheets = self.inspect(scored.engine, batch, monitor)
        if results.standing[0, ABOVE] == MISSED:
            return Breakdown([], [], 0)
        return breakdown_of(scored, None if self.follows_max else sheets, limit)

    def inspect(self, engine: Engine, batch: Batch, monitor: Monitor, top_k: int = 0) -> tuple[Results, Sheets]:
        """Answer the queries, and keep the evidence of each."""
        count = len(batch.entity)
        results, sheets = new_results(count, len(batch.targets), top_k, 0), Sheets.blank(count)
        engine.run(lambda first, space: self._fill(sheets, engine, batch, first, count, space, results), count, monitor)
        return results, sheets

    def _fill(
        self, sheets: Sheets, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results
    ) -> int:
        fitted = Fitted(*map(frozen, self.fitted))
        if self.follows_max:
            done = MaxScorer().answer(engine, batch, first, end, workspace, results)
            sheets.context[:, CONSTANT] = 1
            calibrate_scores(engine.graph, fitted.calibration, np.ones(1, np.float32), batch, results)
            return done
        buffers = workspace.grounder, workspace.tally, workspace.buffers(new_buffers)
        return answer_queries(engine.knowledge, batch, first, end, *buffers, fitted, sheets, results)
