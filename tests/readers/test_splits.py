import random

import pytest

from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.graph.splits import hold_out
from hornbeam.readers.folders import find_splits
from hornbeam.readers.reading import read_triples
from tests.readers.samples import named

GRAPH = [(f"e{h}", f"r{h * t % 3}", f"e{t}") for h in range(20) for t in range(9)]
GRAPH += [(f"leaf{n}", f"rare{n}", "e0") for n in range(20)]


def folder_with(path, *names):
    for name in names:
        (path / name).touch()
    return path


@pytest.mark.parametrize(
    "names",
    [("train.txt", "valid.txt", "test.txt"), ("kg_Train.CSV.gz", "kg_dev.csv", "kg-test.tsv"), ("train", None, None)],
)
def test_splits_are_found_by_name(tmp_path, names):
    folder_with(tmp_path, *filter(None, names), "pretrain.txt", "train.py", "._train.txt", "contest.txt")
    [train], valid, test, _ = find_splits(tmp_path)
    assert tuple(path and path.name for path in (train, valid, test)) == names


@pytest.mark.parametrize(("names", "message"), [((), "no training file"), (("train.txt", "train.csv"), "several")])
def test_an_unclear_folder_is_refused(tmp_path, names, message):
    with pytest.raises(InputError, match=message):
        find_splits(folder_with(tmp_path, *names))


def held(graph, seed=0, fractions=(0.1, 0.2)):
    return [named(part) for part in hold_out(read_triples(graph), *fractions, seed)]


def test_holding_out_partitions_the_distinct_triples():
    train, valid, test = held(GRAPH + GRAPH[:50])
    assert (len(valid), len(test)) == (20, 40)
    assert sorted(train + valid + test) == sorted(GRAPH)


def test_every_name_stays_in_training():
    assert {name for triple in held(GRAPH)[0] for name in triple} == {name for triple in GRAPH for name in triple}


def test_the_draw_follows_the_seed_and_not_the_order_of_rows():
    assert held(GRAPH) == held(random.Random(1).sample(GRAPH, len(GRAPH))) != held(GRAPH, seed=1)


def test_a_fraction_may_be_zero():
    assert list(map(len, held(GRAPH, fractions=(0.1, 0)))) == [180, 20, 0]


@pytest.mark.parametrize("fractions", [(0.5, 0.5), (-0.1, 0.1), (float("nan"), 0.1)])
def test_impossible_fractions_are_refused(fractions):
    with pytest.raises(InvalidArgumentError):
        held(GRAPH, fractions=fractions)


def test_a_tiny_graph_is_refused():
    with pytest.raises(InputError, match="too few"):
        held(GRAPH[:2])
