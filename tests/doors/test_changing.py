"""Every option of building, mining and fitting, through the API, the command line and a server."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hornbeam
import hornbeam_client
from tests.compatibility.answers import plain
from tests.doors.cases import flags, idle_options, ids, untested_options
from tests.service.harness import QUERIES

FIT = {"seed": 5, "top_k": 3, "steps": 7, "trials": 40, "shrink": True}
SETTINGS = {"unseen": 2, "ac2_weight": 0.5, "zero_weight": 0.25, "object_identity": "off", "unconnected": True}
SETTINGS |= {"symmetric": ["r1"]}
READING = {"format": "space", "columns": "trh", "header": True, "encoding": "cp1251"}
VALUES = {"read_as": {"x:/height": "entity", "*colour": "ignore"}}
MINING = {"seed": 4, "max_length": 2, "max_constant_length": 0, "min_support": 5, "min_confidence": 0.3, "max_rules": 7}
MINING |= {"relations": ["r0", "r1"], "miner": "echo"}
BUDGETS = [{"samples": 300}, {"seconds": 1.5}]
ECHO = """
from hornbeam.plugin import Miner, hookimpl
def echo(task): raise ValueError(task.options)
hornbeam_miners = hookimpl(lambda: [Miner("echo", echo)])
"""


def test_every_option_has_a_case():
    assert untested_options(hornbeam.Settings, [SETTINGS]) == set()
    assert untested_options(hornbeam.Model.fit, [FIT, {"all_validation": True}]) == set()
    assert untested_options(hornbeam.GraphOptions, [READING, VALUES]) == set()
    assert untested_options(hornbeam.MiningOptions, [MINING, *BUDGETS]) == set()


def test_fit(cli, serve, tmp_path, tmp_path_factory):
    garden = Path(__file__).parents[1] / "compatibility/releases/0.1.0/inputs"  # where the searches have a gain to find
    hornbeam.build(folder := tmp_path / "toy", data=garden, rules=garden / "rules.txt")

    def copy():
        return shutil.copytree(folder, tmp_path_factory.mktemp("copy") / "toy")

    def fitted(**options):
        model = hornbeam.Model.open(copy())
        model.fit("random", **{"trials": 10} | options)
        return model.thresholds()

    assert idle_options(fitted, FIT) == []
    by_command, by_server = copy(), copy()
    assert cli("fit", by_command, "--method", "random", *flags(FIT, folder)).status == 0
    serve(by_server).client.fit("toy", "random", **FIT)
    assert [hornbeam.Model.open(each).thresholds() for each in (by_command, by_server)] == [fitted(**FIT)] * 2


def test_fit_on_all_validation(cli, serve, tmp_path):
    train, valid = ([(f"e{n}", relation, f"f{n}") for n in range(13_000)] for relation in "pq")
    (rules := tmp_path / "rules.txt").write_text("2\t1\t0.5\tq(X,Y) <= p(X,Y)\n")
    model = hornbeam.build(folder := tmp_path / "toy", train=train, valid=valid, rules=rules)
    client = serve(folder).client
    for whole in (False, True):
        printed = cli("fit", folder, "--method", "vs", "--json", *["--all-validation"] * whole)
        results = model.fit("vs", all_validation=whole), client.fit("toy", "vs", all_validation=whole)
        assert {printed.json["skipped_tasks"] > 0, *(result.skipped_tasks > 0 for result in results)} == {not whole}


def contents(folder):
    model = hornbeam.Model.open(folder)
    return plain([model.relations(), model.rules(), model.predict(QUERIES[:40], top_k=60)])


def test_build(cli, serve, files, tmp_path):
    (labels := tmp_path / "labels.tsv").write_text("r0\tzero\n")
    (rules,) = files["rules"]
    options = {"labels": labels, "holdout": (0.05, 0.1), "seed": 3, "rescore": True, **SETTINGS}

    def arguments(package, options):
        settings = package.Settings(**{name: options[name] for name in options.keys() & SETTINGS})
        others = {name: options[name] for name in options.keys() - SETTINGS}
        return {"train": files["train"], "rules": rules, "settings": settings, **others}

    def built(**options):
        hornbeam.build(tmp_path / "api", **arguments(hornbeam, options))
        return contents(tmp_path / "api")

    assert idle_options(built, options) == []
    assert (
        cli("build", tmp_path / "cli", "--train", files["train"], "--rules", rules, *flags(options, tmp_path)).status
        == 0
    )
    serve(store=tmp_path / "store").client.create_model("grpc", **arguments(hornbeam_client, options))
    assert contents(tmp_path / "cli") == contents(tmp_path / "store" / "grpc") == built(**options)


def test_reading(cli, serve, tmp_path):
    """Left to detection, the commas would make these files something else, and `rp` would be taken for `p`."""
    (train := tmp_path / "train.csv").write_bytes("u,u,u p v\nж,1,1 p a\nж,1,1 rp b\n".encode("cp1251"))
    (rules := tmp_path / "rules.txt").write_text("4\t2\t0.5\trp(X,Y) <= rrp(X,Y)\n")

    def outcome(folder):
        model = hornbeam.Model.open(folder)
        return model.info().train_triples, plain([model.rules(), model.predict([("b", "p", None), ("a", "rp", None)])])

    def built(safe_prefix="off", **reading):
        rules_as = {"format": "anyburl", "options": {"safe_prefix": safe_prefix}}
        try:
            hornbeam.build(
                tmp_path / "api", train=train, rules=rules, graph_options=hornbeam.GraphOptions(**reading), **rules_as
            )
        except hornbeam.InputError as error:
            return str(error)
        return outcome(tmp_path / "api")

    assert idle_options(built, READING | {"safe_prefix": "on"}) == []
    line = ["build", tmp_path / "cli", "--train", train, "--rules", rules, "--option", "safe_prefix=on"]
    line += flags({"graph_format" if name == "format" else name: READING[name] for name in READING}, tmp_path)
    assert cli(*line).status == 0
    client = serve(store=tmp_path / "store").client
    upload = {"train": train, "rules": rules, "graph_options": hornbeam_client.GraphOptions(**READING)}
    client.create_model("grpc", **upload, options={"safe_prefix": "on"})
    assert outcome(tmp_path / "cli") == outcome(tmp_path / "store" / "grpc") == built("on", **READING)

    assert "'morse'" in cli(*line, "--format", "morse").err
    with pytest.raises(hornbeam_client.ServiceError, match="'morse'"):
        client.create_model("other", **upload, format="morse")


def test_reading_values(cli, serve, tmp_path):
    facts = ':a :p :b ; :height 1.5 ; :colour "red" . :b :height 1.7 ; :colour "red" .'
    (train := tmp_path / "train.ttl").write_text(f"@prefix : <x:/> . {facts}\n")
    (rules := tmp_path / "rules.txt").write_text("4\t2\t0.5\tx:/p(X,Y) <= x:/p(Y,X)\n")

    def relations(folder):
        return {each.name for each in hornbeam.Model.open(folder).relations()}

    def built(**reading):
        hornbeam.build(tmp_path / "api", train=train, rules=rules, graph_options=hornbeam.GraphOptions(**reading))
        return relations(tmp_path / "api")

    assert (built(), built(**VALUES)) == ({"x:/p", "x:/colour"}, {"x:/p", "x:/height"})
    assert cli("build", tmp_path / "cli", "--train", train, "--rules", rules, *flags(VALUES, tmp_path)).status == 0
    options = hornbeam_client.GraphOptions(**VALUES)
    serve(store=tmp_path / "store").client.create_model("grpc", train=train, rules=rules, graph_options=options)
    assert relations(tmp_path / "cli") == relations(tmp_path / "store" / "grpc") == {"x:/p", "x:/height"}


@pytest.mark.parametrize("budget", BUDGETS, ids=ids)
def test_mine(serve, files, tmp_path, monkeypatch, budget):
    """A miner that tells what it was given. What the options do is for the tests of mining."""
    (tmp_path / "echo.py").write_text(ECHO)
    (tmp_path / "echo-1.dist-info").mkdir()
    (tmp_path / "echo-1.dist-info" / "METADATA").write_text("Name: echo\nVersion: 1\n")
    (tmp_path / "echo-1.dist-info" / "entry_points.txt").write_text("[hornbeam.miners]\necho = echo\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    options = MINING | budget
    expected = repr(hornbeam.MiningOptions(**options))
    line = ["mine", "--train", files["train"], "--out", tmp_path / "rules.txt", *flags(options, tmp_path)]
    done = subprocess.run([sys.executable, "-m", "hornbeam", *map(str, line)], capture_output=True, text=True)
    assert expected in done.stderr
    client = serve(store=tmp_path / "store").client
    with pytest.raises(hornbeam_client.ServiceError, match=re.escape(expected)):
        client.create_model("new", train=files["train"], mine=hornbeam_client.MiningOptions(**options))


def test_descriptions(cli, serve, files, tmp_path):
    hornbeam.build(folder := tmp_path / "toy", train=files["train"], rules=files["rules"])
    (nodes := tmp_path / "nodes.csv").write_text('id,description\nnew,"tall, and evergreen"\n')
    assert cli("update", folder, "--labels", nodes, "--json").json["descriptions"] == 1
    client = serve(folder).client
    result = client.update("toy", descriptions={"newer": "small and evergreen"})
    assert (result.descriptions, result.new_entities) == (1, 1)
    assert [(each.name, each.match) for each in client.search("toy", "evergreen")] == [
        ("new", "description"),
        ("newer", "description"),
    ]
    assert client.get_entity("toy", "new").description == "tall, and evergreen"
