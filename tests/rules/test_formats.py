"""The readers of GPFL, NCRL, RDFRules and Hornbeam's own exports."""

import json
import re
from pathlib import Path

import pytest

from hornbeam.cli.main import run
from hornbeam.errors import InputError
from hornbeam.testing import check_rule_format

from .helpers import counted, graph_with, load

PATH = "uncle(X,Y) <= brother(X,A), child(Y,A)"
GPFL = "CAR\tuncle(X,Y) <- brother(X,V1), child(Y,V1)\t0.2\t0.31\t0.03\t5\t20\n"
NCRL = "0.250 (0.250)\tuncle <-- inv_child, brother\n"
RDF_RULE = "(?a <brother> ?c) ^ (?b <child> ?c) -> (?a <uncle> ?b)"
RDFRULES = f"{RDF_RULE} | support: 5, headCoverage: 1.0E-4, cwaConfidence: 0.25, headSize: 50000, bodySize: 20\n"


def rdf_atom(subject, predicate, object_):
    def term(value):
        return {"type": "variable" if str(value).startswith("?") else "constant", "value": value}

    return {"subject": term(subject), "predicate": predicate, "object": term(object_)}


def rdf_record(head, *body, **measures):
    listed = [{"name": name, "value": value} for name, value in measures.items()]
    return {"body": [rdf_atom(*atom) for atom in body], "head": rdf_atom(*head), "measures": listed}


def own_atom(relation, subject, object_):
    return {"relation": relation, "subject": {"variable": subject}, "object": {"variable": object_}}


RECORD = rdf_record(("?a", "<uncle>", "?b"), ("?a", "<brother>", "?c"), ("?b", "<child>", "?c"), Support=5, BodySize=20)
OWN = {"predicted": 20, "correct": 5, "head": own_atom("uncle", "X", "Y")}
OWN["body"] = [own_atom("brother", "X", "A"), own_atom("child", "Y", "A")]
COUNTS, STATED = (20, 5, None), (None, None, 0.25)

FILES = {
    "gpfl": (GPFL, COUNTS),
    "gpfl with a header and spaces": ("Type  Rule  Conf  HC  VP  Supp  BG\n" + GPFL.replace("\t", "  "), COUNTS),
    "gpfl with decimal commas": (GPFL.replace("0.", "0,").replace("\t", ";"), COUNTS),
    "gpfl as CSV": ('CAR,"uncle(X,Y) <- brother(X,V1), child(Y,V1)",0.2,0.31,0.03,5,20', COUNTS),
    "gpfl from Y": (GPFL.replace("brother(X,V1), child(Y,V1)", "child(Y,V1), brother(X,V1)"), COUNTS),
    "gpfl with a confidence alone": (GPFL.split("\t0.2")[0] + "\t0.25", STATED),
    "gpfl by GenSpec": ("CAR\t+,uncle,X,Y\t+,brother,X,V1\t-,child,V1,Y\t0.25", STATED),
    "ncrl": (NCRL, STATED),
    "ncrl with an inverse head": ("0.250 (0.250)\tinv_uncle <-- inv_brother, child", STATED),
    "ncrl with spaces": (NCRL.replace("\t", " "), STATED),
    "ncrl as CSV": ('0.250 (0.250),"uncle <-- inv_child, brother"', STATED),
    "ncrl with no weight": ("uncle <-- inv_child, brother", (None, None, None)),
    "rdfrules": (RDFRULES, COUNTS),
    "rdfrules of old": (f"{RDF_RULE} | support: 5, confidence: 0.25, bodySize: 20, cluster: -1", COUNTS),
    "rdfrules padded": (RDFRULES.replace("(", "( ").replace(")", " )").replace("->", "\u21d2"), COUNTS),
    "rdfrules with no size": (f"{RDF_RULE} | support: 5, pcaConfidence: 0.25", STATED),
    "rdfrules with no confidence": (f"{RDF_RULE} | support: 5, headSize: 9", (None, None, None)),
    "rdfrules as NDJSON": (json.dumps(RECORD), COUNTS),
    "rdfrules as JSON": (f"[\n{json.dumps(RECORD, indent=2)}\n]\n", COUNTS),
    "jsonl": (json.dumps(OWN), COUNTS),
    "jsonl with comments": (f"// mined\n# today\n{json.dumps(OWN)}", COUNTS),
    "jsonl as a list": (json.dumps([OWN], indent=1), COUNTS),
}


@pytest.mark.parametrize("name", FILES)
def test_one_rule_in_every_layout(name):
    text, numbers = FILES[name]
    loaded = load(text, graph_with([], ["uncle", "brother", "child"]))
    assert (loaded.report.format, loaded.texts, loaded.numbers) == (name.split()[0], [PATH], [numbers])
    assert loaded.warnings == []
    assert loaded.table.object_identity[0] == name.startswith(("gpfl", "rdfrules"))


@pytest.mark.parametrize("name", ["gpfl", "gpfl by GenSpec", "ncrl", "rdfrules", "rdfrules as NDJSON", "jsonl"])
def test_conformance(name, tmp_path):
    (tmp_path / "sample").write_text(f"{FILES[name][0].strip()}\n" * 2)
    check_rule_format(name.split()[0], tmp_path / "sample")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (GPFL, GPFL.split("\t0.31")[0]),
        (GPFL, GPFL[4:]),
        (GPFL, GPFL.replace("V1)\t", "V1\t")),
        (GPFL, GPFL.replace("\t5\t", "\t50\t")),
        (NCRL, "0.250 (0.250)\tuncle <-- brother,"),
        (NCRL, "0.250 (0.250)\tunc"),
        (RDFRULES, RDF_RULE),
        (RDFRULES, RDFRULES.replace(" ^ ", " ")),
        (RDFRULES, RDFRULES.replace(": 20", ":")),
        (json.dumps(OWN), json.dumps(OWN)[:-1]),
        (json.dumps(OWN), json.dumps(OWN | {"correct": "five"})),
        (json.dumps(OWN), json.dumps(OWN).replace("uncle", "\\ud800")),
        (json.dumps(OWN), json.dumps(OWN).replace("variable", "constant")),
        pytest.param(json.dumps(OWN), '{"head":' * 5000 + "1" + "}" * 5000, id="nested"),
        ("[", json.dumps(RECORD)),
    ],
)
def test_a_damaged_rule_is_an_error(first, second):
    with pytest.raises(InputError) as error:
        load(f"{first.strip()}\n{second}\n")
    assert (error.value.file, error.value.line) == ("rules.txt", 2)


@pytest.mark.parametrize(
    ("kind", "rule", "head_constant", "body_constant"),
    [
        ("HAR", "r(X,c) <- s(X,V1)", "c", None),
        ("HAR", "r(X,Y) <- s(V1,Y)", "X", None),
        ("HAR", "r(X,V1) <- s(X,V1)", "V1", None),
        ("BAR", "r(Y,Y) <- s(V1,Y), s(V2,V1)", "Y", "V2"),
        ("BAR", "r(I,_Robot_(film),Y) <- s(Y,a,b)", "I,_Robot_(film)", "a,b"),
    ],
)
def test_the_type_of_a_gpfl_rule_says_where_its_constants_are(kind, rule, head_constant, body_constant):
    loaded = load(f"{kind}\t{rule}\t0.5", graph_with(["c", "X", "Y", "V1", "V2", "I,_Robot_(film)", "a,b"], "rs"))
    constants = [loaded.entities[term] for term in loaded.table.atoms[:, 1:].ravel() if term >= 0]
    assert constants == list(filter(None, [head_constant, body_constant]))
    assert loaded.types == ["AC1" if body_constant else "AC2"]


def test_gpfl_rules_that_cannot_be_applied_are_reported():
    loaded = load("HAR\tr(X,c) <- s(X,V1)\t0.5\nOAR\tr(X,Y) <- s(X,V1)\t0.5\nBAR\tr(X,c) <- s(X,X)\t0.5")
    assert sorted(loaded.report.first_skipped.values()) == ["line 2", "line 3"]


def test_ncrl_keeps_a_relation_that_only_looks_inverse():
    assert load("0.5 (0.5)\tr <-- inv_s", graph_with([], ["r", "s", "inv_s"])).texts == ["r(X,Y) <= inv_s(X,Y)"]


def test_the_lines_of_neural_lp_are_not_ncrls():
    with pytest.raises(InputError, match="line 1: the rule has variables"):
        load("0.250 (0.250)\tuncle(B, A) <-- brother(B, A)", format="ncrl")


def test_which_confidence_of_rdfrules_counts():
    text = f"{RDF_RULE} | support: 5, cwaConfidence: 0.25, pcaConfidence: 0.5, bodySize: 20, pcaBodySize: 10"
    assert load(text).numbers == [(10, 5, None)]
    assert load(f"{text}, qpcaConfidence: 0.333, qpcaBodySize: 15").numbers == [(15, 5, None)]
    assert load(text, body_size="standard").numbers == [COUNTS]
    with pytest.raises(InputError, match="line 1: the rule has no qpca confidence"):
        load(text, body_size="qpca")
    estimated = load(text.replace("0.5", "0.9"))
    assert (estimated.numbers, "stated confidence" in estimated.warnings[0]) == ([(None, None, 0.9)], True)


@pytest.mark.parametrize(
    ("text", "value", "name"),
    [
        ("<New York (state)>", "<New York (state)>", "New York (state)"),
        ("<<a>>", "<<a>>", "<a>"),
        ('"east -> "west""', '"east -> "west""', '"east -> "west""'),
        ("1990", 1990, "1990"),
        ("true", True, "true"),
        ("_:b1", "_:b1", "_:b1"),
        ("[ 1.0 ; 2.5 )", {"left": 1.0, "right": 2.5, "leftIsOpen": False, "rightIsOpen": True}, "[ 1.0 ; 2.5 )"),
        (
            "e:Up_(film)",
            {"prefix": "e", "nameSpace": "http://e.org/", "localName": "Up_(film)"},
            "http://e.org/Up_(film)",
        ),
    ],
)
def test_the_constants_of_rdfrules(text, value, name):
    as_text = f"(?a <s> {text}) -> (?a <r> {text}) | pcaConfidence: 0.5\n\n# @prefix e : http://e.org/\n"
    as_json = json.dumps(rdf_record(("?a", "<r>", value), ("?a", "<s>", value), PcaConfidence=0.5))
    assert load(as_text).texts == load(as_json).texts == [f"r(X,{name}) <= s(X,{name})"]


def test_named_graphs_and_empty_bodies_of_rdfrules():
    loaded = load("(?a <s> ?b <g>) -> (?a <r> ?b [<g>, e:h]) | support: 1\n -> (?a <r> <c>) | support: 1")
    assert loaded.texts == ["r(X,Y) <= s(X,Y)", "r(X,c) <="]
    assert "named graphs" in loaded.warnings[0]


@pytest.mark.parametrize("suffix", ["jsonl", "csv"])
def test_an_export_of_an_export_is_the_same(tmp_path, suffix):
    many = ", ".join(f"s(?a,?v{n}) t(?v{n},?b)" for n in range(15))
    loose = " ".join(f"s(?x{n},?y{n})" for n in range(14))
    rules = [f"{many} => r(?a,?b)\t0.5", f"s(?a,?b) {loose} => r(?a,?b)\t0.5", "s(?a,?b) ?a!=?b => r(?a,c)"]
    (tmp_path / "amie").write_text("\n".join(rules))
    first, second, third = (tmp_path / f"{name}.{suffix}" for name in "abc")
    for source, target in (tmp_path / "amie", first), (first, second), (second, third):
        assert run(["rules", str(source), "--out", str(target)]) == 0
    original, again = load(tmp_path / "amie"), load(third)
    assert (again.texts, again.numbers) == (original.texts, original.numbers)
    assert not again.table.object_identity.any()


def test_names_with_other_formats_arrows_stay_anyburls():
    names = [":-)", "a <-- b", "(a) <- b", "(?a) -> (?b)", "(a)<=b"]
    loaded = load(counted(*(f"r(X,{name}) <= s(X,A)" for name in names)), graph_with(names, "rs"))
    assert (loaded.report.format, len(loaded.table)) == ("anyburl", 5)


def test_rules_that_are_only_numbers_are_refused():
    with pytest.raises(InputError, match=r"holds only numbers.*RNNLogic"):
        load("4 0 7\n4 2 2 9 0.125\n")


def test_another_plugin_keeps_the_name_of_a_format_that_came_later(install):
    reader = "lambda file: [Rule(Atom('r', Variable('X'), 'theirs'), line=1)]"
    hook = f"@hookimpl\ndef hornbeam_rule_formats():\n    return [RuleFormat('gpfl', {reader})]"
    install("older", f"from hornbeam.plugin import *\n{hook}")
    assert load(GPFL, format="gpfl").texts == ["r(X,theirs) <="]
    with pytest.raises(InputError, match="no rule format recognises") as error:
        load(GPFL)
    assert "could not be loaded" not in str(error.value)


def test_the_manuals_examples_are_read_as_it_says():
    manual = (Path(__file__).parents[2] / "docs/rule-files.md").read_text()
    examples = [load(text) for text in re.findall(r"```(?:text|prolog)\n(.*?)```", manual, re.DOTALL)]
    assert [each.report.format for each in examples] == ["anyburl", "amie", "prolog", "gpfl", "rdfrules", "ncrl"]
    assert {each.texts[0] for each in examples} == {"speaks(X,Y) <= lives(X,A), language(A,Y)"}
    assert not any(each.warnings for each in examples)
