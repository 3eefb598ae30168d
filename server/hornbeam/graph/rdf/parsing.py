"""N-Triples and Turtle. An IRI's name is its text, without angle brackets."""

from __future__ import annotations

import hashlib
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from hornbeam.errors import InputError
from hornbeam.graph.tables.cells import Block, Row
from hornbeam.graph.triple_builder import Collector
from hornbeam.graph.triples import Triples

_BATCH = 50_000
_EXTENSION = re.compile(r"(?i)\.(nt|ttl)(\.(gz|bz2|xz|zip))?$")
_DIRECTIVE = re.compile(r"(?i)@(prefix|base)\s|prefix\s+\S*:\s*<|base\s+<[^>]*>\s*$")
_SUBJECT = re.compile(r"(<[^<>\s]*>|_:\S+)(\s*$|\s*<[^<>\s]*>|\s+a\s)")
_STATEMENT_END = re.compile(r'[>"\s][.;,]\s*(#[^>"]*)?$')
# The parser gives a node without a label a random one of this form.
_HEX_LABEL = re.compile(rb"_:([0-9a-f]{20,32})")
_LABEL_PREDICATES = (
    "http://www.w3.org/2000/01/rdf-schema#label",
    "http://www.w3.org/2004/02/skos/core#prefLabel",
    "http://schema.org/name",
)


def rdf_format(sample: Sequence[Row], name: str, format: str | None) -> str | None:
    """The format if the file is RDF, by the option, the extension or the first lines."""
    if format is not None:
        return format if format in ("ntriples", "turtle") else None
    lines = [line for row in sample if not (line := row.cells[0].strip()).startswith("#")][:20]
    ends_statements = any(_STATEMENT_END.search(line[-200:]) for line in lines)
    if lines and (_DIRECTIVE.match(lines[0]) or (_SUBJECT.match(lines[0]) and ends_statements)):
        return "turtle"  # which includes N-Triples
    return "turtle" if _EXTENSION.search(name) and ends_statements else None


def read_rdf(blocks: Iterator[Block], format: str, name: str, warn: Callable[[str], None]) -> Triples:
    import pyoxigraph

    stream, collector, skipped = _Stream(blocks), Collector(), 0
    statements = _parse(stream, format, name)
    while batch := list(islice(statements, _BATCH)):
        links = [quad for quad in batch if isinstance(quad.object, pyoxigraph.NamedNode | pyoxigraph.BlankNode)]
        skipped += len(batch) - len(links)
        collector.add(
            [stream.node_name(quad.subject) for quad in links],
            [quad.predicate.value for quad in links],
            [stream.node_name(quad.object) for quad in links],
        )
    if skipped:
        warn(f"{name}: skipped {skipped:,} statement(s) whose object is a literal")
    return collector.triples()


def read_rdf_labels(blocks: Iterator[Block], format: str, name: str) -> dict[str, str]:
    """Each node's first label in English or in no language, or else its first."""
    import pyoxigraph

    stream = _Stream(blocks)
    preferred: dict[str, str] = {}
    others: dict[str, str] = {}
    for quad in _parse(stream, format, name):
        if isinstance(quad.object, pyoxigraph.Literal) and quad.predicate.value in _LABEL_PREDICATES:
            english = (quad.object.language or "en").partition("-")[0].lower() == "en"
            (preferred if english else others).setdefault(stream.node_name(quad.subject), quad.object.value)
    return others | preferred


def _parse(stream: _Stream, format: str, name: str) -> Iterator[Any]:
    import pyoxigraph

    syntax = pyoxigraph.RdfFormat.TURTLE if format == "turtle" else pyoxigraph.RdfFormat.N_TRIPLES
    try:
        # Lenient, because graphs such as YAGO write plain names where IRIs belong.
        yield from pyoxigraph.parse(io.BufferedReader(stream), syntax, lenient=True)
    except SyntaxError as error:
        cause = re.sub(r"^Parser error (at|between) [^:]*: ", "", error.msg)[:200]
        raise InputError(f"is not valid RDF: {cause}", name, error.lineno) from None
    except MemoryError as error:
        raise InputError(f"holds a term that is too long ({error})", name) from None


class _Stream(io.RawIOBase):
    """Blocks as a file. It watches the labels that pass, to tell the file's blank nodes from the parser's."""

    def __init__(self, blocks: Iterator[Block]) -> None:
        self._blocks = blocks
        self._rest = memoryview(b"")
        self._line = 1
        self._written_labels: set[bytes] = set()
        self._anonymous: dict[str, str] = {}
        self._file_tag = ""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            first, block = next(self._blocks, (self._line, b""))
            block = b"\n" * (first - self._line) + block  # blank lines that were passed over still count
            self._line += block.count(b"\n")
            self._written_labels.update(_HEX_LABEL.findall(block))
            self._file_tag = self._file_tag or hashlib.sha256(block).hexdigest()[:8]
            self._rest = memoryview(block)
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size

    def node_name(self, node: Any) -> str:
        """Nodes without a label get names that repeat from run to run, and differ from file to file."""
        text = str(node)
        if text.startswith("<"):
            return str(node.value)
        match = _HEX_LABEL.fullmatch(text.encode())
        if not match or match[1] in self._written_labels:
            return text
        return self._anonymous.setdefault(text, f"_:{self._file_tag}-{len(self._anonymous) + 1}")
