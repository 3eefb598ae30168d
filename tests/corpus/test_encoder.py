"""A real sentence model, on a graph where only the meaning of a name tells its kind."""

import os
import random
import shutil
from unittest.mock import patch

import numpy as np
import pytest

import hornbeam
from hornbeam import Query
from hornbeam.corpus.encoder import Encoder, encoder_for
from hornbeam.corpus.vectors import NEAREST
from hornbeam.errors import InputError, PreconditionError
from hornbeam.monitor import Monitor
from hornbeam.store.parts.vectors import VECTORS
from tests.corpus.flora import RULES, Flora, trained
from tests.learned.scorers import opened
from tests.worlds import Quiet

huggingface_hub = pytest.importorskip("huggingface_hub")

NAME = "Xenova/all-MiniLM-L6-v2"
KINDS = {
    "k0": "dog cat horse cow sheep goat lion tiger bear wolf fox deer rabbit monkey zebra giraffe camel pig",
    "k1": "apple pear plum cherry peach mango banana grape lemon melon kiwi papaya apricot fig lime coconut guava",
    "k2": "piano violin guitar flute cello trumpet drum harp oboe clarinet banjo tuba saxophone trombone ukulele viola",
    "k3": "Paris London Berlin Madrid Rome Vienna Prague Lisbon Oslo Dublin Warsaw Athens Helsinki Zurich Munich Milan",
    "k4": "truck bus tram taxi van bicycle scooter tractor train ferry jeep sedan motorcycle ambulance limousine wagon",
    "k5": "doctor nurse lawyer teacher baker plumber dentist pilot farmer waiter butcher tailor judge surgeon chemist",
    "k6": "shirt jacket coat skirt dress sweater scarf sock glove hat trousers blouse vest jeans hoodie shorts pajamas",
    "k7": "tennis soccer golf rugby hockey cricket boxing skiing rowing baseball volleyball badminton judo basketball",
}


@pytest.fixture(scope="module")
def folder():
    try:
        return huggingface_hub.snapshot_download(NAME, allow_patterns=["onnx/model.onnx", "tokenizer.json"])
    except OSError:
        if os.environ.get("CI"):
            raise
        pytest.skip(f"needs {NAME} from Hugging Face")


@pytest.fixture(scope="module")
def model(tmp_path_factory, folder):
    words = [(word, kind) for kind, listed in KINDS.items() for word in listed.split()]
    random.Random(0).shuffle(words)
    kinds = [(f"e{n}", "kind", kind) for n, (_, kind) in enumerate(words)]
    beside = [(f"e{n}", "beside", f"e{n ^ 1}") for n in range(len(words) // 2 * 2)]
    world = Flora(kinds[55:] + beside, kinds[:40], kinds[40:55], {f"e{n}": w for n, (w, _) in enumerate(words)}, {})
    return trained(tmp_path_factory.mktemp("kinds") / "model", world, encoder=NAME)


def without_the_extra():
    encoder_for.cache_clear()
    return patch.dict("sys.modules", onnxruntime=None)


def best(model, entity, **facts):
    return model.predict([Query(entity, "kind", **facts)])[0].candidates[0].entity


def test_a_vector_does_not_depend_on_the_other_texts(folder):
    encoder, texts = Encoder(folder, 1), ["a puppy", "the annual report of a bank " * 40, "a young dog"]
    together = encoder.encode(texts, Monitor())
    np.testing.assert_allclose(together[0], encoder.encode(texts[:1], Monitor())[0], atol=1e-5)
    assert together[0] @ together[2] > 0.6 > 0.2 > together[0] @ together[1]


def test_it_gains_and_explains(model):
    training = model.info().training
    assert [(each.source, each.used) for each in training.sources] == [("encoder", True)]
    assert training.sources[0].gain > 0.1
    facts = [("new", "label", "leopard")]
    assert best(model, "new", facts=facts) == "k0"
    parts = {part.name: part for part in model.explain("new", "kind", "k0", facts=facts, max_parts=99).parts}
    assert "tiger" in parts["answers of entities close in meaning"].sentence


def test_the_nearest_are_those_of_a_naive_search(model):
    vectors, nearest = opened(model).value(VECTORS).table
    products = vectors.astype(np.int64) @ vectors.astype(np.int64).T
    np.fill_diagonal(products, 0)
    listed = np.where(nearest >= 0, np.take_along_axis(products, nearest.astype(np.int64), axis=1), 0)
    assert np.array_equal(listed, -np.sort(-products.clip(min=0), axis=1)[:, :NEAREST])


def test_only_new_texts_need_the_encoder(model, tmp_path):
    changing = hornbeam.Model.open(path := shutil.copytree(opened(model).folder, tmp_path / "model"))
    changing.update(descriptions={"new": "a harmonica"})
    changing.export(tmp_path / "exported")
    with without_the_extra():
        for each in hornbeam.Model.open(path), hornbeam.import_model(tmp_path / "copy", tmp_path / "exported"):
            assert best(each, "new") == "k2"
        with pytest.raises(PreconditionError, match=r"hornbeam\[encoder\]"):
            changing.update([("other", "kind", "k1")], descriptions={"other": "a pineapple"})
        assert hornbeam.Model.open(path).info().entities == model.info().entities + 1
        triples = [(each.head, each.relation, each.tail) for each in changing.facts("k2")]
        moved = hornbeam.build(
            tmp_path / "moved", train=[*triples, ("new", "beside", "e0")], from_model=changing, monitor=Quiet()
        )
        assert best(moved, "new") == "k2"


def test_bad_encoders_and_graphs_without_texts_are_refused(folder, tmp_path):
    def build(encoder, **labels):
        hornbeam.build(tmp_path / "model", train=[("a", "beside", "b")], rules=RULES, encoder=encoder, **labels)

    with pytest.raises(InputError, match="needs texts"):
        build(folder)
    with pytest.raises(InputError, match=r"needs tokenizer\.json"):
        build(tmp_path, labels={"a": "one"})
    with pytest.raises(InputError, match="is no folder"):
        build(tmp_path / "absent", labels={"a": "one"})
    for name in "tokenizer.json", "model.onnx":
        (tmp_path / name).write_text("neither")
    with pytest.raises(InputError, match="cannot be read"):
        build(tmp_path, labels={"a": "one"})
