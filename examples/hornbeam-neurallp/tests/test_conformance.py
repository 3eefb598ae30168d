from pathlib import Path

from hornbeam.plugin import SELF, Atom, Rule, Variable
from hornbeam.testing import check_rule_format

SAMPLE = Path(__file__).with_name("rules.txt")
X, Y, Z = Variable("X"), Variable("Y"), Variable("Z")


def test_conformance():
    expected = [
        Rule(Atom("aunt", X, Y), [Atom("sister", X, Z), Atom("parent", Z, Y)], confidence=0.7),
        Rule(Atom("aunt", X, Y), [Atom("niece", Y, X)], confidence=0.21),
        Rule(Atom("parent", X, Y), [Atom("child", Y, X)], confidence=0.9),
        Rule(Atom("parent", X, SELF), confidence=0.009),
    ]
    check_rule_format("neurallp", SAMPLE, expected=expected)
