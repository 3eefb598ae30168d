"""Times this checkout against another in one run, with default settings, each on the model that its own `train` made.

Both run in this interpreter, which must have the dependencies of both. They take turns, so a change of load meets both.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import tempfile
from pathlib import Path
from statistics import median
from sys import executable

from benchmarks.measuring import command, run, unpacked
from hornbeam.cli.console import print_line, print_table

_DRIVER = Path(__file__).with_name("versus_driver.py")
_SOURCES = "server", "proto", "plugins", "client"


def _compare(data: Path, checkouts: list[dict[str, str]], scratch: Path, options: argparse.Namespace) -> None:
    """A checkout is given as the variables that select it."""
    lines = unpacked(data / "test.txt", scratch).read_text().splitlines()
    triples = [line.split("\t") for line in random.Random(0).sample(lines, min(options.sample, len(lines)))]
    queries = scratch / "queries.json"
    queries.write_text(json.dumps([query for h, r, t in triples for query in ([h, r, None], [None, r, t])]))
    models = {scratch / f"model-{place}": checkout for place, checkout in enumerate(checkouts)}

    own, other = (command("train", model, "--data", data, "--json", environment=models[model]) for model in models)
    rows = {"train, seconds": [own.seconds, other.seconds], "train, megabytes": [own.megabytes, other.megabytes]}
    turns = [
        [
            json.loads(run([executable, "-P", _DRIVER, model, queries], environment=models[model]).output)
            for model in models
        ]
        for _ in range(options.repeats)
    ]
    for call in turns[0][0]:
        rows[f"{call}, seconds"] = [median(turn[place][call] for turn in turns) for place in (0, 1)]
    rows["test MRR"] = [json.loads(done.output)["training"]["accuracy"]["mrr"] for done in (own, other)]
    print_line()
    print_table([data.name, "this", "other", "other / this"], [[name, a, b, b / a] for name, (a, b) in rows.items()])


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.versus", description=__doc__)
    parser.add_argument("checkout", type=Path, help="another copy of this repository, such as a git worktree")
    parser.add_argument("data", nargs="+", type=Path, help="folders of train.txt, valid.txt and test.txt")
    parser.add_argument("--sample", type=int, default=500, help="test triples to ask in both directions")
    parser.add_argument("--repeats", type=int, default=3, help="of the calls, whose median counts")
    options = parser.parse_args()
    if not (options.checkout / "server/hornbeam").is_dir():
        parser.error(f"{options.checkout} is not a checkout of Hornbeam")
    roots = Path(__file__).parents[1], options.checkout.resolve()
    checkouts = [{"PYTHONPATH": os.pathsep.join(str(root / name) for name in _SOURCES)} for root in roots]
    for checkout in checkouts:
        command("compile", environment=checkout)
    for data in options.data:
        with tempfile.TemporaryDirectory() as scratch:
            _compare(data, checkouts, Path(scratch), options)


if __name__ == "__main__":
    main()
