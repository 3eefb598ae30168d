"""The keyword arguments that a model takes, in process and on a server alike. One that is left out has its default."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypedDict


class Scoring(TypedDict, total=False):
    aggregation: str | None  # None is the model's default
    top_h: int


class Restriction(TypedDict, total=False):
    """A candidate has one of the `types`, is `among` these, and is not `excluded`. That changes no score."""

    types: Iterable[str] | None
    among: Iterable[str] | None
    excluded: Iterable[str] | None


class Minimums(TypedDict, total=False):
    min_score: float | None
    min_probability: float | None


class Tasks(TypedDict, total=False):
    """Only the queries of these relations that ask for this end."""

    relations: Iterable[str] | None
    direction: str | None


class Ranking(Scoring, total=False):
    include_known: bool


class Listing(Ranking, total=False):
    top_k: int


class Reasons(TypedDict, total=False):
    max_parts: int  # of a score; those past it become one
    max_rules: int  # of each part
    max_groundings: int  # of each rule


class Predict(Listing, Restriction, Minimums, total=False):
    rules: int  # how many of its best rules come with each candidate


class Suggest(Predict, total=False):
    max_queries: int


class RankRelations(Listing, Minimums, Reasons, total=False):
    facts: Sequence[tuple[str, str, str]]  # triples that hold for this call alone


class Explain(Ranking, Restriction, Reasons, total=False):
    max_near_misses: int


class ExplainQuery(Explain, Listing): ...


class Evaluate(Scoring, Restriction, Tasks, total=False):
    ties: str
    filtered: bool
    cutoff: int | None  # ranks above it are misses
    hits: Iterable[int]
    seed: int


class Discover(Scoring, Restriction, Minimums, Tasks, total=False):
    top: int | None
    end: str | None  # that a restriction applies to
    kind: str | None
    exact: bool
    proofs: bool


class Audit(Restriction, total=False):
    top: int | None
    min_score: float | None  # the least suspicion
    relations: Iterable[str] | None
    end: str | None


class Fit(TypedDict, total=False):
    seed: int
    top_k: int
    steps: int | None
    trials: int
    shrink: bool
    all_validation: bool
