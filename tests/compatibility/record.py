"""Stores a model with all that a release can store. Run it once, from this repository, with that release's Python:

    RELEASE/.venv/bin/python tests/compatibility/record.py NAME

It writes `releases/NAME`, which is never edited afterwards. The graph is invented here.
"""

import dataclasses
import json
import random
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import hornbeam
from hornbeam_client import Client, MiningOptions

RELATIONS = ("feeds", "shades", "visits", "borders")


def invented_triples():
    """Popular plants, and rules with misleading confidences, give every fit something to gain."""
    draw = random.Random(2)
    pairs = sorted({(f"p{draw.randrange(110)}", f"p{int(110 * draw.random() ** 3)}") for _ in range(700)})
    shares = dict(zip(RELATIONS, (0.7, 0.7, 0.6, 0.1), strict=True))
    triples = [(h, r, t) for h, t in pairs for r in RELATIONS if h != t and draw.random() < shares[r]]
    draw.shuffle(triples)
    return triples


def store_model(folder, triples, valid):
    """Updates are both folded into the parts and left in the log."""
    model = hornbeam.train(
        folder,
        triples,
        valid=valid,
        rules=Path(__file__).with_name("releases") / "0.1.0" / "inputs" / "rules.txt",
        methods=["learned", "random"],
        labels={"p0": "Hornbeam", "p1": "Süßkirsche", "feeds": "is food for"},
        types={"p0": "tree", "p1": ["tree", "fruit"], "p2": "herb"},
        settings=hornbeam.Settings(symmetric=["bord*"]),
    )
    model.update([("p3", "feeds", "bee")], labels={"bee": "Honey bee"}, types={"bee": "insect"}, key="folded")
    model.set_default_aggregation("learned")
    model.update([("p4", "borders", "wall")], [next(each for each in triples if each[1] == "feeds")], key="logged")
    model.update([("p5", "hides", "wren")], labels={"wren": "Wren", "hides": "gives cover to"}, types={"wren": "bird"})
    return model


def store_jobs(store, facts):
    """A server trains `seedling`, and is stopped before it has refreshed it."""
    command = [sys.executable, "-m", "hornbeam", "serve", "--store", store, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            events = (json.loads(line) for line in server.stderr if line.startswith("{"))
            with Client(next(event for event in events if event["event"] == "serving")["address"]) as client:
                client.train("seedling", facts, mine=MiningOptions(samples=500, max_rules=20), methods=["vs"])
                client.start_refresh("seedling", seconds=2)
        finally:
            server.send_signal(signal.SIGTERM)


def record(release):
    triples = invented_triples()
    test, known = [each for each in triples[:300] if each[1] != "borders"], triples[300:]
    model = store_model(release / "models" / "orchard", known[300:], known[:300])
    model.export(release / "orchard.zip")
    found = {
        "test": test,
        "info": dataclasses.asdict(model.info()),
        "versions": [dataclasses.asdict(version) for version in model.versions()],
        "mrr": {name: model.evaluate(test, aggregation=name).mrr for name in model.info().aggregations},
    }
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in found.items())
    (release / "orchard.json").write_text(f"{{\n{lines}\n}}\n")
    with tempfile.TemporaryDirectory() as scratch:
        facts = Path(scratch, "facts.tsv")
        facts.write_text("".join("\t".join(triple) + "\n" for triple in known[:200]))
        store_jobs(release / "models", facts)


if __name__ == "__main__":
    record(Path(__file__).with_name("releases") / sys.argv[1])
