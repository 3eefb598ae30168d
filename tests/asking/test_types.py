"""Reading, storing and carrying the types of entities."""

import pytest

import hornbeam
from hornbeam.readers.reading import read_types
from tests.asking.conftest import FACTS, RULES, TYPES
from tests.worlds import Quiet

PAIRS = [("a", "Drug"), ("b", "Drug"), ("c", "Side effect"), ("c", "Drug")]
RDF_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"


def read(tmp_path, text, name="types.txt"):
    (tmp_path / name).write_text(text)
    found = read_types(tmp_path / name, monitor=Quiet())
    return list(zip(found.entities, found.types, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "a\tDrug\nb\tDrug\nc\tSide effect\nc\tDrug\n",
        "\ufeffEntity;Type\r\na;Drug\r\nb;Drug\r\n\r\nc;Side effect\r\nc;Drug",
        "a Drug\nb Drug\nc Side effect\nc Drug\n",
        "a\tAspirin\tDrug\nb\tBiotin\tDrug\nc\tCaffeine\tSide effect\nc\tCaffeine\tDrug\n",
        "kind,name,id\nDrug,Aspirin,a\nDrug,Biotin,b\nSide effect,Caffeine,c\nDrug,Caffeine,c\n",
        "id\tcategory\tname\na\tDrug\tA\nb\tDrug\tB\nc\tSide effect|Drug\tC\n",
        "key:ID,name,:LABEL\na,A,Drug\nb,B,Drug\nc,C,Side effect;Drug\n",
        "a\trdf:type\tDrug\nb\trdf:type\tDrug\na\tcauses\tc\nc\trdf:type\tSide effect\nc\trdf:type\tDrug\n",
        "a\tinstance_of\tDrug\nb\tinstance_of\tDrug\nc\tinstance_of\tSide effect\nc\tinstance_of\tDrug\n",
    ],
)
def test_tables(tmp_path, text):
    assert read(tmp_path, text) == PAIRS


def test_rdf(tmp_path):
    text = "@prefix : <x:> . :a a :Drug, :Acid ; :causes :c ."
    assert read(tmp_path, text, "types.ttl") == [("x:a", "x:Drug"), ("x:a", "x:Acid")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,Drug\nb,Drug\nc,Drug,Acid\n", "line 3: expected 2 fields"),
        ("a\tknows\tb\nb\tknows\tc\nc\tlikes\td\n", "not clear which holds the types"),
        ("".join(f"e{n}\tt{n % 3}\tu{n % 2}\n" for n in range(9)), "not clear which holds the types"),
        ("a\tDrug\tok\nb\tDrug\tok\nc\tGene\tok\n", "not clear which holds the types"),
        ("a\nb\n", "holds no types"),
    ],
)
def test_an_unclear_file_is_refused(tmp_path, text, cause):
    with pytest.raises(hornbeam.InputError, match=cause):
        read(tmp_path, text)


def test_types_that_look_alike(tmp_path):
    (tmp_path / "types.tsv").write_text("G1\tG\u00e8ne\nG2\tGe\u0300ne\nC1\tDrug\nC2\tdrug\n")
    heard = Quiet()
    model = hornbeam.build(tmp_path / "m", train=FACTS, rules=RULES, types=tmp_path / "types.tsv", monitor=heard)
    assert [(one.name, one.entities) for one in model.types()] == [("G\u00e8ne", 2), ("Drug", 1), ("drug", 1)]
    assert "'Drug' and 'drug' look alike, but are read as two types" in heard.warnings[0]


def test_names_outside_the_graph_are_reported(tmp_path):
    hornbeam.build(tmp_path / "m", train=FACTS, rules=RULES, types=TYPES | {"C9": "Other"}, monitor=(heard := Quiet()))
    assert heard.warnings == ["1 name(s) with a type, such as 'C9', are no entity of the graph"]
    with pytest.raises(hornbeam.InputError, match="gives no entity of the graph a type"):
        hornbeam.build(tmp_path / "m", train=FACTS, rules=RULES, types={"Compound": "C1"})


def test_types_are_carried_and_new_ones_come_first(clinic, tmp_path):
    facts = [fact for fact in FACTS if "S1" not in fact] + [("C4", "binds", "G2")]
    given = {"C4": "Compound", "C1": "Drug"}
    model = hornbeam.build(tmp_path / "m", train=facts, from_model=clinic, types=given, monitor=Quiet())
    sizes = [(one.name, one.entities) for one in model.types()]
    assert sizes == [("Compound", 3), ("Disease", 2), ("Gene", 2), ("Drug", 1)]


def test_training_keeps_types(files, tmp_path):
    types = {"e1": ["odd", "first"], "e3": "odd"}
    model = hornbeam.train(
        tmp_path / "m", files["train"], rules=files["rules"], methods=[], types=types, monitor=Quiet()
    )
    assert [model.entity(name).types for name in ("e1", "e2", "e3")] == [["first", "odd"], [], ["odd"]]


def test_the_graph_gives_types_by_rdf_type(tmp_path):
    facts = [*FACTS, ("D2", RDF_TYPE, "x:Pain"), ("S1", RDF_TYPE, "x:Pain")]
    model = hornbeam.build(tmp_path / "m", train=facts, rules=RULES, types={"D2": "Disease"}, labels={"x:Pain": "Ache"})
    assert model.types() == [hornbeam.TypeInfo("x:Pain", "Ache", 2), hornbeam.TypeInfo("Disease", None, 1)]
    assert model.resolve("ache", "type") == "x:Pain"


def test_real_files(shared):
    nodes = read_types(shared / "data/hetionet/nodes.tsv.gz", monitor=Quiet())
    assert all(
        name.split("::")[0] == kind.replace(" ", "_") for name, kind in zip(nodes.entities, nodes.types, strict=True)
    )
    lines = (shared / "data/codex-m/types.tsv").read_text().splitlines()
    found = read_types(shared / "data/codex-m/types.tsv")
    assert list(map("\t".join, zip(found.entities, found.types, strict=True))) == lines
