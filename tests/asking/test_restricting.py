"""A restriction filters the full ranking, and changes nothing else."""

import random

import numpy as np
import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.options import QueryOptions
from tests.service.harness import QUERIES
from tests.worlds import Quiet, random_world, seeds

T0 = {f"e{number}" for number in range(0, 60, 3)}


def listed(answers, keep=lambda candidate: True, top_k=None):
    return [[one._asdict() for one in answer.candidates if keep(one)][:top_k] for answer in answers]


@settings(max_examples=25)
@given(seeds)
def test_the_top_k_is_the_full_ranking_filtered(seed):
    world, rng = random_world(seed, entities=10), random.Random(seed)
    with world.built() as model:
        for aggregation in "max", "noisy-or", "top-h":
            among, excluded = (rng.sample(world.entities, rng.randint(1, len(world.entities))) for _ in range(2))
            asked = {"aggregation": aggregation, "include_known": rng.random() < 0.5, "rules": 2, "threads": 1}
            full = model.predict(world.queries, top_k=50, **asked)
            for restriction, allowed in (
                ({"among": among}, set(among)),
                ({"excluded": excluded}, set(world.entities) - set(excluded)),
                ({"among": among, "excluded": excluded[:1]}, set(among) - set(excluded[:1])),
            ):
                found = model.predict(world.queries, top_k=2, **asked, **restriction)
                assert listed(found) == listed(full, lambda one, allowed=allowed: one.entity in allowed, 2)
            assert model.predict(world.queries, top_k=50, **asked) == full


def test_learned_keeps_its_scores_and_probabilities(fitted):
    full = fitted.predict(QUERIES, top_k=60, aggregation="learned")
    found = fitted.predict(QUERIES, top_k=5, aggregation="learned", types=["t0"])
    assert listed(found) == listed(full, lambda one: one.entity in T0, 5)
    unlisted = {one.entity for one in full[0].candidates[-2:]}
    assert listed(fitted.predict(QUERIES[:1], aggregation="learned", among=unlisted)) == [listed(full)[0][-2:]]
    for measure in "score", "probability":
        least = getattr(full[0].candidates[2], measure)
        found = fitted.predict(QUERIES, top_k=60, aggregation="learned", **{f"min_{measure}": least})
        assert listed(found) == listed(full, lambda one, name=measure, least=least: getattr(one, name) >= least)


def test_a_new_entity_is_barred_only_by_a_list_of_the_allowed(clinic):
    query = hornbeam.Query("C2", "treats", None, [("D9", "involves", "G1")])
    for restriction, expected in ({"excluded": ["D1"]}, ["D9"]), ({"types": ["Disease"]}, ["D1"]):
        assert [one.entity for one in clinic.predict([query], **restriction)[0].candidates] == expected


def test_an_explanation_ranks_among_the_allowed(clinic):
    assert clinic.explain("C1", "treats", "S1").rank == 2
    assert clinic.explain("C1", "treats", "S1", types=["Symptom"]).rank == 1
    assert [one.triple.tail for one in clinic.explain_query(("C1", "treats"), excluded=["D2"]).candidates] == ["S1"]
    with pytest.raises(hornbeam.InvalidArgumentError, match="restriction allows"):
        clinic.explain("C1", "treats", "S1", types=["Disease"])


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"types": ["Diseas"]}, hornbeam.NotFoundError, "did you mean 'Disease'"),
        ({"among": ["C1", "Aspirin"]}, hornbeam.NotFoundError, "did you mean 'C2'"),
        ({"among": []}, hornbeam.InvalidArgumentError, "would allow no candidate"),
        ({"types": "Disease"}, hornbeam.InvalidArgumentError, "a list of names"),
        ({"min_probability": 0.5}, hornbeam.InvalidArgumentError, "only learned has probabilities"),
        ({"min_score": float("nan")}, hornbeam.InvalidArgumentError, "finite"),
    ],
)
def test_bad_restrictions(clinic, options, error, words):
    with pytest.raises(error, match=words):
        clinic.predict([], **options)


def test_equal_restrictions_make_equal_options():
    assert len({QueryOptions(among=["a", "b"], excluded=[]), QueryOptions(among=iter("bab"))}) == 1


def test_an_evaluation_counts_the_chosen_tasks(fitted, files):
    triples = [tuple(line.split()) for line in files["test"].read_text().splitlines()]
    whole = fitted.evaluate(triples, aggregation="max", ties="ordinal")
    some = fitted.evaluate(triples, aggregation="max", ties="ordinal", relations=["r1", "r2"], direction="head")
    rows = [relation in ("r1", "r2") for _, relation, _ in triples]
    assert (some.tasks, some.directions["tail"].tasks) == (sum(rows), 0)
    assert some.mrr == pytest.approx(np.mean(1 / whole.ranks[rows, 1]))

    typed = fitted.evaluate(triples, aggregation="max", ties="ordinal", types=["t0"], monitor=(heard := Quiet()))
    held_out = {tuple(line.split()) for split in ("valid", "test") for line in files[split].read_text().splitlines()}
    reciprocals = []
    for head, relation, tail in triples:
        for query, target in ((head, relation, None), tail), ((None, relation, tail), head):
            names = [one.entity for one in fitted.predict([query], aggregation="max", top_k=60)[0].candidates]
            rivals = [n for n in names if n == target or tuple(part or n for part in query) not in held_out]
            rivals = [name for name in rivals if name in T0]
            reciprocals += [1 / (rivals.index(target) + 1) if target in rivals else 0] * (target in T0)
    assert (typed.tasks, typed.mrr) == (len(reciprocals), pytest.approx(np.mean(reciprocals)))
    assert f"left out {whole.tasks - typed.tasks} of {whole.tasks} tasks" in heard.warnings[0]


@pytest.mark.parametrize("aggregation", ["max", "learned"])
def test_discoveries_are_restricted_at_the_named_end(fitted, aggregation):
    asked = {"aggregation": aggregation, "relations": ["r1"]}
    everything = fitted.discover(top=3600, **asked)
    for end, keep in {
        None: lambda one: one.tail in T0,
        "head": lambda one: one.head in T0,
        "both": lambda one: {one.head, one.tail} <= T0,
        "either": lambda one: {one.head, one.tail} & T0,
    }.items():
        assert fitted.discover(top=7, types=["t0"], end=end, **asked) == list(filter(keep, everything))[:7]
