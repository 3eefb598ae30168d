"""Numbers in sentences."""

from __future__ import annotations

import math
from typing import NamedTuple

from hornbeam.evidence.sources.numbers.comparisons import DIFFERENCE, DISTANCE, OF_HEAD
from hornbeam.evidence.wording import counted
from hornbeam.graph.numbers import words_in

_BIRTH = {"born", "birth", "birthdate", "birthyear", "dob"}


class Compared(NamedTuple):
    """What one comparison is about."""

    kind: int
    first: str
    second: str
    is_date: bool

    def amount(self, quantity: float) -> str:
        if self.kind == DISTANCE:
            return f"{_rounded(quantity)} km"
        if not self.is_date:
            return _rounded(quantity)
        if self.kind != DIFFERENCE:
            return str(math.floor(quantity + 0.005))  # a year of average length may begin a day late
        if abs(days := round(quantity * 365.25)) < 360:
            return counted(abs(days), "day") if days >= 0 else f"-{counted(-days, 'day')}"
        return ("-" if quantity < 0 else "") + counted(round(abs(quantity)), "year")

    def clause(self, head: str, tail: str, quantity: float, ordered: bool) -> str:
        """If it is `ordered`, it says whose value is the greater."""
        first, second, size = _spoken(self.first), _spoken(self.second), self.amount(abs(quantity))
        if self.kind == DISTANCE:
            return f"{head} and {tail} are {size} apart"
        are_births = self.is_date and all(_BIRTH.intersection(words_in(name)) for name in (self.first, self.second))
        if self.kind != DIFFERENCE:
            owner, value = head if self.kind == OF_HEAD else tail, self.amount(quantity)
            return f"{owner} was born in {value}" if are_births else f"The {first} of {owner} is {value}"
        if first == second and quantity == 0:
            return f"{head} and {tail} have the same {'date of birth' if are_births else first}"
        if first == second and not ordered:
            return (
                f"{head} and {tail} were born {size} apart"
                if are_births
                else f"{head} and {tail} differ in {first} by {size}"
            )
        side = (("below", "above"), ("before", "after"))[self.is_date][bool(quantity >= 0)]
        if are_births:
            return f"{tail} was born {size} {side} {head}"
        return f"The {second} of {tail} is {size} {side} {'that' if first == second else f'the {first}'} of {head}"

    def span(self, low: float, high: float) -> str:
        if math.isinf(low) or math.isinf(high):
            under, over = ("before", "after") if self.is_date and self.kind >= OF_HEAD else ("under", "over")
            return f"{under} {self.amount(high)}" if math.isinf(low) else f"{over} {self.amount(low)}"
        return f"between {self.amount(low)} and {self.amount(high)}"

    def peers(self, relation: str) -> str:
        return f'the {("pairs", "pairs", "heads", "tails")[self.kind]} of "{relation}"'


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return (
        f"{math.floor(share * 1000 + 1e-6) / 10:g}%"
        if share > 0.99 or share < 0.01
        else f"{math.floor(share * 100 + 1e-6)}%"
    )


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if 100 <= abs(number) < 1e15 else f"{number:.3g}"


def _spoken(attribute: str) -> str:
    words = " ".join(words_in(attribute)) if not any(map(str.isdigit, attribute[-1:])) else attribute.rpartition("/")[2]
    return {"born": "date of birth", "died": "date of death"}.get(words, words or attribute)
