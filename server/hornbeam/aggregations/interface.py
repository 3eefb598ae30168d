"""What an aggregation provides. This module imports nothing heavy, since a remote caller needs only the wording."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from hornbeam.choices import FitMethod
from hornbeam.evidence.wording import counted

if TYPE_CHECKING:
    from hornbeam.aggregations.scoring import Scorer
    from hornbeam.aggregations.validation import Validation
    from hornbeam.arrays import Array, Arrays
    from hornbeam.options import FitPlan, QueryOptions
    from hornbeam.records import SourceGain
    from hornbeam.store.checkpoints import Checkpoints
    from hornbeam.store.renumbering import Renumbering
    from hornbeam.store.snapshot import Snapshot


class Fit(NamedTuple):
    parts: dict[str, Arrays]  # to store; the one named after the aggregation makes it available
    validation_mrr: float
    held_out_ranks: Array | None = None  # cross-validated, by target; needed unless `validation_mrr` already is
    gain: float | None = None  # in MRR over `max`, where the validation triples are too few to tell it
    sources: Sequence[SourceGain] = ()


class Aggregator(ABC):
    """The `AGGREGATOR` of an aggregation's module. It imports kernels only in the methods that need them."""

    summary: ClassVar[str]  # one sentence, shown above an explanation's parts
    fit_methods: ClassVar[tuple[FitMethod, ...]] = ()  # empty if it needs no fit
    needs_validation: ClassVar[bool] = True  # does its fit need validation triples?
    has_probabilities: ClassVar[bool] = False
    has_unit_scores: ClassVar[bool] = True  # do its scores lie between 0 and 1?

    @abstractmethod
    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer: ...

    def fit(self, validation: Validation, plan: FitPlan, checkpoints: Checkpoints) -> Fit:
        """Called with one of `fit_methods`."""
        raise NotImplementedError

    def carried(self, stored: Arrays, renumbering: Renumbering) -> Arrays:
        """The arrays of its fit, for a model that numbers relations and rules otherwise, and may lack some."""
        raise NotImplementedError

    def check(self, stored: Arrays, snapshot: Snapshot) -> None:
        """Raise `ValueError` if the arrays of an imported fit could lead a kernel out of bounds."""
        raise NotImplementedError

    def describe_rest(self, parts: int, rules: int) -> str:
        """Words for the parts past a caller's limit, and the firing rules behind them."""
        return counted(parts, "other rule")
