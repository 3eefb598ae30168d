"""Numbers as evidence for a candidate, and against a fact."""

import math
import random
import re

import numpy as np
import pytest

import hornbeam
from hornbeam.aggregations.learned.stored import scorer_of
from hornbeam.evidence.sources.numbers import source
from hornbeam.evidence.sources.numbers.comparisons import DIFFERENCE, DISTANCE, OF_HEAD, Comparer, kilometres
from hornbeam.evidence.sources.numbers.plausibility import implausibility
from hornbeam.evidence.sources.numbers.wording import Compared
from hornbeam.monitor import Monitor
from tests.learned.scorers import few_hidden_triples, opened
from tests.worlds import Quiet

RELATIONS = "spouse", "parent_of", "visits"
RULES = "".join(f"100\t5\t0.05\t{name}(X,Y) <= lives_in(X,A), lives_in(Y,A)\n" for name in RELATIONS)


def towns(seed=0):
    """Rules can only name the town. Spouses are born together, children 25 years later, and visits are short trips."""
    rng, homes, links, numbers = random.Random(seed), [], [], {}
    for family in range(300):
        year, place = rng.uniform(1700, 2000), (rng.uniform(-60, 60), rng.uniform(-170, 170))
        one, other, child, friend = names = [f"{role}{family}" for role in ("one", "other", "child", "friend")]
        for name, born in zip(names, (year, year + rng.gauss(0, 2), year + rng.gauss(25, 2), None), strict=True):
            homes.append((name, "lives_in", f"town{family % 30}"))
            numbers[name] = {"born": born, "shoes": rng.randrange(35, 47)}
        for name in child, friend:
            numbers[name] |= {"latitude": place[0] + rng.gauss(0, 1), "longitude": place[1] + rng.gauss(0, 1)}
        links += [(one, "spouse", other), (one, "parent_of", child), (child, "visits", friend)]
    rng.shuffle(links)
    return homes, links, numbers


def built(folder, numbers=None, wrong=()):
    homes, links, own = towns()
    (folder / "rules.txt").write_text(RULES)
    splits = {"train": [*homes, *links[:550], *wrong], "valid": links[550:800], "test": links[800:]}
    return hornbeam.build(folder / "m", **splits, rules=folder / "rules.txt", numbers=numbers or own, monitor=Quiet())


def fitted(folder, numbers=None):
    model = built(folder, numbers)
    with few_hidden_triples():
        model.fit("learned", monitor=Quiet())
    return model


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return fitted(tmp_path_factory.mktemp("towns"))


def sentences(model, *triple):
    return {part.name: part.sentence for part in model.explain(*triple, aggregation="learned", max_parts=99).parts}


def test_numbers_are_used_where_they_gain_and_not_where_they_are_noise(model, tmp_path):
    names, numbers = zip(*towns()[2].items(), strict=True)
    noise = fitted(tmp_path, dict(zip(names, random.Random(1).sample(numbers, len(numbers)), strict=True)))
    assert "numbers" not in scorer_of(opened(noise).parts["learned"]).lineup.names
    assert model.evaluate(aggregation="learned").mrr > noise.evaluate(aggregation="learned").mrr + 0.25


@pytest.mark.parametrize(
    ("relation", "topic", "pattern"),
    [
        (
            "spouse",
            "usual difference",
            r'one\d+ and other\d+ were born \d+ (year|day)s? apart, like [\d.]+% of the pairs of "spouse"\.',
        ),
        ("parent_of", "usual difference", r"child\d+ was born 2\d years after one\d+, like [\d.]+% of"),
        ("visits", "usual distance", r"child\d+ and friend\d+ are [\d.]+ km apart, like [\d.]+% of"),
    ],
)
def test_a_reason_gives_the_numbers(model, relation, topic, pattern):
    triple = next(triple for triple in towns()[1][800:] if triple[1] == relation)
    assert re.match(pattern, sentences(model, *triple)[topic])


def test_an_update_of_a_number_shows_at_once(model, tmp_path):
    copy = hornbeam.build(tmp_path / "copy", train=towns()[0] + towns()[1][:550], from_model=model, monitor=Quiet())
    head, _, tail = triple = next(triple for triple in towns()[1][800:] if triple[1] == "spouse")
    before = copy.explain(*triple, aggregation="learned").score
    copy.update(numbers={head: {"born": 1800}, tail: {"born": 1940}})
    assert copy.explain(*triple, aggregation="learned").score < before
    assert sentences(copy, *triple)["unusual numbers"].startswith(f"{tail} was born 140 years after {head}, unlike ")


def test_the_measures_are_those_of_a_naive_version(model):
    snapshot, numbers = opened(model), towns()[2]
    scorer, comparer, names = scorer_of(snapshot.parts["learned"]), Comparer(snapshot.numbers), snapshot.graph.entities
    first_column = scorer.lineup.first_columns[scorer.lineup.names.index("numbers")]
    scorer = scorer.at(snapshot, {})
    queries = np.array([(entity, slot) for entity in range(0, 1200, 101) for slot in range(8)])
    sheets, seen = scorer.inspect(snapshot.engine, snapshot.engine.batch(*queries.T), Monitor())[1], np.zeros(7)
    for number, (entity, slot) in enumerate(queries.tolist()):
        comparisons = comparer.of_relation(snapshot.graph.adjacency, slot >> 1)
        for row, candidate in enumerate(sheets.listed[number, : sheets.size[number]].tolist()):
            head, tail = (numbers.get(names[each], {}) for each in (entity, candidate)[:: -1 if slot & 1 else 1])
            expected = np.zeros(7)
            for kind, *attributes, edges, _, odds, _, _ in comparisons:
                a, b = (snapshot.numbers.attributes[each] for each in attributes)
                h, h2, t, t2 = (end.get(name) or math.nan for end in (head, tail) for name in (a, b))
                quantity = [t2 - h, kilometres(h, h2, t, t2), h, t][kind]
                if not math.isnan(quantity) and (kind < OF_HEAD or (kind == OF_HEAD) == slot & 1):
                    own, column = odds[sum(edge <= quantity for edge in edges)], min(kind, OF_HEAD)
                    expected[source.USUAL + column if own > 0 else source.UNUSUAL] += abs(own)
                    expected[source.UNUSUAL + 1 + column] = max(expected[source.UNUSUAL + 1 + column], -own)
            np.testing.assert_allclose(sheets.values[number, row, first_column:][:7], expected, rtol=1e-5)
            seen += expected
    assert seen[[0, 1, 3, 4, 5]].all()


def test_a_known_distance():
    assert kilometres(51.5074, -0.1278, 48.8566, 2.3522) == pytest.approx(343.6, abs=0.5)  # London to Paris


def test_triples_with_implausible_numbers_stand_out(tmp_path):
    numbers = towns()[2]
    numbers["one0"]["born"], numbers["other0"]["born"], numbers["child0"]["born"] = 1800, 1801, 1825
    numbers["other1"]["born"], numbers["one1"]["born"], numbers["child1"]["born"] = 1940, 1941, 1966
    wrong = [("one0", "spouse", "other1"), ("child0", "parent_of", "one0"), ("child0", "visits", "friend1")]
    snapshot = opened(built(tmp_path, numbers, wrong))
    graph = snapshot.graph
    scores, sentence = implausibility(snapshot, graph.triples)
    worst = np.flatnonzero(scores > 1).tolist()
    told = {graph.relations[graph.triples[row, 1]]: sentence(row) for row in worst}
    assert len(worst) == 3
    assert re.fullmatch(
        r'one0 and other1 were born 140 years apart, unlike 99\.\d% of the pairs of "spouse"\.', told["spouse"]
    )
    assert told["parent_of"].startswith("one0 was born 25 years before child0, unlike 99.")
    assert " km apart, unlike 99." in told["visits"]
    assert sentence(int(np.argmin(scores))) == ""


@pytest.mark.parametrize(
    ("about", "quantity", "ordered", "clause"),
    [
        (Compared(DIFFERENCE, "x:height", "x:height", False), -0.05, False, "A and B differ in height by 0.05"),
        (Compared(DIFFERENCE, "P1082", "P1082", False), 12345, True, "The P1082 of B is 12,345 above that of A"),
        (Compared(DIFFERENCE, "floor", "floor", False), 0, True, "A and B have the same floor"),
        (
            Compared(DIFFERENCE, "born", "film.releaseDate", True),
            40.2,
            True,
            "The release date of B is 40 years after the date of birth of A",
        ),
        (Compared(DISTANCE, "lat", "long", False), 12.34, True, "A and B are 12.3 km apart"),
        (Compared(OF_HEAD, "birth_date", "birth_date", True), 1950.5, True, "A was born in 1950"),
    ],
)
def test_wording(about, quantity, ordered, clause):
    assert about.clause("A", "B", quantity, ordered) == clause
