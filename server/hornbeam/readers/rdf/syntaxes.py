"""Telling which syntax of RDF a file is in, if any."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hornbeam.errors import InputError
from hornbeam.readers.tables.cells import Row

_EXTENSION = re.compile(r"(?i)\.(nt|ttl|n3|nq|trig|rdf|rdfs|owl|jsonld)(\.(gz|bz2|xz|zip))?$")
# Turtle includes N-Triples, and ontologies come in Turtle as well as in XML.
_BY_EXTENSION = {"nq": "nquads", "trig": "trig", "jsonld": "jsonld"}
_DIRECTIVE = re.compile(r"(?i)@(prefix|base|version)\s|prefix\s+\S*:\s*<|base\s+<[^>]*>\s*$|version\s+\"1\.")
_NODE = r"(?:<(?>[^<>\s]*)>|_:(?>[^\s<]+))"
_SUBJECT = re.compile(rf"{_NODE}(\s*$|\s*<[^<>\s]*>|\s+a\s)")
_STATEMENT_END = re.compile(r'([>"\s]|_:\S+|"@[a-zA-Z-]+)[.;,]\s*(#[^>"]*)?$')
_QUAD = re.compile(
    rf"{_NODE}(?>\s*)<(?>[^<>\s]*)>(?>\s*)"
    rf'(?:{_NODE}|"(?>(?:[^"\\]+|\\.)*)"(?:@(?>[\w-]+)|\^\^<(?>[^<>]*)>)?)(?>\s*){_NODE}'
)
_XML = re.compile(r"(?i)<(\?xml|!doctype|!--|([\w.-]+:)?RDF\s*$|[\w.:-]+\s+xmlns)")
_XML_ROOT = re.compile(r"<([\w.-]+:)?([\w.-]+)(?=\s|>|/>|$)")
_JSON_LD_KEY = re.compile(r'"@(context|id|graph)"\s*:')
_SNIFFED = 20_000  # characters of a line


def is_document(name: str) -> bool:
    """Whether its name says that a file is XML or JSON, which may well be all on one line."""
    return re.search(r"(?i)\.(rdfs?|owl|xml|graphml|json|jsonld)(\.(gz|bz2|xz|zip))?$", name) is not None


def rdf_format(sample: Sequence[Row], name: str, told_of_columns: bool = False) -> str | None:
    """The syntax of an RDF file, by its extension and its first lines. Options for tables outweigh an extension."""
    extension = match[1].lower() if (match := _EXTENSION.search(name)) else None
    lines = [line[:_SNIFFED] for row in sample if (line := row.cells[0].strip()) and not line.startswith("#")]
    start = "\n".join(lines)
    if _XML.match(lines[0] if lines else ""):
        root = _XML_ROOT.search(re.sub(r"(?s)<!--.*?(-->|$)", "", start))
        if root and root[0] == "<Ontology":
            raise InputError("is OWL/XML, which is not a syntax of RDF: save it as RDF/XML or Turtle", name)
        return "rdfxml" if extension or (root and root[2] == "RDF") else None
    if start.startswith(("{", "[")) and _JSON_LD_KEY.search(start) and extension != "trig":
        return "jsonld"
    if extension not in ("ttl", "trig") and any(map(_QUAD.match, lines)) and _ends_statements(lines):
        return "nquads"
    if extension and (not told_of_columns or _ends_statements(lines)):
        return _BY_EXTENSION.get(extension, "turtle")
    if lines and (_DIRECTIVE.match(lines[0]) or (_SUBJECT.match(lines[0]) and _ends_statements(lines))):
        return "trig" if any(line.endswith("{") for line in lines) else "turtle"
    return None


def _ends_statements(lines: Sequence[str]) -> bool:
    return any(_STATEMENT_END.search(line[-200:]) for line in lines[:20])
