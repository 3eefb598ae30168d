"""Finding names, and an entity's facts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hornbeam
from hornbeam.api.model import snapshot_of
from hornbeam.graph.names import Names
from hornbeam.graph.triples import Triples
from hornbeam.search.finder import Finder, index_of
from hornbeam.search.words import Typed
from hornbeam.store.parts import search as finders
from tests.asking.conftest import FACTS, LABELS, RULES
from tests.worlds import Quiet


@pytest.mark.parametrize(
    ("text", "name", "match"),
    [
        ("C1", "C1", "exact"),
        ("METFORMIN ", "C1", "exact"),
        ("methadone", "C3", "exact"),
        ("il6", "G1", "exact"),
        ("metf", "C1", "prefix"),
        ("mellitus diab", "D1", "words"),
        ("treatment", "treats", "words"),
        ("metfromin", "C1", "typo"),
        ("asprin", "C2", "typo"),
        ("diabets mel", "D1", "typo"),
        ("netform", "C1", "typo"),
    ],
)
def test_the_best_match(clinic, text, name, match):
    assert [(one.name, one.match) for one in clinic.search(text, limit=1)] == [(name, match)]


def test_a_match_describes_its_entity_and_filters_apply(clinic):
    assert clinic.search("headache") == [
        hornbeam.NameMatch("D2", "entity", "Headache", ["Disease"], 2, "exact"),
        hornbeam.NameMatch("S1", "entity", "Headache", ["Side effect", "Symptom"], 2, "exact"),
    ]
    assert [one.name for one in clinic.search("headache", types=["Symptom"])] == ["S1"]
    assert [(one.name, one.degree) for one in clinic.search("", kind="relation", limit=1)] == [("binds", 4)]
    assert clinic.search("zebra") == clinic.search("?!") == []


TEXTS = st.text("abAé -\n", max_size=9) | st.text("ab", min_size=15, max_size=19)


@given(st.dictionaries(TEXTS, st.none() | TEXTS, max_size=12), TEXTS)
def test_the_index_loses_nothing_that_a_scan_finds(things, text):
    names, labels = Names(things), {name: label for name, label in things.items() if label is not None}
    index = index_of(names, labels)
    typed = Typed(text.strip(), index.alphabet)

    def scanned(typos):
        ranks = (typed.rank([name, *([labels[name]] if name in labels else [])], typos) for name in things)
        return sorted((rank, 0, thing) for thing, rank in enumerate(ranks) if rank is not None)

    has_exact = any(rank < 2 for rank, _, _ in scanned(False))
    assert Finder(names, labels, np.zeros(len(names)), [index]).find(text, 50) == scanned(not has_exact)


def test_the_best_fits_are_found_among_very_many():
    names = Names([f"old parish {number}" for number in range(500)] + ["parishes", "near paris", "Paris"])
    finder = Finder(names, {}, np.zeros(len(names)), [index_of(names, {})])
    assert [names[hit.thing] for hit in finder.find("paris", 4)] == ["Paris", "parishes", "near paris", "old parish 0"]


def test_a_stored_index_serves_a_graph_that_has_grown(tmp_path, monkeypatch):
    monkeypatch.setattr(finders, "STORED_FROM", 1)
    model = hornbeam.build(tmp_path / "model", train=FACTS, rules=RULES, labels=LABELS, monitor=Quiet())
    snapshot = snapshot_of(model)
    graph = snapshot.graph.changed(Triples.of([("hasMetoprolol", "binds", "G1")]), Triples.of([]))
    finder = finders.entity_finder(tmp_path, {**snapshot.parts, "graph": graph.to_arrays()}, graph, snapshot.labels)
    assert finder.indexes[0].words is snapshot.parts["search"]["words"]
    assert {graph.entities[hit.thing] for hit in finder.find("met", 9)} == {"C1", "C3", "hasMetoprolol"}

    assert model.search("metformin")[0].name == "C1"
    rebuilt = hornbeam.build(tmp_path / "model", train=FACTS, rules=RULES, labels={"C2": "Metformin"}, monitor=Quiet())
    assert rebuilt.search("metformin")[0].name == "C2"


def test_a_label_resolves_only_where_one_thing_has_it(clinic):
    assert [clinic.resolve(text) for text in ("C2", "Metformin", "metformin")] == ["C2", "C1", "C1"]
    assert (clinic.resolve("is a treatment for", "relation"), clinic.resolve("gene", "type")) == ("treats", "Gene")
    with pytest.raises(hornbeam.InputError, match=r"'D2' \(Headache, Disease\), 'S1' \(Headache, Side effect"):
        clinic.resolve("Headache")
    with pytest.raises(hornbeam.NotFoundError, match=r"did you mean 'C1' \(Metformin, Compound\)\?"):
        clinic.resolve("Metfromin")
    assert "did you mean 'C1'" in str(clinic.predict([("Metformin", "treats", None)])[0].error)


def test_facts_are_counted_and_paged(clinic):
    for entity in "C1", "G1", "D2":
        facts, info = clinic.facts(entity), clinic.entity(entity)
        assert sorted((f.head, f.relation, f.tail) for f in facts) == [fact for fact in FACTS if entity in fact]
        assert clinic.facts(entity, limit=1) + clinic.facts(entity, offset=1) == facts
        groups = [clinic.facts(entity, one.relation, direction=one.direction) for one in info.relations]
        assert [fact for group in groups for fact in group] == facts
        assert (list(map(len, groups)), info.degree) == ([one.facts for one in info.relations], len(facts))
    assert clinic.facts("C1", "treats") == [
        hornbeam.LabelledTriple("C1", "treats", "D1", "Metformin", "is a treatment for", "type 2 diabetes mellitus")
    ]
    assert clinic.facts("C1", direction="head") == []
