"""The stored arrays of a fit of release 0.1.0, ready to run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hornbeam.aggregations.learned.released.kernel import Fitted, Sheets, answer_queries, new_buffers
from hornbeam.aggregations.learned.released.parts import terms_of
from hornbeam.aggregations.learned.terms import listed_terms, terms_off_the_shortlist
from hornbeam.aggregations.learned.tiers import CONTEXTS
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results
from hornbeam.engine.engine import Engine, Workspace, new_results
from hornbeam.evidence.sources.profiles import MOST_COLUMNS
from hornbeam.monitor import Monitor
from hornbeam.store.renumbering import Renumbering

VERSION = 1


@dataclass(frozen=True)
class ReleasedScorer(Scorer):
    fitted: Fitted

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> ReleasedScorer:
        return cls(Fitted(*(arrays[name] for name in Fitted._fields)))

    def to_arrays(self) -> dict[str, Array]:
        return {**self.fitted._asdict(), "follows_max": np.array([False]), "version": np.array([VERSION], np.int64)}

    def carried(self, renumbering: Renumbering) -> ReleasedScorer:
        (weights, old, calibration), directed = self.fitted, renumbering.directed[:MOST_COLUMNS]
        weights = np.concatenate([weights[:CONTEXTS], renumbering.rows(weights[CONTEXTS:]), weights[-1:]])
        chances = np.zeros((len(renumbering.directed) + 1, 1 << (len(directed) - 1).bit_length()), np.float32)
        has_column = (directed >= 0) & ((directed < old.shape[1]) | (old.shape[1] == MOST_COLUMNS))
        chances[:-1, : len(directed)] = renumbering.rows(old)[:, directed % old.shape[1]] * has_column
        return ReleasedScorer(Fitted(weights, chances, calibration))

    def widened(self, relation_count: int) -> ReleasedScorer:
        """With empty columns for the relations that updates have brought, which would else wrap around to others."""
        chances, width = self.fitted.slot_chances, min(1 << max(2 * relation_count - 1, 0).bit_length(), MOST_COLUMNS)
        if (missing := width - chances.shape[1]) <= 0:
            return self
        return ReleasedScorer(self.fitted._replace(slot_chances=np.pad(chances, ((0, 0), (0, missing)))))

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        return self._fill(Sheets.blank(1), engine, batch, first, end, workspace, results)

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        results, sheets = self.inspect(scored.engine, scored.batch(), monitor)
        if results.standing[0, ABOVE] == MISSED:
            return Breakdown([], [], 0)
        return listed_terms(terms_off_the_shortlist(scored) or terms_of(scored, sheets), scored, limit)

    def inspect(self, engine: Engine, batch: Batch, monitor: Monitor, top_k: int = 0) -> tuple[Results, Sheets]:
        """Answer a batch of one query, and keep its evidence."""
        results, sheets = new_results(1, len(batch.targets), top_k, 0), Sheets.blank(1)
        engine.run(lambda first, space: self._fill(sheets, engine, batch, first, 1, space, results), 1, monitor)
        return results, sheets

    def _fill(
        self, sheets: Sheets, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results
    ) -> int:
        buffers = workspace.grounder, workspace.tally, workspace.buffers(new_buffers)
        fitted = Fitted(*map(frozen, self.fitted))
        return answer_queries(engine.knowledge, batch, first, end, *buffers, fitted, sheets, results)
