"""Lists of results that are also tables."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Iterable, Iterator
from enum import Enum
from itertools import islice
from typing import Any, SupportsIndex, TypeVar, overload

from hornbeam.records import Answer, Discovery, Suspect, Triple
from hornbeam.text import printable
from hornbeam.writers.tables import DISCOVERIES, SUSPECTS, WAS_REJECTED

Record = TypeVar("Record")

_SHOWN = 60


class Results(list[Record]):
    """A list of records. As a table it has a row for each, or for each candidate of an `Answer`."""

    def __init__(self, records: Iterable[Record] = (), columns: Iterable[str] = ()) -> None:
        """`columns` are those that the table has even without a row."""
        super().__init__(records)
        self._columns = tuple(columns)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> Results[Record]: ...
    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Results(found, self._columns) if isinstance(index, slice) else found

    def to_dict(self) -> dict[str, list[Any]]:
        """The columns, of plain values."""
        rows = list(self._rows())
        names = dict.fromkeys([*self._columns, *(name for row in rows for name in row)])
        return {name: [row.get(name) for row in rows] for name in names}

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self.to_dict())

    def to_polars(self) -> Any:
        import polars

        return polars.DataFrame(self.to_dict(), strict=False)

    def to_arrow(self) -> Any:
        import pyarrow

        return pyarrow.table(self.to_dict())

    def _rows(self) -> Iterator[dict[str, Any]]:
        for number, record in enumerate(self, 1):
            yield from answer_rows(number, record) if isinstance(record, Answer) else [row_of(record)]

    def _repr_html_(self) -> str:
        rows = list(islice(self._rows(), _SHOWN + 1))
        names = list(dict.fromkeys(name for row in rows for name, value in row.items() if value not in (None, [])))
        lines = ["".join(f"<th>{name}</th>" for name in names)]
        lines += ["".join(f"<td>{_shown(row.get(name))}</td>" for name in names) for row in rows[:_SHOWN]]
        caption = f"{len(self):,} result(s)" + f", of which these are the first {_SHOWN} rows" * (len(rows) > _SHOWN)
        # The classes keep MathJax from reading what stands between two dollar signs.
        return (
            f'<table class="tex2jax_ignore mathjax_ignore"><tr>{"</tr><tr>".join(lines)}</tr></table><p>{caption}</p>'
        )


def answer_rows(line: int, answer: Answer) -> Iterator[dict[str, Any]]:
    """One for each candidate, as the triple that it completes. A query that failed has one, with its error."""
    head, relation, tail = answer.query[:3]
    asked = "head" if head is None else "tail"
    query = {"line": line, "head": head, "relation": relation, "tail": tail, "asked": asked}
    if answer.error:
        yield {**query, "error": str(answer.error)}
    for rank, candidate in enumerate(answer.candidates, 1):
        fields = candidate._asdict() | {"rules": [rule.text for rule in candidate.rules] or None}
        fields[WAS_REJECTED] = fields.pop("rejected")
        yield {**query, asked: fields.pop("entity"), "rank": rank, **fields, "truncated": answer.truncated}


def row_of(record: Any) -> dict[str, Any]:
    """Its fields as plain values. Those of a triple in it are its own."""
    if isinstance(record, Discovery):
        return _discovery_row(record)
    if isinstance(record, Suspect):
        return _suspect_row(record)
    names = getattr(record, "_fields", None) or [field.name for field in dataclasses.fields(record)]
    row: dict[str, Any] = {}
    for name in names:
        value = getattr(record, name)
        row |= (
            value._asdict()
            if isinstance(value, Triple)
            else {WAS_REJECTED if name == "rejected" else name: _plain(value)}
        )
    return row


def _discovery_row(discovery: Discovery) -> dict[str, Any]:
    """`because` is the list of the reason's triples."""
    proof, reason, objection = discovery.proof, discovery.reason, discovery.objection
    proved = {
        "rule": proof and proof.rule.text,
        "because": reason and [list(fact) for fact in reason.facts],
        "reason": reason and reason.sentence,
        "objection": objection and objection.sentence,
    }
    return {name: proved[name] if name in proved else _plain(getattr(discovery, name)) for name in DISCOVERIES.columns}


def _suspect_row(suspect: Suspect) -> dict[str, Any]:
    """`against` is the list of the reason's triples."""
    fix, support = suspect.correction, suspect.correction_reason
    told: dict[str, Any] = {"reason": suspect.reason.sentence, "against": [list(fact) for fact in suspect.reason.facts]}
    told |= {
        "correction": fix and [[fix.head, fix.relation, fix.tail]],
        "correction_reason": support and support.sentence,
    }
    return {name: told[name] if name in told else _plain(getattr(suspect, name)) for name in SUSPECTS.columns}


def _plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Exception):
        return str(value)
    if hasattr(value, "_fields") or dataclasses.is_dataclass(value):
        return row_of(value)
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def _shown(value: Any) -> str:
    return html.escape(printable("" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)))
