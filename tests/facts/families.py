"""A generated graph of families, towns and countries, and quick models of it."""

import random

import hornbeam
from hornbeam.api.model import snapshot_of
from hornbeam.facts.fit import fit_facts
from hornbeam.facts.judging import PART
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner
from tests.worlds import Quiet


def facts_of(families, kept=1.0, seed=0):
    """Shuffled. A person lives in one town, and is nearly always a citizen of its country."""
    rng, facts = random.Random(seed), set()
    country = {f"town{town}": f"land{rng.randrange(8)}" for town in range(families // 3)}
    facts |= {(town, "in", land) for town, land in country.items()}
    for family in range(families):
        one, other, *children = people = [f"p{family}_{member}" for member in range(rng.randint(2, 6))]
        home = rng.choice([*country])
        facts |= {(one, "spouse", other), (other, "spouse", one)}
        for person in people:
            town = home if rng.random() < 0.85 else rng.choice([*country])
            facts.add((person, "citizen", country[town] if rng.random() < 0.9 else f"land{rng.randrange(8)}"))
            facts |= {(person, "lives", town), (person, "likes", f"hobby{int(rng.paretovariate(1)) % 30}")}
        for child in children:
            facts |= {fact for parent in (one, other) for fact in [(child, "parent", parent), (parent, "child", child)]}
            facts |= {(child, "sibling", each) for each in children if each != child}
    facts = [fact for fact in sorted(facts) if rng.random() < kept]
    rng.shuffle(facts)
    return facts


def model_of(folder, facts, next_facts, **more):
    """With the fact probabilities that `train` would give it, but no fit of the ranking."""
    mining = hornbeam.MiningOptions(samples=5000, max_rules=50_000, max_length=3)
    built = snapshot_of(hornbeam.build(folder, train=facts, mine=mining, monitor=Quiet(), **more))
    part = fit_facts(built, next_facts, built.valid, 0, LocalRunner(), Quiet()).to_arrays()
    return Snapshot(built.folder, built.manifest, {**built.parts, PART: part})
