import pytest

from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.rules.table import DIFFERENT

from .helpers import graph_with, load

RULE = "?f  lang  ?b  ?a  lives  ?f   => ?a  speaks  ?b"
TEXT = "speaks(X,Y) <= lives(X,A), lang(A,Y)"
NUMBERS = "0.1\t0.25\t0.4\t10\t40\t25\t?a"
HEADER = (
    "Rule\tHead Coverage\tStd Confidence\tPCA Confidence\tPositive Examples\tBody size\tPCA Body size"
    "\tFunctional variable"
)
BOUNDS = "\tStd. Lower Bound\tPCA Lower Bound\tPCA Conf estimation"
NEW_HEADER = (
    "Rule\tHead Coverage\tStandard Confidence\tPca Confidence\tSupport\tBody Size\tPca Body Size\tFunctional Variable"
)
NO_PCA = "Rule\tHead Coverage\tStandard Confidence\tSupport\tBody Size\tFunctional Variable"
LINE = f"{RULE}\t{NUMBERS}\n"
CLEAN = f"{HEADER}\n{LINE}"

FULL = {
    "AMIE 3": CLEAN,
    "no header": LINE,
    "AMIE+": f"{HEADER}{BOUNDS}\n{RULE}\t{NUMBERS}\t0.0\t0.0\t0.0",
    "AMIE+ with no header": f"{RULE}\t{NUMBERS}\t0.0\t0.0\t0.0",
    "bounds left out": f"{HEADER}{BOUNDS}\n{LINE}",
    "after 3.5.1": f"{NEW_HEADER}\n{RULE}\t0.100000\t0.250000\t0.400000\t10\t40\t25\t-2",
    "2013": f"{RULE}\t0.001\t0.1\t0.25\t0.4\t10\t40\t?a",
    "2013, long": f"{RULE}\t0.001\t0.1\t0.25\t0.4\t0\t0\t0\t10\t40\t0.0\t0.0\t?a",
    "decimal commas": LINE.replace(".", ","),
    "tab missing": LINE.replace("25\t?a", "25?a"),
    "header after progress": f"Starting the mining phase... Using 4 threads{CLEAN}",
    "datalog": f"lang(?f,?b) lives(?a,?f)  => speaks(?a,?b)\t{NUMBERS}",
    "reverse datalog": f"speaks(?a,?b) <= lang(?f,?b), lives(?a,?f)\t{NUMBERS}",
    "squeezed spaces": " ".join(RULE.split()) + f"\t{NUMBERS}",
    "tabs as spaces": CLEAN.replace("\t", "    "),
    "csv": CLEAN.replace("\t", ","),
    "csv with no header": LINE.replace("\t", ","),
    "datalog csv": HEADER.replace("\t", ",")
    + '\n"lang(?f,?b) lives(?a,?f)  => speaks(?a,?b)",0.1,0.25,0.4,10,40,25,?a',
    "semicolons": CLEAN.replace("\t", ";").replace(".", ","),
    "semicolons with no header": LINE.replace("\t", ";").replace(".", ","),
    "quoted": "\n".join("\t".join(f'"{cell}"' for cell in line.split("\t")) for line in CLEAN.splitlines()),
    "trailing tabs": CLEAN.replace("\n", "\t\t\r\n"),
    "body and head": ",Body,Head,Std_Confidence,PCA_Confidence,Positive_Examples,Body_size,PCA_Body_size\n"
    "0,?f  lang  ?b  ?a  lives  ?f   ,?a  speaks  ?b,0.25,0.4,10,40,25",
}


@pytest.mark.parametrize("name", FULL)
def test_layouts_with_both_confidences(name):
    loaded = load(FULL[name])
    assert (loaded.report.format, loaded.report.skipped, loaded.texts) == ("amie", {}, [TEXT])
    assert loaded.numbers == [(25, 10, 0.4)]
    assert not loaded.table.object_identity.any()
    assert load(FULL[name], body_size="standard").numbers == [(40, 10, 0.25)]


@pytest.mark.parametrize(
    ("text", "numbers", "warning"),
    [
        (f"{RULE}\t0.1\t-10.0\t0.4\t10\t-1\t25\t-2", (25, 10, 0.4), None),
        (
            f"{NO_PCA.replace('Standard', 'Pca').replace('Body', 'Pca Body')}\n{RULE}\t0.1\t0.4\t10\t25\t-1",
            (25, 10, 0.4),
            None,
        ),
        (f"{NO_PCA}\n{RULE}\t0.1\t0.25\t10\t40\t-1", (40, 10, 0.25), "used the standard confidence"),
        (f"{RULE}\t0.1\t0.25\t10\t40\t-1", (40, 10, 0.25), "no header says"),
        (f"{RULE}\t0,1\tInfinity\t0,4\t10\t0\t25\t\u22122", (25, 10, 0.4), None),
        (f"{RULE}\t0.9", (None, None, 0.9), None),
        (RULE, (None, None, None), None),
        (f"{RULE}\t0.001\t0.1\t0.05\t1\t1\t20\t?a", (1, 1, 1), None),
    ],
)
def test_layouts_with_less(text, numbers, warning):
    loaded = load(text)
    assert (loaded.texts, loaded.numbers) == ([TEXT], [numbers])
    assert [warning in message for message in loaded.warnings] == [True] * bool(warning)


def test_a_body_size_that_the_file_lacks():
    with pytest.raises(InputError, match="line 1: the rule has no standard confidence"):
        load(f"{RULE}\t0.1\t-10.0\t0.4\t10\t-1\t25\t-2", body_size="standard")
    with pytest.raises(InputError, match="line 2: the rule has no pca confidence"):
        load(f"{NO_PCA}\n{RULE}\t0.1\t0.25\t10\t40\t-1", body_size="pca")
    with pytest.raises(InvalidArgumentError, match="pca or standard"):
        load(CLEAN, body_size="big")


def test_console_output_and_junk_are_reported():
    trace = 'Exception in thread "Thread-1" java.lang.NullPointerException\n\tat amie.mining.AMIE.run(AMIE.java:3)\n'
    loaded = load(f"Loading files...\nA new message\n{CLEAN}{trace}asdf\n{LINE}Mining done in 2 s\n2 rules mined.\n")
    assert loaded.table.line.tolist() == [4, 8]
    assert (loaded.report.skipped, loaded.report.first_skipped) == (
        {"line is not a rule": 1},
        {"line is not a rule": "line 7"},
    )
    assert "6 lines of AMIE's console output" in loaded.warnings[0]


def test_a_run_that_found_nothing():
    with pytest.raises(InputError, match="holds no rules"):
        load(f"Loading files...\n{HEADER}\n0 rules mined.\n")


@pytest.mark.parametrize("header", [f"{HEADER}\n", "\n"])
@pytest.mark.parametrize(
    "line",
    [
        "?f  lang  ?b  ?a  li",
        RULE,
        f"{RULE}\t0.1",
        f"{RULE}\t0.1\t0.25\t0.4\t10",
        f"{RULE}\t0.1\t0.25\t0.4\tten\t40\t25\t?a",
        f"?f  lang  ?b  ?a  lives   => ?a  speaks  ?b\t{NUMBERS}",
        f"?a  lives  ?b   => ?a  speaks\t{NUMBERS}",
        f"?a  lives  ?b   ?a  speaks  ?b\t{NUMBERS}",
        f"?a  lives  ?b   => ?a  speaks  ?b**\t{NUMBERS}",
        f"lives(?a,?b  => speaks(?a,?b)\t{NUMBERS}",
    ],
)
def test_a_damaged_rule_is_an_error_not_junk(header, line):
    with pytest.raises(InputError) as error:
        load(f"{header}{LINE}{line}\n{LINE}")
    assert (error.value.file, error.value.line) == ("rules.txt", 3)


@pytest.mark.parametrize(
    "body",
    [
        "?a!=?b ?f  child  ?a  ?f  child  ?b  ",
        "?f  child  ?a  ?b!=?a ?f  child  ?b  ",
        "?f  child  ?b  ?f  child  ?a  ?a!=?b ",
        "?f  child  ?b  ?f  child  ?a  ?a  differentFrom  ?b  ",
    ],
)
def test_inequalities(body):
    loaded = load(f"{body} => ?a  sibling  ?b\t{NUMBERS}")
    assert loaded.texts == ["sibling(X,Y) <= child(A,X), child(A,Y), X!=Y"]
    assert loaded.table.atoms[-1, 0] == DIFFERENT


def test_constants_of_all_kinds():
    names = ["New York", '"two  spaces"', "<a,_(b)>", "A", "me_myself_i", '"a => b"', "1990", "a!=b", "#tag", '"x"@en']
    loaded = load("".join(f"{name}  r  ?a   => ?a  s  {name}\t{NUMBERS}\n" for name in names))
    assert [loaded.entities[term] for term in loaded.table.heads[:, 2]] == names
    assert set(loaded.types) == {"AC1"}


def test_datalog_constants_with_commas_and_spaces():
    loaded = load(f"r(?a,Paris (city), France) r(I,_Robot,?a)  => s(?a,a,b)\t{NUMBERS}")
    assert set(loaded.entities.texts) == {"Paris (city), France", "I,_Robot", "a,b"}


def test_a_variable_relation_is_skipped():
    assert load(f"{LINE}?a  ?p  ?b   => ?a  r  ?b\t{NUMBERS}").report.skipped == {"variable in place of a relation": 1}


@pytest.mark.parametrize(
    ("written", "in_graph"), [("<{}>", "{}"), ("{}", "<{}>"), ('"{}"', "{}"), ('<"{}">', "{}"), ('"<{}>"', "<{}>")]
)
def test_brackets_and_quotes_are_matched_up_and_reported(written, in_graph):
    r, c = written.format("r"), written.format("c")
    graph = graph_with([in_graph.format("c")], [in_graph.format("r")])
    loaded = load(f"{c}  {r}  ?a   => ?a  {r}  {c}\t{NUMBERS}", graph)
    assert loaded.texts == ["{0}(X,{1}) <= {0}({1},X)".format(in_graph.format("r"), in_graph.format("c"))]
    assert "matched 2 names" in loaded.warnings[0]


def test_an_exact_name_beats_a_respelled_one():
    loaded = load(f"?a  r  <c>   => ?a  r  c\t{NUMBERS}", graph_with(["c", "<c>"], "r"))
    assert (loaded.texts, loaded.warnings) == (["r(X,c) <= r(X,<c>)"], [])


@pytest.mark.parametrize("ratio", ["\u221e", "Infinity", "NaN", "?", "\ufffd"])
@pytest.mark.parametrize(
    "text",
    [
        f"{CLEAN}{RULE}\t0.1\t@\t@\t4\t0\t0\t?a",
        f"\n{LINE}{RULE}\t0.1\t-4.0\t@\t4\t-1\t0\t-2",
        f"\n{LINE}{RULE}\t0.1\t@\t@\t4\t0\t0\t?a".replace("\t", ";"),
        f"\n{RULE}\t0.001\t0.1\t0.25\t0.4\t10\t40\t?a\n{RULE}\t0.001\t0.1\t@\t@\t4\t0\t?a",
        f"\n25\t10\t0.4\t{TEXT}\n0\t4\t@\t{TEXT}",
    ],
)
def test_a_rule_with_a_body_size_of_0_is_skipped(text, ratio):
    loaded = load(text.replace("@", ratio))
    assert loaded.numbers == [(25, 10, 0.4)]
    assert loaded.report.first_skipped == {"no confidence, since the body size is 0": "line 3"}


SHORT = "?a  p0:lives  p12:uk   => ?a  p0:speaks  null:urn:en"
TABLE = "p0:http://example.org/terms#\np12:http://example.org/places/\n"
LONG = "{0}speaks(X,urn:en) <= {0}lives(X,http://example.org/places/uk)".format("http://example.org/terms#")
TURTLE = graph_with(
    ["urn:en", "http://example.org/places/uk"], ["http://example.org/terms#speaks", "http://example.org/terms#lives"]
)


@pytest.mark.parametrize("graph", [None, TURTLE])
@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n{SHORT}\t{NUMBERS}\n{TABLE}Mining done in 2 s\n",
        f"Using 2 threads\n{TABLE}{HEADER}\n{SHORT}\t{NUMBERS}\n",
        f"p0:lives(?a,p12:uk)  => p0:speaks(?a,null:urn:en)\t{NUMBERS}\n{TABLE}",
        f"25\t10\t0.4\tp0:speaks(X,null:urn:en) <= p0:lives(X,p12:uk)\n{TABLE}",
    ],
)
def test_the_prefixes_of_a_turtle_graph_are_spelled_out(text, graph):
    loaded = load(text, graph)
    assert (loaded.texts, loaded.report.skipped) == ([LONG], {})


def test_a_prefix_table_far_below_the_first_rule():
    loaded = load(f"{SHORT}\t{NUMBERS}\n" + f"# {'x' * 10_000}\n" * 1200 + TABLE, TURTLE)
    assert loaded.texts == [LONG]


def test_short_names_that_the_graph_has_stay():
    graph = graph_with(["p12:uk", "null:urn:en"], ["p0:lives", "p0:speaks"])
    for table in TABLE, "":
        loaded = load(f"{SHORT}\t{NUMBERS}\n{table}", graph)
        assert loaded.texts == ["p0:speaks(X,null:urn:en) <= p0:lives(X,p12:uk)"]
    assert loaded.warnings == []


def test_a_missing_or_contradictory_prefix_table():
    assert "add the lines like p1:http" in load(f"{SHORT}\t{NUMBERS}\n").warnings[0]
    with pytest.raises(InputError, match="line 4: the prefix p0 has two meanings"):
        load(f"{SHORT}\t{NUMBERS}\n{TABLE}p0:http://example.org/other/\n")
