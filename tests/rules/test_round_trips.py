"""A rule means in Hornbeam what it meant to its miner.

Each writer below holds a rule as its miner does, counts it, and prints it. The rule that is read back must predict the
same pairs from the same graph, and have the same counts where the format has any.
"""

import json
import random
from importlib.util import find_spec
from itertools import pairwise, product
from typing import NamedTuple

import pytest

from .helpers import graph_of, load, rules_of

ENTITIES, RELATIONS = [f"n{number}" for number in range(7)], ["p", "q", "s"]


class Written(NamedTuple):
    text: str
    pairs: set  # the heads and tails that the miner predicts for the relation `h`
    counts: tuple = (None, None)  # predicted and correct


def walks(edges, chain):
    """The entities along each walk that follows these labels."""
    found = [(entity,) for entity in ENTITIES]
    for label in chain:
        found = [(*walk, end) for walk in found for start, each, end in edges if (start, each) == (walk[-1], label)]
    return found


def with_inverses(facts):
    return facts | {(tail, f"inv_{relation}", head) for head, relation, tail in facts}


def ends(facts, chain, distinct):
    found = walks(with_inverses(facts), chain)
    return {(walk[0], walk[-1]) for walk in found if not distinct or len(set(walk)) == len(walk)}


def atoms(chain, first, inner, last):
    steps = zip(chain, pairwise([first, *inner[: len(chain) - 1], last]), strict=True)
    return [(label.removeprefix("inv_"), *(pair[::-1] if "inv_" in label else pair)) for label, pair in steps]


def datalog(body):
    return ", ".join("{}({},{})".format(*atom) for atom in body)


def counts(facts, pairs, pca=False):
    """The partial completeness assumption counts only the heads that have some fact of the relation."""
    known = {(head, tail) for head, relation, tail in facts if relation == "h"}
    return sum(not pca or head in dict(known) for head, _ in pairs), len(pairs & known)


def ncrl(facts, chain, head="h"):
    """`parse_rdf` takes a line's last name for its head, and `kg_completion.py` multiplies along the chain."""
    edges = {(last, label, first) for first, label, last in with_inverses(facts)}
    lines = {(walk[-1], walk[0]) for walk in walks(edges, chain)}
    return Written(f"0.500 (0.500)\t{head} <-- {', '.join(chain)}", lines)


def ncrl_with_inverse_head(facts, chain):
    text, pairs, _ = ncrl(facts, chain, "inv_h")
    return Written(text, {pair[::-1] for pair in pairs})


def neurallp(facts, chain):
    """Each operator takes the vector of tails to that of heads, and `print_rules` names the first vector A."""
    edges = {(tail, label, head) for head, label, tail in with_inverses(facts)}
    names = "ABCD"[: len(chain) + 1]
    body = ", ".join(
        f"{label}({after}, {before})" for label, (before, after) in zip(chain, pairwise(names), strict=True)
    )
    return Written(f"0.500 (1.000)\th({names[-1]}, A) <-- {body}", {(w[-1], w[0]) for w in walks(edges, chain)})


def anyburl(facts, chain):
    predicted, correct = numbers = counts(facts, pairs := ends(facts, chain, distinct=True))
    rule = f"h(X,Y) <= {datalog(atoms(chain, 'X', 'AB', 'Y'))}"
    return Written(f"{predicted}\t{correct}\t{correct / predicted}\t{rule}", pairs, numbers)


def amie(facts, chain):
    size, support = counts(facts, pairs := ends(facts, chain, distinct=False))
    pca_size, _ = counts(facts, pairs, pca=True)
    body = "".join(f"{s}  {relation}  {o}  " for relation, s, o in reversed(atoms(chain, "?a", ["?e", "?f"], "?b")))
    columns = f"{body} => ?a  h  ?b", 0.1, support / size, support / pca_size, support, size, pca_size, "?a"
    return Written("\t".join(map(str, columns)), pairs, (pca_size, support))


def prolog(facts, chain):
    return Written(f"0.5::h(S,O) :- {datalog(atoms(chain, 'S', ['M', 'N'], 'O'))}.", ends(facts, chain, distinct=False))


def gpfl(facts, chain):
    """Its path may start at Y, and `Atom.toString` turns an incoming edge round."""
    pairs = {pair[::-1] for pair in ends(facts, chain, distinct=True)}
    predicted, correct = counts(facts, pairs)
    rule = f"h(X,Y) <- {datalog(atoms(chain, 'Y', ['V1', 'V2'], 'X'))}"
    return Written(
        f"CAR\t{rule}\t{correct / (predicted + 5):.5f}\t0.1\t0\t{correct}\t{predicted}", pairs, (predicted, correct)
    )


def gpfl_genspec(facts, chain):
    """`IO.parseAtom` keeps the order of the path, and signs each step."""
    steps = zip(chain, pairwise(["X", *["V1", "V2"][: len(chain) - 1], "Y"]), strict=True)
    cells = [f"{'-' if 'inv_' in label else '+'},{label.removeprefix('inv_')},{a},{b}" for label, (a, b) in steps]
    return Written("\t".join(["CAR", "+,h,X,Y", *cells, "0.5"]), ends(facts, chain, distinct=True))


def rdfrules(facts, chain):
    size, support = counts(facts, pairs := ends(facts, chain, distinct=True))
    body = " ^ ".join(f"({s} <{relation}> {o})" for relation, s, o in atoms(chain, "?a", ["?c", "?d"], "?b"))
    measures = f"support: {support}, cwaConfidence: {support / size}, bodySize: {size}"
    return Written(f"{body} -> (?a <h> ?b) | {measures}", pairs, (size, support))


def rdfrules_json(facts, chain):
    size, support = counts(facts, pairs := ends(facts, chain, distinct=True))
    head, *body = (
        {"subject": {"type": "variable", "value": s}, "predicate": f"<{p}>", "object": {"type": "variable", "value": o}}
        for p, s, o in [("h", "?a", "?b"), *atoms(chain, "?a", ["?c", "?d"], "?b")]
    )
    measures = [{"name": "Support", "value": support}, {"name": "BodySize", "value": size}]
    return Written(json.dumps({"body": body, "head": head, "measures": measures}), pairs, (size, support))


def predictions(loaded, facts):
    """Of the one rule that was read, by trying every binding."""
    (head, *body), distinct = rules_of(loaded.table)[0], loaded.table.object_identity[0]
    variables = list({term for atom in body for term in atom[1:]})
    assert loaded.relations[head[0]] == "h"
    bindings = (dict(zip(variables, each, strict=True)) for each in product(ENTITIES, repeat=len(variables)))
    return {
        (bound[head[1]], bound[head[2]])
        for bound in bindings
        if all((bound[s], loaded.relations[relation], bound[o]) in facts for relation, s, o in body)
        and (not distinct or len(set(bound.values())) == len(bound))
    }


@pytest.mark.parametrize(
    "write",
    [anyburl, amie, prolog, gpfl, gpfl_genspec, rdfrules, rdfrules_json, ncrl, ncrl_with_inverse_head, neurallp],
)
def test_a_rule_predicts_what_its_miner_predicts(write):
    format = write.__name__.partition("_")[0]
    if write is neurallp and not find_spec("hornbeam_neurallp"):
        pytest.skip("the example plugin is not installed")
    chance = random.Random(0)
    facts = {triple for triple in product(ENTITIES, [*RELATIONS, "h"], ENTITIES) if chance.random() < 0.25}
    graph, labels = graph_of(*sorted(facts)), [*RELATIONS, *(f"inv_{relation}" for relation in RELATIONS)]
    for length in [1, 2, 3] * 8:
        written = write(facts, chance.choices(labels, k=length))
        loaded = load(written.text + "\n", graph)
        assert (loaded.report.format, loaded.numbers[0][:2]) == (format, written.counts), written.text
        assert predictions(loaded, facts) == written.pairs, written.text
