"""Words as evidence, on a graph whose triples say little."""

import pickle
import random
import shutil

import numpy as np
import pytest

import hornbeam
from hornbeam import Query
from hornbeam.aggregations.registry import scorer_for
from hornbeam.cli.training_text import print_training
from hornbeam.corpus.index import PROMINENCE, WEIGHT, WHOLE
from hornbeam.evidence.sources.words import comparing
from hornbeam.options import QueryOptions
from tests.corpus.flora import flora, nonsense, trained
from tests.learned.scorers import answered, opened

NEW = "a willow of wet peat"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("flora") / "model", flora())


@pytest.fixture
def changing(model, tmp_path):
    return hornbeam.Model.open(shutil.copytree(opened(model).folder, tmp_path / "model"))


def best(model, *query, **facts):
    return model.predict([Query(*query, **facts)])[0].candidates[0].entity


def test_words_gain_and_train_says_so(model, capsys):
    training = model.info().training
    [words] = training.sources
    assert (words.source, words.used) == ("words", True)
    assert min(words.gain, words.unlinked_gain) > 0.1
    assert training.accuracy.mrr > 0.8
    print_training(training)
    assert f"words: {words.gain:+.3f}, and {words.unlinked_gain:+.3f} for entities" in capsys.readouterr().out


def test_texts_that_mean_nothing_are_not_used(tmp_path, capsys):
    world, draw = flora(), random.Random(1)
    words = [nonsense(draw, "бвгджзклмн", "аиоу") for _ in range(200)]
    noise = {name: " ".join(draw.sample(words, 5)) for name in world.descriptions}
    noisy = trained(tmp_path / "noisy", world._replace(labels={}, descriptions=noise))
    plain = trained(tmp_path / "plain", world._replace(labels={}, descriptions={}))
    assert [each.used for each in noisy.info().training.sources] == [False]
    assert noisy.info().training.accuracy.mrr > plain.info().training.accuracy.mrr - 0.02
    assert (list(plain.info().training.sources), "words" in opened(plain).parts) == ([], False)
    print_training(noisy.info().training)
    assert "does without it" in capsys.readouterr().out


def test_an_entity_with_only_a_text_is_asked_about_and_proposed(changing):
    as_own = changing.predict([Query("new", "genus", facts=[("new", "description", NEW)])])[0]
    changing.update(descriptions={"new": NEW})
    for each in changing, hornbeam.Model.open(opened(changing).folder):
        assert (best(each, "new", "genus"), best(each, "new", "habitat")) == ("g2", "bog")
        assert best(each, None, "genus", "g2") == "new"
        assert each.predict([Query("new", "genus")])[0].candidates == as_own.candidates
    assert best(changing, "new", "genus", facts=[("new", "description", "a tulip of wet peat")]) == "g13"
    assert best(changing, "new", "genus") == "g2"


def test_what_rests_on_words_is_discovered_with_a_probability_and_a_reason(changing):
    own = changing.explain("new", "genus", "g2", facts=[("new", "description", NEW)])
    changing.update(remove=[changing_genus := ("p1", "genus", changing.facts("p1", "genus")[0].tail)])
    changing.update(descriptions={"new": NEW})
    found = {(each.head, each.relation, each.tail): each for each in changing.discover(top=10, proofs=True)}
    discovery = found["new", "genus", "g2"]
    assert discovery.probability == pytest.approx(own.fact_probability)
    assert discovery.probability > 0.5
    assert discovery.reason.sentence.startswith('the description of new mentions "willow"; ')
    assert changing.rank_relations("new", "g2").candidates[0].relation == "genus"
    assert "mentions" in found[changing_genus].reason.sentence
    assert changing.explain("new", "genus", "g3").fact_probability < 0.05


def test_the_reasons_can_be_read(model):
    def sentences(relation, answer):
        facts = [("new", "description", NEW), ("new", "label", "Sallow")]
        explanation = model.explain("new", relation, answer, facts=facts, max_parts=99)
        assert sum(part.contribution for part in explanation.parts) == pytest.approx(explanation.score)
        return {part.name: part for part in explanation.parts}

    mention = sentences("genus", "g2")["mentioned in the description"]
    assert mention.sentence == 'The description of Sallow mentions "willow".'
    assert [witness.sentence for witness in mention.witnesses] == [f"Sallow: {NEW}"]
    poll = sentences("habitat", "bog")["answers that go with its words"].sentence
    bogs = len(model.facts("bog"))
    assert poll.startswith(f'The text of Sallow has "wet", and {bogs} of the {bogs} others with that word')
    votes = sentences("genus", "g2")["answers of entities described alike"]
    assert votes.sentence.endswith(" are described like Sallow, and have this answer.")
    assert all(each.facts[0][1:] == ("genus", "g2") and '"willow"' in each.sentence for each in votes.witnesses)


def test_the_measures_of_a_pair_are_those_of_a_naive_comparison(model):
    snapshot = opened(model)
    scorer = pickle.loads(pickle.dumps(scorer_for(snapshot, QueryOptions())))
    segment, first = snapshot.corpus.stored, scorer.lineup.first_columns[scorer.lineup.names.index("words")]

    def shares(entity, column, *fields):
        rows, found = slice(*segment.offsets[entity : entity + 2]), {}
        for key, share in zip(segment.keys[rows].tolist(), segment.shares[rows, column] / WHOLE, strict=True):
            found[key >> 1] = found.get(key >> 1, 0) + share * (key & 1 in fields)
        return found

    def product(one, other):
        return sum(share * other.get(key, 0) for key, share in one.items())

    seen = []
    for name, direction in ("p1", "tail"), ("p2", "tail"), ("g3", "head"):
        entity = snapshot.entity_id(name)
        _, sheets = answered(scorer, snapshot.engine, entity, snapshot.directed_relation("beside", direction))
        for other, row in zip(sheets.listed[0].tolist(), sheets.values[0, :, first:], strict=True):
            if other != entity and other < len(segment.digests):
                seen.append(row[[comparing.COSINE, comparing.MENTIONED + 1, comparing.MENTIONS + 1]])
                expected = [
                    product(shares(entity, WEIGHT, 0, 1), shares(other, WEIGHT, 0, 1)),
                    product(shares(entity, PROMINENCE, 1), shares(other, PROMINENCE, 0)),
                    product(shares(entity, PROMINENCE, 0), shares(other, PROMINENCE, 1)),
                ]
                np.testing.assert_allclose(seen[-1], expected, atol=1e-5)
    assert np.any(seen, axis=0).all()
