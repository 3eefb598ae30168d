"""`max`: by the best confidence, then the second best, and so on."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hornbeam.aggregations.interface import Aggregator
from hornbeam.aggregations.scoring import Scorer
from hornbeam.options import QueryOptions

if TYPE_CHECKING:
    from hornbeam.store.snapshot import Snapshot


class Max(Aggregator):
    summary = "The best rule gives the score. The others break ties."

    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer:
        from hornbeam.aggregations.max.kernel import MaxScorer

        return MaxScorer()


AGGREGATOR = Max()
