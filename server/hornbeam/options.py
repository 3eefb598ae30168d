"""The options of a query and of a fit. Each record is checked when it is made, and then passed whole."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from hornbeam.choices import Aggregation, FitMethod
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import (
    DEFAULT_TOP_H,
    DEFAULT_TOP_K,
    DEFAULT_TRIALS,
    DEFAULT_WORK_LIMIT,
    MAX_FIT_TOP_K,
    MAX_RULES_PER_CANDIDATE,
    MAX_SEED,
    MAX_STEPS,
    MAX_TRIALS,
    MAX_WORK_LIMIT,
)
from hornbeam.records import check_ranges


@dataclass(frozen=True, kw_only=True)
class QueryOptions:
    """How queries are answered. Predicting, scoring, explaining, evaluating and completing all read this record."""

    aggregation: Aggregation | None = None  # None is the model's default
    top_k: int = DEFAULT_TOP_K
    top_h: int = DEFAULT_TOP_H
    include_known: bool = False  # are known answers listed, and rivals when a target is ranked?
    rules: int = 0  # listed with each candidate
    work_limit: int = DEFAULT_WORK_LIMIT
    # A candidate has one of the `types`, is `among` these, and is not `excluded`. Each is None or made a frozenset.
    types: Iterable[str] | None = None
    among: Iterable[str] | None = None
    excluded: Iterable[str] | None = None
    min_score: float | None = None  # of a candidate that a prediction lists, like the next
    min_probability: float | None = None

    def __post_init__(self) -> None:
        check_ranges(self, top_k=(1,), top_h=(1,), rules=(0, MAX_RULES_PER_CANDIDATE), work_limit=(1, MAX_WORK_LIMIT))
        object.__setattr__(self, "include_known", bool(self.include_known))
        if self.aggregation is not None:
            object.__setattr__(self, "aggregation", Aggregation(self.aggregation))
        for name in ("types", "among", "excluded"):
            if (names := getattr(self, name)) is not None:
                object.__setattr__(self, name, _name_set(name, names))
        for measure in ("score", "probability"):
            if (least := getattr(self, f"min_{measure}")) is not None:
                object.__setattr__(self, f"min_{measure}", _minimum(measure, least))

    @property
    def restricts(self) -> bool:
        return bool(self.types or self.among or self.excluded)


def _name_set(option: str, given: Any) -> frozenset[str] | None:
    """A frozenset keeps its hash, so passing the same one again costs nothing."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InvalidArgumentError(f"{option} must be a list of names, not {given!r}")
    names = frozenset(given)
    if names is not given and not all(isinstance(name, str) for name in names):
        raise InvalidArgumentError(f"{option} must be a list of names, which are texts")
    if not names and option != "excluded":
        raise InvalidArgumentError(f"{option} is empty, which would allow no candidate: give None to allow all")
    return names or None


def _minimum(measure: str, least: Any) -> float:
    if not isinstance(least, Real) or not math.isfinite(least):
        raise InvalidArgumentError(f"the minimum {measure} must be a finite number, not {least!r}")
    if measure == "probability" and not 0 <= float(least) <= 1:
        raise InvalidArgumentError(f"the minimum probability must be from 0 to 1, not {least}")
    return float(least)


@dataclass(frozen=True, kw_only=True)
class FitPlan:
    method: FitMethod
    seed: int = 0
    top_k: int = DEFAULT_TOP_K
    steps: int
    trials: int = DEFAULT_TRIALS
    shrink: bool = False
    all_validation: bool = False  # else a large validation set is sampled

    def __post_init__(self) -> None:
        if self.shrink and self.method not in (FitMethod.GRID, FitMethod.RANDOM, FitMethod.SHRUNK):
            raise InvalidArgumentError(f"shrink is for the threshold searches, not for the method {self.method}")
        check_ranges(self, seed=(0, MAX_SEED), top_k=(1, MAX_FIT_TOP_K), steps=(1, MAX_STEPS), trials=(1, MAX_TRIALS))
        object.__setattr__(self, "shrink", bool(self.shrink) or self.method is FitMethod.SHRUNK)
        object.__setattr__(self, "all_validation", bool(self.all_validation))

    @classmethod
    def of(cls, method: str, *, steps: int | None = None, **others: Any) -> FitPlan:
        default_steps = 200 if method == FitMethod.GRID else 10
        return cls(method=FitMethod(method), steps=default_steps if steps is None else steps, **others)
