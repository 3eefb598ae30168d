"""Fact probabilities through every local door, and the search against scoring every triple."""

import csv
import json
import random
from itertools import product

import numpy as np
import pytest

import hornbeam
from hornbeam.facts import search
from hornbeam.plugin import Atom, Rule
from tests.batch import town
from tests.worlds import Quiet, X, Y

RELATIONS = ["helps", "speaks"]


class Recorder(Quiet):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def warn(self, message):
        self.warnings.append(message)


@pytest.fixture(scope="module")
def every_triple(fitted):
    entities = sorted({name for head, _, tail in town.triples() for name in (head, tail)})
    scores = fitted.score(product(entities, RELATIONS, entities), aggregation="learned")
    return {each.triple: each.fact_probability for each in scores if not each.known}


def as_dict(discoveries):
    return {(each.head, each.relation, each.tail): each.probability for each in discoveries}


@pytest.mark.parametrize(
    "wish", [{"top": 1}, {"top": 300}, {"min_probability": 0.01}, {"top": 9999, "min_probability": 0.05}]
)
def test_the_search_finds_what_scoring_every_triple_does(fitted, every_triple, monkeypatch, wish):
    for name, value in {
        "_FIRST_ROUND": 7,
        "_FIRST_TOP_K": 2,
        "_DEEPER": 3,
        "_UNIT": 50,
        "_PRIORS_AT_ONCE": 100,
    }.items():
        monkeypatch.setattr(search, name, value)
    found = fitted.discover(relations=RELATIONS, **wish)
    passing = sorted((p for p in every_triple.values() if p >= wish.get("min_probability", 0)), reverse=True)
    assert [each.probability for each in found] == pytest.approx(passing[: wish.get("top")])
    assert as_dict(found) == pytest.approx({triple: every_triple[triple] for triple in as_dict(found)})
    assert len(as_dict(found)) == len(found) > 0


def test_it_skips_queries_that_cannot_reach_the_bar(fitted, tmp_path):
    info = fitted.info()
    result = hornbeam.complete(fitted, tmp_path / "best.tsv", min_probability=0.2)
    assert 0 < result.queries < 0.75 * info.entities * 2 * info.relations


def test_predict_and_explain_give_a_fact_the_probability_that_score_does(fitted, every_triple):
    queries = [(f"p{n}", "speaks", None) for n in range(60)] + [(None, "helps", f"p{n}") for n in range(60)]
    likely = []
    for answer in fitted.predict(queries, aggregation="learned", include_known=True):
        head, relation, tail, _ = answer.query
        for each in answer.candidates:
            triple = head or each.entity, relation, tail or each.entity
            if each.known:
                assert each.fact_probability == 1
            else:
                assert each.fact_probability == pytest.approx(every_triple[triple], abs=0.1)
                likely += [(triple, each.fact_probability)] * (each.fact_probability > 0.03)
    assert len(likely) > 5
    for triple, chance in likely:
        assert chance == pytest.approx(every_triple[triple])
    triple, chance = likely[0]
    for direction in "tail", "head":
        assert fitted.explain(*triple, direction=direction, aggregation="learned").fact_probability == pytest.approx(
            chance
        )
    assert fitted.predict(queries[:1], aggregation="max")[0].candidates[0].fact_probability is None


def test_probabilities_are_those_of_the_next_facts(tmp_path):
    """`works` follows `hired`. Each fact is missing with chance 0.3: a third to fit on, and a third still to come."""
    rng, splits = random.Random(0), [[], [], [], []]
    for person in range(6000):
        splits[0].append((f"p{person}", "hired", firm := f"f{person % 300}"))
        splits[0].append((f"p{person}", "visited", f"f{rng.randrange(300)}"))
        rng.choices(splits, [7, 1, 1, 1])[0].append((f"p{person}", "works", firm))
    rules = [
        Rule(Atom("works", X, Y), [Atom(body, X, Y)], confidence=c) for body, c in (("hired", 0.7), ("visited", 0.1))
    ]
    built = hornbeam.build(
        tmp_path / "built", train=splits[0], valid=splits[1], test=splits[2], rules=rules, monitor=Quiet()
    )
    built.fit("learned", monitor=Quiet())
    trained = hornbeam.train(
        tmp_path / "trained", splits[0], valid=splits[1], test=splits[2], rules=rules, monitor=Quiet()
    )
    # Half of the built model's other gaps are test triples. All of the trained one's are to come, and it gives a floor.
    for model, coming, least, most in (built, splits[2], 0.43, 0.57), (trained, splits[3], 0.7, 1):
        found = [each for each in model.discover(min_probability=0.1) if each.held_out != "valid"]
        assert len(set(as_dict(found)) & set(coming)) > 0.95 * len(coming)
        assert least < np.mean([each.probability for each in found]) < most
        [open_] = model.predict([(coming[0][0], "works", None)], aggregation="learned")
        assert open_.missing_answer_probability > 0.3
    assert built.predict([("f1", "works", None)], aggregation="learned")[0].missing_answer_probability < 0.02


def test_every_file_holds_the_same_rows_best_first(fitted, tmp_path):
    expected = fitted.discover(top=40, proofs=True)
    assert {each.held_out for each in expected} >= {"valid", "test"}
    assert any(each.head_label for each in expected)
    for name in "a.tsv", "a.jsonl", "parquet":
        assert hornbeam.complete(fitted, tmp_path / name, top=40, proofs=True).rows == 40
    with open(tmp_path / "a.tsv") as file:
        tsv = list(csv.DictReader(file, delimiter="\t"))
    lines = [json.loads(line) for line in (tmp_path / "a.jsonl").read_text().splitlines()]
    assert list(tsv[0])[:4] == ["head", "relation", "tail", "probability"]
    assert lines == town.rows(tmp_path / "parquet")
    graph = set(town.triples())
    for each, row, line in zip(expected, tsv, lines, strict=True):
        assert (row["head"], float(row["probability"]), row["held_out"]) == (
            each.head,
            each.probability,
            each.held_out or "",
        )
        assert (line["tail"], line["head_label"], line["rule"]) == (each.tail, each.head_label, each.proof.rule.text)
        assert set(map(tuple, line["because"])) <= graph


def test_a_folder_resumes(fitted, tmp_path):
    whole = hornbeam.complete(fitted, tmp_path / "whole", min_probability=0.05)
    with pytest.raises(hornbeam.CancelledError):
        hornbeam.complete(fitted, tmp_path / "out", min_probability=0.05, monitor=town.After(3), threads=1)
    hornbeam.complete(fitted, tmp_path / "out", min_probability=0.05, monitor=(monitor := Recorder()))
    assert "resuming" in monitor.warnings[0]
    assert town.files(tmp_path / "out") == town.files(tmp_path / "whole")
    assert hornbeam.complete(fitted, tmp_path / "out", min_probability=0.05).resumed_queries == whole.queries


def test_without_fact_probabilities_it_warns_and_orders_by_what_there_is(fitted, model):
    old, monitor = town.without_fact_probabilities(fitted), Recorder()
    found, scored = old.discover(top=30, monitor=monitor), model.discover(top=30, monitor=monitor)
    assert ["fit learned again" in monitor.warnings[0], "max score" in monitor.warnings[1]] == [True, True]
    scores = old.score(as_dict(found), aggregation="learned")
    assert [each.probability for each in found] == [max(s.tail_probability, s.head_probability) for s in scores]
    assert {each.fact_probability for each in scores} == {None}
    assert [each.score for each in scored] == sorted((each.score for each in scored), reverse=True)


def test_the_commands(fitted, cli, tmp_path):
    folder, best = fitted._snapshot.folder, fitted.discover(top=3)
    assert [each["probability"] for each in cli("complete", folder, "--top", 3, "--json").json["discoveries"]] == [
        each.probability for each in best
    ]
    table = cli("complete", folder, "--proofs").out
    assert f"{best[0].probability:.4f}" in table
    assert "because" in table
    assert f"among the next {fitted.info().valid_triples} facts" in table

    (given := tmp_path / "given.tsv").write_text("".join("\t".join(triple) + "\n" for triple in as_dict(best)))
    asked = "score", folder, "--triples", given, "--aggregation", "learned"
    assert [row["fact_probability"] for row in cli(*asked, "--json").json["scores"]] == pytest.approx(
        list(as_dict(best).values())
    )
    assert "fact probability" in cli(*asked).out
    given.write_text("=evil\tknows\tp1\np1\tknows\tp2\n")
    outcome = cli(*asked, "--out", tmp_path / "rated.tsv")
    assert (outcome.status, "1 of 2 triples" in outcome.err) == (1, True)
    assert [line.split("\t")[0] for line in (tmp_path / "rated.tsv").read_text().splitlines()] == [
        "head",
        "'=evil",
        "p1",
    ]
    absurd = cli("predict", folder, "--head", "lang1", "--relation", "speaks", "--aggregation", "learned")
    assert "probably has no missing answer" in absurd.out
