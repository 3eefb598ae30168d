"""What `learned` comes down to where a fit shows no gain: the ranking of `max`, with calibrated probabilities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hornbeam.aggregations.learned.probability import calibrate_scores
from hornbeam.aggregations.learned.terms import BEST_RULES, Term, listed_terms
from hornbeam.aggregations.max.kernel import MaxScorer
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.arrays import Array, frozen
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.monitor import Monitor


@dataclass(frozen=True)
class AsMax(Scorer):
    calibration: Array  # of the scores, which stand for shares; the context is a constant

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        done = MaxScorer().answer(engine, batch, first, end, workspace, results)
        calibrate_scores(engine.graph, frozen(self.calibration), np.ones(1, np.float32), batch, results)
        return done

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        if scored.score == 0:
            return Breakdown([], [], 0)
        return listed_terms([Term(BEST_RULES, scored.score, scored.score, scored.rules[:1])], scored, limit)
