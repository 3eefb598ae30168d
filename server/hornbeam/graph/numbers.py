"""The numbers and dates of entities: at most one value for each entity and attribute."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from hornbeam.arrays import Array, Arrays
from hornbeam.errors import InvalidArgumentError
from hornbeam.graph.names import Names

Value: TypeAlias = float | str
"""A number, or a date in ISO form."""
Stated: TypeAlias = Mapping[tuple[str, str], Value | None]
"""By entity and attribute. None takes the value away."""

_TYPED = re.compile(r'"([^"]*)"(\^\^\S+)?')  # as RDF writes it, but in a table
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
# Wikidata writes 00 and YAGO ## for what is not known; KGTK puts ^ before a date, and its precision behind it.
_DATE = re.compile(
    r"(?a)\^?\+?(-?\d{4})-(\d\d|##)(?:-(\d\d|##)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)?)?)?(?:Z|[-+]\d\d:\d\d)?(?:/\d+)?"
)
_PLAIN_SIGNS = {0x2212: "-", **{0xFEE0 + code: chr(code) for code in range(ord("+"), ord("9") + 1)}}  # full-width
_LARGEST = 1e100  # so that no difference overflows
_YEAR = 31_556_952  # seconds, on average
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W_a-zA-Z]+")


def value_of(text: str) -> Value | None:
    """None if the text is neither a number nor a date. A time zone is passed over."""
    text = text.strip() if text.isascii() else text.translate(_PLAIN_SIGNS).strip()
    text = typed[1] if (typed := _TYPED.fullmatch(text)) else text
    if _NUMBER.fullmatch(text):
        return number if abs(number := float(text)) < _LARGEST else None
    if not (date := _DATE.fullmatch(text)):
        return None
    month, day = ("01" if part in (None, "00", "##") else part for part in date.group(2, 3))
    try:
        return _iso(np.datetime64(f"{date[1]}-{month}-{day}T{date[4] or '00:00'}", "s"))
    except ValueError:
        return None


def stated_numbers(rows: Iterable[tuple[Any, Any, Any]]) -> Stated:
    """From entities, attributes, and numbers, dates or texts of either. None, NaN and an empty text take one away."""
    stated: dict[tuple[str, str], Value | None] = {}
    for entity, attribute, given in rows:
        value = value_of(text := str(given))
        if value is None and text not in ("", "None", "nan"):
            raise InvalidArgumentError(f"the {attribute} of {entity!r} is no number and no date: {text!r:.60}")
        if not str(attribute).strip():
            raise InvalidArgumentError(f"a number of {entity!r} has no attribute")
        stated.setdefault((str(entity), str(attribute)), value)
    return stated


def text_of(value: Value) -> str:
    """What `value_of` reads as the same value."""
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def _iso(moment: np.datetime64) -> str:
    text = str(moment).removesuffix("T00:00:00")
    return re.sub(r"^-(?=\d{3}-)", "-0", text)


def _years(date: str) -> float:
    return 1970 + int(np.datetime64(date, "s").astype(np.int64)) / _YEAR


def date_of(years: float) -> str:
    return _iso(np.datetime64(round((years - 1970) * _YEAR), "s"))


def words_in(attribute: str) -> list[str]:
    """Those of its last part: `http://x.org/birthDate` and `person.birth_date` both give birth, date."""
    own = re.split(r"[/#]|[:.](?=[^\W\d])", re.sub(r"\s*[(\[].*", "", attribute[-200:]).rstrip("/#"))[-1]
    return [word.lower() for word in _WORD.findall(own)]


@dataclass(frozen=True, eq=False)
class Numbers:
    """The arrays have a row for each value, in the order of entity and attribute. A date is a fractional year."""

    attributes: Names
    entity: Array
    attribute: Array
    value: Array
    is_date: Array

    def __len__(self) -> int:
        return len(self.value)

    @classmethod
    def from_arrays(cls, arrays: Arrays | None) -> Numbers:
        if arrays is None:
            return cls(Names(()), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0), np.zeros(0, np.bool_))
        return cls(Names.from_arrays(arrays, "name"), *(arrays[name] for name in _COLUMNS))

    def to_arrays(self) -> Arrays:
        return {**self.attributes.to_arrays("name"), **{name: getattr(self, name) for name in _COLUMNS}}

    def changed(self, stated: Stated, entities: Names) -> Numbers:
        """All the entities are among `entities`. Attributes keep their ids."""
        attributes = Names(dict.fromkeys([*self.attributes.texts, *(attribute for _, attribute in stated)]))
        values = list(stated.values())
        numbers = [math.nan if each is None else _years(each) if isinstance(each, str) else each for each in values]
        entity = np.r_[entities.lookup([name for name, _ in stated]), self.entity].astype(np.int32)
        attribute = np.r_[attributes.lookup([name for _, name in stated]), self.attribute].astype(np.int32)
        value = np.r_[np.array(numbers, np.float64), self.value]
        is_date = np.r_[np.array([isinstance(each, str) for each in values], np.bool_), self.is_date]
        rows = np.unique(entity.astype(np.int64) << 32 | attribute, return_index=True)[1]
        rows = rows[~np.isnan(value[rows])]
        return Numbers(attributes, entity[rows], attribute[rows], value[rows], is_date[rows])

    def of_entity(self, entity: int) -> dict[str, Value]:
        rows = range(*np.searchsorted(self.entity, np.array([entity, entity + 1], np.int32)).tolist())
        return {self.attributes[self.attribute[row]]: self._at(row) for row in rows}

    def rows(self, entities: Names) -> list[tuple[str, str, Value]]:
        """Entity, attribute and value."""
        keys = enumerate(zip(self.entity.tolist(), self.attribute.tolist(), strict=True))
        return [(entities[entity], self.attributes[attribute], self._at(row)) for row, (entity, attribute) in keys]

    def _at(self, row: int) -> Value:
        return date_of(float(self.value[row])) if self.is_date[row] else float(self.value[row])


_COLUMNS = "entity", "attribute", "value", "is_date"
