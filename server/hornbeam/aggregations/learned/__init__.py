"""`learned`: a fitted score of named evidence, with calibrated probabilities."""

from __future__ import annotations

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from hornbeam.aggregations.interface import Aggregator, Fit
from hornbeam.aggregations.scoring import Scorer
from hornbeam.choices import Aggregation, FitMethod
from hornbeam.evidence.wording import counted
from hornbeam.options import FitPlan, QueryOptions

if TYPE_CHECKING:
    from hornbeam.aggregations.validation import Validation
    from hornbeam.arrays import Arrays
    from hornbeam.store.checkpoints import Checkpoints
    from hornbeam.store.renumbering import Renumbering
    from hornbeam.store.snapshot import Snapshot

_scorers: WeakKeyDictionary[Snapshot, Scorer] = WeakKeyDictionary()


class Learned(Aggregator):
    summary = "A fitted score of evidence from the rules and the graph."
    fit_methods = (FitMethod.LEARNED,)
    needs_validation = False
    has_probabilities, has_unit_scores = True, False

    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer:
        if snapshot not in _scorers:
            from hornbeam.aggregations.learned.stored import scorer_of

            relation_count = len(snapshot.graph.relations) if snapshot.changes.last else 0
            _scorers[snapshot] = scorer_of(snapshot.parts[Aggregation.LEARNED], relation_count).at(snapshot, {})
        return _scorers[snapshot]

    def carried(self, stored: Arrays, renumbering: Renumbering) -> Arrays:
        from hornbeam.aggregations.learned.stored import carried

        return carried(stored, renumbering)

    def check(self, stored: Arrays, snapshot: Snapshot) -> None:
        from hornbeam.aggregations.learned.checks import check_fit

        check_fit(stored, snapshot)

    def fit(self, validation: Validation, plan: FitPlan, checkpoints: Checkpoints) -> Fit:
        from hornbeam.aggregations.learned.fit import learn

        return learn(validation, plan.seed, checkpoints)

    def describe_rest(self, parts: int, rules: int) -> str:
        return counted(parts, "other part")


AGGREGATOR = Learned()
