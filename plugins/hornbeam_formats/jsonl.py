"""Reads the JSON Lines that `hornbeam rules --to jsonl` writes. A rule is its `head` and `body`, not its text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from hornbeam.plugin import (
    SELF,
    Atom,
    Different,
    MalformedLineError,
    Rule,
    RuleFile,
    RuleFormat,
    Term,
    Variable,
    hookimpl,
)
from hornbeam_formats.json_records import Number, field, is_json, records


@hookimpl
def hornbeam_rule_formats() -> list[RuleFormat]:
    return [RuleFormat("jsonl", _read, detect=_detect, description="Hornbeam's own JSON Lines")]


def _detect(sample: Sequence[str]) -> float:
    has_keys = all(any(f'"{key}"' in line for line in sample) for key in ("head", "body", "relation"))
    # Surer than the other readers, which see the text of each rule in its key `rule`.
    return 0.97 if has_keys and is_json(sample) else 0


def _read(file: RuleFile) -> Iterator[Rule]:
    for line, record in records(file):
        try:
            yield Rule(
                _atom(field(record, "head", dict)),
                list(map(_condition, field(record, "body", list))),
                predicted=_number(record, "predicted"),
                correct=_number(record, "correct"),
                confidence=_number(record, "confidence"),
                object_identity="object_identity" in record and field(record, "object_identity", bool),
                line=line,
            )
        except MalformedLineError as error:
            raise file.error(line, str(error)) from None


def _number(record: dict[str, Any], key: str) -> float | None:
    return None if record.get(key) is None else float(field(record, key, Number))


def _condition(record: object) -> Atom | Different:
    if not isinstance(record, dict) or "different" not in record:
        return _atom(record)
    if len(terms := field(record, "different", list)) != 2:
        raise MalformedLineError("'different' must hold two terms")
    return Different(*map(_term, terms))


def _atom(record: object) -> Atom:
    return Atom(field(record, "relation", str), *(_term(field(record, key, dict)) for key in ("subject", "object")))


def _term(record: object) -> Term:
    if isinstance(record, dict) and len(record) == 1:
        if "variable" in record:
            return Variable(field(record, "variable", str))
        if "entity" in record:
            return str(field(record, "entity", str))
        if record.get("self") is True:
            return SELF
    raise MalformedLineError('expected a term like {"variable": "X"}, {"entity": "Paris"} or {"self": true}')
