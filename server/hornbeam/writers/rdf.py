"""Triples as N-Triples or Turtle. A name that is no IRI gets one, from which reading takes the name again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, unquote

_OWN = "urn:hornbeam:"
_HEADING = "# Hornbeam, from the columns "


def write(syntax: str, file: IO[Any], columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    import pyoxigraph

    @cache
    def iri(name: str) -> Any:
        if not name.startswith(_OWN):
            with suppress(ValueError):
                return pyoxigraph.NamedNode(name)
        return pyoxigraph.NamedNode(_OWN + quote(name, safe="", errors="backslashreplace"))

    @cache
    def node(name: str) -> Any:
        with suppress(ValueError):
            return pyoxigraph.BlankNode(name[2:]) if name.startswith("_:") else iri(name)
        return iri(name)

    file.write(f"{_HEADING}{' '.join(columns)}\n")
    file.flush()
    triples = (pyoxigraph.Triple(node(row["head"]), iri(row["relation"]), node(row["tail"])) for row in rows)
    pyoxigraph.serialize(triples, file.buffer, pyoxigraph.RdfFormat.from_extension(syntax))  # type: ignore[attr-defined]


def titles(path: Path, text: str) -> Sequence[str]:
    return text.partition("\n")[0].removeprefix(_HEADING).split() if text.startswith(_HEADING) else ()


def name_of(iri: str) -> str:
    return unquote(iri.removeprefix(_OWN)) or iri if iri.startswith(_OWN) else iri
