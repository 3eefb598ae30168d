import json
import re
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import pytest

from hornbeam.cli.main import run
from hornbeam.errors import InputError, PluginError
from hornbeam.plugin import RuleBatch, RuleFormat
from hornbeam.rules.formats import list_formats
from tests.service.harness import ServerProcess, refused, write_graph

from .helpers import counted, load

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs/plugins.md").read_text()
SNIPPETS = re.findall(r"```python\n(.*?)```", TUTORIAL, re.DOTALL)
GOOD = counted("r(X,Y) <= s(Y,X)")


def offering(expression):
    return f"from hornbeam.plugin import *\n@hookimpl\ndef hornbeam_rule_formats():\n    return {expression}\n"


def test_the_tutorial_opens_with_a_plugin_that_works(install, tmp_path, capsys):
    assert len([line for line in SNIPPETS[0].splitlines() if line]) <= 10
    project = tomllib.loads(re.search(r"```toml\n(.*?)```", TUTORIAL, re.DOTALL)[1])["project"]
    ((group, points),) = project["entry-points"].items()
    install(points["implies"], SNIPPETS[0], group)
    (tmp_path / "mine.txt").write_text("born_in lives_in 0.7\n")
    assert run(["rules", str(tmp_path / "mine.txt"), "--format", "implies", "--to", "anyburl"]) == 0
    assert capsys.readouterr().out == "1000000\t700000\t0.7\tlives_in(X,Y) <= born_in(X,Y)\n"
    with pytest.raises(PluginError, match=r"plugin 'implies' failed while reading rules\.txt, line 2: ValueError"):
        load("a b 0.5\na b\n", format="implies")


def test_the_tutorial_quotes_the_example_and_a_true_batch():
    example = "".join(path.read_text() for path in (ROOT / "examples/hornbeam-neurallp").glob("[ht]*/*.py"))
    for snippet in SNIPPETS[1:-1]:
        assert all(line.strip() in example for line in snippet.splitlines())
    assert load([eval(SNIPPETS[-1], {"RuleBatch": RuleBatch})]).texts == ["speaks(X,english) <= lives(X,A)"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "ModuleNotFoundError"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def hornbeam_rule_formats(): return []", "marked @hookimpl"),
        (offering("1 / 0"), "ZeroDivisionError"),
        (offering("['faulty']"), "returned a str, not a RuleFormat"),
        (offering("[]").replace("formats()", "formats(extra)"), "PluginValidationError"),
        (offering("[RuleFormat('anyburl', list)]"), "'anyburl' is already installed"),
        (offering("[RuleFormat('My Format', list)]"), "lower-case"),
        (offering("[RuleFormat('x', list, options=['a'])]"), "options"),
    ],
)
def test_a_plugin_that_cannot_be_loaded_is_named_and_harms_no_other(install, capsys, source, cause):
    install("a_faulty", source)
    assert load(GOOD).report.format == "anyburl"
    with pytest.raises(PluginError, match=f"(?s)plugin 'a_faulty' could not be loaded: .*{cause}"):
        load(GOOD, format="a_faulty")
    with pytest.raises(InputError, match="plugin 'a_faulty' could not be loaded"):
        load("something else\n")
    assert [info.plugin for info in list_formats() if info.error] == ["a_faulty"]
    assert run(["plugins", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert [entry["plugin"] for entry in listed["broken"]] == ["a_faulty"]
    assert {"amie", "anyburl"} <= {entry["name"] for entry in listed["formats"]}


def test_a_failing_detector_is_only_a_warning(install):
    install("faulty", offering("[RuleFormat('faulty', list, detect=lambda sample: sample[99])]"))
    loaded = load(GOOD)
    assert loaded.report.format == "anyburl"
    assert "plugin 'faulty' failed to detect the format: IndexError" in loaded.warnings[0]


def test_the_surest_format_wins_and_a_tie_asks(install):
    source = offering("[RuleFormat('NAME', lambda file: [Rule(Atom('r', 'a', 'b'))], detect=lambda sample: True)]")
    install("first", source.replace("NAME", "first"))
    assert load(GOOD).report.format == "first"
    install("second", source.replace("NAME", "second"))
    with pytest.raises(InputError, match="first or second: choose one with --format"):
        load(GOOD)
    assert load(GOOD, format="AnyBURL").report.format == "anyburl"


@pytest.mark.parametrize(
    "change",
    [
        {"offsets": [0, 3]},
        {"offsets": [1, 2]},
        {"offsets": [0, 0, 2]},
        {"offsets": []},
        {"atoms": [[0, -2, 1], [0, -2, -3]]},
        {"atoms": [[1, -2, 0], [0, -2, -3]]},
        {"atoms": [[-2, -2, 0], [0, -2, -3]]},
        {"atoms": [[-1, -2, 0], [0, -2, -3]]},
        {"atoms": [[0, -2, 0], [0, -2, -(2**40)]]},
        {"atoms": [[0, -2], [0, -2]]},
        {"atoms": [[0.5, -2, 0], [0, -2, -3]]},
        {"entities": [b"c"]},
        {"confidence": [0.5, 0.5]},
    ],
)
def test_a_malformed_batch_never_reaches_a_kernel(change):
    fields = {"entities": ["c"], "relations": ["r"], "offsets": [0, 2], "atoms": [[0, -2, 0], [0, -2, -3]]}
    assert len(load(GOOD, format=RuleFormat("fast", lambda file: [RuleBatch(**fields)])).table) == 1
    with pytest.raises(PluginError, match=r"plugin 'fast' failed while reading rules\.txt"):
        load(GOOD, format=RuleFormat("fast", lambda file: [RuleBatch(**fields | change)]))


@pytest.mark.parametrize(
    "read",
    [lambda file: None, lambda file: ["text"], lambda file: sys.exit(), lambda file: [file.blocks(), file.blocks()]],
)
def test_a_reader_that_misbehaves_is_named(read):
    with pytest.raises(PluginError, match="plugin 'odd' failed while reading"):
        load(GOOD, format=RuleFormat("odd", read))


def test_the_list_of_plugins_is_safe_text(install, capsys):
    install("loud", "raise ValueError('\\x1b[2J')", "hornbeam.miners")
    assert run(["plugins"]) == 0
    out = capsys.readouterr().out
    assert re.search(r"format +amie +hornbeam", out)
    assert re.search(r"amie +body_size", out)
    assert re.search(r"loud +loud +1\.0 +ValueError: \\x1b\[2J", out)


def test_listing_plugins_loads_no_compiler():
    code = """
        import sys
        from hornbeam.cli.main import run
        sys.exit(run(["plugins"]) or "numba" in sys.modules)
    """
    subprocess.run([sys.executable, "-c", textwrap.dedent(code)], check=True, capture_output=True)


def test_a_server_outlives_failing_plugins(install, tmp_path):
    install("unloadable", "raise RuntimeError('no licence')")
    install("raising", offering("[RuleFormat('raising', lambda file: 1 / 0)]"))
    files = write_graph(tmp_path / "files")
    (tmp_path / "store").mkdir()
    with ServerProcess("--store", tmp_path / "store", environment={"PYTHONPATH": str(tmp_path / "site")}) as server:
        for name in "unloadable", "raising":
            with refused("INTERNAL", "PLUGIN_FAILED", match=f"plugin '{name}'"):
                server.client.create_model("toy", **files, format=name)
        assert [source.format for source in server.client.create_model("toy", **files).sources] == ["anyburl"]
        assert len(server.client.predict("toy", [("e1", "r0", None)])[0].candidates) > 0
