"""`include_known` lists every known answer, whether or not a rule proposes it."""

import pyarrow.parquet
import pytest

import hornbeam
from tests.worlds import Quiet


@pytest.fixture(scope="module")
def model(tmp_path_factory, files):
    """With every aggregation, and a relation without rules."""
    lines = [tuple(line.split("\t")) for line in files["train"].read_text().splitlines()]
    given = {**files, "train": [*lines, ("e0", "alone", "e1"), ("e0", "alone", "e2")]}
    model = hornbeam.build(tmp_path_factory.mktemp("known") / "known", **given, monitor=Quiet())
    for method in "vs", "grid", "learned":
        model.fit(method, steps=2, monitor=Quiet())
    return model


@pytest.mark.parametrize("aggregation", list(hornbeam.Aggregation))
def test_every_known_answer_is_listed_and_explained(model, aggregation):
    options = {"aggregation": aggregation, "include_known": True, "top_k": 100}
    queries = [hornbeam.Query(f"e{number}", relation) for number in range(12) for relation in ("r0", "r1", "alone")]
    unproposed = 0
    for answer in model.predict(queries, **options, rules=1):
        head, relation, *_ = answer.query
        known = [one for one in answer.candidates if one.known]
        assert sorted(one.entity for one in known) == sorted(
            f.tail for f in model.facts(head, relation, direction="tail")
        )
        scores = [one.score for one in answer.candidates]
        assert scores == sorted(scores, reverse=True)
        (new,) = model.predict([answer.query], aggregation=aggregation, top_k=100)
        assert [one[:2] for one in answer.candidates if not one.known] == [one[:2] for one in new.candidates]
        for one in (one for one in known if not one.rules):
            unproposed += 1
            why = model.explain(head, relation, one.entity, aggregation=aggregation, include_known=True)
            assert (why.score, why.probability, why.rank) == (
                one.score,
                one.probability,
                answer.candidates.index(one) + 1,
            )
            assert model.score([why.triple], aggregation=aggregation)[0].tail_score == one.score
            assert one.score == (1000 if aggregation == "learned" else 0)
    assert unproposed > 2


def test_they_obey_restrictions_and_come_from_extra_facts_too(model):
    query = hornbeam.Query("e0", "alone", facts=[("e0", "alone", "new")])
    for aggregation in "max", "learned":
        (answer,) = model.predict([query], aggregation=aggregation, include_known=True, excluded=["e1"])
        assert {one.entity for one in answer.candidates if one.known} == {"e2", "new"}


def test_a_relation_that_links_the_two_is_ranked(model):
    for include_known in True, False:
        ranking = model.rank_relations("e0", "e1", include_known=include_known)
        assert ("alone" in [one.relation for one in ranking.candidates]) == include_known


def test_every_door_lists_them(model, cli, serve, tmp_path):
    folder = model._snapshot.folder
    asked = "--head", "e0", "--relation", "alone", "--include-known", "--aggregation", "max", "--json"
    for where in [folder], ["known", "--server", serve(folder).address]:
        assert {one["entity"] for one in cli("predict", *where, *asked).json["candidates"]} == {"e1", "e2"}
    (tmp_path / "queries.tsv").write_text("e0\talone\t?\n")
    hornbeam.predict_bulk(model, tmp_path / "queries.tsv", tmp_path / "out", include_known=True, aggregation="max")
    rows = pyarrow.parquet.read_table(tmp_path / "out").to_pylist()
    assert {(row["tail"], row["known"], row["probability"]) for row in rows} == {("e1", True, None), ("e2", True, None)}
