"""`learned`: a fitted sum of named evidence, with calibrated probabilities."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hornbeam.aggregations.interface import Aggregator, Fit, Scorer, counted
from hornbeam.choices import Aggregation, FitMethod
from hornbeam.options import FitPlan, QueryOptions

if TYPE_CHECKING:
    from hornbeam.aggregations.validation import Validation
    from hornbeam.arrays import Arrays
    from hornbeam.store.checkpoints import Checkpoints
    from hornbeam.store.renumbering import Renumbering
    from hornbeam.store.snapshot import Snapshot


class Learned(Aggregator):
    summary = "A fitted sum of evidence from the rules and the graph."
    fit_methods = (FitMethod.LEARNED,)
    has_probabilities, has_unit_scores = True, False

    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer:
        from hornbeam.aggregations.learned.scorer import LearnedScorer

        return LearnedScorer.from_arrays(snapshot.parts[Aggregation.LEARNED])

    def carried(self, stored: Arrays, renumbering: Renumbering) -> Arrays:
        from hornbeam.aggregations.learned.scorer import LearnedScorer

        return LearnedScorer.from_arrays(stored).carried(renumbering).to_arrays()

    def fit(self, validation: Validation, plan: FitPlan, checkpoints: Checkpoints) -> Fit:
        from hornbeam.aggregations.learned.fit import learn

        return learn(validation, plan.seed, checkpoints)

    def describe_rest(self, parts: int, rules: int) -> str:
        return counted(parts, "other part")


AGGREGATOR = Learned()
