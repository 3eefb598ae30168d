"""GraphML. NetworkX's reader would lose the way round in which an undirected edge is written."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from hornbeam.readers.context import Context
from hornbeam.readers.networks.network import Network, edge, node
from hornbeam.readers.tables.cells import Block, Row

_START = re.compile(r"(?s)\s*<(?:[?!].*<)?(?:\w+:)?graphml[\s>]")


def is_graphml(sample: Sequence[Row]) -> bool:
    return _START.match("\n".join(row.cells[0][:2000] for row in sample[:50])) is not None


def read_graphml(blocks: Iterator[Block], context: Context) -> Network:
    root = _parse(blocks, context)
    if root.find(".//{*}hyperedge") is not None:
        raise context.error("has hyperedges, and a triple has only two ends: make a node of each")
    titles: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = defaultdict(dict)
    for key in root.iterfind("{*}key"):
        titles[key.get("id")] = title = key.get("attr.name") or key.get("id")
        if (default := key.findtext("{*}default")) is not None:
            defaults[key.get("for", "all")][title] = default.strip()

    def attributes(element: Any, kind: str) -> dict[str, str]:
        found = defaults["all"] | defaults[kind]
        found |= {title: element.get(title) for title in ("label", "labels") if element.get(title)}  # as APOC writes
        for data in element.iterfind("{*}data"):
            if len(data) == 0:
                found[titles.get(data.get("key"), data.get("key", ""))] = (data.text or "").strip()
            elif label := (data.findtext(f".//{{*}}{kind.title()}Label") or "").strip():  # yEd's drawing
                found.setdefault("label", label)
        return found

    links = root.findall(".//{*}edge")
    edges = [edge(each.get("source"), each.get("target"), attributes(each, "edge")) for each in links]
    ids = [each.get("id") or "0" for each in links]
    if len(set(ids)) < len(ids) and not any(map(str.isdecimal, ids)):  # NetworkX writes its edges' keys there
        edges = [{**each, "key": id} for each, id in zip(edges, ids, strict=True)]
    nodes = [node(each.get("id"), attributes(each, "node")) for each in root.iterfind(".//{*}node")]
    by_default = "false" if root.find(".//{*}graph[@edgedefault='undirected']") is not None else "true"
    return Network(edges, nodes, any(each.get("directed", by_default) == "false" for each in links))


def _parse(blocks: Iterator[Block], context: Context) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    parser = ElementTree.DefusedXMLParser(encoding="utf-8")
    skipped = None  # blank lines before the first block
    try:
        for line, block in blocks:
            skipped = line - 1 if skipped is None else skipped
            parser.feed(block)
        return parser.close()
    except ElementTree.ParseError as error:
        raise context.error(
            f"is not valid XML: {str(error).partition(':')[0]}", error.position[0] + (skipped or 0)
        ) from None
    except DefusedXmlException:
        raise context.error("declares XML entities, which are not read: write their texts out") from None
