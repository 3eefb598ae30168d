"""A generated graph with enough structure to mine and to fit on, and helpers to read bulk output."""

import random
import shutil

import pyarrow.parquet as pq

import hornbeam
from tests.worlds import Quiet

PEOPLE = 200
MINING = hornbeam.MiningOptions(samples=20_000, max_rules=4000, seed=1)


def triples():
    rng, found = random.Random(5), set()
    for person in range(PEOPLE):
        name, street = f"p{person}", person % 20
        found |= {(name, "lives", f"street {street}"), (name, "speaks", f"lang{(street + (rng.random() < 0.2)) % 5}")}
        for _ in range(4):
            other = f"p{rng.randrange(street, PEOPLE, 20) if rng.random() < 0.8 else rng.randrange(PEOPLE)}"
            found.add((name, "knows", other))
            found.add((other, rng.choice(["knows", "knows", "helps"]), name))
    return sorted(found)


def build(folder):
    labels = {f"p{person}": f"Person {person}" for person in range(0, PEOPLE, 2)}
    return hornbeam.build(folder, train=triples(), holdout=(0.15, 0.1), labels=labels, mine=MINING, monitor=Quiet())


def copy(source, folder):
    return hornbeam.Model.open(shutil.copytree(source, folder))


def queries():
    people = [f"p{person}" for person in range(PEOPLE)]
    asked = [(name, relation, None) for relation in ("knows", "speaks", "lives") for name in people]
    asked += [(None, "helps", name) for name in people] + asked[:50]
    random.Random(1).shuffle(asked)
    return asked


def write_queries(path, asked):
    path.write_text("".join("\t".join(name or "?" for name in query) + "\n" for query in asked), encoding="utf-8")
    return path


def rows(folder):
    return pq.read_table(folder).to_pylist()


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


class After(Quiet):
    """Calls `action`, by default a cancellation, at the given step."""

    def __init__(self, step, action=None):
        super().__init__()
        self._left, self._action, self.acted = step, action or self.cancel, False

    def advance(self, steps=1):
        self._left -= 1
        if self._left == 0:
            self.acted = True
            self._action()
