"""Times the defaults of this checkout beside those of another, each on the model that its own `train` made.

Both run in this interpreter, which must have the dependencies of both. They take turns, so a change of load meets both.
PyClause gets the facts and the rules of this checkout's model, and ranks by `maxplus`.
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

import hornbeam
from benchmarks import peers
from benchmarks.measuring import command, run, unpacked
from benchmarks.versus_driver import list_mrr, queries_of
from hornbeam.api.model import snapshot_of
from hornbeam.cli.console import print_line, print_table
from hornbeam.rules.writing import write_anyburl
from hornbeam.work import default_threads

_DRIVER = Path(__file__).with_name("versus_driver.py")
_SOURCES = "server", "proto", "plugins", "client"


Checkout = dict[str, str]
"""The variables that select it."""
Rows = dict[str, list[float]]


def _train(data: Path, models: dict[Path, Checkout]) -> Rows:
    done = [command("train", model, "--data", data, "--json", environment=models[model]) for model in models]
    return {
        "train, seconds": [each.seconds for each in done],
        "train, megabytes": [each.megabytes for each in done],
        "test MRR": [json.loads(each.output)["training"]["accuracy"]["mrr"] for each in done],
    }


def _pyclause(python: Path, model: Path, asked: Path) -> tuple[float, float]:
    """Its seconds, and the MRR of its lists."""
    snapshot, facts, rules = snapshot_of(hornbeam.Model.open(model)), *map(asked.with_name, ("facts.txt", "rules.txt"))
    entities, relations = snapshot.graph.entities, snapshot.graph.relations
    with facts.open("w", encoding="utf-8") as file:
        file.writelines(
            f"{entities[h]}\t{relations[r]}\t{entities[t]}\n" for h, r, t in snapshot.graph.triples.tolist()
        )
    with rules.open("wb") as binary:
        write_anyburl(snapshot.table, entities, relations, binary)
    seconds, lists = peers.pyclause_top(python, facts, rules, asked, default_threads(), 10)
    triples = [line.split("\t") for line in asked.read_text(encoding="utf-8").splitlines()]
    return seconds, list_mrr([lists.get(query, []) for query in queries_of(triples)], triples)


def _compare(models: dict[Path, Checkout], test: Path, rows: Rows, scratch: Path, options: argparse.Namespace) -> None:
    lines, asked = unpacked(test, scratch).read_text(encoding="utf-8").splitlines(), scratch / "asked.txt"
    sample = random.Random(0).sample(lines, min(options.sample, len(lines)))
    asked.write_text("".join(f"{line}\n" for line in sample), encoding="utf-8")
    turns = [
        [json.loads(run([executable, "-P", _DRIVER, each, asked], environment=models[each]).output) for each in models]
        for _ in range(options.repeats)
    ]
    rows |= {name: [median(turn[place][name] for turn in turns) for place in (0, 1)] for name in turns[0][0]}
    if options.pyclause:
        seconds, mrr = _pyclause(options.pyclause, next(iter(models)), asked)
        for name in "top 10", "top 10 under max":
            rows[f"{name} beside PyClause, seconds"] = [rows[f"{name}, seconds"][0], seconds]
            rows[f"{name} beside PyClause, MRR"] = [rows[f"{name}, MRR"][0], mrr]
    print_line(f"{test}: {2 * len(sample):,} queries")
    print_table(
        ["", "this", "other", "other / this"], [[name, a, b, b / a if a else None] for name, (a, b) in rows.items()]
    )
    print_line()


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.versus", description=__doc__)
    parser.add_argument("checkout", type=Path, help="another copy of this repository, such as a git worktree")
    parser.add_argument("data", nargs="*", type=Path, help="folders of train.txt, valid.txt and test.txt")
    parser.add_argument(
        "--trained", nargs=3, action="append", default=[], type=Path, metavar=("MODEL", "OTHERS_MODEL", "TRIPLES")
    )
    parser.add_argument("--pyclause", type=Path, metavar="PYTHON", help="an interpreter that has PyClause")
    parser.add_argument("--sample", type=int, default=500, help="test triples to ask in both directions")
    parser.add_argument("--repeats", type=int, default=3, help="of the calls, whose median counts")
    options = parser.parse_args()
    if not (options.checkout / "server/hornbeam").is_dir():
        parser.error(f"{options.checkout} is not a checkout of Hornbeam")
    roots = Path(__file__).parents[1], options.checkout.resolve()
    checkouts = [{"PYTHONPATH": os.pathsep.join(str(root / name) for name in _SOURCES)} for root in roots]
    for checkout in checkouts if options.data else ():
        command("compile", environment=checkout)
    for data in options.data:
        with tempfile.TemporaryDirectory() as scratch:
            models = {Path(scratch, f"model-{place}"): checkout for place, checkout in enumerate(checkouts)}
            _compare(models, data / "test.txt", _train(data, models), Path(scratch), options)
    for *folders, test in options.trained:
        if folders[0] == folders[1]:
            parser.error("each checkout needs a model of its own")
        with tempfile.TemporaryDirectory() as scratch:
            _compare(dict(zip(folders, checkouts, strict=True)), test, {}, Path(scratch), options)


if __name__ == "__main__":
    main()
