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
from pathlib import Path

import hornbeam
from hornbeam_client import Client

RELATIONS = ("feeds", "shades", "visits", "borders")


def invented_triples():
    """Popular plants, and relations that often go together, give every fit something to gain."""
    draw = random.Random(2)
    pairs = sorted({(f"p{draw.randrange(110)}", f"p{int(110 * draw.random() ** 3)}") for _ in range(700)})
    shares = dict(zip(RELATIONS, (0.7, 0.7, 0.6, 0.1), strict=True))
    triples = [(h, r, t) for h, t in pairs for r in RELATIONS if h != t and draw.random() < shares[r]]
    draw.shuffle(triples)
    return triples


def store_model(folder, triples):
    """Updates are both folded into the parts and left in the log."""
    model = hornbeam.train(
        folder,
        triples,
        mine=hornbeam.MiningOptions(samples=20_000, max_length=2, max_rules=300),
        methods=["learned", "random"],
        labels={"p0": "Hornbeam", "p1": "Süßkirsche", "feeds": "is food for"},
        types={"p0": "tree", "p1": ["tree", "fruit"], "p2": "herb"},
        settings=hornbeam.Settings(symmetric=["bord*"]),
    )
    model.update([("p3", "feeds", "bee")], labels={"bee": "Honey bee"}, types={"bee": "insect"}, key="folded")
    model.set_default("learned")
    model.update([("p4", "borders", "wall")], [next(each for each in triples if each[1] == "feeds")], key="logged")
    model.update([("p5", "hides", "wren")], labels={"wren": "Wren", "hides": "gives cover to"}, types={"wren": "bird"})
    return model


def store_jobs(store, triples):
    """A server trains `seedling`, and is stopped before it has refreshed it."""
    command = [sys.executable, "-m", "hornbeam", "serve", "--store", store, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            events = (json.loads(line) for line in server.stderr if line.startswith("{"))
            with Client(next(event for event in events if event["event"] == "serving")["address"]) as client:
                client.train("seedling", triples[:60], seconds=0.5, methods=["vs"], job="trained")
                client.start_refresh("seedling", seconds=2, job="unfinished")
        finally:
            server.send_signal(signal.SIGTERM)


def record(release):
    triples = invented_triples()
    test, known = [each for each in triples[:300] if each[1] != "borders"], triples[300:]
    model = store_model(release / "models" / "orchard", known)
    model.export(release / "orchard.zip")
    facts = {
        "test": test,
        "info": dataclasses.asdict(model.info()),
        "versions": [dataclasses.asdict(version) for version in model.versions()],
        "mrr": {name: model.evaluate(test, aggregation=name).metrics.mrr for name in model.info().aggregations},
    }
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items())
    (release / "orchard.json").write_text(f"{{\n{lines}\n}}\n")
    store_jobs(release / "models", known)


if __name__ == "__main__":
    record(Path(__file__).with_name("releases") / sys.argv[1])
