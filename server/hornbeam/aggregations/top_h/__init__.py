"""`top-h`: the noisy-or of a candidate's h most confident rules."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hornbeam.aggregations.interface import Aggregator
from hornbeam.aggregations.scoring import Scorer
from hornbeam.options import QueryOptions

if TYPE_CHECKING:
    from hornbeam.store.snapshot import Snapshot


class TopH(Aggregator):
    summary = "Each of the best few rules adds its share of what is still in doubt."

    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer:
        from hornbeam.aggregations.top_h.kernel import TopHScorer

        return TopHScorer(options.top_h)


AGGREGATOR = TopH()
