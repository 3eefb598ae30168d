"""Telling other libraries' objects apart, without importing those libraries."""

from __future__ import annotations

import io
from typing import Any


def is_graph(source: Any) -> bool:
    """Of NetworkX or of rdflib."""
    return hasattr(source, "is_multigraph") or hasattr(source, "namespace_manager")


def is_table_or_graph(source: Any) -> bool:
    return hasattr(source, "columns") or is_graph(source)


def rdflib_as_file(source: Any) -> Any:
    """Anything else stays as it is."""
    if not hasattr(source, "namespace_manager"):
        return source
    text = source.serialize(format="nquads" if source.context_aware else "nt", encoding="utf-8")
    return io.BufferedReader(io.BytesIO(text))
