"""Counts by trying every binding, and the random graphs and rules to compare on."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from hornbeam.graph.graph import build_graph
from hornbeam.graph.triples import Triples
from hornbeam.mining.host import run_miner
from hornbeam.monitor import Monitor
from hornbeam.records import MiningOptions
from hornbeam.rules.table import DIFFERENT, SELF
from hornbeam.rules.writing import rule_texts
from hornbeam.work import LocalRunner


def graph_of(triples):
    return build_graph(Triples.of([(f"e{h}", f"r{r}", f"e{t}") for h, r, t in triples]))


def graphs(entities=6, relations=2, least=4, most=30):
    entity = st.integers(0, entities - 1)
    triple = st.tuples(entity, st.integers(0, relations - 1), entity)
    return st.lists(triple, min_size=least, max_size=most, unique=True).map(graph_of)


def random_graph(entities, relations, triples, seed=0):
    return graph_of(np.random.default_rng(seed).integers([entities, relations, entities], size=(triples, 3)).tolist())


def mined(graph, threads=1, monitor=None, **options):
    return run_miner(graph, MiningOptions(**options), LocalRunner(threads), monitor or Monitor())


def texts_of(table, graph):
    return rule_texts(table, np.arange(len(table)), graph.entities, graph.relations)


def atoms_of(table, rule):
    return table.atoms[table.atom_offsets[rule] : table.atom_offsets[rule + 1]].tolist()


def naive_count(graph, atoms, identity):
    """(predicted, correct) of one rule, given as rows of relation, subject and object."""
    known = {(r, h, t) for h, r, t in graph.triples.tolist()}
    head, *body = [(r, o if s == SELF else s, s if o == SELF else o) for r, s, o in atoms]
    terms = {term for atom in (head, *body) for term in atom[1:]}
    variables, constants = sorted(term for term in terms if term < 0), {term for term in terms if term >= 0}

    def ground(atom, binding):
        return atom[0], binding.get(atom[1], atom[1]), binding.get(atom[2], atom[2])

    def holds(atom):
        return atom[1] != atom[2] if atom[0] == DIFFERENT else atom in known

    entities = range(len(graph.entities))
    if not body:
        answers = {ground(head, dict.fromkeys(variables, entity)) for entity in entities}
        return sum(triple[0] == head[0] for triple in known), len(answers & known)
    predictions = set()
    for values in product(entities, repeat=len(variables)):
        if identity and len({*values, *constants}) < len(values) + len(constants):
            continue
        binding = dict(zip(variables, values, strict=True))
        if all(holds(ground(atom, binding)) for atom in body):
            predictions.add(ground(head, binding))
    return len(predictions), len(predictions & known)
