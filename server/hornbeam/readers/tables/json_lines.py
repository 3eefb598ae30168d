"""The tables that Hornbeam writes as JSON Lines, with whatever keys a reviewer added."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from hornbeam.errors import InputError
from hornbeam.readers.tables.cells import Block, Row
from hornbeam.readers.tables.verdicts import own_columns


def own_titles(sample: Sequence[Row]) -> list[str]:
    """The keys of the first lines, or none if this is no such table."""
    titles = list({key: None for row in sample for key in _record(row.cells[0]) or ()})
    return titles if own_columns(titles) else []


def record_batches(titles: list[str], blocks: Iterator[Block]) -> Iterator[list[list[Any]]]:
    """Lists of columns. An error names no file."""
    known = set(titles)
    for first, block in blocks:
        records = []
        for line, text in enumerate(block.decode().split("\n"), first):
            if not text.strip():
                continue
            if (record := _record(text)) is None:
                raise InputError("is not a JSON object", line=line)
            if new := record.keys() - known:
                raise InputError(f"has the key {min(new)[:40]!r}, which the first lines lack", line=line)
            records.append(record)
        if records:
            yield [[record.get(title) for record in records] for title in titles]


def _record(text: str) -> dict[str, Any] | None:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None
