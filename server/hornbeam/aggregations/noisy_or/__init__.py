"""`noisy-or`: the chance that some firing rule is right, were they independent."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hornbeam.aggregations.interface import Aggregator
from hornbeam.aggregations.scoring import Scorer
from hornbeam.options import QueryOptions

if TYPE_CHECKING:
    from hornbeam.store.snapshot import Snapshot


class NoisyOr(Aggregator):
    summary = "Every rule adds its share of what is still in doubt."

    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer:
        from hornbeam.aggregations.noisy_or.kernel import NoisyOrScorer

        return NoisyOrScorer()


AGGREGATOR = NoisyOr()
