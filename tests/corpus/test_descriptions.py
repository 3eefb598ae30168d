"""Descriptions as input: in node tables, in updates and in searches."""

import pytest

import hornbeam
from hornbeam import MatchKind
from tests.corpus.flora import RULES
from tests.worlds import Quiet

NODES = "id\tname\tdescription\na\tOak\tA tall tree\nb\tTree\t\nc\t\tThe fruit of tall trees\nbeside\tbeside\tis near\n"


@pytest.fixture
def model(tmp_path):
    (nodes := tmp_path / "nodes.tsv").write_text(NODES)
    return hornbeam.build(tmp_path / "model", train=[("a", "beside", "b")], rules=RULES, labels=nodes, monitor=Quiet())


def found(model, text):
    return [(match.name, match.match) for match in model.search(text)]


def test_a_described_name_is_an_entity_unless_it_is_a_relation(model):
    assert model.info().entities == 3
    assert [model.entity(name).description for name in "abc"] == ["A tall tree", None, "The fruit of tall trees"]


def test_search_lists_descriptions_after_names(model):
    assert found(model, "tree") == [("b", MatchKind.EXACT), ("a", MatchKind.DESCRIPTION), ("c", MatchKind.DESCRIPTION)]
    assert found(model, "TALL fruits") == [("c", MatchKind.DESCRIPTION)]


def test_updates_add_change_and_take_away_texts_and_a_refresh_keeps_them(model, tmp_path):
    (table := tmp_path / "more.tsv").write_text("id\tdescription\na\tA hardwood\n")
    assert found(model, "hardwood") == []
    result = model.update(labels=[table, {"d": "Pine"}], descriptions={"d": "A tall softwood", "c": ""})
    assert (result.descriptions, result.labels, result.new_entities, result.warnings) == (3, 1, 1, ())
    folder = tmp_path / "model"
    for each in model, hornbeam.Model.open(folder), hornbeam.refresh(folder, monitor=Quiet()):
        assert (found(each, "tall"), found(each, "hardwood")) == tuple([(name, MatchKind.DESCRIPTION)] for name in "da")
        assert (each.label("a"), each.label("d"), each.info().entities) == ("Oak", "Pine", 3)
        with pytest.raises(hornbeam.NotFoundError):
            each.entity("c")
