"""The sources of one fit, joined: their measures side by side, and their steps one after the other."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import accumulate
from typing import Any, cast

import numba
import numpy as np

from hornbeam.arrays import Array
from hornbeam.evidence import registry
from hornbeam.evidence.measures import Topic
from hornbeam.evidence.simd import VECTOR_SIZE, from_column
from hornbeam.evidence.source import Sheet, Source

SHORTLIST = 1024
_KNOWN_PER_PLACE = 12  # a source that grows gets one more place for so many known answers


class Lineup:
    """Make one with `lineup_of`, so that its steps are compiled once."""

    def __init__(self, sources: tuple[Source, ...]) -> None:
        self.sources, self.names = sources, tuple(source.name for source in sources)
        self.measures = [measure for source in sources for measure in source.measures]
        self.keys = tuple(measure.key for measure in self.measures)
        self.first_columns = [0, *accumulate(len(source.measures) for source in sources)]
        self.width = -(-len(self.measures) // VECTOR_SIZE) * VECTOR_SIZE  # the columns past the measures stay zero

    def __reduce__(self) -> tuple[Any, ...]:
        return lineup_of, (self.names,)

    def by_column(self, values: Sequence[Any], blank: Any) -> Array:
        """From a value for each measure."""
        return np.array([*values, *[blank] * (self.width - len(values))])

    @cached_property
    def topics(self) -> dict[Topic, list[int]]:
        """Each with its columns, the one that gives its value first."""
        topics: dict[Topic, list[int]] = {}
        for column, measure in sorted(enumerate(self.measures), key=lambda each: each[1].lent):
            topics.setdefault(measure.topic, []).append(column)
        return topics

    def extra_places(self) -> tuple[int, int]:
        """A growing source gets one for every so many known answers, and at most so many."""
        places, growing = sum(each.places for each in self.sources), sum(each.grows for each in self.sources)
        return _KNOWN_PER_PLACE, (SHORTLIST - places) // growing

    def proposing(self) -> Callable[..., int]:
        """A step that lets each source fill its places, and returns the size of the shortlist."""
        lines, places, growing = [], 0, 0
        for at, source in enumerate(self.sources):
            places, growing = places + source.places, growing + source.grows
            end = f"min({places} + {growing} * extra, size + {source.most_places or SHORTLIST})"
            if source.propose:
                lines.append(f"size = step{at}(query, stored[{at}], buffers[{at}], listed[:{end}], size)")
        steps = [source.propose for source in self.sources]
        return _written("query, stored, buffers, listed, size, extra", [*lines, "return size"], steps)

    def measuring(self) -> Callable[..., None]:
        """A step that lets each source fill its columns."""
        lines = []
        for at, source in enumerate(self.sources):
            sheet = f"Sheet(listed, degrees, from_column(values, {self.first_columns[at]}), tokens, query_tokens)"
            fired = "fired" if "fired" in inspect.signature(source.measure).parameters else ""
            lines.append(f"step{at}(query, stored[{at}], buffers[{at}], {sheet}, {fired})")
        steps = [source.measure for source in self.sources]
        return _written("query, stored, buffers, listed, degrees, values, tokens, query_tokens, fired", lines, steps)


def _written(parameters: str, lines: list[str], steps: Sequence[object]) -> Callable[..., Any]:
    """numba cannot loop over functions of different types, so their calls are written out for the caller to inline."""
    names = {"__name__": __name__, "Sheet": Sheet, "from_column": from_column}
    names |= {f"step{at}": each for at, each in enumerate(steps)}
    exec("\n    ".join([f"def in_turn({parameters}):", *lines]), names)
    return cast(Callable[..., Any], numba.njit(inline="always")(names["in_turn"]))


_lineup = cache(Lineup)


def lineup_of(names: Sequence[str]) -> Lineup:
    """Those of the registered sources that have these names."""
    return _lineup(tuple(source for source in registry.SOURCES if source.name in names))
