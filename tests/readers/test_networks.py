"""JSON, GraphML, NetworkX and rdflib, against files that those libraries write."""

import io
import json
from contextlib import suppress

import networkx as nx
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

import hornbeam
from hornbeam.errors import InputError
from hornbeam.readers.reading import read_labels, read_triples
from tests.readers.samples import named, pasted, read, stream

FACTS = [("ann", "lives in", "Zürich"), ("bo", "lives in", "Zürich"), ("bo", "knows", "ann"), ("bo", "likes", "ann")]
RECORDS = [{"subject": h, "predicate": r, "object": t, "chunk": 0} for h, r, t in FACTS]
LINKS = [{"source": {"id": h, "type": "A"}, "target": {"id": t, "type": "B"}, "type": r} for h, r, t in FACTS]
RULE = "9\t5\t0.5\tlikes(X,Y) <= knows(X,Y)\n"


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def network(kind=nx.MultiDiGraph):
    graph = kind()
    graph.add_node("ann", name="Ann Lee", entity_type="Person", description="She keeps bees on a roof.")
    graph.add_node("bo", name="Bo Wu", entity_type="Person")
    graph.add_node("Zürich", entity_type="City")
    graph.add_edges_from((h, t, {"relation": r, "weight": 0.5}) for h, r, t in FACTS)
    return graph


def graphml(graph):
    nx.write_graphml(graph, file := io.BytesIO())
    return file.getvalue().decode()


DOCUMENTS = {
    "list": json.dumps(RECORDS),
    "indented": json.dumps(RECORDS, indent=2),
    "lines": lines(RECORDS),
    "fenced": f"```json\n{json.dumps(RECORDS, indent=1)}\n```\n",
    "under a key": json.dumps({"model": "m", "result": {"tags": ["a"], "triples": RECORDS}}),
    "by chunk": lines({"text": "...", "triples": part} for part in ([], RECORDS[:1], RECORDS[1:])),
    "lists of three": json.dumps({"triples": FACTS}),
    "objects as ends": json.dumps([{"nodes": [{"id": "ann", "type": "A"}], "relationships": LINKS}]),
    "named ends": lines({"head": {"name": h}, "relation": {"name": r}, "tail": {"name": t}} for h, r, t in FACTS),
    "node-link": json.dumps(nx.node_link_data(network(), edges="edges")),
    "older node-link": json.dumps(nx.node_link_data(network(), edges="links")),
    "cytoscape": json.dumps(nx.cytoscape_data(network())),
    "graphml": graphml(network()),
}


@pytest.mark.parametrize("shape", DOCUMENTS)
def test_each_shape_gives_the_graph(shape):
    assert sorted(read(DOCUMENTS[shape])[0]) == sorted(FACTS)


@pytest.mark.parametrize("shape", ["node-link", "graphml", "networkx"])
def test_nodes_give_labels_types_and_texts(tmp_path, shape):
    (rules := tmp_path / "rules.txt").write_text(RULE)
    (file := tmp_path / "graph").write_text(DOCUMENTS.get(shape, ""))
    model = hornbeam.build(tmp_path / "model", train=network() if shape == "networkx" else file, rules=[rules])
    assert model.info().train_triples == len(FACTS)
    model.dump(tmp_path / "out.tsv", nodes=tmp_path / "nodes.jsonl")
    nodes = {row.pop("id"): row for row in map(json.loads, (tmp_path / "nodes.jsonl").read_text().splitlines())}
    assert nodes["ann"] == {"label": "Ann Lee", "types": ["Person"], "description": "She keeps bees on a roof."}
    assert nodes["Zürich"]["types"] == ["City"]


def test_an_undirected_edge_stays_as_it_is_written():
    text = """<graphml><key id="k" for="edge" attr.name="relation"><default>near</default></key>
        <graph edgedefault="undirected"><node id="a"/><node id="b"/><edge source="b" target="a"/></graph></graphml>"""
    triples, warnings = read(text)
    assert triples == [("b", "near", "a")]
    assert "--symmetric" in warnings


def test_edges_without_relations_are_one_relation_whatever_their_attributes_are_called():
    graph = nx.path_graph(30)
    nx.set_edge_attributes(graph, {edge: {"source_id": "chunk", "description": f"{edge}"} for edge in graph.edges})
    wanted = [(str(n), "linked_to", str(n + 1)) for n in range(29)]
    assert named(read_triples(graph)) == read(graphml(graph))[0] == wanted


def test_a_multigraphs_keys_are_its_relations():
    graph = nx.MultiDiGraph([(h, t, r, {}) for h, r, t in FACTS])
    for triples in named(read_triples(graph)), read(graphml(graph))[0], read(json.dumps(nx.node_link_data(graph)))[0]:
        assert sorted(triples) == sorted(FACTS)


def test_numbers_are_names_as_they_are_written():
    assert read('{"head": 7, "relation": "weighs", "tail": 1.50}')[0] == [("7", "weighs", "1.50")]


@pytest.mark.parametrize(
    "document",
    [
        {"kept": RECORDS, "dropped": RECORDS[:1]},
        [{"who": h, "does": r, "whom": t, "why": "said so"} for h, r, t in FACTS],
    ],
)
def test_what_is_unclear_is_refused_with_the_option(document):
    with pytest.raises(InputError) as refusal:
        read(text := json.dumps(document))
    assert read(text, **pasted(str(refusal.value))[0])[0] == FACTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n" + lines(RECORDS) + '{"subject": "a",}\n', "line 6: is not valid JSON"),
        (json.dumps([*RECORDS, {"subject": "a", "predicate": "r"}]), "row 5: the tail is None"),
        (json.dumps([*RECORDS, "bo knows ann"]), "'bo knows ann' among its triples"),
        ('{"a": ' * 100_000, "nested too deeply"),
        ("<graphml>\n<graph>\n</graphml>", "line 3: is not valid XML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]>\n<graphml>&a;</graphml>', "declares XML entities"),
        ('[{"r": {"identity": 1, "start": 2, "end": 3, "type": "KNOWS"}}]', "RETURN elementId"),
        ('{"head": "\\ud800", "relation": "r", "tail": "b"}', "not valid Unicode"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
        ("n,r,m\n(:Thing {name: a}),[:KNOWS],(:Thing {name: b})\n", "RETURN elementId"),
    ],
    ids=range(10),
)
def test_faults_name_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


KEYS = st.sampled_from(
    ["source", "target", "relation", "id", "name", "type", "nodes", "links", "multigraph", "data", ""]
)
VALUES = st.recursive(
    st.sampled_from([None, True, 0, 1.5, "", "a", "b"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
)


@settings(max_examples=300)
@given(st.dictionaries(KEYS, VALUES | st.lists(st.dictionaries(KEYS, VALUES), max_size=2), min_size=1))
def test_any_json_is_read_or_refused_clearly(document):
    with suppress(InputError):
        assert all(name and isinstance(name, str) for triple in read(json.dumps(document))[0] for name in triple)
    with suppress(InputError):
        assert all(read_labels(stream(json.dumps(document))))


@pytest.mark.parametrize("kind", [rdflib.Graph, rdflib.Dataset])
def test_an_rdflib_graph_is_read_as_its_file_is(kind):
    text = "<urn:x:a> <urn:x:r> <urn:x:b> .\n"
    (graph := kind()).parse(data=text, format="turtle")
    assert named(read_triples(graph)) == read(text)[0] == [("urn:x:a", "urn:x:r", "urn:x:b")]


ONTOLOGY = """@prefix : <urn:x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:has a owl:ObjectProperty ; rdfs:domain :Plant ; owl:inverseOf :of .
:Oak a owl:Class ; rdfs:subClassOf :Tree, owl:Thing, [ owl:onProperty :has ; owl:someValuesFrom :Acorn ] ,
    [ a owl:Restriction ; owl:onProperty :has ; owl:maxQualifiedCardinality 0 ; owl:onClass :Cone ] ,
    [ a owl:Class ; owl:complementOf :Fir ] .
:Fir owl:equivalentClass [ owl:intersectionOf (:Tree [ owl:onProperty :has ; owl:hasValue :Cone ]) ] .
:Tree rdfs:subClassOf [ owl:unionOf (:Oak :Fir) ] .
[] a owl:Axiom ; owl:annotatedSource :Oak ; :citedIn :Flora .
:old a owl:NamedIndividual, :Oak ; :standsAt _:place . _:place a owl:NamedIndividual ; :in :Kent .
"""


def test_an_ontology_gives_its_facts_and_none_of_its_structure():
    short = {tuple(name.rpartition("#")[2].removeprefix("urn:x:") for name in each) for each in read(ONTOLOGY)[0]}
    assert short == {
        *[
            ("Oak", "subClassOf", "Tree"),
            ("Oak", "has", "Acorn"),
            ("Fir", "subClassOf", "Tree"),
            ("Fir", "has", "Cone"),
        ],
        *[("old", "type", "Oak"), ("old", "standsAt", "_:place"), ("_:place", "in", "Kent")],
    }


@pytest.mark.parametrize(
    "file", ["json-refused/edges.jsonl", "json-refused/triples.json", "graphml-refused/graph.graphml"]
)
def test_published_shapes(shared, file):
    triples = read_triples(shared / "cases" / file)
    assert (len(set(named(triples))), len(triples.entities), len(triples.relations)) == (61, 38, 3)


def test_a_published_ontology_and_neo4js_table(shared):
    triples = named(read_triples(shared / "cases/owl-plumbing/onto.ttl"))
    assert sum(relation.endswith("#hasPart") for _, relation, _ in set(triples)) == 150
    assert not any(name.startswith("_:") or "owl#" in name for triple in triples for name in triple)
    with pytest.raises(InputError, match="AS head, type") as refusal:
        read_triples(shared / "cases/neo4j-browser-table/export.csv")
    titles = [part.rpartition(" AS ")[2] for part in str(refusal.value).partition("RETURN")[2].split(",")]
    assert read(",".join(titles) + "\n4:a:0,KNOWS,4:a:1,Ann,Bo\n") == ([("4:a:0", "KNOWS", "4:a:1")], "")
