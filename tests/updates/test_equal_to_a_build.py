"""After any history of updates, a model answers as `build --from` does on the changed graph."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

import hornbeam
from hornbeam.arrays import frozen
from hornbeam.engine.index import build_index
from hornbeam.engine.pruning import pruned
from hornbeam.store import amendments
from tests.batch import town
from tests.updates.facts import RELEASED, facts_of, splits_of
from tests.worlds import Quiet, random_world, seeds


def random_batch(rng, triples, names, relations):
    """Often all the triples of an entity or of a relation go."""
    add = [(rng.choice(names), rng.choice(relations), rng.choice(names)) for _ in range(rng.randrange(6))]
    doomed = rng.choice([*names, *relations])
    remove = [triple for triple in sorted(triples) if doomed in triple or rng.random() < 0.1]
    return add, remove + add[:1]


def listed(model, queries, aggregation):
    """Rules by their text, since their ids differ."""
    return [
        (type(answer.error), [(*each[:5], [rule.text for rule in each.rules]) for each in answer.candidates])
        for answer in model.predict(queries, aggregation=aggregation, rules=3, top_k=20)
    ]


def reasons(model, query):
    explained = model.explain_query(query, aggregation="noisy-or", max_parts=99, max_groundings=999)
    proofs = [
        (each.triple, fired.rule.text, sorted(tuple(grounding.facts) for grounding in fired.groundings))
        for each in explained.candidates
        for part in each.parts
        for fired in part.rules
    ]
    return proofs, [miss.rule.text for miss in explained.near_misses]


def overview(model):
    info = model.info()
    counts = info.entities, info.relations, info.train_triples, info.valid_triples, info.test_triples, info.rules
    found = sorted(
        (each.head, each.relation, each.tail, each.score) for each in model.discover(min_score=0, aggregation="max")
    )
    return counts, info.rule_types, set(model.relations()), sorted(rule.text for rule in model.rules()), found


@given(seeds)
@settings(max_examples=20)
def test_any_history(tmp_path_factory, seed):
    rng, world, scratch = random.Random(seed), random_world(seed, longest=3), tmp_path_factory.mktemp("history")
    world.valid, world.test = world.valid[:2], world.test[:1]
    names, relations = [*world.entities, "a", "z"], [*world.relations, "new"]
    queries = [query for name in names for r in relations for query in ((name, r, None), (None, r, name))]
    queries += [(names[0], relations[0], None, [(names[0], relations[0], names[1]), ("other", relations[0], names[0])])]
    with world.built() as model, pytest.MonkeyPatch.context() as patch:
        patch.setattr(amendments, "_MOST_LOG_BYTES", rng.choice([0, 700, 10**6]))
        model.fit("vs", threads=1)
        model.set_thresholds([replace(each, thresholds=[0.3] * 6) for each in model.thresholds()], threads=1)
        original, triples, held_out = model.pinned(), set(world.train), splits_of(model)
        for _ in range(3):
            add, remove = random_batch(rng, triples, names, relations)
            before, triples = triples, triples - set(remove) | set(add)
            assume(triples)
            result = model.update(add, remove, monitor=Quiet())
            assert (result.added, result.removed) == (len(triples - before), len(before - triples))
            held_out = {name: sorted(set(split) - (triples - before)) for name, split in held_out.items()}
            assert (facts_of(model), splits_of(model)) == (triples, held_out)
            try:
                fresh = hornbeam.build(
                    scratch / "m", train=sorted(triples), **held_out, from_model=original, monitor=Quiet()
                )
            except hornbeam.InputError:
                assert model.info().rules == 0
                continue
            updated = rng.choice([model, hornbeam.Model.open(model._snapshot.folder)])
            assert (updated.version, overview(updated)) == (result.version, overview(fresh))
            for aggregation in fresh.info().aggregations:
                assert listed(updated, queries, aggregation) == listed(fresh, queries, aggregation)
            asked = [answer.query for answer in fresh.predict(queries) if not answer.error]
            for query in rng.sample(asked, min(len(asked), 4)):
                assert reasons(updated, query) == reasons(fresh, query)


def values_of(answers, field):
    return {(row, each.entity): getattr(each, field) for row, one in enumerate(answers) for each in one.candidates}


def test_probabilities_through_losses_returns_and_new_relations(fitted, tmp_path):
    held_out = splits_of(fitted)
    train = facts_of(fitted).union(*held_out.values())
    original = hornbeam.build(tmp_path / "old", train=sorted(train), from_model=fitted, monitor=Quiet())
    model, rng = town.copy(tmp_path / "old", tmp_path / "model"), random.Random(0)
    lost = [triple for triple in sorted(train) if {"helps", "lang1", "p7"} & set(triple)]
    known = rng.sample(sorted(train), 200)
    new = [(f"p{n}", "visits", f"p{n + 20}") for n in range(60)] + [("newcomer", "knows", f"p{n}") for n in (1, 21)]
    for add, remove in (new, lost + known), (lost, []):
        model.update(add, remove)
        train = train - set(remove) | set(add)
        fresh = hornbeam.build(tmp_path / "fresh", train=sorted(train), from_model=original, monitor=Quiet())
        assert (model.info().drift.dormant_rules > 0) == bool(remove)
        queries = [*town.queries(), ("newcomer", "speaks", None), ("p1", "visits", None)]
        models = model, fresh, hornbeam.Model.open(tmp_path / "model")
        answers, built, reopened = (each.predict(queries, aggregation="learned") for each in models)
        assert [answer.error is None for answer in answers] == [answer.error is None for answer in built]
        for field in "score", "probability":
            assert values_of(answers, field) == pytest.approx(values_of(built, field), rel=1e-4, abs=1e-5)
        # A build fits fact probabilities anew, and an update keeps their fit.
        own, refitted = values_of(answers, "fact_probability"), values_of(built, "fact_probability")
        assert own == values_of(reopened, "fact_probability")
        assert [a.missing_answer_probability for a in answers] == [a.missing_answer_probability for a in reopened]
        assert np.corrcoef(list(own.values()), [refitted[key] for key in own])[0, 1] > 0.7


@given(seeds)
@settings(max_examples=25)
def test_a_pruned_index_is_that_of_the_rules_that_are_left(seed):
    with random_world(seed).built() as model:
        engine = model._snapshot.engine
    is_awake = np.random.default_rng(seed).random(len(engine.program.type)) < seed % 4 / 3
    expected = build_index(engine.program._replace(confidence=frozen(engine.program.confidence * is_awake)))
    for own, other in zip(pruned(engine.index, is_awake), expected, strict=True):
        np.testing.assert_array_equal(own, other, strict=True)


def test_a_fit_of_the_first_release_with_new_relations(tmp_path):
    model, original = town.copy(RELEASED, tmp_path / "garden"), hornbeam.Model.open(RELEASED)
    train = sorted(facts_of(model))
    new = [(head, f"new{number % 9}", tail) for number, (head, _, tail) in enumerate(train[::5])]
    model.update(sorted(new, key=lambda triple: triple[1]), train[::7])
    inputs = {"train": sorted(facts_of(model)), **splits_of(model)}
    fresh = hornbeam.build(tmp_path / "fresh", **inputs, from_model=original, monitor=Quiet())
    queries = [(head, relation, None) for head, relation, _ in train[::3]]
    for aggregation in fresh.info().aggregations:
        own, expected = (each.predict_columns(queries, aggregation=aggregation).scores for each in (model, fresh))
        assert own == pytest.approx(expected, abs=1e-5)
