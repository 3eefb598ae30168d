"""The named choices of the API."""

from __future__ import annotations

from enum import StrEnum
from typing import Self

from hornbeam_client.records.checks import InvalidArgumentError


class Choice(StrEnum):
    """A text from a fixed list. Every call that takes one also takes the plain text."""

    @classmethod
    def _missing_(cls, value: object) -> Self:
        raise InvalidArgumentError(f"{value!r} is not a valid {cls.__name__}: choose from {', '.join(cls)}")


class Aggregation(Choice):
    MAX = "max"
    NOISY_OR = "noisy-or"
    TOP_H = "top-h"
    VS = "vs"
    NRNO = "nrno"
    LEARNED = "learned"


class Direction(Choice):
    """The slot that a query asks for."""

    TAIL = "tail"
    HEAD = "head"


class TiePolicy(Choice):
    TOP = "top"
    BOTTOM = "bottom"
    AVERAGE = "average"
    ORDINAL = "ordinal"
    RANDOM = "random"


class Split(Choice):
    TEST = "test"
    VALID = "valid"


class FitMethod(Choice):
    VS = "vs"
    GRID = "grid"
    RANDOM = "random"
    SHRUNK = "shrunk"
    LEARNED = "learned"


class ObjectIdentity(Choice):
    AUTO = "auto"
    ON = "on"
    OFF = "off"


class Verdict(Choice):
    """What the hidden facts of a relation show."""

    PREDICTED = "predicted"
    POOR = "poor"
    LIKE_POPULARITY = "like-popularity"
    TOO_FEW = "too-few"
    NO_RULES = "no-rules"


class Symmetry(Choice):
    """Why a relation that was not declared symmetric looks so."""

    MIRRORED = "mirrored"  # nearly every fact has its mirror
    WRITTEN_ONCE = "written-once"  # none has, and their directions seem to mean nothing
