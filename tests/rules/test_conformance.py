"""The conformance test passes sound formats, and catches each fault that it promises to."""

from dataclasses import replace
from pathlib import Path

import pytest

from hornbeam.plugin import Atom, Rule, RuleFormat, Variable
from hornbeam.testing import check_rule_format

from .helpers import counted
from .test_amie import CLEAN

X, Y = Variable("X"), Variable("Y")


def rule(head, body, line=0):
    return Rule(Atom(head, X, Y), [Atom(body, X, Y)], confidence=0.5, line=line)


def read(file):
    for line, text in file.lines():
        if len(words := text.split(" implies ")) != 2:
            raise file.error(line, "expected BODY implies HEAD")
        yield rule(words[1], words[0], line)


def unchecked(file):
    return (rule(text.split()[2], text.split()[0], line) for line, text in file.lines())


def silent(file):
    return (rule(*text.split(" implies "), line) for line, text in file.lines() if " implies " in text)


def opening_the_file(file):
    lines = Path(file.name).read_bytes().decode("latin-1").split("\n")
    return (rule(*text.split(" implies "), line) for line, text in enumerate(lines, 1) if text)


def naming_no_line(file):
    if not all(" implies " in text for text in file.sample if text):
        raise file.error(0, "bad")
    return read(file)


SOUND = RuleFormat("implies", read, detect=lambda sample: any(" implies " in text for text in sample))


@pytest.fixture
def sample(tmp_path):
    (tmp_path / "sample").write_text("a implies b\nc implies d\n")
    return tmp_path / "sample"


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"read": unchecked}, "raise `file.error"),
        ({"read": silent}, "dropped silently"),
        ({"read": opening_the_file}, "the rules change with CRLF"),
        ({"read": naming_no_line}, "names no line"),
        ({"read": lambda file: [rule("a", "b")]}, "line number"),
        ({"read": lambda file: []}, "holds no rules"),
        ({"detect": lambda sample: True}, "claims what is not its own"),
        ({"detect": lambda sample: False}, "does not recognise"),
        ({"detect": lambda sample: " implies " in sample[0]}, "IndexError"),
    ],
)
def test_faults_are_caught(sample, change, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_rule_format(replace(SOUND, **change), sample)


def test_expected_rules_and_installation(sample):
    check_rule_format(SOUND, sample, expected=[rule("b", "a"), rule("d", "c")])
    with pytest.raises(AssertionError, match=r"rule 2 is .*d\(X,Y\).*not nothing"):
        check_rule_format(SOUND, sample, expected=[rule("b", "a")])
    with pytest.raises(AssertionError, match="unknown rule format 'implies'"):
        check_rule_format("implies", sample)


@pytest.mark.parametrize(
    ("name", "text"), [("anyburl", counted("r(X,Y) <= s(X,A), s(Y,A)", "r(X,c) <= s(X,d)")), ("amie", CLEAN)]
)
def test_the_built_in_formats_conform(sample, name, text):
    sample.write_text(text)
    check_rule_format(name, sample)
