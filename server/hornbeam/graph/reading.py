"""Reading triples and labels from wherever users keep them."""

from __future__ import annotations

import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hornbeam.errors import InputError
from hornbeam.graph import openke
from hornbeam.graph.options import GraphOptions
from hornbeam.graph.rdf.parsing import rdf_format, read_rdf, read_rdf_labels
from hornbeam.graph.tables.cells import Block, Row, sample_lines
from hornbeam.graph.tables.delimited import read_delimited
from hornbeam.graph.tables.frames import read_in_memory
from hornbeam.graph.tables.labels import read_delimited_labels
from hornbeam.graph.triple_builder import joined, with_accents_unified
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.text import Source, read_blocks, read_lines, source_name

__all__ = ["GraphOptions", "read_graph", "read_labels", "read_triples", "source_list"]

_OTHER_FORMATS = {
    "JSON": re.compile(r'\s*(\[\s*)?(\{\s*"[^"]*"\s*:|\[\s*"[^"]*"\s*,|[\[{]\s*$)'),
    "XML or HTML": re.compile(r"(?i)\s*<(\?xml|!doctype|html[ >]|rdf:RDF)"),
    "a Git LFS pointer": re.compile(r"version https://git-lfs"),
    "a rule file": re.compile(r"\S+\t\S+\t\S+\t.+\) <=( |$)"),
}


def source_list(given: Any) -> list[Any]:
    """One source of triples, or a list of them, as a list. A list of tuples is one source, and None is none."""

    def is_source(item: Any) -> bool:
        return isinstance(item, str | os.PathLike | io.BufferedReader | Triples) or hasattr(item, "columns")

    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) and all(map(is_source, given)) else [given]


def read_graph(
    sources: Sequence[Any],
    options: GraphOptions | None = None,
    monitor: Monitor | None = None,
    *,
    max_bytes: int | None = None,
) -> Triples:
    """The triples of all these sources, in order and with any repeats. Each file's format is detected on its own."""
    monitor = monitor or Monitor()
    parts = [read_triples(source, options, monitor, max_bytes=max_bytes) for source in sources]
    return parts[0] if len(parts) == 1 else joined(parts)


def read_triples(
    source: Any,
    options: GraphOptions | None = None,
    monitor: Monitor | None = None,
    *,
    name: str | None = None,
    max_bytes: int | None = None,
) -> Triples:
    """The triples of a file, or of tuples, an array or a data frame, in their order and with any repeats."""
    options, monitor = options or GraphOptions(), monitor or Monitor()
    if isinstance(source, Triples):
        return source
    if not isinstance(source, str | os.PathLike | io.BufferedReader):
        return read_in_memory(source, options, monitor.warn)
    name = name or source_name(source)
    sample, blocks = _open(source, options, name, monitor, max_bytes)

    def warn(message: str) -> None:
        monitor.warn(f"{name}: {message}")

    def read_map(path: Path) -> dict[str, str]:
        lines = read_lines(path, encoding=options.encoding, monitor=monitor, max_bytes=max_bytes)
        return openke.read_name_map(lines, str(path))

    if format := rdf_format(sample, name, options.format):
        triples = read_rdf(blocks, format, name, monitor.warn)
    elif options.columns is None and (count := openke.announced_count(sample, name)) is not None:
        ids = read_delimited(
            sample[1:],
            blocks if sample[1:] else iter(()),
            replace(options, format="space", columns="htr", header=False),
            name,
            monitor.warn,
        )
        if len(ids) != count:
            warn(f"its first line announces {count:,} triples, and it holds {len(ids):,}")
        path = Path(source) if isinstance(source, str | os.PathLike) else None
        triples = openke.with_names(ids, path, read_map, warn)
    else:
        triples = read_delimited(sample, blocks, options, name, monitor.warn)
    if len(triples) == 0:
        monitor.warn(f"{name}: holds no triples")
    triples = with_accents_unified(triples, warn)
    _warn_of_lookalikes(triples.relations, warn)
    return triples


def read_labels(
    source: Source | Mapping[Any, Any],
    options: GraphOptions | None = None,
    monitor: Monitor | None = None,
    *,
    name: str | None = None,
    max_bytes: int | None = None,
) -> dict[str, str]:
    """The label of each id in a file of two columns, in RDF, or in a mapping. Of `options`, the encoding counts."""
    if isinstance(source, Mapping):
        return {str(key): str(label) for key, label in source.items()}
    name, monitor = name or source_name(source), monitor or Monitor()
    options = GraphOptions(encoding=options.encoding if options else None)
    if openke.is_name_map(name):
        lines = read_lines(source, encoding=options.encoding, name=name, monitor=monitor, max_bytes=max_bytes)
        return openke.read_name_map(lines, name)
    sample, blocks = _open(source, options, name, monitor, max_bytes)
    format = rdf_format(sample, name, None)
    labels = (
        read_rdf_labels(blocks, format, name) if format else read_delimited_labels(sample, blocks, name, monitor.warn)
    )
    if not labels:
        raise InputError("holds no labels: each line should have an id, a tab, and its label", name)
    return labels


def _open(
    source: Source, options: GraphOptions, name: str, monitor: Monitor, max_bytes: int | None
) -> tuple[Sequence[Row], Iterator[Block]]:
    blocks = read_blocks(source, encoding=options.encoding, name=name, monitor=monitor, max_bytes=max_bytes)
    sample, blocks = sample_lines(blocks)
    for format, pattern in _OTHER_FORMATS.items():
        if sample and options.format is None and pattern.match(sample[0].cells[0][:1000]):
            raise InputError(f"looks like {format}, not TSV, CSV, N-Triples or Turtle", name, sample[0].line)
    return sample, blocks


def _warn_of_lookalikes(relations: Sequence[str], warn: Callable[[str], None]) -> None:
    """Names are opaque, but two relations that differ this little are usually one, typed twice."""
    seen: dict[str, str] = {}
    for relation in relations:
        other = seen.setdefault(unicodedata.normalize("NFKC", relation).casefold().rstrip("."), relation)
        if other != relation:
            warn(f"{other!r} and {relation!r} look alike, but are read as two relations")
            return
