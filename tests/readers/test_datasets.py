import gzip
import unicodedata

import pytest

from hornbeam.errors import InputError
from hornbeam.graph.labelling import Labels, LabelSet, assign_labels
from hornbeam.graph.names import Names
from hornbeam.readers.datasets import read_dataset
from hornbeam.store.parts.labels import LABELS
from tests.readers.samples import Warnings, named

GRAPH = [("Le Mans", "in", "Sarthe"), ("Sarthe", "in", "Loire"), ("Le Mans", "twin", "Bolton")]
ENTITIES, RELATIONS = ["Bolton", "Le Mans", "Loire", "Sarthe"], ["twin", "in"]


def tsv(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def folder(path, files):
    for name, text in files.items():
        (path / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return path


def read(**arguments):
    warnings = Warnings()
    return read_dataset(**arguments, monitor=warnings), warnings.text


def test_several_files_of_different_formats_make_one_split(tmp_path):
    folder(tmp_path, {"a.tsv": tsv(GRAPH[:2]), "b.csv": "tail,head,relation\nBolton,Le Mans,twin\n"})
    dataset, _ = read(train=[tmp_path / "a.tsv", str(tmp_path / "b.csv")], valid=GRAPH[:1])
    assert (named(dataset.train), named(dataset.valid), named(dataset.test)) == (GRAPH, GRAPH[:1], [])
    assert [path.name for path in dataset.files] == ["a.tsv", "b.csv"]


@pytest.mark.parametrize(("first", "second"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_files_and_splits_share_one_spelling(tmp_path, first, second):
    zoe, other = (unicodedata.normalize(form, "Zoë") for form in (first, second))
    folder(tmp_path, {"a": tsv([(zoe, "r", "x")]), "b": tsv([("y", "r", other)])})
    dataset, _ = read(train=[tmp_path / "a", tmp_path / "b"], test=[(other, "r", "y")])
    assert named(dataset.train) + named(dataset.test) == [(zoe, "r", "x"), ("y", "r", zoe), (zoe, "r", "y")]


def test_facts_are_training_triples_and_other_triples_are_named(tmp_path):
    files = {
        "facts.txt": tsv(GRAPH[:2]),
        "train.txt": tsv(GRAPH[2:]),
        "test_facts.txt": tsv([("a", "near", "b"), ("b", "near", "c")]),
        "all.txt.gz": tsv(GRAPH),
        "entities.txt": "\n".join(ENTITIES),
        "nodes.tsv": tsv((name, name.upper(), "Place") for name in ENTITIES),
        "README.md": "A graph of places\nand of their twins\n",
    }
    dataset, warnings = read(data=folder(tmp_path, files))
    assert named(dataset.train) == GRAPH
    assert "left 2 file(s) of triples unread (all.txt.gz, test_facts.txt)" in warnings


def openke_files():
    ids = [f"{ENTITIES.index(h)} {ENTITIES.index(t)} {RELATIONS.index(r)}\n" for h, r, t in GRAPH]
    return {
        "train2id.txt": "".join(["3\n", *ids]),
        "valid2id.txt": "0\n",
        "test2id.txt": f"1\n{ids[2]}",
        "entity2id.txt": "4\n" + tsv(zip(ENTITIES, range(4), strict=True)),
        "relation2id.txt": "2\n" + tsv(zip(RELATIONS, range(2), strict=True)),
    }


def test_an_openke_folder_or_file_is_read_with_its_names(tmp_path):
    dataset, warnings = read(data=folder(tmp_path, openke_files()))
    assert (named(dataset.train), named(dataset.valid), named(dataset.test)) == (GRAPH, [], GRAPH[2:])
    assert warnings == f"{tmp_path / 'valid2id.txt'}: holds no triples\n"
    assert named(read(train=tmp_path / "train2id.txt")[0].train) == GRAPH


def test_openke_triples_without_their_maps_keep_their_ids(tmp_path):
    dataset, warnings = read(data=folder(tmp_path, {"train2id.txt": "3\n5 6 0\n6 7 0\n"}))
    assert named(dataset.train) == [("5", "0", "6"), ("6", "0", "7")]
    assert "announces 3 triples, and it holds 2" in warnings
    assert "with no entity2id.txt" in warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [("a\t0\n", "lacks 3 id"), ("a\t0\nb\t0\n", "line 2: the id 0 already"), ("a 0\na 1\nb 2\nc 3\n", "ids 0 and 1")],
)
def test_a_faulty_map_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"entity2id.txt.*{message}"):
        read(data=folder(tmp_path, openke_files() | {"entity2id.txt": text}))


def labels_of(dataset):
    return assign_labels(dataset.given["labels"], Names(dataset.train.entities), Names(dataset.train.relations), print)


def test_a_libkge_folder_is_labelled_by_its_maps(tmp_path):
    files = {
        "train.del": tsv((ENTITIES.index(h), RELATIONS.index(r), ENTITIES.index(t)) for h, r, t in GRAPH),
        "entity_ids.del": tsv(enumerate(ENTITIES)),
        "relation_ids.del": tsv(enumerate(RELATIONS)),
        "entity_strings.del": "Loire\tPays de la Loire\n",
    }
    entities = {"0": "Bolton", "1": "Le Mans", "2": "Pays de la Loire", "3": "Sarthe"}
    assert labels_of(read(data=folder(tmp_path, files))[0]) == Labels(entities, {"0": "twin", "1": "in"})
    with_names, _ = read(data=folder(tmp_path, {"train.txt": tsv(GRAPH)}))
    assert (named(with_names.train), labels_of(with_names)) == (GRAPH, Labels({"Loire": "Pays de la Loire"}))


@pytest.mark.parametrize(
    ("given", "expected", "warning"),
    [
        (LabelSet({"0": "a"}, kind="relations"), Labels({}, {"0": "a"}), ""),
        (LabelSet({"0": "a"}, "kg/entity_names.tsv"), Labels({"0": "a"}), ""),
        (LabelSet({"0": "a"}, "id2relation.tsv"), Labels({}, {"0": "a"}), ""),
        (LabelSet({"0": "a", "2": "c"}), Labels({"0": "a", "2": "c"}), "went to the entities; --entity-labels"),
        (LabelSet({"0": "a", "1": "b"}), Labels({}, {"0": "a", "1": "b"}), "went to the relations"),
        (LabelSet({"P1": "a", "2": "c"}), Labels({"P1": "a", "2": "c"}, {"P1": "a"}), ""),
        (LabelSet({"2": "c"}, kind="relations"), Labels(), "1 of 1 labels name none of the graph's relations"),
    ],
)
def test_who_gets_the_label_of_a_shared_name(given, expected, warning):
    warnings = Warnings()
    assert assign_labels([given], Names(["0", "1", "2", "P1"]), Names(["0", "1", "P1"]), warnings.warn) == expected
    assert warning in warnings.text if warning else not warnings.text
    assert Labels.from_arrays(expected.to_arrays()) == expected


def test_one_stored_list_of_labels_serves_entities_and_relations():
    stored = {**Names(["Q1", "P1"]).to_arrays("name"), **Names(["Paris", "in"]).to_arrays("label")}
    assert LABELS.read(stored) == Labels({"Q1": "Paris", "P1": "in"}, {"Q1": "Paris", "P1": "in"})
