"""Fact probabilities through every local door, and the search against scoring every triple."""

import csv
import json
import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hornbeam
from hornbeam.facts import search
from hornbeam.facts.fact_model import Judge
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
def test_the_exact_search_finds_what_scoring_every_triple_does(fitted, every_triple, wish):
    found = fitted.discover(relations=RELATIONS, exact=True, **wish)
    passing = sorted((p for p in every_triple.values() if p >= wish.get("min_probability", 0)), reverse=True)
    assert [each.probability for each in found] == pytest.approx(passing[: wish.get("top")])
    assert as_dict(found) == pytest.approx({triple: every_triple[triple] for triple in as_dict(found)})
    assert len(as_dict(found)) == len(found) > 0


def test_the_quick_search_finds_nearly_the_same(fitted, monkeypatch):
    exact = as_dict(fitted.discover(top=200, exact=True))
    monkeypatch.setattr(search, "_FEW_TRIPLES", 0)
    monkeypatch.setattr(search, "_FEW_LEADS", 0)
    measured, probabilities = [], Judge.probabilities
    monkeypatch.setattr(
        Judge, "probabilities", lambda self, rows: measured.append(len(rows)) or probabilities(self, rows)
    )
    assert len(as_dict(fitted.discover(top=200)).items() & exact.items()) >= 196
    assert sum(measured) < 0.1 * fitted.info().entities ** 2


@settings(max_examples=15)
@given(st.integers(0, 59), st.sampled_from(RELATIONS), st.booleans())
def test_every_call_gives_a_triple_the_same_probability(fitted, every_triple, person, relation, asks_head):
    name, learned = f"p{person}", {"aggregation": "learned"}
    query = (None, relation, name) if asks_head else (name, relation, None)
    answers = [*fitted.predict([query], include_known=True, **learned), *fitted.suggest_facts(name, **learned)]
    stated = [
        (
            (answer.query.head or each.entity, answer.query.relation, answer.query.tail or each.entity),
            each.fact_probability,
        )
        for answer in answers
        for each in answer.candidates
    ]
    stated += [
        (each.triple, each.fact_probability) for each in fitted.explain_query(query, top_k=2, **learned).candidates
    ]
    stated += as_dict(fitted.discover(top=5, among=[name], end="either")).items()
    stated += [
        (triple, fitted.explain(*triple, direction="head", **learned).fact_probability) for triple, _ in stated[-2:]
    ]
    assert len(stated) > 5
    for triple, chance in stated:
        assert triple[1] not in RELATIONS or chance == every_triple.get(triple, 1)
    assert {each.fact_probability for each in fitted.predict([query], aggregation="max")[0].candidates} <= {None}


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


def test_a_folder_is_whole_after_an_interruption(fitted, tmp_path):
    whole = hornbeam.complete(fitted, tmp_path / "whole", min_probability=0.05)
    with pytest.raises(hornbeam.CancelledError):
        hornbeam.complete(fitted, tmp_path / "out", min_probability=0.05, monitor=town.After(3), threads=1)
    hornbeam.complete(fitted, tmp_path / "out", min_probability=0.05)
    assert town.files(tmp_path / "out") == town.files(tmp_path / "whole")
    assert hornbeam.complete(fitted, tmp_path / "out", min_probability=0.05).resumed_queries == whole.queries


def test_without_probabilities_it_warns_and_orders_by_score(model):
    scored = model.discover(top=30, proofs=True, monitor=(monitor := Recorder()))
    assert "max score" in monitor.warnings[0]
    best = [max(each.tail_score, each.head_score) for each in model.score(as_dict(scored))]
    assert [each.score for each in scored] == best == sorted(best, reverse=True)
    assert all(each.reason.facts == each.proof.groundings[0].facts for each in scored)


def test_the_commands(fitted, cli, tmp_path):
    folder, best = fitted._snapshot.folder, fitted.discover(top=3)
    assert [each["probability"] for each in cli("complete", folder, "--top", 3, "--json").json["discoveries"]] == [
        each.probability for each in best
    ]
    table = cli("complete", folder, "--proofs").out
    assert f"{fitted.discover(top=1, kind='new')[0].probability:.4f}" in table
    assert "because" in table
    assert f"among the next {fitted.info().valid_triples} facts" in table

    (rated := tmp_path / "given.tsv").write_text("".join("\t".join(triple) + "\n" for triple in as_dict(best)))
    asked = "score", folder, "--triples", rated, "--aggregation", "learned"
    assert [row["fact_probability"] for row in cli(*asked, "--json").json["scores"]] == pytest.approx(
        list(as_dict(best).values())
    )
    assert "probability" in cli(*asked).out
    rated.write_text("=evil\tknows\tp1\np1\tknows\tp2\n")
    outcome = cli(*asked, "--out", tmp_path / "rated.tsv")
    assert (outcome.status, "1 of 2 triples" in outcome.err) == (1, True)
    assert [line.split("\t")[0] for line in (tmp_path / "rated.tsv").read_text().splitlines()] == [
        "head",
        "'=evil",
        "p1",
    ]
    absurd = cli("predict", folder, "--head", "lang1", "--relation", "speaks", "--aggregation", "learned")
    assert "probably has no missing answer" in absurd.out
