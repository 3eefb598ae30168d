"""Taking rules and fits to another graph."""

import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.facts.judging import next_facts_of
from tests.batch import town
from tests.facts.conftest import fitted, town_folder  # noqa: F401
from tests.facts.test_discovering import Recorder
from tests.updates.facts import splits_of
from tests.worlds import Quiet, random_world, seeds


def training_triples(model):
    graph = model._snapshot.graph
    return [(graph.entities[h], graph.relations[r], graph.entities[t]) for h, r, t in graph.triples.tolist()]


def test_every_fit_answers_alike_where_only_the_numbering_differs(fitted, tmp_path):  # noqa: F811
    apart = [("x", "a first relation", "y"), ("y", "m", "x")]
    splits = {"train": training_triples(fitted) + apart, "valid": splits_of(fitted)["valid"]}
    other = hornbeam.build(tmp_path / "other", **splits, from_model=fitted, monitor=Quiet())
    assert (other.info().fits, other.entity_label("p2")) == (fitted.info().fits, "Person 2")
    for aggregation in fitted.info().aggregations:
        old, new = (model.predict_columns(town.queries(), aggregation=aggregation) for model in (fitted, other))
        assert new.scores == pytest.approx(old.scores, abs=1e-3)
        if aggregation == "learned":
            # They are fitted anew, on the graph that they describe.
            assert new.fact_probabilities.sum() == pytest.approx(old.fact_probabilities.sum(), rel=0.2)


def test_a_graph_without_validation_triples_keeps_the_rate_of_next_facts(fitted, tmp_path):  # noqa: F811
    half = hornbeam.build(tmp_path / "half", train=training_triples(fitted)[::2], from_model=fitted, monitor=Quiet())
    assert next_facts_of(half._snapshot) == pytest.approx(next_facts_of(fitted._snapshot) / 2, abs=1)


@given(seeds)
@settings(max_examples=25)
def test_the_rules_that_are_left_answer_as_if_loaded_anew(tmp_path_factory, seed):
    world, folder = random_world(seed), tmp_path_factory.mktemp("carried")
    train = [triple for triple in world.train if world.entities[0] not in triple] or world.train
    with world.built() as source:
        source.set_thresholds(
            hornbeam.RelationThresholds(t.relation, t.direction, [1] * 6) for t in source.thresholds()
        )
        try:
            anew = hornbeam.build(
                folder / "anew", train=train, rules=world.rules, settings=source.info().settings, monitor=Quiet()
            )
        except hornbeam.InputError:
            with pytest.raises(hornbeam.InputError, match="no rule"):
                hornbeam.build(folder / "new", train=train, from_model=source, monitor=Quiet())
            return
        new = hornbeam.build(folder / "new", train=train, from_model=source, monitor=Quiet())
    for carried, plain in ("max", "max"), ("nrno", "noisy-or"):
        answers = zip(
            new.predict(world.queries, aggregation=carried), anew.predict(world.queries, aggregation=plain), strict=True
        )
        assert all(one.candidates == other.candidates for one, other in answers)


def test_it_says_which_rules_it_left(fitted, tmp_path, cli):  # noqa: F811
    renamed = [(f"n{h}", r, f"n{t}") for h, r, t in training_triples(fitted) if r != "helps"]
    monitor = Recorder()
    info = hornbeam.build(tmp_path / "new", train=renamed, from_model=fitted, monitor=monitor).info()
    assert info.rule_types["C"] > 0 == info.rule_types["zero"]
    left = {cause: count for cause, count in info.sources[0].skipped.items() if "lacks" in cause}
    assert (len(left), len(monitor.warnings), sum(left.values())) == (2, 2, fitted.info().rules - info.rules)
    asked = (
        "build",
        tmp_path / "cli",
        "--train",
        town.write_queries(tmp_path / "g.tsv", renamed),
        "--from",
        fitted._snapshot.folder,
    )
    assert cli(*asked, "--json").json["rules"] == info.rules
    assert cli(*asked, "--mine").status == 2
