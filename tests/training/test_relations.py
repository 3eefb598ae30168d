"""What training says of each relation: how well it is predicted, and whether it looks symmetric."""

import random
import re
from collections import Counter
from itertools import combinations

import pytest

import hornbeam
from hornbeam.api.learn.held_out import hold_out
from hornbeam.graph.graph import build_graph
from hornbeam.graph.symmetry_signs import symmetry_signs
from hornbeam.graph.triples import Triples
from hornbeam.plugin import Atom, Rule
from hornbeam.readers.datasets import read_dataset
from hornbeam.readers.reading import read_triples
from tests.batch import town
from tests.worlds import Quiet, X, Y

COPIES = [Rule(Atom(name, X, Y), [Atom("large", X, Y)], confidence=0.5) for name in ("small", "tiny")]


@pytest.fixture(scope="module")
def uneven():
    """A large relation of noise, and two small ones that copy some of it."""
    draw = random.Random(0).randrange
    pairs = list(dict.fromkeys((f"a{draw(2000)}", f"b{draw(2000)}") for _ in range(30_000)))
    sizes = {"large": len(pairs), "small": 300, "tiny": 40}
    return [(head, name, tail) for name, size in sizes.items() for head, tail in pairs[:size]]


def by_relation(triples):
    return Counter(triples.relations[relation] for relation in triples.rows[:, 1].tolist())


def test_only_the_measured_set_gets_more_of_a_small_relation(uneven):
    dataset = read_dataset(train=uneven)
    held, count = hold_out(dataset, 0), len(uneven)
    uniform = dataset.holding_out(int(0.1 * count) / count, 1000 / count, 0)
    assert held.dataset.valid.rows.tolist() == uniform.valid.rows.tolist()
    assert by_relation(held.dataset.test) - by_relation(uniform.test) == by_relation(held.extra)
    assert (set(by_relation(held.extra)), by_relation(held.dataset.test)["small"]) == ({"small"}, 30)
    assert sum(map(len, (held.dataset.train, held.dataset.valid, held.dataset.test))) == count


def test_a_small_relation_is_judged_without_weighing_more(uneven, cli, tmp_path):
    model = hornbeam.train(tmp_path / "m", uneven, rules=COPIES, methods=[], monitor=Quiet())
    training = model.info().training
    large, small, tiny = training.relations
    assert (large.verdict, small.verdict, tiny.verdict) == ("no-rules", "predicted", "too-few")
    assert (training.measured_triples, small.measured_triples) == (1000, 30)
    in_draw = 1000 - large.measured_triples
    assert in_draw < 20
    assert training.accuracy.hits_at_10 <= in_draw / 1000
    assert cli("report", tmp_path / "m", "--out", tmp_path / "report.html").status == 0
    row = re.search(r"tiny</bdi></th><td[^>]*>too few to judge(.*?)</tr>", (tmp_path / "report.html").read_text(), re.S)
    assert not re.search(r"\.\d", row[1])


@pytest.mark.parametrize(
    ("hidden", "mrr", "error", "verdict"),
    [
        (5, 1.0, 0.0, "too-few"),
        (10, 0.3, 0.15, "too-few"),
        (30, 0.3, 0.05, "predicted"),
        (30, 0.09, 0.0, "poor"),
        (30, 0.11, 0.0, "like-popularity"),
    ],
)
def test_a_verdict_needs_enough_facts(hidden, mrr, error, verdict):
    assert hornbeam.RelationAccuracy("r", None, 1000, 1, hidden, mrr, 0.1, error).verdict == verdict


def shapes(seed):
    draw = random.Random(seed)
    places = [(draw.random(), draw.random()) for _ in range(300)]
    pairs = list(combinations(range(300), 2))
    near = [(a, b) for a, b in pairs if abs(complex(*places[a]) - complex(*places[b])) < 0.12]
    parent = [(child, draw.randrange(child)) for child in range(1, 300)]
    above = {0: []}
    for child, other in parent:
        above[child] = [other, *above[other]]
    return {
        "both ways": (near + [(b, a) for a, b in near[10:]], "mirrored"),
        "sorted pairs": (near, "written-once"),
        "shuffled pairs": ([draw.sample(pair, 2) for pair in near], "written-once"),
        "directed neighbours": ([pair for a, b in near for pair in ((a, b), (b, a)) if draw.random() < 0.3], None),
        "noise": ([draw.sample(range(300), 2) for _ in range(600)], None),
        "tree": (parent, None),
        "ancestors": ([(child, other) for child in above for other in above[child]], None),
        "order": (pairs[::3], None),
        "several orders": ([(a, b) for a, b in pairs if a // 15 == b // 15 and draw.random() < 0.7], None),
        "partial order": (
            [(a, b) for a, b in pairs if places[a][0] < places[b][0] and places[a][1] < places[b][1]],
            None,
        ),
        "chain": ([(a, a + 1) for a in range(299)], None),
    }


def signs_of(triples):
    graph = build_graph(triples)
    return dict(zip(graph.relations.texts, symmetry_signs(graph), strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_undirected_relations_are_told_from_orders_and_hierarchies(seed):
    relations = shapes(seed)
    facts = [(f"e{a}", name, f"e{b}") for name, (pairs, _) in relations.items() for a, b in pairs]
    assert signs_of(Triples.of(facts)) == {name: sign for name, (_, sign) in relations.items()}


def test_hetionets_undirected_relations_are_found(shared):
    signs = signs_of(read_triples(shared / "data" / "hetionet" / "train.txt.gz"))
    assert {name for name, sign in signs.items() if sign} == {"GiG", "GcG", "CrC", "DrD"}


def test_the_advice_on_symmetry_can_be_followed(cli, tmp_path):
    relations = {name: shapes(0)[name][0] for name in ("both ways", "sorted pairs", "tree")}
    facts = [(f"e{a}", name, f"e{b}") for name, pairs in relations.items() for a, b in pairs]
    command = (
        "train",
        tmp_path / "m",
        town.write_queries(tmp_path / "g.tsv", facts),
        "--samples",
        1000,
        "--method",
        "vs",
    )
    flags = re.findall(r"'(--symmetric=.*?)'", cli(*command).out)
    assert flags == ["--symmetric=both ways", "--symmetric=sorted pairs"]
    outcome = cli(*command, *flags)
    assert outcome.status == 0
    assert "These look" not in outcome.out
