"""What a user can ask of a miner."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam_client.records.checks import MAX_SEED, InvalidArgumentError, whole_number

DEFAULT_SECONDS = 60.0
"""The most that mining takes when no budget is given."""
MAX_PATH_LENGTH = 10
"""The longest body that other readers of AnyBURL's format accept."""


@dataclass(frozen=True, kw_only=True)
class MiningOptions:
    """The budget is `seconds` or `samples`, not both; with neither it suits the graph. Only `samples` repeats."""

    seconds: float | None = None
    samples: int | None = None
    seed: int = 0
    max_length: int | None = None  # body atoms of a rule without constants; None suits the graph's density
    max_constant_length: int | None = None  # body atoms of a rule with a constant; 0 for no such rules
    min_support: int = 2
    min_confidence: float = 0.0001  # of correct / predicted
    relations: Sequence[str] = ()  # the heads to mine; empty for all
    max_rules: int = 600_000
    miner: str = "paths"

    def __post_init__(self) -> None:
        if self.seconds is not None and self.samples is not None:
            raise InvalidArgumentError("give the mining budget in seconds or in samples, not both")
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InvalidArgumentError(f"seconds must be a finite number above 0, not {self.seconds}")
        if not 0 <= self.min_confidence <= 1:
            raise InvalidArgumentError(f"min_confidence must be from 0 to 1, not {self.min_confidence}")
        if isinstance(self.relations, str):
            raise InvalidArgumentError("relations must be a list of names, not one text")
        object.__setattr__(self, "relations", tuple(self.relations))
        for name, least, most in (
            ("samples", 1, 2**63 - 1),
            ("seed", 0, MAX_SEED),
            ("max_length", 0, MAX_PATH_LENGTH),
            ("max_constant_length", 0, MAX_PATH_LENGTH),
            ("min_support", 1, 2**31 - 1),
            ("max_rules", 1, 2**31 - 1),
        ):
            if getattr(self, name) is not None or getattr(MiningOptions, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), least, most))

    @property
    def time_limit(self) -> float | None:
        """The most seconds that the search may take, or None if the budget is in samples."""
        return None if self.samples is not None else self.seconds or DEFAULT_SECONDS
