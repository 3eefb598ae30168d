"""What every source of evidence must do, and what it takes to add one."""

import pickle
import random
from collections import Counter
from unittest.mock import patch

import numpy as np
import pytest

import hornbeam
from hornbeam.aggregations.learned.hidden_triples import rounds_of
from hornbeam.aggregations.learned.stored import arrays_of, scorer_of
from hornbeam.aggregations.learned.units import gather
from hornbeam.errors import PreconditionError
from hornbeam.evidence import registry
from hornbeam.evidence.shortlist import ANSWERED, measure_degrees, new_selection
from hornbeam.evidence.source import Query, Room, Sheet
from hornbeam.evidence.spread import new_spread
from hornbeam.jit import kernel
from hornbeam.monitor import Monitor
from tests.evidence import namesakes
from tests.learned.scorers import few_hidden_triples, opened
from tests.learned.test_stored import RULES, world
from tests.worlds import Quiet

SOURCES = *(source for source in registry.SOURCES if not source.optional), namesakes.SOURCE
QUERIES = [hornbeam.Query(f"e{n}", "p") for n in range(0, 400, 25)] + [hornbeam.Query("e399", "alias")]
QUERIES += [hornbeam.Query(None, "q", f"e{n}") for n in range(8)]

each_source = pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)


def with_namesakes():
    return patch.object(registry, "SOURCES", SOURCES)


def fitted(folder, capital="E"):
    """Only the names tell that `e7` has the alias `E7`."""
    random.Random(0).shuffle(triples := world().train)
    triples += [(f"{capital}{n}", "kind", "alias") for n in range(400)]
    aliases = [(f"e{n}", "alias", f"{capital}{n}") for n in range(400)]
    train, valid = triples[400:] + aliases[:150], triples[:400] + aliases[150:300]
    model = hornbeam.build(folder, train=train, valid=valid, test=aliases[300:], rules=RULES, monitor=Quiet())
    with few_hidden_triples():
        model.fit("learned", monitor=Quiet())
    return model, train


def reopened(model):
    return hornbeam.Model.open(opened(model).folder)


def scorer_in(model):
    return scorer_of(opened(model).parts["learned"])


def sheets_of(model, scorer):
    snapshot = opened(model)
    ends = [(query.head or query.tail, query.relation, "tail" if query.head else "head") for query in QUERIES]
    ids = np.array([(snapshot.entity_id(name), snapshot.directed_relation(*asked)) for name, *asked in ends])
    return ids.tolist(), scorer.inspect(snapshot.engine, snapshot.engine.batch(*ids.T), Monitor())[1]


def columns_of(scorer, source):
    place = scorer.lineup.sources.index(source)
    return slice(*scorer.lineup.first_columns[place : place + 2])


def evidence_in(model, scorer, source):
    """By query and by the candidate's name."""
    sheets, names = sheets_of(model, scorer)[1], opened(model).graph.entities
    return {
        (query, names[int(candidate)]): sheets.values[query, row, columns_of(scorer, source)]
        for query, size in enumerate(sheets.size)
        for row, candidate in enumerate(sheets.listed[query, :size])
    }


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    """One fitted with the extra source; the same on other ids; and one fitted before that source was there."""
    folder = tmp_path_factory.mktemp("models")
    with with_namesakes():
        model, train = fitted(folder / "new")
        hub = [("hub", "other", f"new{n}") for n in range(50)]
        moved = hornbeam.build(folder / "moved", train=[*hub, *train], from_model=model, monitor=Quiet())
    return model, moved, fitted(folder / "old")[0]


@pytest.fixture
def registered():
    with with_namesakes():
        yield


@each_source
def test_its_names_are_its_own(source, models, registered):
    scorer = scorer_in(models[0])
    keys, topics = Counter(scorer.lineup.keys), Counter(topic.name for topic in scorer.lineup.topics)
    assert scorer.lineup.names.count(source.name) == 1
    for measure in source.measures:
        assert (keys[measure.key], topics[measure.topic.name]) == (1, 1), measure.key
        assert "\n" not in measure.key
        assert measure.knees[0] > measure.knees[1] > measure.knees[2] > 0
    arrays = arrays_of(scorer)
    others = {name for each in SOURCES if each is not source for name in each.stored._fields}
    for name, array in scorer.stored[source.name]._asdict().items():
        assert name not in others
        assert np.array_equal(arrays[name], array)


@each_source
def test_its_evidence_is_finite_and_survives_a_worker_and_other_ids(source, models, registered):
    model, moved, _ = models
    evidence = evidence_in(model, scorer := scorer_in(model), source)
    rows = np.array([*evidence.values()])
    assert np.isfinite(rows).all()
    assert 0 <= rows.min() < rows.max()
    for other in (
        evidence_in(model, pickle.loads(pickle.dumps(scorer)), source),
        evidence_in(moved, scorer_in(moved), source),
    ):
        assert other.keys() == evidence.keys()
        np.testing.assert_allclose([other[key] for key in evidence], rows, rtol=1e-4, atol=1e-6)


def alone(source):
    """Its steps, to be called from Python."""
    propose, measure = source.propose, source.measure

    @kernel
    def proposing(query, stored, buffers, listed, size):
        return propose(query, stored, buffers, listed, size)

    @kernel
    def measuring(query, stored, buffers, sheet):
        measure_degrees(query.graph, query.links, query.relation, sheet.listed, sheet.degrees)
        measure(query, stored, buffers, sheet)

    return proposing if propose else lambda *_: 0, measuring


@pytest.mark.parametrize("source", SOURCES[1:], ids=lambda source: source.name)  # the rules are never absent
def test_it_keeps_to_its_places_and_columns_and_needs_no_other_source(source, models, registered):
    engine, scorer, (propose, measure) = opened(models[0]).engine, scorer_in(models[0]), alone(source)
    (queries, sheets), count, relations = sheets_of(models[0], scorer), len(engine.precedence), scorer._frozen.relations
    selection, stored, proposed = new_selection(count), scorer.stored[source.name], 0
    buffers = source.buffers(Room(engine.relation_count, relations, new_spread(count, count)))
    triples = opened(models[0]).graph.triples
    for number, (entity, relation) in enumerate(queries):
        query = Query(engine.graph, engine.links, relations, entity, relation, selection)
        heads, tails = triples[triples[:, 1] == relation >> 1][:, [2, 0] if relation & 1 else [0, 2]].T
        selection.marks[:] = 0
        selection.marks[known := tails[heads == entity]] = ANSWERED
        places = np.zeros(source.places, np.uint32)
        own = places[: propose(query, stored, buffers, places, 0)]
        assert selection.marks[own].tolist() == [*range(1, len(own) + 1)]
        assert not np.isin(own, known).any()
        proposed += len(own)

        listed = sheets.listed[number, : sheets.size[number]].copy()
        selection.marks[own] = 0
        selection.marks[listed] = 1 + np.arange(len(listed))
        values, degrees = (np.zeros((len(listed), width), np.float32) for width in (scorer.lineup.width, 3))
        tokens = np.zeros(sheets.tokens[number].shape, np.uint16), np.zeros_like(sheets.query_tokens[number])
        measure(query, stored, buffers, Sheet(listed, degrees, values, *tokens))
        expected = sheets.values[number, : len(listed), columns_of(scorer, source)]
        np.testing.assert_array_equal(values[:, : len(source.measures)], expected)
        assert not values[:, len(source.measures) :].any()
    assert (proposed > 0) == (source.propose is not None) == (source.places > 0)


@each_source
def test_what_remembers_training_triples_is_silent_when_they_are_hidden(source, models, registered):
    snapshot, scorer = opened(models[0]), scorer_in(models[0])
    seen = gather(snapshot, (rounds_of(snapshot, 0, 0)[0], scorer, 0), Monitor())["values"].any(axis=0)
    remembers = np.array([measure.topic.remembers for measure in source.measures])
    assert not seen[columns_of(scorer, source)][remembers].any()
    assert remembers.all() or seen[columns_of(scorer, source)].any()


@pytest.fixture(scope="module")
def explained(models):
    with with_namesakes():
        answers = [models[0].explain_query(query, aggregation="learned", top_k=3, max_parts=99) for query in QUERIES]
    return [candidate for answer in answers for candidate in answer.candidates]


@each_source
def test_its_parts_have_sentences_and_show_only_facts(source, models, explained):
    names = {measure.topic.name for measure in source.measures if not measure.lent}
    parts = [part for explanation in explained for part in explanation.parts if part.name in names]
    assert parts
    assert all(part.sentence.endswith(".") for part in parts)
    assert {fact for part in parts for witness in part.witnesses for fact in witness.facts} <= {
        *world().train,
        *((f"E{n}", "kind", "alias") for n in range(400)),
        *((f"e{n}", "alias", f"E{n}") for n in range(150)),
    }


def test_a_new_source_is_learned_proposes_and_explains(models, registered):
    new, _, old = models
    assert new.evaluate(aggregation="learned").mrr > 0.9
    assert old.evaluate(aggregation="learned").mrr < 0.1
    explanation = new.explain("e399", "alias", "E399", aggregation="learned")
    assert (explanation.rank, explanation.parts[1].sentence) == (1, "E399 has the name of e399.")
    assert sum(part.contribution for part in explanation.parts) == pytest.approx(explanation.score)


def test_an_older_fit_lacks_it_and_a_graph_that_gives_it_nothing_does_without(models, tmp_path):
    old = models[2]
    before = old.predict(QUERIES, aggregation="learned"), scorer_in(old).lineup
    with with_namesakes():
        assert (reopened(old).predict(QUERIES, aggregation="learned"), scorer_in(old).lineup) == before
        assert scorer_in(fitted(tmp_path / "model", capital="F")[0]).lineup is before[1]
    with pytest.raises(PreconditionError, match="source of evidence 'namesakes'"):
        reopened(models[0]).predict(QUERIES, aggregation="learned")
