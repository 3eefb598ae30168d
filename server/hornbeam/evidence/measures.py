"""The numbers that a source measures about a candidate, and the topics that explanations group them by."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from hornbeam.evidence.telling import Teller
from hornbeam.jit import inline
from hornbeam.rules.table import RuleType

Knees = tuple[float, float, float]
"""Three sizes of a measure: large, middling and barely there. The network's curves bend between them."""
FRACTION, SUM = (1.0, 2.0**-5, 2.0**-10), (8.0, 2.0**-2, 2.0**-7)
SMALL, COUNT = (2.0**-3, 2.0**-9, 2.0**-15), (64.0, 4.0, 2.0**-2)


class Topic(NamedTuple):
    """One part of an explanation."""

    name: str
    tell: Teller
    lacking: str = ""  # ends "It lacks what some other candidates have: "
    remembers: bool = False  # does it rest on something stored that remembers single training triples?
    rule_types: tuple[RuleType, ...] = ()  # of the rules that stand behind it
    tokens: range = range(0)  # the columns of `Sheet.tokens` whose weights count toward it


class Measure(NamedTuple):
    """It is never negative, and 0 where there is no such evidence."""

    topic: Topic
    name: str
    knees: Knees
    start: float = 0  # its weight before any training
    presumed: bool = False  # hidden triples cannot teach its weight, so it gets a small one after them
    lent: bool = False  # is the topic another source's? A topic's value is its first measure that is not

    @property
    def key(self) -> str:
        """What its weights are stored by. A measure whose meaning changes needs a new name."""
        return f"{self.topic.name}: {self.name}"


class Measures(list[Measure]):
    """Those of one source, in the order of its columns."""

    def add(self, topic: Topic, knees: Knees, *names: str, **options: Any) -> int:
        """Return the column of the first. It alone gets the options, which are further fields of `Measure`."""
        self.append(Measure(topic, names[0], knees, **options))
        self.extend(Measure(topic, name, knees) for name in names[1:])
        return len(self) - len(names)


single = cast(Callable[[Any], float], np.float32)
"""Measures are 32-bit floats, and numba widens a sum as soon as one side is wider."""

_ONE_BITS = int(np.float32(1).view(np.int32))
_OCTAVE = single(2.0**-23)


@inline
def curve(scaled: float) -> float:
    """log2(1 + x), exact at the powers of two and straight between them: that is how a float's bits read."""
    bits = np.float32(single(1) + single(scaled)).view(np.int32)
    return single(np.int32(bits - _ONE_BITS)) * _OCTAVE
