"""An aggregation that picks another for each relation and direction."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from hornbeam.aggregations.max.kernel import MaxScorer
from hornbeam.aggregations.noisy_or.kernel import NoisyOrScorer
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.arrays import Array, run_starts
from hornbeam.choices import Aggregation
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.monitor import Monitor

MAX, NOISY_OR, CLUSTERED = 0, 1, 3
"""Modes, as stored models number them."""

PLAIN_SCORERS: Mapping[int, Scorer] = {MAX: MaxScorer(), NOISY_OR: NoisyOrScorer()}
_STAND_INS = {MAX: Aggregation.MAX, NOISY_OR: Aggregation.NOISY_OR}


@dataclass(frozen=True)
class ByRelation(Scorer):
    mode: Array  # by directed relation; one that came after the fit has no rules, so any mode serves it
    scorers: Mapping[int, Scorer]  # by mode

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        modes = self.mode.take(batch.relation[first:end], mode="clip")
        starts = run_starts(modes).tolist() if len(modes) != 1 else [0]
        for start, stop in pairwise([*starts, len(modes)]):
            done = self.scorers[modes[start]].answer(engine, batch, first + start, first + stop, workspace, results)
            if done < first + stop:
                return done
        return end

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        return self.scorers[self._mode_of(scored.relation)].parts(scored, limit, monitor)

    def stand_in(self, relation: int) -> Aggregation | None:
        return _STAND_INS.get(self._mode_of(relation))

    def _mode_of(self, relation: int) -> int:
        return int(self.mode[min(relation, len(self.mode) - 1)])
