"""Every part of a learned score has a sentence, and facts that the graph holds."""

import random
import re
from unittest.mock import patch

import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.evidence.sources.links import IDENTITY
from hornbeam.evidence.sources.peers import PEERS
from hornbeam.plugin import Atom, Rule, Variable
from tests.learned.scorers import arbitrary_scorer, opened
from tests.learned.test_released import arbitrary_scoring
from tests.worlds import Quiet, X, Y, random_world, seeds

WITHOUT_FACTS = IDENTITY.name, "evidence that it lacks"


@given(seeds)
@settings(max_examples=max(20, settings().max_examples // 5))
def test_every_shown_triple_is_in_the_graph(seed):
    world, rng = random_world(seed, entities=12, rules=8), random.Random(seed)
    with world.built() as model:
        snapshot = opened(model)
        scorer = arbitrary_scorer(snapshot, seed) if seed % 3 else arbitrary_scoring(snapshot.engine, seed, 0.01)
        for query in rng.sample(world.queries, 2):
            facts = [(rng.choice(world.entities), rng.choice(world.relations), "newcomer")] * rng.randint(0, 1)
            with patch("hornbeam.explain.explainer.scorer_for", return_value=scorer):
                explained = model.explain_query(query._replace(facts=facts), top_k=4, max_parts=99, include_known=True)
            for explanation in explained.candidates:
                for part in explanation.parts:
                    shown = [each.facts for each in part.witnesses]
                    shown += [each.facts for fired in part.rules for each in fired.groundings]
                    assert part.sentence.endswith(".")
                    assert all(set(each) <= {*world.train, *facts} for each in shown)
                    if part.kind == "evidence" and part.name not in WITHOUT_FACTS and seed % 3:
                        assert shown, part


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """Drugs of a family bind the same gene and treat much the same diseases. No rule knows that."""
    rng, train = random.Random(0), [("lone", "resembles", "d0")]
    for drug in range(120):
        train += [(f"d{drug}", "binds", f"g{drug % 12}")]
        train += [(f"d{drug}", "treats", f"s{drug % 12}-{n}") for n in rng.sample(range(4), 3 if drug else 1)]
    rules = [
        Rule(
            Atom("treats", X, Y),
            [Atom("resembles", X, Variable("A")), Atom("treats", Variable("A"), Y)],
            confidence=0.3,
        )
    ]
    folder = tmp_path_factory.mktemp("models") / "clinic"
    hornbeam.build(folder, train=train, rules=rules, labels={"d0": "Metformin"}).fit("learned", monitor=Quiet())
    return folder


def test_a_candidate_that_no_rule_proposes_shows_which_similar_entities_have_it(clinic):
    best = hornbeam.Model.open(clinic).explain_query(hornbeam.Query("d0", "treats"), top_k=1).candidates[0]
    assert (best.aggregation, best.triple.tail[:3], best.rule_count, best.near_misses) == ("learned", "s0-", 0, [])
    [part] = [part for part in best.parts if part.name == PEERS.name]
    assert part.sentence == f"Entities similar to Metformin have {best.triple.tail} as an answer."
    (peer, _, answer), *shared = part.witnesses[0].facts
    assert (int(peer[1:]) % 12, answer) == (0, best.triple.tail)
    assert {("d0", "binds", "g0"), (peer, "binds", "g0")} <= set(shared)


def test_the_terminal_leads_with_the_probability_and_keeps_the_arithmetic_a_step_away(cli, clinic):
    lines = cli("explain", clinic, "d0", "treats", "?", "--top-k", 1).out.splitlines()
    assert lines[1].startswith("Probability 0.")
    assert lines[2].startswith("  Main reason: ")
    assert any(line.startswith("  1. ") for line in lines)
    assert not any("baseline" in line or line.startswith("  4. ") for line in lines)
    assert "baseline" in cli("explain", clinic, "d0", "treats", "?", "--top-k", 1, "--arithmetic").out


def test_under_max_near_copies_of_a_rule_are_counted_and_not_listed(cli, tmp_path):
    train = [("ann", "likes", f"dish{n}") for n in range(10)] + [("ann", "lives", "lyon"), ("bob", "speaks", "french")]
    bodies = [Atom("likes", X, f"dish{n}") for n in range(10)] + [Atom("lives", X, "lyon")]
    rules = [Rule(Atom("speaks", X, "french"), [body], confidence=0.9 - n / 50) for n, body in enumerate(bodies)]
    hornbeam.build(tmp_path / "model", train=train, rules=rules)
    arguments = "explain", tmp_path / "model", "ann", "speaks", "french", "--max-parts", 11
    out = cli(*arguments).out
    assert (out.count("<= likes"), out.count("<= lives")) == (1, 1)
    assert "9 more rules, which only break ties" in out
    assert cli(*arguments, "--arithmetic").out.count("<= likes") == 10


def test_a_near_miss_names_object_identity_where_nothing_else_blocks_the_rule(cli, tmp_path):
    child = Variable("A")
    rule = Rule(
        Atom("spouse", X, Y), [Atom("parent", X, child), Atom("parent", Y, child)], confidence=0.5, object_identity=True
    )
    train = [("ana", "parent", "cyr"), ("bek", "parent", "cyr"), ("ana", "spouse", "bek")]
    model = hornbeam.build(tmp_path / "model", train=train, rules=[rule])
    out = cli("explain", tmp_path / "model", "bek", "spouse", "bek").out
    assert "Only object identity blocks it: X and Y would both be bek. A model built with --object-identity off" in out
    assert model.explain("cyr", "spouse", "cyr").near_misses == []


def test_every_command_shows_the_fact_probability_and_no_other(cli, clinic, tmp_path):
    model = hornbeam.Model.open(clinic)
    best = model.predict([("d0", "treats", None)])[0].candidates[0]
    (tmp_path / "triple.tsv").write_text(f"d0\ttreats\t{best.entity}\n")
    listed = cli("predict", clinic, "--head", "d0", "--relation", "treats").out
    scored = cli("score", clinic, "--triples", tmp_path / "triple.tsv").out
    explained = cli("explain", clinic, "d0", "treats", best.entity).out
    for line in listed.splitlines()[3], scored.splitlines()[2], explained.splitlines()[1]:
        assert re.findall(r"\d\.\d{4}", line) == [f"{best.fact_probability:.4f}"]
    assert "In the order of the ranking's score" in listed
