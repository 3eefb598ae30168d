import pytest

from hornbeam.errors import InputError
from hornbeam.testing import check_rule_format

from .helpers import graph_with, load

CLAUSE = "uncle(P, Kid) :- brother(P, Z1), child(Kid, Z1)"
TEXT = "uncle(X,Y) <= brother(X,A), child(Y,A)"
GOOD = f"0.25::{CLAUSE}.\n"

STATED = {
    "ProbLog": GOOD,
    "cplint": CLAUSE.replace(" :-", ":0.25 :-") + ".",
    "a column before": f"0.25\t{CLAUSE}.",
    "a column after": f"{CLAUSE}.\t0.25 % checked",
    "no period": f"{CLAUSE}\t25%",
    "decimal comma": f"0,25;{CLAUSE}.",
    "CSV": f'0.25,"{CLAUSE}."',
    "CSV, rule first": f'"{CLAUSE}.",0.25',
    "several lines": "0.25::uncle(P, Kid)\n  :- % it's why\n  brother(P, Z1)\n\n  , child(Kid,\n Z1)\n.",
    "comments": f"% r(X,Y) <= s(X,Y)\n/* old:\nr(X,Y) :- s(X,Y).\n*/ 0.25::{CLAUSE}. // new\n# end",
    "no spaces": GOOD.replace(" ", ""),
    "Datalog": "0.25 uncle(?p, ?k) <- brother(?p, ?z), child(?k, ?z) .",
    "quoted": "0.25::'uncle'(P,_K) :- <brother>(P,Z), \"child\"(_K,Z), true.",
}


@pytest.mark.parametrize("name", STATED)
def test_one_clause_in_every_layout(name):
    loaded = load(STATED[name], graph_with([], ["uncle", "brother", "child"]))
    assert (loaded.report.format, loaded.texts, loaded.numbers) == ("prolog", [TEXT], [(None, None, 0.25)])
    assert (loaded.warnings, loaded.table.object_identity[0]) == ([], False)


@pytest.mark.parametrize("between", ["\n", ".\n", ". "])
def test_each_clause_keeps_its_own_number(between):
    loaded = load(f"0.5::r(X,Y) :- s(X,Y){between}r(X,Y) :- s(Y,X){between}0.1::r(X,c){between}")
    assert loaded.texts == ["r(X,Y) <= s(X,Y)", "r(X,Y) <= s(Y,X)", "r(X,c) <="]
    assert [numbers[2] for numbers in loaded.numbers] == [0.5, None, 0.1]


@pytest.mark.parametrize(
    ("clause", "text"),
    [
        (r"r(X,Y) :- s(Z,X), s(Z,Y), X \== Y.", "r(X,Y) <= s(A,X), s(A,Y), X!=Y"),
        ("r(X,Y) :- dif(X,Y), s(X,Y).", "r(X,Y) <= s(X,Y), X!=Y"),
        ("r(X,Y) :- s(X,_), s(Y,_).", "r(X,Y) <= s(X,A), s(Y,B)"),
        (r"r(X,'O''Neil, Jr.') :- s(X,'50% \'off\'\u00e9').", "r(X,O'Neil, Jr.) <= s(X,50% 'off'\u00e9)"),
        ("_hypernym(X,007) :- /film/a./b(X,rdf:type).", "_hypernym(X,007) <= /film/a./b(X,rdf:type)"),
        ("r(?x,Paris) :- s(?x,France).", "r(X,Paris) <= s(X,France)"),
        ('.decl r(a:symbol, b:symbol)\nr(who,"uk") :- s(who,town).', "r(X,uk) <= s(X,A)"),
    ],
)
def test_terms(clause, text):
    assert load(clause).texts == [text]


def test_guesses_about_variables_are_reported():
    graph = graph_with(["uk", "London", "c"], "rs")
    capital, textbook = load("r(X,uk) :- s(X,London).", graph), load("r(x,c) :- s(x,y).", graph)
    assert (capital.texts, textbook.texts) == (["r(X,uk) <= s(X,A)"], ["r(X,c) <= s(X,A)"])
    assert "London was read as a variable" in capital.warnings[0]
    assert "small letters were read as variables" in textbook.warnings[0]


@pytest.mark.parametrize(
    ("clause", "reason"),
    [
        (r"r(X,Y) :- s(X,Y), \+ s(Y,X).", "negation"),
        ("r(X,Y) :- s(X,Y), not(s(Y,X)).", "negation"),
        ("r(X,Y) :- s(X,Y), !s(Y,X).", "negation"),
        ("r(X,Y) :- s(X,Y), s(Y,X)\n;\ns(Y,X).", "disjunction"),
        ("r(X,Y) :- (s(X,Y) -> s(Y,X) ; fail).", "disjunction"),
        ("r(X,Y) :- s(X,Y), s(Y,N), N >= 18.", "comparison"),
        ("r(X,Y) :- s(X,Z), Y is Z + 1.", "comparison"),
        ("r(X,Y) :- s(X,Y), male(X).", "two plain arguments"),
        ("r(X,Y) :- s(X,Y,2020).", "two plain arguments"),
        ("r(X,Y) :- s(X,[Y|_]).", "two plain arguments"),
        ("r(X,Y) :- s(X,Y), !.", "two plain arguments"),
        ("r(X,Y), r(Y,X) :- s(X,Y).", "several heads"),
        ("r(ann,bob).", "fact"),
        ("r(ann,bob) :- s(ann,bob).", "no variable"),
        (":- dynamic r/2.", "directive"),
        ("Ann's rules", "not a rule"),
    ],
)
def test_what_is_no_horn_rule_over_a_graph_is_reported(clause, reason):
    loaded = load(f"{GOOD}{clause}\n{GOOD}")
    ((found, place),) = loaded.report.first_skipped.items()
    assert (loaded.texts, reason in found, place) == ([TEXT] * 2, True, "line 2")


@pytest.mark.parametrize(
    "clause",
    [
        "uncle(X,Y) :- brother(X,Y)",
        "uncle(X,Y) :- brother(X,Y),",
        "uncle(X,Y) :- brother(X,Y)\n  child(Y,X).",
        "uncle(X,Y) :- brother(X,Z) child(Y,Z).",
        "uncle(X,Y) :- brother(X,Y.",
        "uncle(X,Y) :- brother(X,).",
        "uncle(X,Y) :- .",
        "uncle(X,Y) :- brother(X,'Y).",
        "/* uncle(X,Y) :- brother(X,Y).",
        "1.5::uncle(X,Y) :- brother(X,Y).",
        "#DIV/0!\tuncle(X,Y) :- brother(X,Y).",
        "9 0.5 uncle(X,Y) :- brother(X,Y).",
        r"uncle(X,'\xd800\') :- brother(X,Y).",
        pytest.param("uncle(X,Y) :- " + "(" * 3000, id="nested"),
    ],
)
def test_a_damaged_clause_is_an_error(clause):
    with pytest.raises(InputError) as error:
        load(f"{GOOD}{clause}\n{GOOD}")
    assert (error.value.file, error.value.line) == ("rules.txt", 2)


def test_conformance(tmp_path):
    (tmp_path / "sample").write_text(GOOD * 2)
    check_rule_format("prolog", tmp_path / "sample")
