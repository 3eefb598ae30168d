"""`vs`: `max` or `noisy-or`, whichever validates better for the relation and direction."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hornbeam.aggregations.interface import Aggregator, Fit
from hornbeam.aggregations.scoring import Scorer
from hornbeam.choices import Aggregation, FitMethod
from hornbeam.options import FitPlan, QueryOptions

if TYPE_CHECKING:
    from hornbeam.aggregations.validation import Validation
    from hornbeam.arrays import Arrays
    from hornbeam.store.checkpoints import Checkpoints
    from hornbeam.store.renumbering import Renumbering
    from hornbeam.store.snapshot import Snapshot


class Versus(Aggregator):
    summary = "Max or noisy-or, whichever did better on this relation."
    fit_methods = (FitMethod.VS,)

    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer:
        from hornbeam.aggregations.by_relation import PLAIN_SCORERS, ByRelation

        return ByRelation(snapshot.parts[Aggregation.VS]["mode"], PLAIN_SCORERS)

    def carried(self, stored: Arrays, renumbering: Renumbering) -> Arrays:
        from hornbeam.aggregations.by_relation import MAX

        return {"mode": renumbering.rows(stored["mode"], MAX)}

    def check(self, stored: Arrays, snapshot: Snapshot) -> None:
        from hornbeam.aggregations.by_relation import PLAIN_SCORERS

        if stored["mode"].ndim != 1 or not {*stored["mode"].tolist()} <= {*PLAIN_SCORERS} or not len(stored["mode"]):
            raise ValueError("the array 'mode' holds a value that is out of range")

    def fit(self, validation: Validation, plan: FitPlan, checkpoints: Checkpoints) -> Fit:
        from hornbeam.aggregations.vs.fit import fit_modes

        return fit_modes(validation)


AGGREGATOR = Versus()
