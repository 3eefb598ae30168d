"""Names as they reach a query, and labels as they reach the answer."""

import html
import re
import shlex
import unicodedata

import pytest

import hornbeam
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from hornbeam_client import Client

ENTITIES = {"0": "Ada", "1": "Leeds", "2": "Britain"}  # entity 3 has no label
RELATIONS = {"0": "home", "1": "within", "3": "citizen"}


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    """A model whose ids number both the entities and the relations from 0."""
    folder = tmp_path_factory.mktemp("numbered")
    (folder / "rules").write_text("10\t8\t0.8\t3(X,Y) <= 0(X,A), 1(A,Y)\n")
    train = [(0, 0, 1), (1, 1, 2), (3, 0, 1), (1, 3, 3)]
    given = {"entity_labels": ENTITIES, "relation_labels": RELATIONS}
    hornbeam.build(folder / "m", train=train, rules=folder / "rules", **given)
    return folder / "m"


def test_the_api_keeps_labels_apart(numbered):
    model = hornbeam.Model.open(numbered)
    assert [model.label(name) for name in "0123"] == ["Ada", "Leeds", "Britain", "citizen"]
    assert (model.entity_label("3"), model.relation_label("2")) == (None, None)
    assert {each.name: each.label for each in model.relations()} == RELATIONS
    explanation = model.explain("3", "3", "2")
    assert (explanation.labels, explanation.relation_labels) == ({"1": "Leeds", "2": "Britain"}, RELATIONS)


def test_the_terminal_and_a_server_keep_labels_apart(cli, numbered):
    predicted = cli("predict", numbered, "--head", 0, "--relation", 3).out
    assert predicted.startswith("Ada (0)  citizen (3)  ?")
    assert "Britain (2)" in predicted
    explained = cli("explain", numbered, 3, 3, 2).out
    assert explained.startswith("3  citizen (3)  Britain (2)")
    assert "because 3  home (0)  Leeds (1);  Leeds (1)  within (1)  Britain (2)" in explained
    with Server(Config(models=[numbered], listen="127.0.0.1:0")) as server, Client(server.address) as client:
        assert cli("explain", "m", 3, 3, 2, "--server", server.address).out == explained
        assert {each.name: each.label for each in client.list_relations("m")} == RELATIONS


def test_the_page_keeps_labels_apart(cli, numbered, tmp_path):
    assert cli("explain", numbered, 0, 3, 2, "--html", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text()
    text = html.unescape(re.sub("<[^>]*>", "", page))
    assert all(fact in text for fact in ("Ada citizen ?", "Ada home Leeds", "Leeds within Britain"))
    assert '["within", "within (1)"]' in page  # what the drawings show


@pytest.mark.parametrize(("stored", "asked"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_queries_match_names_in_either_unicode_form(tmp_path, stored, asked):
    zoe, relation = (unicodedata.normalize(stored, name) for name in ("Zoë", "marié"))
    (tmp_path / "rules").write_text(f"10\t8\t0.8\t{relation}(X,Y) <= {relation}(Y,X)\n", encoding="utf-8")
    model = hornbeam.build(tmp_path / "m", train=[("Al", relation, zoe)], rules=tmp_path / "rules")
    zoe, relation = (unicodedata.normalize(asked, name) for name in (zoe, relation))
    [answer] = model.predict([hornbeam.Query(zoe, relation, None, [("Bo", relation, zoe)])])
    assert sorted(candidate.entity for candidate in answer.candidates) == ["Al", "Bo"]
    assert model.explain(zoe, relation, "Al").score > 0
    assert model.evaluate([(zoe, relation, "Al")]).mrr == 1


def test_held_out_triples_with_unseen_entities_are_counted(cli, tmp_path):
    files = {"train.txt": "a r b\nb r c\n", "valid.txt": "b r a\nc r d\n", "test.txt": "d r e\ne r a\nc r b\n"}
    for name, text in {**files, "rules": "10\t8\t0.8\tr(X,Y) <= r(Y,X)\n"}.items():
        (tmp_path / name).write_text(text)
    assert cli("build", tmp_path / "m", "--data", tmp_path, "--rules", tmp_path / "rules").err.splitlines() == [
        "warning: 1 of 2 validation triples name an entity that no training triple has",
        "warning: 2 of 3 test triples name an entity that no training triple has",
    ]


def test_every_command_that_offers_a_hint_takes_it(cli, numbered, tmp_path):
    (table := tmp_path / "t.csv").write_text("who,relation,where,weight\nnew,0,1,0.5\n")
    query = ["--head", "new", "--relation", 3, "--facts", table]
    for command in (
        ["predict", numbered, *query],
        ["explain", numbered, *query],
        ["score", numbered, "--triples", table],
    ):
        hint = shlex.split(cli(*command).err.partition("as in ")[2])
        assert "read 'who' as the head, 'relation' as the relation, 'where' as the tail" in cli(*command, *hint).err
    assert "Britain" in cli("predict", numbered, *query, *hint).out
    assert "'who' as the head" in cli("rules", numbered.with_name("rules"), "--train", table, *hint).err
    assert cli("predict", numbered, "--head", 0, "--relation", 3, *hint).status == 2
