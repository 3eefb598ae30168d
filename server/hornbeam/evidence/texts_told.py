"""Wording that the sources which read texts share."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.evidence.telling import Case
from hornbeam.records import Witness

_QUOTED = 160  # characters


def joined(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def quoted(case: Case, *entities: int) -> list[Witness]:
    """Their descriptions."""
    texts = [(case.names.shown(entity), " ".join(case.names.text(entity).description.split())) for entity in entities]
    return [Witness(f"{name}: {text[:_QUOTED]}{'...' * (len(text) > _QUOTED)}", []) for name, text in texts if text]
