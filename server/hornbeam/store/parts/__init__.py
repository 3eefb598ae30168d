"""The stored parts beside the graph, the rules and the fits. A new one is a module here, and a name in this list."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from hornbeam.store.parts.descriptions import DESCRIPTIONS
from hornbeam.store.parts.labels import LABELS
from hornbeam.store.parts.lessons import LESSONS
from hornbeam.store.parts.numbers import NUMBERS
from hornbeam.store.parts.part import GivenPart, Items, LoggedPart, Part
from hornbeam.store.parts.receipts import RECEIPTS
from hornbeam.store.parts.search import SEARCH
from hornbeam.store.parts.types import TYPES
from hornbeam.store.parts.vectors import VECTORS
from hornbeam.store.parts.verdicts import VERDICTS
from hornbeam.store.parts.words import WORDS

PARTS: tuple[Part[Any], ...] = (
    LABELS,
    TYPES,
    RECEIPTS,
    SEARCH,
    DESCRIPTIONS,
    VERDICTS,
    NUMBERS,
    WORDS,
    VECTORS,
    LESSONS,
)
"""A part comes after those that it is built from. New ones come last, since a batch's digest lists them in order."""
GIVEN_PARTS: tuple[GivenPart[Any, Any], ...] = tuple(part for part in PARTS if isinstance(part, GivenPart))
LOGGED_PARTS: tuple[LoggedPart[Any], ...] = tuple(part for part in PARTS if isinstance(part, LoggedPart))


def as_given(items: Mapping[str, Items], own: Mapping[str, Sequence[Any]] | None = None) -> dict[str, list[Any]]:
    """The items of one model's given parts, as sources for another. They come after its `own`."""
    return {part.name: [*(own or {}).get(part.name, ()), *part.as_given(items[part.name])] for part in GIVEN_PARTS}
