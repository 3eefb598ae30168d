import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import CancelledError, ConflictError, InvalidArgumentError, NotFoundError
from hornbeam.batch import above_bar, completing
from hornbeam.batch.api import complete
from hornbeam.cli.main import run
from tests.batch import town
from tests.worlds import Quiet, random_world, seeds

TOWN_ENTITIES = sorted({name for head, _, tail in town.triples() for name in (head, tail)})


def brute_force(model, entities, relations, least, slots=("head", "tail"), **options):
    """Every query with all its candidates. The tail query has the last word."""
    found = {}
    for slot in slots:
        asked = [(name, r, None) if slot == "tail" else (None, r, name) for r in relations for name in entities]
        for answer in model.predict(asked, top_k=10**6, **options):
            head, relation, tail, _ = answer.query
            for each in answer.candidates:
                if each.score >= least:
                    triple = head or each.entity, relation, tail or each.entity
                    found[triple] = slot, each.score, each.probability, answer.truncated
    return sorted((*triple, *rest) for triple, rest in found.items())


def written(folder):
    return sorted(tuple(row.values()) for row in town.rows(folder))


def shrink(patch):
    """Make small graphs take every path: deeper top k, several pieces, several spans, and spans that stop early."""
    for name, value in {"_FIRST_TOP_K": 2, "_GROWTH": 3, "_CELLS": 256}.items():
        patch.setattr(above_bar, name, value)
    for name, value in {"_SPAN_COST": 1, "_FEWEST_QUERIES": 150, "ENOUGH_ROWS": 500}.items():
        patch.setattr(completing, name, value)


@settings(max_examples=40)
@given(seeds, st.sampled_from(["max", "noisy-or", "top-h"]), st.sampled_from([0, 0.25, 0.6, 1]))
def test_random_rules_complete_as_by_brute_force(tmp_path_factory, seed, aggregation, least):
    world, out = random_world(seed), tmp_path_factory.mktemp("out")
    with world.built() as model, pytest.MonkeyPatch.context() as patch:
        shrink(patch)
        patch.setattr(above_bar, "_CELLS", 6)
        patch.setattr(completing, "ENOUGH_ROWS", 8)
        complete(model, out, min_score=least, aggregation=aggregation, threads=1)
        assert written(out) == brute_force(model, world.entities, world.relations, least, aggregation=aggregation)


def test_no_top_k_cuts_the_answers(model, tmp_path):
    result = complete(model, tmp_path, min_score=0, relations=["knows"], direction="tail")
    rows = written(tmp_path)
    assert rows == brute_force(model, TOWN_ENTITIES, ["knows"], 0, slots=["tail"])
    heads = [row[0] for row in rows]
    assert heads.count("p0") > above_bar._FIRST_TOP_K
    assert (result.queries, result.rows) == (len(TOWN_ENTITIES), len(rows))


def test_a_triple_that_passes_in_either_direction_is_listed_once(fitted, tmp_path, monkeypatch):
    shrink(monkeypatch)
    relations = ["speaks", "lives"]
    complete(fitted, tmp_path, relations=relations, aggregation="nrno", min_score=0.1)
    assert written(tmp_path) == brute_force(fitted, TOWN_ENTITIES, relations, 0.1, aggregation="nrno") != []


@pytest.mark.parametrize("aggregation", ["max", "noisy-or"])
def test_truncated_queries_are_recorded(model, tmp_path, monkeypatch, tight, aggregation):
    """At a minimum of 0 every list grows to its end, so the last ask does all the work even under `max`."""
    shrink(monkeypatch)
    options = {"aggregation": aggregation, "work_limit": tight}
    result = complete(model, tmp_path, min_score=0, relations=["helps"], direction="head", monitor=Quiet(), **options)
    assert written(tmp_path) == brute_force(model, TOWN_ENTITIES, ["helps"], 0, slots=["head"], **options)
    answers = model.predict([(None, "helps", name) for name in TOWN_ENTITIES], top_k=10**6, **options)
    cut = [answer.query.tail for answer in answers if answer.truncated]
    assert sorted(row["tail"] for row in town.rows(tmp_path / "_problems")) == cut
    assert 0 < result.truncated == len(cut)


def test_a_completion_resumes(model, tmp_path, monkeypatch):
    shrink(monkeypatch)
    monkeypatch.setattr(completing, "ENOUGH_ROWS", 50)
    options = {"min_score": 0.05, "relations": ["speaks"]}
    whole = complete(model, tmp_path / "whole", **options)
    assert whole.parts > 6
    with pytest.raises(CancelledError):
        complete(model, tmp_path / "out", monitor=town.After(5), threads=1, **options)
    min(tmp_path.glob("out/part-*")).unlink()
    assert 0 < complete(model, tmp_path / "out", **options).resumed_queries < whole.queries
    assert town.files(tmp_path / "out") == town.files(tmp_path / "whole")
    for changed in {"min_score": 0.06}, {"relations": ["helps"]}, {"direction": "tail"}:
        with pytest.raises(ConflictError, match=f"another {next(iter(changed))}"):
            complete(model, tmp_path / "out", **options | changed)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"min_score": 0.5, "min_probability": 0.5}, InvalidArgumentError, "either a minimum score or"),
        ({"min_probability": float("nan")}, InvalidArgumentError, "finite"),
        ({"min_score": 80, "aggregation": "max"}, InvalidArgumentError, "from 0 to 1"),
        ({"min_probability": 80}, InvalidArgumentError, "from 0 to 1"),
        ({"min_probability": 0.5, "aggregation": "max"}, InvalidArgumentError, "only learned has probabilities"),
        ({"min_score": 0.5, "aggregation": None}, InvalidArgumentError, "minimum probability"),
        ({"min_probability": 0.5, "relations": "knows"}, InvalidArgumentError, "a list"),
        ({"min_probability": 0.5, "relations": ["likes"]}, NotFoundError, "likes"),
    ],
)
def test_bad_options_leave_no_folder(fitted, tmp_path, options, error, message):
    with pytest.raises(error, match=message):
        complete(fitted, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_command(model, town_folder, tmp_path, capsys):
    arguments = ["complete", str(town_folder), "--out", str(tmp_path), "--min-score", "0.3"]
    arguments += ["--relation", "speaks", "--relation", "lives"]
    assert run([*arguments, "--json"]) == 0
    expected = brute_force(model, TOWN_ENTITIES, ["speaks", "lives"], 0.3)
    assert json.loads(capsys.readouterr().out)["rows"] == len(expected) > 0
    assert written(tmp_path) == expected
    assert run(arguments) == 0
    assert "answered earlier  900" in capsys.readouterr().out
