"""Which aggregation a model uses when a caller names none."""

from __future__ import annotations

from hornbeam.aggregations.registry import usable
from hornbeam.aggregations.validation import EQUAL_WITHIN
from hornbeam.choices import Aggregation, FitMethod
from hornbeam.store.amendments import store
from hornbeam.store.snapshot import Snapshot
from hornbeam.store.storage import Manifest

_STANDARD_ERRORS = 2


def choose_default(manifest: Manifest) -> None:
    """The user's choice; or else the fit that gains most over `max` on triples that it has not seen, beyond chance."""
    fits, gains = manifest["fits"], {Aggregation.MAX: EQUAL_WITHIN}
    max_mrr = next((fit["max_mrr"] for fit in fits.values() if "max_mrr" in fit), None)
    for name in filter(fits.__contains__, Aggregation):
        fit = fits[name]
        # Release 0.1.0 stored a held-out figure only for `learned`, and none for `max`.
        held_out = fit.get("held_out_mrr", fit["validation_mrr"] if fit["method"] == FitMethod.LEARNED else None)
        if held_out is not None:
            gain = held_out - fit.get("max_mrr", max_mrr or 0)
            gains[name] = gain if gain > _STANDARD_ERRORS * fit.get("gain_error", 0) else 0
    # The simpler aggregation keeps a tie.
    best = max(gains, key=lambda name: round(gains[name], 9))
    manifest["default_aggregation"] = manifest.get("chosen_aggregation") or best


def set_default(snapshot: Snapshot, aggregation: str | None) -> None:
    chosen = None if aggregation is None else usable(snapshot, aggregation)

    def update(manifest: Manifest) -> None:
        manifest["chosen_aggregation"] = chosen
        choose_default(manifest)

    store(snapshot, {}, update, "set default")
