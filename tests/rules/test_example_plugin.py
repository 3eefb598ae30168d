"""The Neural-LP plugin, installed as the separate package that it is."""

import ast
import json
import os
import runpy
from importlib.util import find_spec
from pathlib import Path

import pytest

from hornbeam.cli.main import run
from hornbeam.errors import InputError

from .helpers import graph_with, load

EXAMPLE = Path(__file__).parents[2] / "examples/hornbeam-neurallp"
LINE = "0.250 (0.500)\tr(B, A) <-- inv_s(B, A)\n"


@pytest.fixture
def installed():
    if not find_spec("hornbeam_neurallp"):
        (pytest.fail if os.environ.get("HORNBEAM_REQUIRE_ALL") else pytest.skip)(f"pip install --no-deps {EXAMPLE}")


def test_it_uses_only_the_public_api():
    tree = ast.parse((EXAMPLE / "hornbeam_neurallp/__init__.py").read_text())
    modules = {
        getattr(node, "module", None) or node.names[0].name
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert {module for module in modules if module.startswith("hornbeam")} == {"hornbeam.plugin"}
    assert not [node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute) and node.attr.startswith("_")]


def test_its_own_conformance_test(installed):
    runpy.run_path(str(EXAMPLE / "tests/test_conformance.py"))["test_conformance"]()


def test_option_and_inverse_relations(installed):
    assert (load(LINE).texts, load(LINE).numbers) == (["r(X,Y) <= s(Y,X)"], [(None, None, 0.25)])
    assert load(LINE, weight="normalised").numbers == [(None, None, 0.5)]
    assert load(LINE, graph_with([], ["r", "s", "inv_s"])).texts == ["r(X,Y) <= inv_s(X,Y)"]
    with pytest.raises(InputError, match="raw or normalised"):
        load(LINE, weight="heavy")


def test_real_rules_predict_their_graph(installed, shared, tmp_path, capsys):
    rules, facts, test = (shared / f"formats/neurallp-family{part}.txt" for part in ("", ".facts", ".test"))
    loaded = load(rules)
    assert (loaded.report.format, len(loaded.table), loaded.warnings) == ("neurallp", 216, [])
    assert loaded.texts[1] == "aunt(X,Y) <= sister(A,X), brother(A,Y)"
    model = str(tmp_path / "family")
    assert run(["build", model, "--train", str(facts), "--test", str(test), "--rules", str(rules)]) == 0
    capsys.readouterr()
    assert run(["evaluate", model, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mrr"] > 0.5
