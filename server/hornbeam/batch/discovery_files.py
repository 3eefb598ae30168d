"""Discoveries as rows of a table, and as a folder of Parquet parts."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any

from hornbeam.api.results import row_of
from hornbeam.records import Discovery
from hornbeam.writers.parquet import arrow_table
from hornbeam.writers.tables import DISCOVERIES, LABELS, PROOF

if TYPE_CHECKING:
    from hornbeam.batch.output import Output

_ROWS_PER_PART = 1 << 18


def columns_for(labels: bool, proofs: bool) -> tuple[str, ...]:
    return tuple(
        name for name in DISCOVERIES.columns if (labels or name not in LABELS) and (proofs or name not in PROOF)
    )


def write_parts(
    discoveries: Iterable[Discovery], count: int, columns: tuple[str, ...], output: Output, problems: Any, queries: int
) -> None:
    """In order. The first part accounts for the queries, and is written last, so that it marks the rows as whole."""
    waiting, part_count = iter(discoveries), max(-(-count // _ROWS_PER_PART), 1)

    def next_table() -> Any:
        return arrow_table(columns, list(map(row_of, islice(waiting, _ROWS_PER_PART))))

    first = next_table()
    for number in range(1, part_count):
        output.write(f"{number:06}", next_table(), problems[:0], queries=0)
    output.write(f"{0:06}", first, problems, queries=queries, part_count=part_count)


def resume_parts(output: Output) -> bool:
    """Has an earlier run written all of them?"""
    footer = output.resume(f"{0:06}")
    if footer and all(output.resume(f"{number:06}") for number in range(1, footer["part_count"])):
        return True
    output.totals.clear()
    return False
