import re

from hornbeam.cli.demo import DATA, QUERIES
from tests.cli.counting import count


def rows(name):
    return [tuple(line.split("\t")) for line in (DATA / f"{name}.txt").read_text().splitlines()]


def test_the_rules_carry_their_true_counts():
    train = rows("train")
    for predicted, correct, confidence, rule in rows("rules"):
        assert count(rule, train) == (int(predicted), int(correct)), rule
        assert confidence == f"{int(correct) / int(predicted):.4f}"


def test_the_splits_are_disjoint():
    triples = rows("train") + rows("valid") + rows("test")
    assert len(set(triples)) == len(triples)


def test_the_demo_finds_the_facts_that_were_held_out(cli):
    status, out, _ = cli("demo")
    assert status == 0
    discovered = re.findall(r"^ +0\.\d{4} +(\S+) +(\S+) +(\S+)", out.partition("3. Stream")[0], re.MULTILINE)
    assert len(discovered) == 5
    assert len(set(discovered) & set(rows("test"))) >= 3
    best = [line.split()[1] for line in out.partition("3. Stream")[2].splitlines() if line.startswith("   1  ")]
    found = {
        (head or entity, relation, tail or entity) for (head, relation, tail), entity in zip(QUERIES, best, strict=True)
    }
    assert found <= set(rows("test"))
    assert "Brazil  continent  South_America" in out.partition("4. Ask why")[2]
    assert set(re.findall(r" {4}\[(\S+)\]$", out, re.MULTILINE)) == {"learned"}
    assert "Hits@10" in out
