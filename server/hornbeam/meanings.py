"""Which of the things that a search found a person's text stands for."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import Protocol

from hornbeam.errors import InputError, NotFoundError

TEXT_RELATIONS = "label", "description"
"""Among a query's own facts, they give an entity a text."""
CHOICES_SHOWN, _NEAREST_SHOWN = 10, 3


class Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str | None: ...


def meant_by(text: str, kind: str, found: Sequence[Named]) -> str:
    """The name of the one thing that has this name or label, among those that a search for it found.

    A name counts before a label, and the text as it is written before any other case.
    """
    if any(one.name == text for one in found):
        return text
    by_label = [one for one in found if one.label == text]
    loosely = [one for one in found if _caseless(text) in (_caseless(one.name), _caseless(one.label or one.name))]
    if not (meant := by_label or loosely):
        raise unknown_name(text, kind, found)
    if len(meant) > 1:
        choices = ", ".join(map(_described, meant[:CHOICES_SHOWN])) + (", ..." if len(meant) > CHOICES_SHOWN else "")
        raise InputError(f"more than one {kind} is called {text!r}, so give one of these names: {choices}")
    return meant[0].name


def unknown_name(text: str, kind: str, nearest: Sequence[Named]) -> NotFoundError:
    shown = " or ".join(map(_described, nearest[:_NEAREST_SHOWN]))
    return NotFoundError(kind, text, f"did you mean {shown}?" if shown else "")


def _caseless(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _described(one: Named) -> str:
    details = [one.label or "", *getattr(one, "types", ())[:2]]
    return f"{one.name!r} ({', '.join(filter(None, details))})" if any(details) else repr(one.name)
