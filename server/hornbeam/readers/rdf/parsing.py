"""Triples and labels from any syntax of RDF. An IRI's name is its text, without angle brackets."""

from __future__ import annotations

import hashlib
import io
import re
from collections.abc import Iterator
from itertools import compress, islice
from typing import Any

from hornbeam.graph.triple_builder import Collector
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.literals import LABEL_PREDICATES
from hornbeam.readers.rdf.nesting import guarded
from hornbeam.readers.tables.cells import Block
from hornbeam.writers.rdf import name_of

_BATCH = 50_000
_SYNTAXES = {"ntriples": "nt", "turtle": "ttl", "nquads": "nq", "trig": "trig", "rdfxml": "rdf", "jsonld": "jsonld"}
# The parser gives a node without a label a random one of this form.
_HEX_LABEL = re.compile(rb"_:([0-9a-f]{20,32})")
_TABLE_ROW = re.compile(rb"(?>\s*)(?>[^\t\n]+)\t(?>[^\t\n]+)\t(?>[^\t\n]+)(?<!\.)\n")


def read_rdf(blocks: Iterator[Block], format: str, context: Context) -> Triples:
    import pyoxigraph

    stream, collector = _Stream(guarded(blocks, format, context.name or "")), Collector()
    statements = _parse(stream, format, context)
    nested, in_named_graphs = 0, False
    while batch := list(islice(statements, _BATCH)):
        kinds = [type(quad.object) for quad in batch]
        nested += kinds.count(pyoxigraph.Triple)
        links = list(compress(batch, map({pyoxigraph.NamedNode, pyoxigraph.BlankNode}.__contains__, kinds)))
        if format not in ("ntriples", "turtle", "rdfxml") and not in_named_graphs:
            in_named_graphs = any(not isinstance(quad.graph_name, pyoxigraph.DefaultGraph) for quad in links)
        collector.add(
            [stream.node_name(quad.subject) for quad in links],
            [name_of(quad.predicate.value) for quad in links],
            [stream.node_name(quad.object) for quad in links],
        )
        _gather([quad for quad, kind in zip(batch, kinds, strict=True) if kind is pyoxigraph.Literal], stream, context)
    if nested:
        context.warn(f"skipped {nested:,} statement(s) whose object is a triple")
    if in_named_graphs:
        context.note("read the triples of all its named graphs as one graph")
    return collector.triples()


def _gather(quads: list[Any], stream: _Stream, context: Context) -> None:
    for foreign in (False, True):
        own = [quad for quad in quads if _is_english(quad.object) != foreign]
        entities, attributes = [stream.node_name(quad.subject) for quad in own], [quad.predicate.value for quad in own]
        context.literals.add(entities, attributes, [quad.object.value for quad in own], foreign=foreign)


def _is_english(literal: Any) -> bool:
    """Or in no language."""
    return bool((literal.language or "en").partition("-")[0].lower() == "en")


def read_rdf_labels(blocks: Iterator[Block], format: str, context: Context) -> dict[str, str]:
    """Each node's first label in English or in no language, or else its first. Other literals go to the context."""
    import pyoxigraph

    stream = _Stream(guarded(blocks, format, context.name or ""))
    preferred: dict[str, str] = {}
    others: dict[str, str] = {}
    literals = (quad for quad in _parse(stream, format, context) if isinstance(quad.object, pyoxigraph.Literal))
    while batch := list(islice(literals, _BATCH)):
        for quad in batch:
            if quad.predicate.value in LABEL_PREDICATES:
                labels = preferred if _is_english(quad.object) else others
                labels.setdefault(stream.node_name(quad.subject), quad.object.value)
        _gather([quad for quad in batch if quad.predicate.value not in LABEL_PREDICATES], stream, context)
    return others | preferred


def _parse(stream: _Stream, format: str, context: Context) -> Iterator[Any]:
    import pyoxigraph

    syntax = pyoxigraph.RdfFormat.from_extension(_SYNTAXES[format])
    try:
        # Lenient, because graphs such as YAGO write plain names where IRIs belong.
        yield from pyoxigraph.parse(io.BufferedReader(stream), syntax, lenient=True)
    except SyntaxError as error:
        cause = re.sub(r"^Parser error (at|between) [^:]*: ", "", error.msg)[:200]
        tabs = format == "turtle" and context.options.format is None and stream.is_table
        hint = "; if it is a table of tabs, pass --graph-format tsv" if tabs else ""
        raise context.error(f"is not valid RDF: {cause}{hint}", error.lineno) from None
    except MemoryError as error:
        raise context.error(f"holds a term that is too long ({error})") from None


class _Stream(io.RawIOBase):
    """Blocks as a file. It watches the labels that pass, to tell the file's blank nodes from the parser's."""

    def __init__(self, blocks: Iterator[Block]) -> None:
        self._blocks = blocks
        self._rest = memoryview(b"")
        self._line = 1
        self._written_labels: set[bytes] = set()
        self._anonymous: dict[str, str] = {}
        self._file_tag = ""
        self.is_table = False  # the first line has three fields, and no dot after them

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            first, block = next(self._blocks, (self._line, b""))
            block = b"\n" * (first - self._line) + block  # blank lines that were passed over still count
            self._line += block.count(b"\n")
            self._written_labels.update(_HEX_LABEL.findall(block))
            if not self._file_tag:
                self._file_tag = hashlib.sha256(block).hexdigest()[:8]
                self.is_table = _TABLE_ROW.match(block) is not None
            self._rest = memoryview(block)
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size

    def node_name(self, node: Any) -> str:
        """Nodes without a label get names that repeat from run to run, and differ from file to file."""
        text = str(node)
        if text.startswith("<"):
            return name_of(node.value)
        match = _HEX_LABEL.fullmatch(text.encode())
        if not match or match[1] in self._written_labels:
            return text
        return self._anonymous.setdefault(text, f"_:{self._file_tag}-{len(self._anonymous) + 1}")
