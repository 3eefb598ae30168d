"""A few added triples leave a large graph's arrays alone, and the answers are still those of a fresh build."""

import random
import threading

import numpy as np
import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.graph import edges
from hornbeam.graph.names import Names
from hornbeam.store import engines
from tests.batch import town
from tests.updates.facts import facts_of
from tests.updates.test_equal_to_a_build import listed, overview, random_batch
from tests.worlds import Quiet, random_world, seeds


@pytest.fixture(autouse=True, scope="module")
def every_graph_is_large():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(edges, "_QUICKLY_COPIED", 0)
        patch.setattr(engines, "_TRIPLES_PER_QUERY", 1e-6)
        yield


@pytest.fixture
def model(fitted, tmp_path):
    return town.copy(fitted._snapshot.folder, tmp_path / "model")


@pytest.fixture
def copies(monkeypatch):
    """One item for each copy of a graph's arrays."""
    made, spliced = [], edges.spliced
    monkeypatch.setattr(edges, "spliced", lambda *arguments: made.append(1) or spliced(*arguments))
    return made


def finish_merging():
    for thread in threading.enumerate():
        if thread.name == "hornbeam-merge":
            thread.join()


@given(seeds)
@settings(max_examples=12)
def test_any_history_of_mostly_additions(tmp_path_factory, seed):
    rng, world, scratch = random.Random(seed), random_world(seed, longest=3), tmp_path_factory.mktemp("history")
    world.valid, world.test = [], []
    names = [*world.entities, "a", "z"]
    queries = [query for name in names for r in world.relations for query in ((name, r, None), (None, r, name))]
    queries += [(name, r, None, [(name, r, names[1]), ("other", r, name)]) for name in names for r in world.relations]
    with world.built() as model:
        original, triples = model.pinned(), set(world.train)
        for _ in range(4):
            add, remove = random_batch(rng, triples, names, world.relations)
            remove = remove if rng.random() < 0.25 and triples - set(remove) else []
            triples = triples - set(remove) | set(add)
            model.update(add, remove, monitor=Quiet())
            try:
                fresh = hornbeam.build(scratch / "m", train=sorted(triples), from_model=original, monitor=Quiet())
            except hornbeam.InputError:  # no rule is left
                continue
            updated = rng.choice([model, hornbeam.Model.open(model._snapshot.folder)])
            for aggregation in "max", "noisy-or":
                assert listed(updated, queries, aggregation) == listed(fresh, queries, aggregation)
            if rng.random() < 0.3:
                assert (facts_of(updated), overview(updated)) == (triples, overview(fresh))


def test_learned_answers_as_on_the_merged_graph(model, copies):
    queries = [*town.queries(), ("newcomer", "speaks", None), (None, "knows", "p21")]
    model.predict(queries)
    for fact in ("newcomer", "knows", "p1"), ("p21", "knows", "newcomer"), ("p2", "speaks", "lang1"):
        model.update([fact])
        answers = model.predict(queries, aggregation="learned")
        assert model.info().train_triples
        assert model.predict(queries[:1], aggregation="max")
    assert not copies
    merged = hornbeam.Model.open(model._snapshot.folder)
    assert merged._snapshot.engine
    assert copies
    for one, other in zip(answers, merged.predict(queries, aggregation="learned"), strict=True):
        for field in "score", "probability", "fact_probability":
            own, expected = ({each.entity: getattr(each, field) for each in a.candidates} for a in (one, other))
            assert own == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_a_server_takes_a_fact_and_answers_without_a_copy(model, copies):
    from hornbeam.service.config import Config
    from hornbeam.service.server import Server
    from hornbeam_client import Client

    config = Config(models=(model._snapshot.folder,), listen="127.0.0.1:0")
    with Server(config) as server, Client(server.address) as client:
        client.update("model", [("newcomer", "knows", "p1")])
        (answer,) = client.predict("model", [("newcomer", "knows", None)], include_known=True, top_k=1000)
    assert "p1" in [each.entity for each in answer.candidates if each.known]
    assert not copies


def test_the_arrays_are_copied_once_for_many_triples(model, copies, monkeypatch):
    monkeypatch.setattr(edges, "_MOST_RECENT", 4)
    before, new = facts_of(model), [(f"new{number}", "knows", "p1") for number in range(10)]
    for fact in new:
        model.update([fact])
    assert (facts_of(model), len(copies)) == (before | set(new), 2)


def test_many_queries_have_the_triples_merged(model, monkeypatch):
    monkeypatch.setattr(engines, "_TRIPLES_PER_QUERY", model.info().train_triples // 5)
    model.update([("newcomer", "knows", "p1")])
    first = model.predict(town.queries(), aggregation="max")
    finish_merging()
    assert model._snapshot.engines.is_merged
    assert model.predict(town.queries(), aggregation="max") == first


def test_updates_go_on_while_earlier_ones_are_merged_and_then_start_from_the_result(model, monkeypatch):
    may_merge, threads, spliced = threading.Event(), [], edges.spliced

    def held_up(*arguments):
        threads.append(threading.current_thread().name)
        assert may_merge.wait(60)
        return spliced(*arguments)

    monkeypatch.setattr(edges, "spliced", held_up)
    monkeypatch.setattr(edges, "_MOST_RECENT", 8)
    queries = [*town.queries(), (None, "knows", "p1")]
    for number in range(9):
        model.predict(queries[:1], aggregation="max")
        model.update([(f"new{number}", "knows", "p1")])
        if number == 6:
            may_merge.set()
            finish_merging()
    own = model.predict(queries, aggregation="max", include_known=True, top_k=99)
    assert (threads, len(model._snapshot.graph.edges.recent)) == (["hornbeam-merge"], 4)
    merged = hornbeam.Model.open(model._snapshot.folder)
    assert facts_of(merged) == facts_of(model)
    assert merged.predict(queries, aggregation="max", include_known=True, top_k=99) == own


def test_a_truncated_answer_is_that_of_the_merged_graph(model):
    model.update([("p2", "knows", f"p{number}") for number in range(30, 50)])
    merged = hornbeam.Model.open(model._snapshot.folder)
    assert merged._snapshot.engine
    own, expected = (each.predict(town.queries(), aggregation="max", work_limit=30) for each in (model, merged))
    assert own == expected
    assert any(answer.truncated for answer in own)


def test_names_that_share_a_list():
    first = Names(map(str, range(1000)))
    names = first.extended(["a"]).extended(["b", "c"]).only(np.arange(1003) % 1001 > 0)
    assert [names[position] for position in range(len(names))] == names.texts == [*first.texts, "a", "b", "c"]
    assert dict(names.ids) == {name: position for position, name in enumerate(names.texts) if name not in ("0", "b")}
    assert (len(names.ids), names.lookup(["b", "c", "d"]).tolist(), len(first.ids)) == (1001, [-1, 1002, -1], 1000)
