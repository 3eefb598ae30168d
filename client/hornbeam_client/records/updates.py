"""What changing a model's graph gives, and the versions that it leaves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam_client.records.choices import Aggregation


@dataclass(frozen=True)
class UpdateResult:
    """Repeated triples count once, and a pair of a symmetric relation counts as two."""

    version: str  # of the model just after the batch; the one before, if the batch changed nothing
    added: int
    already_there: int
    removed: int
    absent: int
    held_out: int  # of the added ones: validation or test triples, which have now left their split
    new_entities: int
    new_relations: int
    labels: int  # that are new or changed
    types: int  # entities whose types changed
    rejected: int = 0  # triples that got this verdict, like the next
    confirmed: int = 0
    withdrawn: int = 0  # triples that lost theirs
    descriptions: int = 0  # that are new, changed or taken away
    numbers: int = 0  # likewise
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Drift:
    """How far updates have moved a graph. A triple that is added and removed again counts twice."""

    added: int  # since the rules were counted
    removed: int
    share: float  # both, over the number of triples that the rules were counted on
    changes_since_fit: int | None  # since the oldest fit; None without one
    dormant_rules: int  # they name an entity or a relation that has lost its last triple


@dataclass(frozen=True)
class Version:
    """One that a model can be rolled back to."""

    version: str
    time: str  # in UTC, as RFC 3339 writes it
    cause: str  # such as "build", "fit learned" or "update"
    train_triples: int
    fitted: Sequence[Aggregation]
    current: bool
