"""Random small graphs with rules of every shape, and the models built from them."""

import contextlib
import random
import tempfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pytest
from hypothesis import strategies as st

import hornbeam
from hornbeam.engine import shortcuts
from hornbeam.plugin import SELF, Atom, Different, Rule, Variable
from tests import naive

X, Y = Variable("X"), Variable("Y")
CONFIDENCES = [0, 0.1, 0.1, 0.25, 0.25, 0.3, 0.5, 0.5, 0.6, 0.75, 0.9, 1]
PLAIN = hornbeam.Settings(ac2_weight=1, zero_weight=1)


class Quiet(hornbeam.Monitor):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def warn(self, message):
        self.warnings.append(message)


def path(rng, relations, terms):
    pairs = (rng.sample(terms[place : place + 2], 2) for place in range(len(terms) - 1))
    return [Atom(rng.choice(relations), *pair) for pair in pairs]


def random_rule(rng, entities, relations, longest):
    constant, other = rng.choice(entities), rng.choice(entities)
    closed = [(X, Y)] * 6
    anchored = [(X, constant), (constant, Y)] * 3
    head = rng.choice([*closed, *anchored, (X, SELF), (SELF, Y), (X, X), (constant, other)])
    head_variables = list(dict.fromkeys(term for term in head if isinstance(term, Variable)))
    inner = [Variable(name) for name in "ABCDE"[: rng.choice([0, 0, 1, 1, 2, 2, rng.randrange(longest)])]]
    if len(head_variables) == 1 and head != (X, X) and rng.random() < 0.1:
        body = []
    elif head_variables and rng.random() < 0.7:
        end = (
            Y if len(head_variables) == 2 else rng.choice([constant, other, other, Variable("Z"), Variable("Z"), SELF])
        )
        body = path(rng, relations, [head_variables[0], *inner, end])
    else:
        terms = [*head_variables, *inner[:2], constant, other]
        starts = head_variables + rng.choices(terms, k=rng.randint(0 if head_variables else 1, 2))
        body = [atom for start in starts for atom in path(rng, relations, [start, rng.choice([*terms, SELF])])]
        variables = sorted({term for atom in body for term in atom[1:] if isinstance(term, Variable)}, key=str)
        if len(variables) > 1 and rng.random() < 0.2:
            body.append(Different(*rng.sample(variables, 2)))
    rng.shuffle(body)
    head = Atom(rng.choice(relations[:2]), *head)
    return Rule(head, body, confidence=rng.choice(CONFIDENCES), object_identity=rng.random() < 0.6)


@contextlib.contextmanager
def any_shortcuts(seed):
    """Send a small graph down some of the ways that the engine keeps for dense ones: rows, lanes and bands."""
    rng = random.Random(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shortcuts, "_MOST_BLOCKS", rng.choice([0, 0, 10, 2**20]))
        patch.setattr(shortcuts, "_EDGES_PER_BLOCK", rng.choice([0, 4]))
        patch.setattr(shortcuts, "_LANE_FRONTIER", rng.choice([1, 1, 3, 1000]))
        patch.setattr(shortcuts, "_FIRST_BAND", rng.choice([1, 2, 1000]))
        patch.setattr(shortcuts, "_BAND_DEGREE", rng.choice([0, 3]))
        patch.setattr(shortcuts, "_SLICED_EDGES", rng.choice([0, 0, 8, 1000]))
        patch.setattr(shortcuts, "_SLICED_DEGREE", 0)
        patch.setattr(shortcuts, "_MANY_ROWS", rng.choice([2, 1000]))
        yield


@dataclass
class World:
    train: list
    valid: list
    test: list
    rules: list
    unconnected: bool = False

    @cached_property
    def entities(self):
        return sorted({name for head, _, tail in self.train for name in (head, tail)})

    @cached_property
    def relations(self):
        return sorted({relation for _, relation, _ in self.train})

    @property
    def queries(self):
        return [
            query
            for entity in self.entities
            for relation in self.relations[:2]
            for query in (hornbeam.Query(entity, relation), hornbeam.Query(None, relation, entity))
        ]

    def degree(self, entity):
        return sum((head == entity) + (tail == entity) for head, _, tail in self.train)

    def is_dropped(self, entity, candidate):
        return self.unconnected and any({head, tail} == {entity, candidate} for head, _, tail in self.train)

    @contextlib.contextmanager
    def built(self):
        """The model. `self.rules` become those that it kept, in its order."""
        with tempfile.TemporaryDirectory() as folder, any_shortcuts(repr(self.train[:20])):
            model = hornbeam.build(
                Path(folder, "model"),
                train=self.train,
                valid=self.valid or None,
                test=self.test or None,
                rules=[replace(rule, line=line) for line, rule in enumerate(self.rules, 1)],
                settings=replace(PLAIN, unconnected=self.unconnected),
                monitor=Quiet(),
            )
            self.rules = [self.rules[rule.line - 1] for rule in model.rules()]
            self.firings = naive.firings(self.rules, set(self.train), self.entities)
            yield model


def key_of(query):
    return (query.tail, query.relation, "head") if query.head is None else (query.head, query.relation, "tail")


def triple_of(key, answer):
    entity, relation, direction = key
    return (entity, relation, answer) if direction == "tail" else (answer, relation, entity)


def random_world(seed, *, entities=7, rules=30, longest=5, unconnected=None):
    rng = random.Random(seed)
    names, relations = [f"e{n}" for n in range(rng.randint(2, entities))], ["p", "q", "r"][: rng.randint(1, 3)]
    possible = [(head, relation, tail) for head in names for relation in relations for tail in names]
    if rng.random() < 0.5:
        possible = [triple for triple in possible if triple[0] != triple[2]]
    train = rng.sample(possible, max(1, int(len(possible) * rng.choice([0.08, 0.15, 0.3, 0.6]))))
    world = World(train, [], [], [], rng.random() < 0.2 if unconnected is None else unconnected)
    usable = [(h, r, t) for h in world.entities for r in world.relations[:2] for t in world.entities]
    world.valid, world.test = (rng.sample(usable, min(len(usable), rng.randint(1, 12))) for _ in range(2))
    world.rules = [Rule(Atom(world.relations[0], X, Y), [Atom(world.relations[-1], Y, X)], confidence=0.5)]
    world.rules += [random_rule(rng, world.entities, world.relations, longest) for _ in range(rng.randint(1, rules))]
    return world


seeds = st.integers(0, 2**32)
