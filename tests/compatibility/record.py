"""Records what a release promises. Run it once, from this repository, with the Python that has that release:

    RELEASE/.venv/bin/python -m tests.compatibility.record RELEASE

It writes `releases/VERSION`, which is never edited afterwards. The graph and the rules are invented here.
"""

import json
import random
import signal
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import hornbeam
from hornbeam_client import Client
from tests.compatibility.answers import RELATIONS, answers_of, output_keys, plain, triples_of
from tests.compatibility.surface import command_surface, node_surface, python_surface


def write_inputs(folder):
    """Popular plants and misleading confidences give every fit something to gain."""
    draw = random.Random(1)
    pairs = sorted({(f"p{draw.randrange(70)}", f"p{int(70 * draw.random() ** 3)}") for _ in range(420)})
    triples = [(h, relation, t) for h, t in pairs for relation in RELATIONS if h != t and draw.random() < 0.7]
    draw.shuffle(triples)
    rules = []
    for head in RELATIONS:
        a, b = (relation for relation in RELATIONS if relation != head)
        bodies = [f"(X,Y) <= {body}" for body in (f"{a}(X,Y)", f"{b}(X,Y)", f"{a}(Y,X)", f"{a}(X,Y), {b}(X,Y)")]
        bodies += [f"(X,Y) <= {body}" for body in (f"{a}(X,A), {b}(A,Y)", f"{a}(X,A), {a}(B,A), {b}(B,Y)")]
        bodies += [f"(X,p0) <= {a}(X,p1)", f"(X,p1) <= {b}(X,A)", f"(p3,Y) <= {a}(A,Y), {b}(A,p2)", "(X,p0) <= "]
        rules += [(100, correct := draw.randint(5, 90), correct / 100, head + body) for body in bodies]
    tables = {  # the first test triple is the one to be explained, so it has the most evidence
        "test": sorted(triples[:20], key=lambda test: -sum(fact[::2] == test[::2] for fact in triples[220:])),
        "valid": triples[20:220],
        "train": triples[220:],
        "rules": rules,
        "labels": [("p0", "Hornbeam"), ("p1", "Süßkirsche"), ("feeds", "is food for")],
        "queries": [("p1", "feeds", "?"), ("?", "shades", "p0")],
    }
    folder.mkdir(parents=True)
    for name, rows in tables.items():
        (folder / f"{name}.txt").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), "utf-8")


def store_models(inputs, models):
    """`garden` has every aggregation and a server's jobs, one of them unfinished. `hedge` has the other settings."""
    files = {"data": inputs, "rules": inputs / "rules.txt"}
    settings = hornbeam.Settings(unseen=2, ac2_weight=0.5, zero_weight=0.1, object_identity="off", unconnected=True)
    hedge = hornbeam.build(models / "hedge", settings=settings, **files)
    hedge.fit("shrunk", trials=50, seed=3)
    hedge.set_thresholds([hornbeam.RelationThresholds("feeds", "head", hornbeam.Thresholds(*[0.2] * 6))])
    hornbeam.build(models / "garden", labels=inputs / "labels.txt", **files)
    command = [sys.executable, "-m", "hornbeam", "serve", models / "garden", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            events = (json.loads(line) for line in server.stderr if line.startswith("{"))
            with Client(next(event for event in events if event["event"] == "serving")["address"]) as client:
                for method in ("vs", "grid", "shrunk", "random", "learned"):
                    client.fit("garden", method, job=method, trials=50)
                jobs = plain(client.list_fits("garden"))
                client.start_fit("garden", "grid", job="unfinished", steps=7, seed=2)
        finally:
            server.send_signal(signal.SIGTERM)
    assert (models / "garden" / "jobs" / "unfinished.active").exists()
    return jobs


def write(path, entries):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text(f"{{\n{lines}\n}}\n")


def record(checkout):
    release = Path(__file__).with_name("releases") / version("hornbeam")
    write_inputs(release / "inputs")
    jobs = store_models(release / "inputs", release / "models")
    write(release / "jobs.json", {job["name"]: job for job in jobs})
    for model in (release / "models").iterdir():
        write(release / f"answers_of_{model.name}.json", answers_of(model, triples_of(release)))
    with tempfile.TemporaryDirectory() as scratch:
        write(release / "output_keys.json", output_keys(release, Path(scratch)))
    write(release / "python.json", python_surface())
    write(release / "commands.json", command_surface())
    write(release / "node.json", node_surface(checkout / "client" / "node"))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
