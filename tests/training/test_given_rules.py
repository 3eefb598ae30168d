"""Rules that were mined from the facts which training then hides."""

import random

import numpy as np
import pytest

import hornbeam
from hornbeam.plugin import Atom, Rule
from tests.batch import town
from tests.worlds import Quiet, X, Y

CHANCE = 0.06  # above any MRR that a ranking reaches on the noise; rules that remember it reach 0.2 or more


@pytest.fixture(scope="module")
def noise():
    draw = random.Random(0).randrange
    return list(dict.fromkeys((f"e{draw(150)}", f"r{draw(4)}", f"e{draw(150)}") for _ in range(1200)))


def mined(facts, path, **options):
    hornbeam.mine(facts, path, hornbeam.MiningOptions(samples=20_000, **options), monitor=Quiet())
    return path


@pytest.fixture(scope="module")
def noise_rules(noise, tmp_path_factory):
    return mined(noise, tmp_path_factory.mktemp("rules") / "rules.txt")


def trained(folder, facts, rules, methods=(), **splits):
    return hornbeam.train(folder, facts, rules=rules, methods=methods, monitor=Quiet(), **splits)


def confidences(model):
    return np.sort(model._snapshot.table.confidence).tolist()


def test_noise_stays_noise_and_the_model_keeps_the_rules_as_given(noise, noise_rules, tmp_path):
    model = trained(tmp_path / "m", noise, noise_rules, ["learned"])
    built = hornbeam.build(tmp_path / "built", train=noise, rules=noise_rules, monitor=Quiet())
    for each in model, hornbeam.refresh(tmp_path / "m", monitor=Quiet()):
        training = each.info().training
        assert max(training.accuracy.mrr, training.max_accuracy.mrr) < CHANCE
        assert not any(relation.verdict == "predicted" for relation in training.relations)
        assert confidences(each) == confidences(built)
        assert 0 < training.set_aside_rules < training.given_rules == built.info().rules


def test_a_higher_least_support_is_read_from_the_file(noise, tmp_path):
    rules = mined(noise, tmp_path / "rules.txt", min_support=4)
    assert trained(tmp_path / "m", noise, rules).info().training.accuracy.mrr < CHANCE


@pytest.mark.parametrize("rescore", [False, True])
def test_a_holdout_is_forgotten_and_stays_so(noise, noise_rules, tmp_path, rescore):
    given = {"train": noise, "rules": noise_rules, "holdout": (0.1, 0.1), "rescore": rescore}
    model = hornbeam.build(tmp_path / "m", monitor=Quiet(), **given)
    assert model.info().sources[0].skipped["rests on held-out triples"] > 0
    for each in model, hornbeam.refresh(tmp_path / "m", monitor=Quiet()):
        assert max(each.evaluate("valid").mrr, each.evaluate("test").mrr) < CHANCE


@pytest.mark.parametrize("counts", [True, False])
def test_given_splits_that_the_rules_have_seen_are_forgotten(noise, noise_rules, tmp_path, counts):
    rules = noise_rules
    if not counts:
        rules = tmp_path / "confidences.txt"
        rules.write_text("".join(line.split("\t", 2)[2] for line in noise_rules.read_text().splitlines(True)))
    model = trained(tmp_path / "m", noise[240:], rules, valid=noise[:120], test=noise[120:240])
    assert model.info().training.accuracy.mrr < CHANCE


def test_given_splits_that_the_rules_have_not_seen_change_nothing(tmp_path):
    facts = random.Random(0).sample(town.triples(), 1500)
    given = {"valid": facts[:150], "test": facts[150:300], "rules": mined(facts[300:], tmp_path / "rules.txt")}
    built = hornbeam.build(tmp_path / "built", train=facts[300:], monitor=Quiet(), **given)
    assert trained(tmp_path / "m", facts[300:], **given).info().training.accuracy.mrr == pytest.approx(
        built.evaluate().mrr
    )


def test_the_command_says_what_became_of_the_rules(noise, noise_rules, cli, tmp_path):
    parts = {"all": noise, "train": noise[240:], "valid": noise[:120], "test": noise[120:240]}
    files = {name: town.write_queries(tmp_path / f"{name}.tsv", facts) for name, facts in parts.items()}
    seen = cli("train", tmp_path / "seen", files["all"], "--rules", noise_rules, "--method", "vs").out
    assert "were set aside" in seen
    assert "it can predict" not in seen
    splits = files["train"], "--valid", files["valid"], "--test", files["test"]
    rules = mined(parts["train"], tmp_path / "rules.txt")
    assert "used as they are" in cli("train", tmp_path / "unseen", *splits, "--rules", rules, "--method", "vs").out


def test_the_figure_is_that_of_rules_mined_without_the_hidden_facts(tmp_path):
    facts = town.triples()
    own = hornbeam.train(tmp_path / "own", facts, mine=town.MINING, methods=[], monitor=Quiet())
    given = trained(tmp_path / "given", facts, mined(facts, tmp_path / "rules.txt"))
    assert given.info().training.accuracy.mrr == pytest.approx(own.info().training.accuracy.mrr, abs=0.02)


def test_a_written_rule_keeps_its_confidence_under_a_holdout(tmp_path):
    rule = Rule(Atom("knows", X, Y), [Atom("knows", Y, X)], confidence=0.7)
    model = hornbeam.build(tmp_path / "m", train=town.triples(), rules=[rule], holdout=(0.1, 0.1), monitor=Quiet())
    assert confidences(model) == [0.7]


def test_facts_that_a_model_learned_from_cannot_be_held_out_of_its_copy(noise, noise_rules, tmp_path):
    source = hornbeam.build(tmp_path / "source", train=noise, rules=noise_rules, monitor=Quiet())
    given = {"from_model": source, "holdout": (0.1, 0.1), "monitor": Quiet()}
    with pytest.raises(hornbeam.PreconditionError, match="remember them"):
        hornbeam.build(tmp_path / "m", train=noise, **given)
    others = [(f"new {head}", relation, f"new {tail}") for head, relation, tail in noise]
    assert hornbeam.build(tmp_path / "m", train=others, **given).info().test_triples > 0
