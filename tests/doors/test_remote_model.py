"""A model in this process and one on a server meet one protocol, and give the same records."""

import inspect
from dataclasses import replace

import pytest

import hornbeam
from tests.compatibility.answers import plain
from tests.service.harness import QUERIES, refused

TRIPLES = [(f"e{number % 60}", "r1", f"e{number * 7 % 59}") for number in range(600)]
CALLS = [
    ("info", (), {}),
    ("relations", (), {}),
    ("types", (), {}),
    ("entity", ("e0",), {}),
    ("rules", ("r0",), {"offset": 1, "limit": 2}),
    ("facts", ("e0",), {"direction": "head", "offset": 1, "limit": 3}),
    ("verdicts", (), {"rejected": True, "offset": 1, "limit": 2}),
    ("search", ("e1",), {"types": ["odd"], "limit": 3}),
    ("rule_triples", (0,), {"known": True, "limit": 5}),
    ("predict", (QUERIES[:5],), {"top_k": 3, "rules": 2, "min_score": 0.0}),
    ("suggest_facts", ("e0",), {}),
    ("suggest_facts", ("e3",), {"max_queries": 2, "top_k": 7, "include_known": True, "rules": 1, "types": ["odd"]}),
    ("suggest_facts", ("e5",), {"aggregation": "top-h", "top_h": 2, "min_score": 0.7, "excluded": ["e1"]}),
    ("rank_relations", ("new", "e1"), {"facts": [("new", "r0", "e1"), ("new", "r1", "e0")], "include_known": True}),
    ("rank_relations", ("e0", "e1"), {"include_known": True, "max_parts": 1}),
    ("score", (TRIPLES,), {"aggregation": "noisy-or"}),
    ("explain", ("e0", "r0", "e1"), {"direction": "head", "max_rules": 0}),
    ("explain_query", (("e0", "r0", None),), {"top_k": 2}),
    ("evaluate", ("valid",), {"hits": [2], "filtered": False}),
    ("audit", (), {"top": 5, "excluded": ["e1"]}),
    ("discover", (), {"top": 5, "proofs": True, "aggregation": "max"}),
]


@pytest.fixture
def remote(serve, originals):
    return hornbeam.RemoteModel(serve(originals / "toy").client, "toy")


def comparable(result):
    if isinstance(result, hornbeam.Evaluation):
        by_name = sorted(result.relations, key=lambda one: one.relation)
        result = replace(result, seconds=0, ranks=None, relations=by_name)
    if isinstance(result, list) and result and isinstance(result[0], hornbeam.Answer):
        result = [answer._replace(model_version=None) for answer in result]
    return type(result[0] if isinstance(result, list) and result else result), plain(result)


def test_both_have_each_signature_of_the_protocol():
    names = {name for name, one in vars(hornbeam.Askable).items() if inspect.isfunction(one) and name[0] != "_"}
    assert names == {name for name, _, _ in CALLS}
    for name in names:
        kinds = hornbeam.Askable, hornbeam.Model, hornbeam.RemoteModel
        assert len({str(inspect.signature(getattr(kind, name))) for kind in kinds}) == 1, name


def test_every_call_gives_the_same_records(model, remote):
    for name, subject, options in CALLS:
        here, there = (getattr(one, name)(*subject, **options) for one in (model, remote))
        assert comparable(there) == comparable(here), name


@pytest.mark.parametrize("wrong", ["exclude", "trials"])
def test_an_argument_that_a_call_does_not_take_raises(model, remote, tmp_path, wrong):
    for name, subject, _ in CALLS:
        for one in model, remote:
            with pytest.raises(TypeError, match=wrong):
                getattr(one, name)(*subject, **{wrong: 1})
    for one in model, remote:
        with pytest.raises(TypeError, match="top_k"):
            one.score(TRIPLES, top_k=3)
    with pytest.raises(TypeError, match=wrong):
        hornbeam.complete(model, tmp_path / "out.tsv", top=1, **{wrong: 1})


def test_what_the_server_sets_is_refused(remote):
    for options in {"threads": 2}, {"work_limit": 5}:
        with pytest.raises(hornbeam.InvalidArgumentError, match="the server's to set"):
            remote.predict(QUERIES, **options)


def test_a_server_fits_learned_without_validation_triples(serve, files, tmp_path):
    hornbeam.build(tmp_path / "bare", train=files["train"], rules=files["rules"])
    client = serve(tmp_path / "bare").client
    with refused("FAILED_PRECONDITION", "PRECONDITION_FAILED"):
        client.start_fit("bare", "grid")
    assert client.fit("bare", "learned").aggregation == "learned"
    assert "learned" in client.get_model("bare").aggregations
