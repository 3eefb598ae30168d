"""Literals, the other columns of node tables, measurements among triples, and files of numbers."""

import datetime

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from hornbeam import GraphOptions, Monitor
from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.graph.names import Names
from hornbeam.graph.numbers import Numbers, text_of, value_of
from hornbeam.graph.triple_builder import named_rows
from hornbeam.readers.datasets import read_dataset
from hornbeam.readers.reading import read_numbers

XSD = "http://www.w3.org/2001/XMLSchema#"
KNOWS = [(f"p{n}", "knows", f"p{(n + 1) % 12}") for n in range(12)]


class Listener(Monitor):
    def __init__(self):
        super().__init__()
        self.said = ""

    def warn(self, message):
        self.said += f"{message}\n"

    note = warn


def read(train, read_as=(), **others):
    dataset = read_dataset(
        train=train, options=GraphOptions(read_as=dict(read_as)), monitor=(heard := Listener()), **others
    )
    numbers = {key: value for each in dataset.given["numbers"] for key, value in each.items()}
    return dataset, numbers, heard.said


@pytest.fixture
def file(tmp_path):
    def written(text, name="file.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("+1.80", 1.8), ("-3", -3.0), (".5e2", 50.0), (f'"12"^^<{XSD}integer>', 12.0), ("1950-03", "1950-03-01")],
        *[("+1950-00-00T00:00:00Z", "1950-01-01"), ("1950-##-##", "1950-01-01"), ("-0044-03-15", "-0044-03-15")],
        *[("^2020-02-29T00:00:00Z/11", "2020-02-29"), ("2020-01-01 10:30", "2020-01-01T10:30:00")],
        *[(text, None) for text in ("", "nan", "inf", "1e999", "1_000", "1,5", "1.2.3", "2021-02-29", "555-1234", "٣")],
    ],
)
def test_what_is_a_number_or_a_date(text, value):
    assert value_of(text) == value


@seed(0)
@settings(deadline=None)
@given(st.floats(-1e99, 1e99) | st.dates() | st.datetimes().map(lambda moment: moment.replace(microsecond=0)))
def test_a_value_comes_back_from_the_arrays_as_it_was_given(original):
    value, names = value_of(str(original)), Names(["a"])
    stored = Numbers.from_arrays(Numbers.from_arrays(None).changed({("a", "x"): value}, names).to_arrays())
    assert stored.rows(names) == [("a", "x", value)]
    assert value is not None
    assert value_of(text_of(value)) == value


def people():
    lines = [f"@prefix : <x:> . @prefix xsd: <{XSD}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."]
    lines += [
        f':p{n} :knows :p{(n + 1) % 12} ; rdfs:label "Persona {n}"@es, "Person {n}"@en ; :sex "{"FM"[n % 2]}" ; '
        f':born "19{50 + n}-01-02"^^xsd:date ; :height 1.{60 + n} ; :mail "p{n}@x" ; :zone "0{n % 2}" ; '
        f':story "Who was once the keeper of gate number {n}." ; :motto "Solo {n} de los que hay"@es .'
        for n in range(12)
    ]
    return "\n".join([*lines, ':knows rdfs:label "is friends with" .'])


def test_literals_are_sorted_without_an_option(file):
    dataset, numbers, said = read(file(people(), "g.ttl"))
    own = {row[1:] for row in named_rows(dataset.train) if row[0] == "x:p1"}
    assert own == {("x:knows", "x:p2"), ("x:sex", "M"), ("x:zone", "x:zone=01")}
    assert (len(numbers), numbers["x:p1", "x:born"], numbers["x:p1", "x:height"]) == (24, "1951-01-02", 1.61)
    (labels,), (descriptions,) = dataset.given["labels"], dataset.given["descriptions"]
    assert (labels.labels["x:p1"], labels.labels["x:knows"]) == ("Person 1", "is friends with")
    assert descriptions["x:p1"] == "Who was once the keeper of gate number 1. Solo 1 de los que hay"
    assert "'x:born', 'x:height' as numbers; 'x:sex', 'x:zone' as categories; 'x:mail' as nothing" in said


def test_an_option_overrides_the_sorting(file):
    dataset, numbers, _ = read(file(people(), "g.ttl"), {"*": "ignore", "*knows": "entity", "x:height": "category"})
    assert (set(dataset.train.relations), numbers, dataset.given["labels"]) == ({"x:knows", "x:height"}, {}, [])
    with pytest.raises(InvalidArgumentError, match="choose from label"):
        GraphOptions(read_as={"height": "figure"})


def test_the_other_columns_of_a_node_table(file):
    rows = "".join(f"p{n},Person {n},human,{'FM'[n % 2]},{20 + n if n else ''},{900 + n}\n" for n in range(14))
    nodes = file(f"id,name,kind,sex,age:int,member_id\n{rows}", "nodes.csv")
    dataset, numbers, _ = read(KNOWS, labels=nodes)
    assert set(named_rows(dataset.train)) == {*KNOWS, *((f"p{n}", "sex", "FM"[n % 2]) for n in range(12))}
    assert numbers == {(f"p{n}", "age"): 20 + n for n in range(1, 14)}
    assert "kind" in read(KNOWS, {"kind": "category"}, labels=nodes)[0].train.relations


@pytest.mark.parametrize(
    ("relation", "tail", "is_number"),
    [
        ("P2048", lambda n: f"+1.{60 + n}", True),
        ("P569", lambda n: f"19{50 + n % 2}", True),
        ("P570", lambda n: f"2001-02-{10 + n}", True),
        ("P1082", lambda n: str(12345 * (n + 1)), True),
        ("age", lambda n: str(30 + n % 2), True),
        ("has_class", lambda n: str(n % 3), False),
        ("gene_id", lambda n: str(5000 + n), False),
        ("synset", lambda n: f"00{n}", False),
        ("weight", lambda n: ("light", "heavy", "1")[n % 3], False),
    ],
)
def test_a_relation_of_measurements_holds_numbers(relation, tail, is_number):
    rows = [(f"p{n}", relation, tail(n)) for n in range(12)]
    dataset, numbers, _ = read([*KNOWS, *rows[:10]], valid=[*rows[10:], ("p0", "knows", "p5")])
    assert (len(dataset.train), len(dataset.valid), len(numbers)) == ((12, 1, 12) if is_number else (22, 3, 0))
    assert len(read([*KNOWS, *rows], {relation: "entity"})[0].train) == 24


def test_ids_that_look_like_numbers_stay_entities():
    for rows in (
        [(str(n), relation, str(1950 + n)) for n in range(20) for relation in ("age", "r")],
        [(f"p{n // 3}", "diagnosis", f"250.{n}") for n in range(30)],
        [(f"1234.{n}", "cites", f"1234.{n + 1}") for n in range(20)],
    ):
        dataset, numbers, said = read(rows)
        assert (named_rows(dataset.train), numbers, said) == (rows, {}, "")


def test_small_numbers_that_are_also_ids_are_values_or_are_reported():
    def flats(relation):
        return [row for n in range(1, 21) for row in ((str(n), relation, str(1 + n % 4)), (str(n), "lift", "yes"))]

    assert len(read(flats("floor"))[1]) == len(read(flats("etage"), {"etage": "number"})[1]) == 20
    assert "small numbers that are also ids" in read(flats("etage"))[2]
    assert ("2", "etage", "etage=3") in named_rows(read(flats("etage"), {"etage": "category"})[0].train)


def test_the_published_shapes(shared):
    dataset, _, _ = read(shared / "cases/literal-values-dropped/values.nt")
    assert len(dataset.train) == 57
    dataset, numbers, _ = read(shared / "cases/ids-merge-with-values/table.csv")
    assert (len(dataset.train.entities), len(numbers), numbers["1", "floor"]) == (22, 40, 2)


@pytest.mark.parametrize(
    "text",
    [
        "ann\tborn\t1950-03-01\nann\theight\t1.8\nbob\theight\t2\n",
        "entity,attribute,value\nann,born,1950-03-01\nann,height,1.8\nbob,height,2\n",
        "Our people\n\nvalue,attribute,entity,source\n1950-03-01,born,ann,x\n1.8,height,ann,x\n2,height,bob,x\n",
        "id;;born;height\nann;;1950-03-01;\uff11.8\nbob;;;2\n",
        "# people\nann born 1950-03-01\nann height +1.80\nbob height 2\n",
        "name,id,born,height\nAnn,ann,1950-03-01,1.8\nBob,bob,,2\n",
        "id\tborn\theight\nann\t1950-03-01\t1.8\nbob\tNA\t2\n",
    ],
)
def test_a_file_of_numbers(file, text):
    expected = {("ann", "born"): "1950-03-01", ("ann", "height"): 1.8, ("bob", "height"): 2}
    assert read_numbers(file(text), monitor=Listener()) == expected
    assert read_numbers({"ann": {"born": datetime.date(1950, 3, 1), "height": 1.8}, "bob": {"height": 2}}) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ann\tborn\t1950\nbob\tborn\tlong ago\n", "line 2: 'long ago' is no number"),
        ("ann\tborn\tlong ago\nbob\tborn\t1950\n", "line 1: 'long ago' is no number"),
        ("ann\tborn\t1950\n\tborn\t1951\n", "line 2: expected an entity"),
        ("ann\t1950\nbob\t1951\n", "line 1: expected an entity"),
        ("ann\tborn\t1950\t7\n", "line 1: expected an entity"),
        ("id\tname\nann\tAnn\n", "holds no numbers"),
        ("id;born;height\nann;1950;1,8\n", "line 2: '1,8' is no number"),
        ("id,born,height\nann,01/03/1950,1.8\n", "line 2: '01/03/1950' is no number"),
        ("", "holds no numbers"),
    ],
)
def test_a_bad_file_of_numbers_is_refused(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_numbers(file(text), monitor=Listener())


def test_a_list_of_triples_can_stand_beside_a_file(file):
    assert named_rows(read([file("a\tr\tb\n"), KNOWS])[0].train) == [("a", "r", "b"), *KNOWS]
