"""Which aggregation a model uses when a caller names none."""

from __future__ import annotations

from dataclasses import replace

from hornbeam.aggregations.registry import usable
from hornbeam.aggregations.validation import EQUAL_WITHIN
from hornbeam.choices import Aggregation
from hornbeam.store.amendments import store
from hornbeam.store.manifest import Manifest
from hornbeam.store.snapshot import Snapshot

_STANDARD_ERRORS = 2


def with_default(manifest: Manifest) -> Manifest:
    """The user's choice; or else the fit that gains most over `max` on triples that it has not seen, beyond chance."""
    fits, gains = manifest.fits, {Aggregation.MAX: EQUAL_WITHIN}
    max_mrr = next((fit.max_mrr for fit in fits.values() if fit.max_mrr is not None), 0.0)
    for name in filter(fits.__contains__, Aggregation):
        if (fit := fits[name]).held_out_mrr is not None:
            gain = fit.held_out_mrr - (max_mrr if fit.max_mrr is None else fit.max_mrr)
            gains[name] = gain if gain > _STANDARD_ERRORS * fit.gain_error else 0
    # The simpler aggregation keeps a tie.
    best = max(gains, key=lambda name: round(gains[name], 9))
    return replace(manifest, default_aggregation=manifest.chosen_aggregation or best)


def set_default(snapshot: Snapshot, aggregation: str | None) -> None:
    chosen = None if aggregation is None else usable(snapshot, aggregation)
    store(snapshot, {}, lambda manifest: with_default(replace(manifest, chosen_aggregation=chosen)), "set default")
