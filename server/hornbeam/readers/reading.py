"""Reading triples, labels and types from wherever users keep them."""

from __future__ import annotations

import io
import os
import unicodedata
from collections.abc import Container, Mapping, Sequence, Set
from dataclasses import replace
from pathlib import Path
from typing import Any

from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.graph.entity_types import RDF_TYPE, TypeSet
from hornbeam.graph.numbers import Stated, stated_numbers
from hornbeam.graph.triple_builder import joined, named_rows, with_accents_unified
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.readers import objects, openke, sources
from hornbeam.readers.context import Context
from hornbeam.readers.literals import Literals, Sorted, sort_literals
from hornbeam.readers.networks.network import from_networkx
from hornbeam.readers.networks.reading import parse_network, read_network
from hornbeam.readers.rdf.owl import without_structure
from hornbeam.readers.rdf.parsing import read_rdf, read_rdf_labels
from hornbeam.readers.rdf.syntaxes import rdf_format
from hornbeam.readers.side_tables import open_side_table
from hornbeam.readers.tables.cells import QUOTED_TABS, detect_dialect
from hornbeam.readers.tables.columns import find_titles
from hornbeam.readers.tables.delimited import read_delimited
from hornbeam.readers.tables.frames import read_batches, read_in_memory
from hornbeam.readers.tables.headers import header_positions
from hornbeam.readers.tables.labels import is_label_header, read_delimited_labels
from hornbeam.readers.tables.numbers import is_number_header, read_delimited_numbers
from hornbeam.readers.tables.types import is_type_header, read_delimited_types
from hornbeam.readers.terms.reading import read_terms, term_format
from hornbeam.records import RDF_FORMATS, ROLES, GraphOptions, column_titles
from hornbeam.text import Source, source_name

__all__ = ["GraphOptions", "read_graph", "read_labels", "read_numbers", "read_triples", "read_types", "source_list"]


def source_list(given: Any) -> list[Any]:
    """One source of triples, or a list of them, as a list. A list of tuples is one source, and None is none."""

    def is_source(item: Any) -> bool:
        if isinstance(item, list):  # of triples, or one triple
            return bool(item) and isinstance(item[0], list | tuple)
        return isinstance(item, str | os.PathLike | io.BufferedReader | Triples) or objects.is_table_or_graph(item)

    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) and all(map(is_source, given)) else [given]


def read_graph(
    sources: Sequence[Any],
    options: GraphOptions | None = None,
    monitor: Monitor | None = None,
    *,
    max_bytes: int | None = None,
    labels: dict[str, str] | None = None,
    literals: Literals | None = None,
) -> Triples:
    """The triples of all these sources, in order and with any repeats. Each file's format is detected on its own."""
    parts = [
        read_triples(source, options, monitor, max_bytes=max_bytes, labels=labels, literals=literals)
        for source in sources
    ]
    return parts[0] if len(parts) == 1 else joined(parts)


def read_triples(
    source: Any,
    options: GraphOptions | None = None,
    monitor: Monitor | None = None,
    *,
    name: str | None = None,
    max_bytes: int | None = None,
    labels: dict[str, str] | None = None,
    literals: Literals | None = None,
) -> Triples:
    """The triples of a file, or of tuples, an array or a data frame, in their order and with any repeats.

    A table that has its entities' names beside their ids adds them to `labels`. A file's values go to `literals`, for
    the caller to sort. Without that, its categories are among the triples, and its other values are passed over.
    """
    if isinstance(source, Triples):
        return source
    context = Context(
        None, options or GraphOptions(), monitor or Monitor(), max_bytes, {} if labels is None else labels
    )
    context = replace(context, name=name or name_of(source), literals=literals or context.literals)
    if not context.name and not objects.is_graph(source):
        return read_in_memory(source, context)
    before, triples = context.literals.count, _read_source(source, context)
    if literals is None and context.literals.count:
        (categories,) = sort_literals([context.literals], Sorted(), context.options, context.monitor)
        if skipped := context.literals.count - len(categories):
            context.note(f"passed over {skipped:,} value(s) that are no categories")
        triples = joined([triples, categories]) if categories else triples
    if len(triples) == 0 and (literals is None or literals.count == before):
        context.warn("holds no triples")
    triples = with_accents_unified(triples, context.warn)
    _warn_of_lookalikes(triples.relations, context)
    return triples


def _read_source(source: Any, context: Context) -> Triples:
    try:
        if hasattr(source, "is_multigraph"):
            return read_network(from_networkx(source), context)
        return _read_file(objects.rdflib_as_file(source), context)
    except InputError as error:
        raise (error if error.file else context.error(error.cause, error.line)) from None


def _read_file(source: Source, context: Context) -> Triples:
    name, options = context.name or "", context.options
    if (binary := sources.binary_format(source, options.format)) == "parquet":
        return read_batches(*sources.open_parquet(source, context), context)
    if binary == "xlsx":
        titles = column_titles(options.columns or "")

        def is_header(cells: Sequence[str]) -> bool:
            return bool(header_positions(cells) or (titles and None not in find_titles(titles, cells)))

        return read_delimited(*sources.open_sheet(source, is_header, context), QUOTED_TABS, context)
    sample, blocks = sources.open_text(source, context)
    told_of_columns = options.columns is not None or options.header is not None
    format = options.format or rdf_format(sample, name, told_of_columns)
    if format in RDF_FORMATS:
        if told_of_columns:
            context.warn("is RDF, to which --columns and --header do not apply")
        return without_structure(read_rdf(blocks, format, context), context)
    if network := parse_network(sample, blocks, context):
        return read_network(network, context)
    if (format := format or term_format(sample, name)) in ("tuples", "prolog"):
        return read_terms(blocks, format, context)
    if format is None:
        sources.refuse_other_formats(sample, context)
        if options.columns is None and openke.has_triples(sample, name):
            return openke.read_openke(
                sample, blocks, Path(source) if isinstance(source, str | os.PathLike) else None, context
            )
    return read_delimited(sample, blocks, detect_dialect(sample, format, len(ROLES)), context)


def read_labels(
    source: Any,
    options: GraphOptions | None = None,
    monitor: Monitor | None = None,
    *,
    name: str | None = None,
    max_bytes: int | None = None,
    descriptions: dict[str, str] | None = None,
    literals: Literals | None = None,
    names: Container[str] = (),
) -> dict[str, str]:
    """The label of each id in a table, in RDF, or in a mapping. Of `options`, the encoding counts.

    A file that also describes its ids adds those texts to `descriptions`, and whatever else it says to `literals`.
    A table is keyed on the column that holds the graph's `names`.
    """
    if isinstance(source := _as_mapping(source), Mapping):
        return {str(key): str(label) for key, label in source.items()}
    options = GraphOptions(encoding=options.encoding if options else None)
    context = Context(name or name_of(source), options, monitor or Monitor(), max_bytes, of_triples=False, names=names)
    context = replace(context, literals=literals or context.literals)
    if not (labels := _read_label_file(source, context)) and not context.descriptions:
        raise context.error("holds no labels: each line should have an id, a tab, and its label")
    if descriptions is not None:
        descriptions.update(context.descriptions)
    return labels


def _read_label_file(source: Any, context: Context) -> dict[str, str]:
    sample, blocks, dialect, rdf = open_side_table(source, is_label_header, context)
    if rdf:
        return read_rdf_labels(blocks, rdf, context)
    if openke.has_names(sample, context.name or ""):
        return openke.read_name_map(blocks, context.name or "")
    return read_delimited_labels(sample, blocks, dialect, context)


def read_numbers(
    source: Any, options: GraphOptions | None = None, monitor: Monitor | None = None, *, max_bytes: int | None = None
) -> Stated:
    """The numbers and dates in a table, in RDF, or in a mapping from an entity to its values by attribute."""
    if isinstance(source, Mapping):
        if not all(isinstance(own, Mapping) for own in source.values()):
            raise InvalidArgumentError("numbers map each entity to its values by attribute: {'ann': {'born': 1950}}")
        return stated_numbers((entity, *pair) for entity, own in source.items() for pair in own.items())
    if not name_of(source) and not objects.is_table_or_graph(source):
        raise InvalidArgumentError(
            "numbers are a file, a frame, a mapping such as {'ann': {'born': 1950}}, or a list of those"
        )
    options = GraphOptions(encoding=options.encoding if options else None)
    context = Context(name_of(source), options, monitor or Monitor(), max_bytes, of_triples=False)
    if not (numbers := _read_number_file(source, context)):
        raise context.error("holds no numbers: each line should have an entity, an attribute and a value")
    return numbers


def _read_number_file(source: Any, context: Context) -> Stated:
    sample, blocks, dialect, rdf = open_side_table(source, is_number_header, context)
    if not rdf:
        return read_delimited_numbers(sample, blocks, dialect, context)
    read_rdf(blocks, rdf, context)
    sort_literals([context.literals], found := Sorted(), context.options, context.monitor)
    return found.numbers


def read_types(
    source: Any,
    options: GraphOptions | None = None,
    monitor: Monitor | None = None,
    *,
    max_bytes: int | None = None,
    names: Container[str] = (),
) -> TypeSet:
    """The types in a table, in RDF, or in a mapping from an entity to one type or a list of them."""
    if isinstance(source := _as_mapping(source), Mapping):
        lists = {key: given if isinstance(given, list | tuple | Set) else [given] for key, given in source.items()}
        pairs = [(str(key), str(type)) for key, types in lists.items() for type in types if type not in (None, "")]
        return TypeSet([entity for entity, _ in pairs], [type for _, type in pairs])
    options = GraphOptions(encoding=options.encoding if options else None)
    context = Context(name_of(source), options, monitor or Monitor(), max_bytes, of_triples=False, names=names)
    if not (found := _read_type_file(source, context)).types:
        raise context.error("holds no types: each line should have an id, a tab, and its type")
    _warn_of_lookalikes([unicodedata.normalize("NFC", type) for type in dict.fromkeys(found.types)], context, "types")
    return found


def _read_type_file(source: Any, context: Context) -> TypeSet:
    sample, blocks, dialect, rdf = open_side_table(source, is_type_header, context)
    if not rdf:
        return read_delimited_types(sample, blocks, dialect, context)
    typing = [triple for triple in named_rows(read_rdf(blocks, rdf, context)) if triple[1] in RDF_TYPE]
    return TypeSet([entity for entity, _, _ in typing], [type for _, _, type in typing], context.name or "")


def name_of(source: Any) -> str | None:
    """None for what is no file."""
    return source_name(source) if isinstance(source, str | os.PathLike | io.BufferedReader) else None


def _as_mapping(source: Any) -> Any:
    """A pandas series maps its index to its values."""
    return source.dropna().to_dict() if hasattr(source, "dropna") and not hasattr(source, "columns") else source


def _warn_of_lookalikes(names: Sequence[str], context: Context, kind: str = "relations") -> None:
    """Names are opaque, but two relations or types that differ this little are usually one, typed twice."""
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            context.warn(f"{other!r} and {name!r} look alike, but are read as two {kind}")
            return
