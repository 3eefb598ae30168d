"""Frames and paths work wherever triples, queries, labels and types do, and results become frames."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hornbeam
from hornbeam.readers.reading import read_triples
from tests.readers.samples import named

PEOPLE = ["@ada", "bo", "<b>cy</b>"]
FACTS = [("bo", "likes", "al"), *(("al", "knows", name) for name in PEOPLE)]
FOUND = sorted(("al", "likes", name) for name in PEOPLE)
NODES = {"id": ["al", "bo"], "name": ["Al", None], "types": [["Cook", "Poet"], ["Cook"]]}


def columns(triples):
    return dict(zip(("head", "relation", "tail"), map(list, zip(*triples, strict=True)), strict=True))


@pytest.fixture(params=["pandas", "polars", "arrow", "path"])
def frame(request, tmp_path):
    def stored(data):
        pq.write_table(pa.table(data), path := tmp_path / f"{len(list(tmp_path.iterdir()))}.parquet")
        return path

    return {"pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.table, "path": stored}[request.param]


@pytest.fixture
def rules(tmp_path):
    (path := tmp_path / "rules.txt").write_text("9\t5\t0.5\tlikes(X,Y) <= knows(X,Y)\n")
    return [path]


@pytest.fixture
def model(tmp_path, rules):
    return hornbeam.build(tmp_path / "model", train=FACTS, rules=rules)


def test_building_and_updating(frame, tmp_path, rules):
    splits = {"train": frame(columns(FACTS)), "valid": frame(columns(FOUND[:1])), "test": frame(columns(FOUND[1:]))}
    model = hornbeam.build(tmp_path / "model", **splits, rules=rules, labels=frame(NODES), types=frame(NODES))
    assert (model.label("al"), sorted(model.entity("al").types)) == ("Al", ["Cook", "Poet"])
    assert model.info().test_triples == 2
    nodes = frame({"id": ["di"], "label": ["Di"], "type": ["Vet"]})
    changes = {"add": [("di", "knows", "al")], "remove": FACTS[1:2], "reject": FOUND[:1], "confirm": FOUND[2:]}
    result = model.update(**{name: frame(columns(each)) for name, each in changes.items()}, labels=nodes, types=nodes)
    assert (result.removed, result.rejected, result.confirmed) == (1, 1, 1)
    assert (model.label("di"), list(model.entity("di").types)) == ("Di", ["Vet"])


def test_a_dictionary_holds_columns_or_is_keyed_by_what_is_asked(model):
    queries = [("al", "likes", None), (None, "likes", "bo")]
    assert model.score(columns(FOUND)) == model.score(dict.fromkeys(FOUND, 1)) == model.score(FOUND)
    assert model.predict(columns(queries)) == model.predict(dict.fromkeys(queries)) == model.predict(queries)


def test_asking(frame, model, tmp_path):
    queries, extra = [("al", "likes", None), (None, "likes", "bo")], [("bo", "knows", "@ada")]
    answers = model.predict(queries)
    assert model.predict(frame(columns(queries))) == answers
    assert model.predict(frame({"relation": ["likes"], "head": ["al"]})) == answers[:1]
    assert model.predict_columns(frame(columns(queries))).entities == model.predict_columns(queries).entities
    assert hornbeam.predict_bulk(model, frame(columns(queries)), tmp_path / "answers").rows == 4
    assert model.score(frame(columns(FOUND))) == model.score(FOUND)
    assert model.evaluate(frame(columns(FOUND))).relations == model.evaluate(FOUND).relations

    asked = hornbeam.Query("bo", "likes", facts=frame(columns(extra)))
    [by_column] = model.predict(frame({"head": ["bo"], "relation": ["likes"], "facts": [[list(extra[0])]]}))
    assert (
        [each.entity for each in model.predict([asked])[0].candidates] == ["@ada"] == [by_column.candidates[0].entity]
    )
    assert model.explain("bo", "likes", "@ada", facts=asked.facts).score == by_column.candidates[0].score
    assert model.explain_query(asked) == model.explain_query(asked._replace(facts=extra))


def test_whole_numbers_beside_a_missing_one_stay_names(tmp_path, rules):
    model = hornbeam.build(tmp_path / "model", train=[(1, "knows", 2), (3, "likes", 1)], rules=rules)
    answers = model.predict(pd.DataFrame({"head": [1, None], "relation": "likes", "tail": [None, 2]}))
    assert [answer.candidates[0].entity for answer in answers] == ["2", "1"]


def test_labels_from_an_index(model):
    model.update(labels=pd.Series({"al": "Al"}), types=pd.DataFrame(NODES).set_index("id"))
    assert (model.label("al"), list(model.entity("bo").types)) == ("Al", ["Cook"])


@pytest.mark.parametrize("method", ["to_pandas", "to_polars", "to_arrow", "to_dict"])
def test_results_become_frames_that_read_back(model, method):
    for results in model.discover(proofs=True), model.score(FOUND), model.predict([("al", "likes")], rules=1):
        assert sorted(named(read_triples(getattr(results, method)()))) == FOUND
    for results in model.facts("al"), model.relations(), model.rules(), model.search("al"):
        assert len(pd.DataFrame(results.to_dict())) == len(results) > 0
        getattr(results, method)()


def test_a_failed_query_keeps_its_row_and_an_empty_table_its_columns(model):
    [error] = model.predict([("nobody", "likes")]).to_pandas()["error"]
    assert "nobody" in error
    assert list(model.discover()[:0].to_pandas()["probability"]) == []


def test_a_notebook_shows_names_as_text(model):
    assert "<td>&lt;b&gt;cy&lt;/b&gt;</td>" in model.discover()._repr_html_()


@pytest.mark.parametrize(("name", "separator"), [("out.tsv", "\t"), ("out.csv", ",")])
def test_a_frame_that_was_loaded_from_our_table_reads_back(model, tmp_path, name, separator):
    hornbeam.complete(model, path := tmp_path / name, top=9)
    for loaded in pd.read_csv(path, sep=separator), pl.read_csv(path, separator=separator):
        assert sorted(named(read_triples(loaded))) == FOUND
    exact = [("'@ada", "r", "@ada")]
    assert named(read_triples(pd.DataFrame(columns(exact)))) == exact
