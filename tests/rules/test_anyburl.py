import gzip

import pytest

from hornbeam.errors import InputError, InvalidArgumentError, LimitError

from .helpers import counted, graph_of, graph_with, load

ROWS = [
    ("1200", "300", "0.25", "speaks(X,Y) <= lives(X,A), lang(A,Y)"),
    ("8000", "4", "5.0E-4", "speaks(X,français) <="),
    ("4", "4", "1.0", "speaks(Ann_(b._1980),Y) <= lang(Paris,_France,Y)"),
]
CLEAN = "".join("\t".join(row) + "\n" for row in ROWS)


def joined(pattern):
    return "".join(pattern.format(*row, row[2].replace(".", ",")) + "\n" for row in ROWS)


VARIANTS = {
    "windows": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "no last line end": CLEAN.rstrip(),
    "comments and blanks": "# mined today\n\n" + CLEAN.replace("\n", "\n \t\n# note\n"),
    "pasted": f"```text\n{CLEAN}```\n",
    "trailing tabs": joined("{0}\t{1}\t{2}\t{3} \t\t"),
    "leading tab": joined("\t{0}\t{1}\t{2}\t{3}"),
    "padded": joined(" {0} \t {1} \t {2} \t {3} "),
    "spaces": joined("{0}    {1} {2}  {3}"),
    "mixed gaps": joined("{0} {1}\t{2}\t{3}"),
    "quoted": joined('"{0}"\t"{1}"\t"{2}"\t"{3}"'),
    "csv": joined('{0},{1},{2},"{3}"'),
    "unquoted csv": joined("{0},{1},{2},{3}"),
    "semicolons": joined("{0};{1};{4};{3}"),
    "decimal commas": joined("{0}\t{1}\t{4}\t{3}"),
    "counts as floats": joined("{0}.0\t{1}.0\t{2}\t{3}"),
    "grouped digits": CLEAN.replace("1200", "1,200").replace("8000", "8 000"),
    "percent": CLEAN.replace("0.25", "25%"),
    "header": "Predicted\tCorrect\tConfidence\tRule\n" + CLEAN,
    "other order": "rule,note,confidence,correct,predicted\n" + joined('"{3}",x,{2},{1},{0}'),
    "loose rule text": CLEAN.replace("(X,A), ", "( X, A ),").replace(" <= ", "<="),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_ordinary_variants_read_as_the_clean_file(name):
    loaded = load(VARIANTS[name])
    assert loaded.texts == [row[3] for row in ROWS]
    assert loaded.numbers == [(1200, 300, 0.25), (8000, 4, 0.0005), (4, 4, 1)]
    assert (loaded.report.format, loaded.report.skipped, loaded.types) == ("anyburl", {}, ["C", "zero", "AC1"])
    assert loaded.table.object_identity.all()


def test_a_title_is_reported():
    assert load("Rules of May\n" + CLEAN).report.skipped == {"text above the first rule": 1}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("10\t5\t0.5", "expected the columns"),
        ("10\t5\tr(X,Y) <= b(X,Y)", "expected the columns"),
        ("10\t5\t0.5\tr(X,Y) <= b(X,Y)\tnote", "expected the columns"),
        ("#DIV/0!\t5\t0.5\tr(X,Y) <= b(X,Y)", "predicted count is not a number"),
        ("10 5 r(X,Y) <= b(X,Y)", "expected the columns"),
        ("junk", "expected the columns"),
        ("ten\t5\t0.5\tr(X,Y) <= b(X,Y)", "predicted count is not a number: 'ten'"),
        ("10\t5\thigh\tr(X,Y) <= b(X,Y)", "confidence is not a number"),
        ("1.200\t5\t0.5\tr(X,Y) <= b(X,Y)", "1.200 is ambiguous"),
        ("5\t10\t0.5\tr(X,Y) <= b(X,Y)", "more predictions are correct (10) than were made (5)"),
        ("10\t-5\t0.5\tr(X,Y) <= b(X,Y)", "negative"),
        ("1e999\t5\t0.5\tr(X,Y) <= b(X,Y)", "infinite"),
        ("10\t5\t50\tr(X,Y) <= b(X,Y)", "not between 0 and 1"),
        ("10\t5\t0.5\tr(X,Y) <= b(X,", "expected atoms"),
        ("10\t5\t0.5\tr(X,Y) <= b(X,Y),", "expected atoms"),
        ("10\t5\t0.5\tr(X,Y) <= b(X)", "expected atoms"),
        ("10\t5\t0.5\tr(X,Y) <= b(X,)", "expected atoms"),
        ("10\t5\t0.5\tr(X,Y) <= b(X,A,Y)", "expected atoms"),
        ("10\t5\t0.5\tr(X,Y) <= (X,Y)", "expected atoms"),
        ("10\t5\t0.5\tr(X,Y) <= b(X,A) c(A,Y)", "expected atoms"),
        ("10\t5\t0.5\tr(X,Y), s(X,Y) <= b(X,Y)", "expected atoms"),
        ("10\t5\t0.5\tr(X,Y) <= b(X,Y) <= c(X,Y)", "expected atoms"),
    ],
)
def test_a_malformed_line_names_file_line_and_cause(line, cause):
    with pytest.raises(InputError) as error:
        load(f"{CLEAN}\n{line}\n{CLEAN}")
    assert (error.value.file, error.value.line) == ("rules.txt", 5)
    assert cause in error.value.cause


def test_a_damaged_first_line_is_not_taken_for_a_title():
    with pytest.raises(InputError, match="line 1: expected"):
        load("10\t5\t0.5\tr(X,\n" + CLEAN)


@pytest.mark.parametrize("graph", [None, "graph"])
@pytest.mark.parametrize(
    "name", ["I,_Robot_(film)", "Sunn_O)))", "Plan,B", "a,b,c", "(What)_Now", ":-(", "Smith (a), Jr", "a<=b", "?!"]
)
def test_constants_with_commas_and_brackets(name, graph):
    rules = [
        f"r({name},Y) <= b(Y,A)",
        f"r(X,{name}) <= b(X,A), b(A,{name})",
        f"r(X,c) <= b({name},X)",
        f"r(X,{name}) <=",
    ]
    loaded = load(counted(*rules), graph and graph_with([name, "c"], "rb"))
    assert loaded.texts == rules
    assert loaded.types == ["AC2", "AC1", "AC1", "zero"]
    assert {loaded.entities[term] for term in loaded.table.atoms[:, 1:].ravel() if term >= 0} == {name, "c"}


@pytest.mark.parametrize(("entities", "subject"), [(["a,b", "c"], "a,b"), (["a", "b,c"], "a")])
def test_the_graph_decides_where_a_comma_splits(entities, subject):
    loaded = load(counted("r(a,b,c) <= s(A,B)"), graph_with(entities, "rs"))
    assert loaded.entities[loaded.table.heads[0, 1]] == subject


def test_two_good_readings_are_reported():
    text = counted("r(X,Y) <= r(Y,X)", "r(X,Men,Y) <= ")
    assert "two readings" in "".join(load(text, graph_with(["X,Men", "Men,Y"], "r")).report.skipped)
    assert "only a graph can decide" in load(text).warnings[0]
    assert load(text, graph_with(["X,Men"], "r")).table.heads[1, 2] == -3


def test_relations_with_brackets():
    rule = "area_(km,2)(X,Y) <= size_(old)(X,Y)"
    loaded = load(counted(rule))
    assert [loaded.relations[relation] for relation in loaded.table.atoms[:, 0]] == ["area_(km,2)", "size_(old)"]


LETTERS = graph_of("ann|grade|A", "bob|grade|A", "cy|grade|B", "ann|likes|X", "X|likes|Y", "bob|knows|ann")


@pytest.mark.parametrize(
    ("rule", "predicted", "constants"),
    [
        ("likes(X,Y) <= grade(X,A), grade(Y,A)", 2, []),
        ("grade(X,A) <= knows(X,ann)", 1, ["A", "ann"]),
        ("grade(X,A) <= knows(X,A)", 1, ["A"]),
        ("likes(X,X) <= knows(A,X)", 1, ["X"]),
        ("knows(X,X) <= knows(A,X)", 1, []),
        ("likes(X,Y) <= likes(A,Y)", 2, ["X"]),
        ("likes(X,Y) <= knows(A,X)", 1, ["Y"]),
        ("knows(X,ann) <= grade(X,A)", 2, ["ann", "A"]),
        ("knows(X,ann) <= grade(X,A)", 3, ["ann"]),
        ("knows(X,ann) <= grade(X,B)", 1, ["ann", "B"]),
        ("knows(X,ann) <= knows(X,A), likes(A,Y)", 1, ["ann", "Y"]),
        ("grade(X,B) <= ", 3, ["B"]),
    ],
)
def test_entities_that_are_capital_letters(rule, predicted, constants):
    loaded = load(counted(rule, predicted=predicted), LETTERS)
    assert [loaded.entities[term] for term in loaded.table.atoms[:, 1:].ravel() if term >= 0] == constants


def test_a_letter_that_stays_ambiguous_is_reported():
    loaded = load(counted("knows(X,ann) <= knows(X,A), grade(A,B)"), LETTERS)
    assert loaded.types == ["AC2"]
    assert "B at the end of a body was read as a variable" in loaded.warnings[0]


PREFIXED = counted("rgrade(X,eA) <= rknows(X,A)", "rknows(X,me_myself_i) <= rlikes( X, eX )")


def test_safe_prefixes_are_matched_up_and_reported():
    loaded = load(PREFIXED, LETTERS)
    assert loaded.texts == ["grade(X,A) <= knows(X,A)", "knows(X,me_myself_i) <= likes(X,X)"]
    assert loaded.types == ["AC2", "AC1"]
    assert "SAFE_PREFIX_MODE" in loaded.warnings[0]


def test_names_that_only_look_prefixed_are_kept():
    loaded = load(counted("reats(X,eat) <= reats(X,A)"), graph_with(["eat", "at"], ["reats", "eats"]))
    assert (loaded.texts, loaded.warnings) == (["reats(X,eat) <= reats(X,A)"], [])


def test_the_option_decides_about_prefixes():
    assert load(PREFIXED).texts[0] == "rgrade(X,eA) <= rknows(X,A)"
    assert load(PREFIXED, safe_prefix="on").texts[0] == "grade(X,A) <= knows(X,A)"
    with pytest.raises(InputError, match="no rule fits the graph"):
        load(PREFIXED, LETTERS, safe_prefix="off")
    with pytest.raises(InputError, match="line 3: 'knows' lacks the prefix"):
        load(PREFIXED + counted("knows(X,Y) <= rknows(Y,X)"), safe_prefix="on")
    with pytest.raises(InvalidArgumentError, match="auto, on or off"):
        load(PREFIXED, safe_prefix="yes")


def test_accents_match_in_either_unicode_form():
    loaded = load(counted("r(X,Ko\u0308ln) <= r(X,caf\u00e9)"), graph_with(["K\u00f6ln", "cafe\u0301"], "r"))
    assert loaded.texts == ["r(X,K\u00f6ln) <= r(X,cafe\u0301)"]
    assert "matched 2 names" in loaded.warnings[0]


def test_limits():
    def rule(length):
        return counted("r(X,c) <= " + ", ".join(f"b{position}(X,A)" for position in range(length)))

    assert load(rule(32)).table.body_lengths.tolist() == [32]
    with pytest.raises(LimitError, match=r"rules\.txt, line 2: .* 32 body atoms"):
        load(rule(1) + rule(33))
    with pytest.raises(LimitError, match=r"line 1: .* 20,000 characters"):
        load(counted("r(X," + "(,)" * 100_000 + ") <= "))


@pytest.mark.parametrize("threads", [1, 2])
def test_many_blocks_keep_their_order_and_line_numbers(threads):
    rules = [f"r(X,e{n}) <= {'b' * 80}(X,f{n})" for n in range(150_000)]
    spelled = [rule.replace("<=", " <=") if n % 40_000 == 7 else rule for n, rule in enumerate(rules)]
    loaded = load(counted(*spelled), threads=threads)
    assert loaded.texts == rules
    assert loaded.table.line.tolist() == list(range(1, len(rules) + 1))
    with pytest.raises(InputError, match="line 100001:"):
        load(counted(*rules[:100_000], "bad", *rules[100_000:], "worse"), threads=threads)


@pytest.mark.parametrize(
    ("rule", "name"),
    [("r(X,Y) <= s(X,V1), s(V1,Y)", "V1"), ("r(X,Y) <= s(X,z), s(z,Y)", "z"), ("r(X,c) <= s(X,V1)", "V1")],
)
def test_another_tools_variable_is_named(rule, name):
    text = counted("r(X,Y) <= s(Y,X)", rule)
    assert f"line 2: {name} was read as a constant" in load(text, graph_with("c", "rs")).warnings[0]
    assert load(text, graph_with(["c", name], "rs")).warnings == []
    assert bool(load(text).warnings) == (rule.count(name) == 2)
    as_prolog = load(text.replace("<=", ":-").replace(",z), s(z,", ",Z), s(Z,"), graph_with("c", "rs"))
    assert (as_prolog.texts[1], as_prolog.numbers[1]) == (rule.replace(name, "A"), (10, 1, 0.1))
