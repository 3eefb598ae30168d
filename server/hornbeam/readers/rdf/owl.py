"""An ontology as a graph: a restriction becomes one edge, and what only describes the vocabulary is left out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.splits import subset
from hornbeam.graph.triple_builder import joined, named_rows
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context

_RDF, _RDFS = "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "http://www.w3.org/2000/01/rdf-schema#"
_OWL = "http://www.w3.org/2002/07/owl#"
_TYPE, _SUBCLASS, _EQUIVALENT = f"{_RDF}type", f"{_RDFS}subClassOf", f"{_OWL}equivalentClass"
_FILLERS = [_OWL + name for name in ("someValuesFrom", "allValuesFrom", "hasValue")]  # a cardinality may be 0
_FACTS = {_EQUIVALENT, *(_OWL + name for name in ("sameAs", "differentFrom", "disjointWith"))}
_SCHEMA = {_RDFS + name for name in ("domain", "range", "subPropertyOf", "isDefinedBy")}
_INDIVIDUALS = {f"{_OWL}NamedIndividual", f"{_OWL}Thing"}
_LIST = f"{_RDF}first", f"{_RDF}rest"


def without_structure(triples: Triples, context: Context) -> Triples:
    heads, relations, tails = triples.rows.T

    def among(names: list[str], wanted: set[str], ids: Array) -> Array:
        found: Array = np.fromiter(map(wanted.__contains__, names), np.bool_, len(names))[ids]
        return found

    vocabulary = {name for name in triples.entities if name.startswith((_OWL, _RDFS, f"{_RDF}Property"))}
    schema = {name for name in triples.relations if name in _SCHEMA or (name.startswith(_OWL) and name not in _FACTS)}
    if not vocabulary and not schema:
        return triples
    in_schema = among(triples.relations, schema, relations)
    structural = in_schema | among(triples.entities, vocabulary - _INDIVIDUALS, tails)
    left_out = structural | among(triples.entities, vocabulary, tails)
    blank = {name for name in triples.entities if name.startswith("_:")}
    said: dict[str, dict[str, str]] = defaultdict(dict)
    for head, relation, tail in named_rows(subset(triples, triples.rows[among(triples.entities, blank, heads)])):
        said[head][relation] = tail
    # Blank nodes that stand for people or addresses are facts like any other.
    hidden = blank.intersection(triples.entities[id] for id in np.union1d(heads[structural], tails[in_schema]))
    waiting = list(hidden)
    while waiting:
        found = {said[name].get(link, "") for name in waiting for link in _LIST}
        hidden.update(waiting := [name for name in found if name in blank and name not in hidden])
    to_hidden, from_hidden = among(triples.entities, hidden, tails), among(triples.entities, hidden, heads)
    described = named_rows(subset(triples, triples.rows[to_hidden & ~from_hidden]))
    edges = [
        edge
        for head, relation, tail in described
        if relation in (_SUBCLASS, _EQUIVALENT, _TYPE)
        for edge in _edges(head, _TYPE if relation == _TYPE else _SUBCLASS, tail, said)
        if not {edge[1], edge[2]} & vocabulary and edge[1] not in hidden and edge[2] not in hidden
    ]
    kept = triples.rows[~(left_out | to_hidden | from_hidden)]
    # What literals say of a property labels it, if it is a relation, and must not make an entity of it.
    terms = among(triples.entities, {name for name in vocabulary if name.endswith(("Property", "Ontology"))}, tails)
    context.literals.hidden |= hidden | {triples.entities[id] for id in heads[terms]} - {
        *triples.relations,
        *(edge[1] for edge in edges),
    }
    context.literals.unwanted |= {f"{_OWL}deprecated", f"{_OWL}versionInfo"}
    context.note(
        f"left out {len(triples) - len(kept):,} statement(s) of the ontology's own structure"
        + (f", and read its class expressions as {len(edges):,} edge(s)" if edges else "")
    )
    return joined([subset(triples, kept), Triples.of(edges)])


def _edges(
    head: str, is_a: str, expression: str, said: Mapping[str, Mapping[str, str]]
) -> Iterator[tuple[str, str, str]]:
    """Those of a restriction, or of each part of an intersection."""
    waiting, seen = [expression], set()
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        if not name.startswith("_:"):
            yield from [(head, is_a, name)] * (name != f"{_RDF}nil")
        elif relation := said[name].get(f"{_OWL}onProperty"):
            yield from ((head, relation, said[name][filler]) for filler in _FILLERS if filler in said[name])
        else:
            waiting += [said[name][link] for link in (f"{_OWL}intersectionOf", *_LIST) if link in said[name]]
