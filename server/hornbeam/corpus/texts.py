"""The texts of one version of a graph."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hornbeam.arrays import Array
from hornbeam.corpus.index import Segment, WordIndex, segment_of
from hornbeam.corpus.terms import Text
from hornbeam.graph.names import Names

OwnTexts = Mapping[int, Text]
"""By entity: those that hold for one query alone."""


def texts_of(entities: Names, labels: Mapping[str, str], descriptions: Mapping[str, str]) -> dict[int, Text]:
    """By entity, for those that have any."""
    names = list({**labels, **descriptions})
    pairs = zip(entities.lookup(names).tolist(), names, strict=True)
    return {entity: Text.of(name, labels.get(name), descriptions.get(name)) for entity, name in pairs if entity >= 0}


def differing(texts: Mapping[int, Text], digests: Array) -> dict[int, Text]:
    """Those that do not have these digests. One that is gone has an empty text."""
    known = digests.tolist()
    gone = {entity: Text() for entity in np.flatnonzero(digests).tolist() if entity not in texts}
    return gone | {each: text for each, text in texts.items() if each >= len(known) or known[each] != text.digest()}


@dataclass(frozen=True, eq=False)
class Corpus:
    """What a build has indexed, and the texts that have changed since."""

    stored: Segment
    changed: Mapping[int, Text]

    @cached_property
    def _index(self) -> WordIndex:
        return WordIndex(self.stored, segment_of(self.changed, self.stored if self.changed else None))

    def index(self, own: OwnTexts | None = None) -> WordIndex:
        return WordIndex(self.stored, segment_of({**self.changed, **own}, self.stored)) if own else self._index
