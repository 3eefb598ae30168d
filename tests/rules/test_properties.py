"""Round trips through every writer, and the kernel against the slow path."""

import io
from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam.plugin import SELF, Atom, Different, Rule, Variable
from hornbeam.rules.export import write_csv, write_jsonl
from hornbeam.rules.writing import write_anyburl
from tests.fuzz.rule_checks import SEEDS, check_file, check_paths_agree

from .helpers import graph_with, load, rules_of

AWKWARD = ["X", "Y", "A", "me_myself_i", "?a", "I,_Robot_(film)", "=1+1", "'=1", '"q"', "a;b", "007", "New York", "é€"]
words = st.text("abeXrA_(),.:'\"<=-é", min_size=2, max_size=6).map("n{}n".format)
entities = st.sampled_from(AWKWARD) | words
relations = st.sampled_from(["r", "rr", "=cmd", "-x", "#r", "has part", "size_(cm)", "/a/b./c", "1", "ü"])
X, Y, A, B = map(Variable, "xyab")


@st.composite
def rules(draw, entities=entities, relations=relations, self_loops=True):
    constants = entities | st.just(SELF) if self_loops else entities
    head = draw(st.sampled_from([(X, Y), (X, X), (X, draw(constants)), (draw(constants), Y)]))
    body = []
    for variable in [term for term in dict.fromkeys(head) if isinstance(term, Variable)] + draw(
        st.lists(st.just(A), max_size=2)
    ):
        terms = variable, draw(st.sampled_from([X, Y, A, B]) | constants)
        body.append(Atom(draw(relations), *draw(st.permutations(terms))))
    if head == (X, Y) and draw(st.booleans()):
        body.append(Different(X, Y))
    if not all(isinstance(term, Variable) for term in head) and draw(st.integers(0, 5)) == 0:
        body = []
    correct = draw(st.integers(1, 10**9))
    return Rule(Atom(draw(relations), *head), body, correct=correct, predicted=correct + draw(st.integers(0, 10**9)))


def bound_to_their_graph(rules):
    names = load(rules)
    graph = graph_with(names.entities.texts, names.relations.texts)
    return load(rules, graph), graph


def written(write, loaded):
    output = io.BytesIO()
    write(loaded.table, loaded.entities, loaded.relations, output)
    return output.getvalue()


def assert_same(again, original):
    assert rules_of(again.table) == rules_of(original.table)
    assert [row[:2] for row in again.numbers] == [row[:2] for row in original.numbers]


@given(st.lists(rules(), min_size=1, max_size=5), st.sampled_from([write_anyburl, write_csv]))
def test_written_rules_read_back(rules, write):
    original, graph = bound_to_their_graph(rules)
    again = load(written(write, original), graph)
    assert_same(again, original)
    assert set(again.table.object_identity) == {write is write_anyburl}


@given(st.lists(rules(st.text(min_size=1), st.text(min_size=1)), min_size=1, max_size=5))
def test_json_lines_hold_any_name(rules):
    original, graph = bound_to_their_graph(rules)
    again = load(written(write_jsonl, original), graph)
    assert_same(again, original)
    assert (again.report.format, set(again.table.object_identity)) == ("jsonl", {False})


@given(st.lists(rules(entities.filter(lambda name: name != "?a"), relations, False), min_size=1, max_size=5))
def test_rules_in_amies_syntax_read_back(rules):
    def text(atom):
        first, second = (f"?{term.name}" if isinstance(term, Variable) else term for term in atom[-2:])
        return f"{first}!={second} " if isinstance(atom, Different) else f"{first}  {atom.relation}  {second}  "

    lines = [
        f"{''.join(map(text, rule.body))} => {text(rule.head).rstrip()}\t0.1\t-1.0\t{rule.correct / rule.predicted:f}"
        f"\t{rule.correct}\t-1\t{rule.predicted}\t-2\n"
        for rule in rules
    ]
    original, graph = bound_to_their_graph(rules)
    assert_same(load("".join(lines), graph), original)


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(rules(st.text(min_size=1), st.text(min_size=1), False), min_size=1, max_size=5))
def test_quoted_prolog_holds_any_name(rules):
    def term(value):
        if isinstance(value, Variable):
            return value.name.upper()
        escaped = (each if each.isprintable() and each != "\\" else f"\\x{ord(each):x}\\" for each in value)
        return "'{}'".format("".join(escaped).replace("'", "''"))

    def text(atom):
        first, second = map(term, atom[-2:])
        return f"{first} \\= {second}" if isinstance(atom, Different) else f"{term(atom.relation)}({first}, {second})"

    lines = [
        f"{rule.predicted} {rule.correct} 0.5 {text(rule.head)} :-\n  {', '.join(map(text, rule.body)) or 'true'}.\n"
        for rule in rules
    ]
    original, graph = bound_to_their_graph(rules)
    assert_same(load("".join(lines), graph, format="prolog"), original)


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(rules(self_loops=False), min_size=1, max_size=5))
def test_rules_in_the_text_of_rdfrules_read_back(rules):
    def text(atom):
        first, second = (f"?{term.name}" if isinstance(term, Variable) else f"<{term}>" for term in atom[1:])
        return f"({first} <{atom.relation}> {second})"

    rules = [replace(rule, body=[atom for atom in rule.body if isinstance(atom, Atom)]) for rule in rules]
    lines = [
        f"{' ^ '.join(map(text, rule.body))} -> {text(rule.head)} | support: {rule.correct}, bodySize: {rule.predicted}"
        for rule in rules
    ]
    original, graph = bound_to_their_graph(rules)
    assert_same(load("\n".join(lines), graph), original)


PIECES = [
    "(",
    ")",
    ",",
    ", ",
    " ",
    "\t",
    " <= ",
    "=>",
    "X",
    "Y",
    "A",
    "c",
    "e",
    "r",
    "?a",
    "!=",
    '"',
    "0",
    ".",
    "E-",
    ";",
]


@st.composite
def mutated(draw, seeds):
    text = draw(st.sampled_from(seeds))
    for _ in range(draw(st.integers(0, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(st.sampled_from(["", "\u00a0", *PIECES])) + text[start + draw(st.integers(0, 2)) :]
    return text


@settings(max_examples=max(600, settings().max_examples))
@given(mutated(SEEDS["anyburl"]), st.booleans(), st.booleans())
def test_the_kernel_agrees_with_the_slow_path(line, with_graph, prefixed):
    check_paths_agree(line, with_graph, prefixed)


def test_the_kernel_reads_the_ordinary_lines():
    assert [check_paths_agree(line, False, False) for line in SEEDS["anyburl"][:8]] == [True] * 8


@settings(max_examples=max(400, settings().max_examples))
@given(mutated([text for texts in SEEDS.values() for text in texts]), st.booleans())
def test_damaged_files_give_rules_or_a_clear_error(text, with_graph):
    for format in None, *SEEDS:
        check_file(text.encode(), format, with_graph)
