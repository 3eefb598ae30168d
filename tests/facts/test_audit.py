"""The audit: which facts it suspects, why, and what it offers in their place."""

import csv
import random

import numpy as np
import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.api.model import snapshot_of
from hornbeam.facts import nearness
from hornbeam.facts.judging import judge_of
from tests.batch.town import copy
from tests.facts.families import facts_of
from tests.worlds import Quiet, random_world, seeds

TRUE = facts_of(150, 0.97)


def first(relation, skipped=0):
    return [fact for fact in TRUE if fact[1] == relation][skipped]


SECOND_HOME = first("lives")[0], "lives", "town0" if first("lives")[2] != "town0" else "town1"
REVERSED, STRANGERS = first("citizen")[::-1], (first("sibling")[0], "sibling", first("sibling", 40)[0])
_TOWNS = {person: town for person, relation, town in TRUE if relation == "lives"}
_LANDS = {town: land for town, relation, land in TRUE if relation == "in"}
RIGHT = next(fact for fact in TRUE[500:] if fact[1] == "citizen" and _LANDS.get(_TOWNS.get(fact[0])) == fact[2])
HOBBY_FOR_LAND = RIGHT[0], "citizen", "hobby1"


@pytest.fixture(scope="module")
def errors():
    rng = random.Random(1)
    swapped = {(h, r, rng.choice([t for _, other, t in TRUE if other == r])) for h, r, _ in rng.sample(TRUE, 120)}
    return {fact for fact in swapped - {*TRUE} if fact[1] != "likes"} | {
        SECOND_HOME,
        REVERSED,
        STRANGERS,
        HOBBY_FOR_LAND,
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory, errors):
    facts, folder = sorted({*TRUE, *errors} - {RIGHT, first("citizen")}), tmp_path_factory.mktemp("audit") / "m"
    hornbeam.build(folder, train=facts, mine=hornbeam.MiningOptions(samples=5000, max_length=3), monitor=Quiet())
    return folder


@pytest.fixture(scope="module")
def suspects(folder):
    return {(each.head, each.relation, each.tail): each for each in hornbeam.Model.open(folder).audit(top=400)}


def test_the_most_suspect_are_the_errors(suspects, errors):
    assert len(errors.intersection([*suspects][: len(errors)])) > 0.7 * len(errors)
    assert [each.suspicion for each in suspects.values()] == sorted(
        (each.suspicion for each in suspects.values()), reverse=True
    )


def test_it_tells_contradicted_from_unsupported_and_offers_corrections(suspects):
    assert (suspects[SECOND_HOME].kind, suspects[SECOND_HOME].reason.facts) == ("contradicted", [first("lives")])
    assert (suspects[STRANGERS].kind, suspects[STRANGERS].reason.facts) == ("unsupported", [])
    assert "mirror image" in suspects[STRANGERS].reason.sentence
    for wrong, right in (REVERSED, first("citizen")), (HOBBY_FOR_LAND, RIGHT):
        fix = suspects[wrong].correction
        assert (suspects[wrong].kind, fix.head, fix.relation, fix.tail) == ("contradicted", *right)


def test_a_reviewed_sheet_settles_its_facts(folder, suspects, cli, tmp_path):

    model, sheet = copy(folder, tmp_path / "m"), tmp_path / "sheet.tsv"
    assert cli("audit", tmp_path / "m", "--top", 2, "--out", sheet).status == 0
    with open(sheet) as file:
        header, *rows = csv.reader(file, delimiter="\t")
    assert (header[:4], [tuple(row[:3]) for row in rows]) == (
        ["head", "relation", "tail", "suspicion"],
        [*suspects][:2],
    )
    lines = zip([header, *rows], ["correct", "yes", "no"], strict=True)
    sheet.write_text("".join("\t".join([*row, verdict]) + "\n" for row, verdict in lines))
    assert cli("update", tmp_path / "m", "--add", sheet).status == 0
    model.refresh()
    assert [each.known for each in model.score([*suspects][:2])] == [True, False]
    table = cli("audit", tmp_path / "m", "--top", 200).out
    assert ["against it:" in table, "nothing supports it:" in table, "perhaps" in table] == [True] * 3
    assert not any(line.split()[1:] == [*fact] for line in table.splitlines() for fact in [*suspects][:2])


def test_options_only_filter(folder, suspects):
    found = hornbeam.Model.open(folder).audit(min_score=0.8, relations=["lives"], excluded=["town0"], threads=1)
    assert (
        found
        == [
            each
            for each in suspects.values()
            if each.relation == "lives" and each.tail != "town0" and each.suspicion >= 0.8
        ]
        != []
    )


@settings(max_examples=25)
@given(seeds)
def test_nearness_finds_the_shortest_other_path(seed):
    with random_world(seed, entities=9, rules=1).built() as model:
        snapshot = snapshot_of(model)
        triples = snapshot.graph.triples[:20]
        for (head, _, tail), row in zip(
            triples.tolist(), nearness.nearness_of(snapshot.engine, triples, Quiet()), strict=True
        ):
            edges = {
                pair
                for h, _, t in snapshot.graph.triples.tolist()
                if {h, t} != {head, tail}
                for pair in [(h, t), (t, h)]
            }
            reached, steps = {head}, 0
            while tail not in reached and steps <= nearness.LONGEST:
                reached, steps = reached | {t for h, t in edges if h in reached}, steps + 1
            assert head == tail or (-row[nearness.SHORTEST], np.any(row[: nearness.SHORTEST])) == (
                steps,
                steps <= nearness.LONGEST,
            )


def test_probabilities_that_another_build_has_cached_are_not_used(folder, suspects, monkeypatch):
    class Stages(Quiet):
        def stage(self, name, *_):
            names.append(name)

    names = []
    judge_of(hornbeam.Model.open(folder)._snapshot, Stages())
    assert names == []
    monkeypatch.setattr("hornbeam.distributed.versions.LOADED", ("0", str(folder)))
    monkeypatch.setattr("hornbeam.kernel_cache.entries.write", lambda *_: None)
    judge_of(hornbeam.Model.open(folder)._snapshot, Stages())
    assert names == ["Fitting fact probabilities"]
