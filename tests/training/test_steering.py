"""Steering, what rejections teach, and the comparison that a refresh makes."""

import shutil

import numpy as np
import pytest

import hornbeam
import hornbeam_client
from hornbeam import MiningOptions, Steering

MINE = MiningOptions(samples=3000)
LABELS = {"lives": "lives in", "c0": "Old Town"}
OWN = "0.77::speaks(X,l1) :- 'lives in'(X,'Old Town')"
BY_TOWN = "speaks(X,Y) <= lives(X,A), uses(A,Y)"


def town(people=240):
    """A club gives a language away even better than a town does. The last twelve people's languages are missing."""
    random, facts = np.random.default_rng(0), [(f"c{n}", "uses", f"l{n % 6}") for n in range(12)]
    facts += [(f"k{n}", "teaches", f"l{n}") for n in range(6)]
    for n in range(people):
        language = n % 6 if random.random() < 0.9 or n >= people - 12 else random.integers(6)
        facts += [(f"p{n}", "lives", f"c{n % 12}"), (f"p{n}", "joins", f"k{language}")]
        facts += [(f"p{n}", "speaks", f"l{language}")] * (n < people - 12)
    return facts


MISSING = [(f"p{n}", "speaks", f"l{n % 6}") for n in range(228, 240)]
STEERING = Steering(not_evidence=["joins"], banned_rules=["speaks(X,l0) :- 'lives in'(X,'Old Town')"], own_rules=[OWN])


@pytest.fixture(scope="module")
def steered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steered") / "town"
    hornbeam.train(folder, town(), mine=MINE, labels=LABELS, steering=STEERING)
    return folder


@pytest.fixture
def plain(tmp_path):
    hornbeam.train(tmp_path / "plain", town(), mine=MINE, labels=LABELS, methods=[])
    return tmp_path / "plain"


def rules(model, relation="speaks"):
    return {rule.text: rule for rule in model.rules(relation)}


def triple_of(found):
    return found.head, found.relation, found.tail


def check_steering(model):
    own = rules(model)
    assert model.info().steering == STEERING
    assert own["speaks(X,l1) <= lives(X,c0)"].confidence == 0.77
    assert "speaks(X,l0) <= lives(X,c0)" not in own
    assert "speaks(X,l0) <= lives(X,c6)" in own
    assert not any("joins" in text for text in own)


def test_steering_lasts(steered, tmp_path):
    model = hornbeam.Model.open(shutil.copytree(steered, tmp_path / "town"))
    check_steering(model)
    model.export(tmp_path / "town.zip")
    check_steering(hornbeam.import_model(tmp_path / "copy", tmp_path / "town.zip"))
    check_steering(hornbeam.build(tmp_path / "other", train=town(300), from_model=model))
    model.update(labels={"c0": "New Town"}, confirm=town())
    check_steering(refreshed := hornbeam.refresh(tmp_path / "town"))
    assert refreshed.info().confirmed_triples == len(town())  # those that were held out meanwhile too


def test_no_answer_rests_on_a_relation_that_is_no_evidence_but_its_own(steered, tmp_path):
    model = hornbeam.Model.open(shutil.copytree(steered, tmp_path / "town"))

    def figures(relation):
        suppose = [("p239", "lives", "c0"), *[("p239", "joins", "k0")] * (model.info().drift is not None)]
        queries = [(f"p{n}", relation) for n in range(220, 240)] + [("p239", relation, None, suppose)]
        answers = model.predict(queries, aggregation="learned")
        return [
            [each.missing_answer_probability, {c.entity: (c.score, c.fact_probability) for c in each.candidates}]
            for each in answers
        ]

    def discoveries():
        return {triple_of(each): each.probability for each in model.discover(relations=["speaks"], top=12)}

    before = figures("speaks"), discoveries(), figures("joins")
    assert len(before[1]) == 12
    assert "k4" not in before[2][18][1]  # it is a fact
    model.update([(f"p{n}", "joins", f"k{k}") for n in range(200, 240) for k in range(3)], [("p238", "joins", "k4")])
    assert (figures("speaks"), discoveries()) == before[:2]
    assert "k4" in figures("joins")[18][1]


def test_targets_get_the_rules_and_the_hidden_facts(tmp_path, cli):
    (facts := tmp_path / "facts.tsv").write_text("".join("\t".join(fact) + "\n" for fact in town()))
    assert cli("train", tmp_path / "m", facts, "--samples", 3000, "--target", "Speaks").status == 0
    model = hornbeam.Model.open(tmp_path / "m")
    assert {rule.relation for rule in model.rules()} == {"speaks"}
    assert [each.relation for each in model.info().training.relations if each.measured_triples] == ["speaks"]
    assert {triple_of(each) for each in model.discover(top=12)} == set(MISSING)
    assert "did you mean 'speaks'" in cli("train", tmp_path / "n", facts, "--target", "speeks").err


@pytest.mark.parametrize(
    ("steering", "message"),
    [
        ({"own_rules": [BY_TOWN]}, "needs a confidence"),
        ({"own_rules": [f"1.5::{BY_TOWN}"]}, "at most 1"),
        ({"own_rules": ["0.5::speaks(X,Y) :- lives(X,Y"]}, "cannot read the rule"),
        ({"own_rules": [f"0.5::{BY_TOWN}"], "not_evidence": ["uses"]}, "no evidence"),
        ({"banned_rules": ["speaks(X,Y) <= sings(X,Y)"]}, "sings"),
        ({"targets": ["uses"]}, "too few"),
    ],
)
def test_bad_steering_is_refused(tmp_path, steering, message):
    with pytest.raises(hornbeam.HornbeamError, match=message):
        hornbeam.train(tmp_path / "m", town(), mine=MINE, steering=Steering(**steering))


def test_a_refresh_changes_the_steering(plain, cli, serve):
    banned = rules(hornbeam.Model.open(plain))[BY_TOWN].id
    printed = cli("refresh", plain, "--ban-rule", banned, "--own-rule", OWN)
    assert all(text in printed.out for text in (BY_TOWN, OWN, "Before and after"))
    assert BY_TOWN not in rules(hornbeam.Model.open(plain))
    assert cli("refresh", plain, "--unsteer", BY_TOWN, "--json").json["steering"]["own_rules"] == [OWN]
    assert BY_TOWN in rules(hornbeam.Model.open(plain))
    info = serve(plain).client.refresh("plain", steering=hornbeam_client.Steering(targets=["lives in"]))
    assert info == hornbeam.Model.open(plain).info()
    assert info.steering == Steering(targets=["lives"])


def test_a_rejected_triple_is_flagged_and_never_discovered(steered, tmp_path, cli, serve):
    model, (head, relation, tail) = hornbeam.Model.open(shutil.copytree(steered, tmp_path / "town")), MISSING[1]

    def offered():
        found = [model.discover(relations=[relation], top=2000, aggregation=each) for each in ("learned", "max")]
        suggested = [(one.query.relation, each.entity) for one in model.suggest_facts(head) for each in one.candidates]
        return [*(MISSING[1] in [triple_of(each) for each in some] for some in found), (relation, tail) in suggested]

    assert offered() == [True] * 3
    model.update(reject=[MISSING[1]])
    assert offered() == [False] * 3
    client = serve(tmp_path / "town").client
    for door, name in (model, ()), (client, ["town"]):
        best, second, *_ = door.predict(*name, [(head, relation)])[0].candidates
        asked = [best, door.score(*name, [MISSING[1]])[0], door.explain(*name, head, relation, tail)]
        asked += door.rank_relations(*name, head, tail).candidates
        assert [(each.rejected, each.fact_probability) for each in asked] == [(True, 0)] * 4
        assert not second.rejected
    assert "rejected" in cli("predict", tmp_path / "town", "--head", head, "--relation", relation).out
    assert "rejected" in cli("explain", tmp_path / "town", "--head", head, "--relation", relation, "--tail", tail).out


def test_a_rule_whose_proposals_are_mostly_rejected_loses_weight(plain, tmp_path):
    other = shutil.copytree(plain, tmp_path / "other")
    model = hornbeam.Model.open(plain)
    before = rules(model)
    proposals = [triple_of(each) for each in model.rule_triples(before[BY_TOWN].id).triples]
    model.update(reject=proposals[2:], confirm=proposals[:2])
    hornbeam.Model.open(other).update(reject=proposals[:2], confirm=proposals[2:])
    assert rules(hornbeam.refresh(plain, force=True))[BY_TOWN].confidence < before[BY_TOWN].confidence / 3
    assert rules(hornbeam.refresh(other))[BY_TOWN].confidence >= before[BY_TOWN].confidence


def test_a_clearly_worse_model_does_not_take_over(plain):
    version, poor = hornbeam.Model.open(plain).version, MiningOptions(samples=3000, relations=["lives"])
    with pytest.raises(hornbeam.PreconditionError, match="clearly worse"):
        hornbeam.refresh(plain, mine=poor)
    assert hornbeam.Model.open(plain).version == version
    comparison = hornbeam.refresh(plain, mine=poor, force=True).info().comparison
    assert comparison.before.mrr > comparison.after.mrr + 0.2


@pytest.mark.parametrize("given", [False, True])
def test_the_old_model_gets_no_credit_for_what_it_remembers(tmp_path, given):
    """Rules with constants learn noise by heart."""
    rows = np.random.default_rng(1).integers([150, 3, 150], size=(3000, 3)).tolist()
    noise = [(f"e{head}", f"r{relation}", f"e{tail}") for head, relation, tail in rows]
    how = {"mine": MINE}
    if given:
        hornbeam.mine(noise[:2800], tmp_path / "rules.txt", MINE)
        how = {"rules": tmp_path / "rules.txt"}
    hornbeam.train(tmp_path / "m", noise[:2800], methods=[], **how).update(noise[2800:])
    for _ in range(2):
        comparison = hornbeam.refresh(tmp_path / "m").info().comparison
        assert comparison.triples > 200
        assert comparison.before.mrr < 0.06
