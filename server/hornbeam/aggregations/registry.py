"""From an aggregation's name to its code."""

from __future__ import annotations

import functools
import importlib
from dataclasses import replace
from typing import TYPE_CHECKING

from hornbeam.aggregations.interface import Aggregator
from hornbeam.aggregations.scoring import Scorer
from hornbeam.choices import Aggregation, FitMethod
from hornbeam.errors import PreconditionError
from hornbeam.options import QueryOptions

if TYPE_CHECKING:
    from hornbeam.store.snapshot import Snapshot


@functools.cache
def aggregator(name: str) -> Aggregator:
    """That of `Aggregation.NOISY_OR` is `aggregations.noisy_or.AGGREGATOR`."""
    found: Aggregator = importlib.import_module(f"hornbeam.aggregations.{Aggregation(name).name.lower()}").AGGREGATOR
    return found


def fitted_by(method: FitMethod) -> Aggregation:
    return next(name for name in Aggregation if method in aggregator(name).fit_methods)


def available(snapshot: Snapshot) -> list[Aggregation]:
    return [name for name in Aggregation if name in snapshot.parts or not aggregator(name).fit_methods]


def usable(snapshot: Snapshot, name: str | None) -> Aggregation:
    """The named aggregation if the model can use it, or its default."""
    chosen = Aggregation(snapshot.manifest.default_aggregation if name is None else name)
    if (methods := aggregator(chosen).fit_methods) and chosen not in snapshot.parts:
        raise PreconditionError(
            f"model {snapshot.folder.name!r} has no {chosen} aggregation yet: "
            f"fit it with the method {' or '.join(methods)}"
        )
    return chosen


def resolved(snapshot: Snapshot, options: QueryOptions) -> QueryOptions:
    """The options with an aggregation that the model can use, and a top k that the graph can fill."""
    chosen, top_k = usable(snapshot, options.aggregation), min(options.top_k, snapshot.most_candidates)
    unchanged = chosen is options.aggregation and top_k == options.top_k
    return options if unchanged else replace(options, aggregation=chosen, top_k=top_k)


def scorer_for(snapshot: Snapshot, options: QueryOptions) -> Scorer:
    return aggregator(usable(snapshot, options.aggregation)).scorer(snapshot, options)
