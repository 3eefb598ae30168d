import pickle
import subprocess
import sys

import pytest

import hornbeam
from hornbeam import Query
from tests.worlds import Quiet


def test_every_public_name_loads_and_the_cheap_ones_without_numba():
    assert all(getattr(hornbeam, name).__name__ == name for name in hornbeam.__all__)
    program = "import sys; from hornbeam import Query, InputError, Monitor; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("aggregation", ["max", "noisy-or", "learned"])
def test_a_query_alone_is_answered_as_in_a_batch(build, world, aggregation):
    model = build()
    model.fit("learned")
    queries = [*world.queries, ("nobody", "p", None), ("e0", "nothing", None), ("e0", "p", "e1")]
    options = {"aggregation": aggregation, "top_k": 4, "rules": 2, "include_known": True}
    together = model.predict(queries, **options)
    assert [repr(model.predict([query], **options)[0]) for query in queries] == list(map(repr, together))
    assert {len(answer.candidates) for answer in together} >= {0, 4}


def test_a_bad_query_gets_its_own_error(build):
    model, good = build(), ("e0", "p", None)
    queries = [
        ("nobody", "p", None),
        good,
        ("e0", "nothing", None),
        ("e0", "p", "e1"),
        (None, "p", None),
        Query("e0", "p", facts=[("e0", "nothing", "e1")]),
        Query("e0", "p", facts=[("e0", "p", "")]),
        Query("e0", "p", facts=[("e0", "p", "e1")] * 101),
    ]
    answers = model.predict(queries)
    assert [str(answer.error) for answer in answers] == [
        "unknown entity 'nobody'",
        "None",
        "unknown relation 'nothing'",
        "a query gives either its head or its tail",
        "a query gives either its head or its tail",
        "unknown relation 'nothing'",
        "an extra fact needs a head, a relation and a tail",
        "a query has 101 extra facts; the limit is 100",
    ]
    assert [bool(answer.candidates) for answer in answers] == [query == good for query in queries]
    assert answers[1] == model.predict([good])[0]
    assert str(pickle.loads(pickle.dumps(answers[0])).error) == "unknown entity 'nobody'"
    assert model.predict([]) == model.score([]) == []
    assert str(model.score([("e0", "p", "nobody")])[0].error) == "unknown entity 'nobody'"


@pytest.mark.parametrize(
    "options", [{"top_k": 0}, {"top_k": 1.5}, {"top_h": 0}, {"rules": 101}, {"aggregation": "best"}, {"threads": 0}]
)
def test_a_bad_option_is_named(build, options):
    with pytest.raises(hornbeam.InvalidArgumentError, match=f"(?i){next(iter(options))}"):
        build().predict([("e0", "p", None)], **options)


def test_held_out_triples_that_are_also_training_triples_are_reported(build, world):
    monitor = Quiet()
    build(valid=world.train[:2] * 2, test=[("e0", "p", "stranger")], monitor=monitor)
    assert [line for line in monitor.warnings if "also in" in line] == [
        "2 of 2 validation triples are also in the training set"
    ]


def test_listings_count_what_was_built(build, world):
    model = build(labels={"e0": "Zero", "p": "Pea"})
    first = model.relations()[0]
    counts = [sum(triple[1] == "p" for triple in split) for split in (world.train, world.valid, world.test)]
    assert first == hornbeam.RelationInfo("p", "Pea", *counts, len(model.rules("p")))
    assert model.rules("q", offset=1, limit=2) == model.rules()[first.rules + 1 : first.rules + 3]
    assert (model.label("e0"), model.label("e1")) == ("Zero", None)
    (source,) = model.info().sources
    assert source.rules + sum(source.skipped.values()) == len(world.rules)
