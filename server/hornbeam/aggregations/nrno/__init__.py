"""`nrno`, Non-redundant Noisy-OR: the noisy-or of the best firing rule of each cluster of similar rules."""

from __future__ import annotations

from typing import TYPE_CHECKING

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


class NonRedundant(Aggregator):
    summary = "Similar rules form a cluster, and only the best rule of each counts."
    fit_methods = FitMethod.GRID, FitMethod.RANDOM, FitMethod.SHRUNK

    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer:
        from hornbeam.aggregations.nrno.kernel import clustered_scorer

        stored = snapshot.parts[Aggregation.NRNO]
        return clustered_scorer(stored["mode"], stored["clusters"])

    def carried(self, stored: Arrays, renumbering: Renumbering) -> Arrays:
        from hornbeam.aggregations.nrno.clustering import Clustering

        return vars(Clustering(**stored).carried(renumbering))

    def check(self, stored: Arrays, snapshot: Snapshot) -> None:
        from hornbeam.aggregations.nrno.clustering import Clustering

        Clustering(**stored).check(snapshot)

    def fit(self, validation: Validation, plan: FitPlan, checkpoints: Checkpoints) -> Fit:
        from hornbeam.aggregations.nrno.fit import search_thresholds

        return search_thresholds(validation, plan, checkpoints)

    def describe_rest(self, parts: int, rules: int) -> str:
        return f"{counted(parts, 'other cluster')}, with {counted(rules, 'firing rule')}"


AGGREGATOR = NonRedundant()
