"""Python 3.11.0 to 3.11.4 match possessive quantifiers wrongly (CPython gh-106052). Atomic groups are sound."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NO_QUANTIFIERS = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]")
POSSESSIVE = re.compile(r"(?:[*+?]|\{\d*,?\d*\})\+")


def possessive_lines(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str | bytes):
            text = node.value if isinstance(node.value, str) else node.value.decode("latin-1")
            if POSSESSIVE.search(NO_QUANTIFIERS.sub("x", text)):
                yield node.lineno


@pytest.mark.parametrize("pattern", ['r"(?:a|b)*+"', 'rb"[ab]++"', 'rf"(?:{part})?+"', 'r"a{2,}+"', r'r"\\*+"'])
def test_a_possessive_quantifier_is_found(pattern):
    assert list(possessive_lines(pattern)) == [1]


def test_the_source_has_none():
    folders = "server", "plugins", "client/hornbeam_client", "examples"
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert files
    assert [f"{path}:{line}" for path in files for line in possessive_lines(path.read_text())] == []
