"""Plants whose descriptions name their genus and hint at their habitat. The triples tell neither."""

import random
from typing import NamedTuple

import hornbeam
from hornbeam.plugin import Atom, Rule
from tests.learned.scorers import few_hidden_triples
from tests.worlds import Quiet, X, Y

RULES = [Rule(Atom("beside", X, Y), [Atom("beside", Y, X)], confidence=0.5)]
CUES = {"coast": "salty dunes", "alps": "snowy peaks", "bog": "wet peat", "desert": "dry sand", "town": "old walls"}
GENERA = [
    "oak",
    "maple",
    "willow",
    "birch",
    "cedar",
    "poplar",
    "walnut",
    "cherry",
    "laurel",
    "myrtle",
    "fern",
    "moss",
    "lily",
    "tulip",
    "orchid",
    "daisy",
    "clover",
    "thistle",
    "nettle",
    "bamboo",
    "cactus",
    "palm",
    "vine",
    "rose",
    "violet",
    "poppy",
    "lotus",
    "ivy",
    "heather",
    "sedge",
]


class Flora(NamedTuple):
    train: list
    valid: list
    test: list
    labels: dict
    descriptions: dict


def nonsense(draw, letters="bdfgklmnprstvz", vowels="aiou"):
    return "".join(draw.choice(letters) + draw.choice(vowels) for _ in range(3))


def flora(plants=400):
    draw = random.Random(0)
    labels, descriptions, triples = {f"g{n}": genus for n, genus in enumerate(GENERA)}, {}, []
    places = draw.sample(range(plants), plants)
    for n in range(plants):
        genus, habitat = draw.randrange(len(GENERA)), draw.choice([*CUES])
        labels[f"p{n}"] = nonsense(draw)
        descriptions[f"p{n}"] = f"a {GENERA[genus]} of {CUES[habitat]}, named by {nonsense(draw)}"
        triples += [(f"p{n}", "genus", f"g{genus}"), (f"p{n}", "habitat", habitat)]
        triples += [(f"p{n}", "beside", f"p{places[places.index(n) ^ 1]}")]
    draw.shuffle(triples)
    return Flora(triples[300:], triples[:200], triples[200:300], labels, descriptions)


def trained(folder, world, **more):
    sources = {"valid": world.valid, "test": world.test, "labels": world.labels, "descriptions": world.descriptions}
    with few_hidden_triples():
        return hornbeam.train(folder, world.train, rules=RULES, monitor=Quiet(), **sources, **more)
