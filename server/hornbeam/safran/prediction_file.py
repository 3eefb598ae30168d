"""The prediction file of AnyBURL and SAFRAN: a test triple, then its ranked heads, then its ranked tails."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hornbeam.errors import InputError, PreconditionError
from hornbeam.monitor import Monitor
from hornbeam.text import Source, read_lines, source_name

_LABELS = ("Heads:", "Tails:")


class Ranking(NamedTuple):
    entities: Sequence[str]
    scores: Sequence[float]


class Prediction(NamedTuple):
    """`triple` is as it is written. Spaces separate its names, and names may hold spaces too."""

    line: int
    triple: str
    heads: Ranking
    tails: Ranking


def check_names(names: list[str]) -> None:
    joined = "".join(names)
    if any(separator in joined for separator in "\t\r\n"):
        raise PreconditionError("SAFRAN's files cannot hold a name with a tab or a line break")


def format_prediction(triple: Sequence[str], heads: Ranking, tails: Ranking) -> str:
    lines = [" ".join(triple)]
    for label, ranking in zip(_LABELS, (heads, tails), strict=True):
        lines.append(f"{label} " + "".join(f"{entity}\t{score!r}\t" for entity, score in zip(*ranking, strict=True)))
    return "\n".join(lines) + "\n"


def read_predictions(
    source: Source, encoding: str | None = None, monitor: Monitor | None = None
) -> Iterator[Prediction]:
    name = source_name(source)
    lines = read_lines(source, encoding=encoding, monitor=monitor)
    lines = ((line, text.strip(" \t")) for line, text in lines if text.strip())
    for first, triple in lines:
        if triple.startswith(_LABELS):
            raise InputError("expected a test triple before its candidates", name, first)
        rankings = []
        for label in _LABELS:
            line, text = next(lines, (first, ""))
            if not text.startswith(label):
                cause = f"expected a line that starts with {label!r}, as in a prediction file of AnyBURL or SAFRAN"
                raise InputError(cause if text else f"the file ends before this triple's {label!r} line", name, line)
            rankings.append(_ranking(text.removeprefix(label).lstrip(" \t"), name, line))
        yield Prediction(first, triple, *rankings)


def _ranking(text: str, name: str, line: int) -> Ranking:
    cells = text.split("\t") if text else []
    try:
        scores = [float(cell.replace(",", ".")) for cell in cells[1::2]]
    except ValueError:
        scores = [math.nan]
    if len(cells) % 2 or any(map(math.isnan, scores)):
        raise InputError("expected an entity and its score in turn, separated by tabs", name, line)
    return Ranking([cell.strip(" ") for cell in cells[::2]], scores)
