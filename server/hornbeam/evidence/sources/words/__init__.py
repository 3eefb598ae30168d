"""What labels and descriptions say: shared words, mentions, and the answers of entities that are described alike."""

from __future__ import annotations

from hornbeam.evidence.source import Fitting, Nothing, Source
from hornbeam.evidence.sources.words.comparing import MEASURES, measure
from hornbeam.evidence.sources.words.finding import new_buffers, propose


def _fit(fitting: Fitting) -> Nothing | None:
    """Texts of which no two share a word say nothing."""
    index = fitting.snapshot.corpus.index()
    return Nothing() if any(len(segment.holders) > len(segment.words) for segment in index) else None


SOURCE = Source(
    "words",
    MEASURES,
    measure,
    propose,
    places=56,
    most_places=56,
    buffers=lambda room: new_buffers(room.spare),
    fit=_fit,
    current=lambda snapshot, own: snapshot.corpus.index(own),
    optional=True,
    introduces=True,
)
