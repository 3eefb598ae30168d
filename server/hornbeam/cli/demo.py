"""`hornbeam demo`: the whole job on a small graph, through a real server and client."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from hornbeam.api.remote import relayed
from hornbeam.cli.answers import print_answer
from hornbeam.cli.complete import print_discoveries, print_meaning
from hornbeam.cli.console import print_line, print_table, progress
from hornbeam.cli.explanation_text import print_explanation
from hornbeam.cli.first_run import compile_first
from hornbeam.cli.remote import Remote
from hornbeam.cli.training_text import print_training

if TYPE_CHECKING:
    from hornbeam_client import Client

DATA = Path(__file__).with_name("demo_data")
MODEL = "countries"
# The facts lack an answer to each of these.
QUERIES = [
    ("Austria", "language", None),
    ("Belgium", "currency", None),
    ("Uruguay", "continent", None),
    (None, "capital", "Lisbon"),
]
_SAMPLES = 2000  # a budget in samples gives the same rules on every machine


def command() -> None:
    """Train on a small embedded graph through a server, and show what it lacks, why, and how well that works."""
    from hornbeam.service.config import Config
    from hornbeam.service.server import Server

    compile_first()  # now, since the server trains in a process that would compile on one core
    with (
        tempfile.TemporaryDirectory(prefix="hornbeam-demo-") as store,
        Server(Config(store=Path(store), listen="127.0.0.1:0")) as server,
        Remote(server=server.address).connect() as client,
    ):
        _step(f"1. Train on one file of facts about countries, through a gRPC server on {server.address}")
        _train(client)
        for show in _discover, _predict, _explain, _evaluate:
            show(client)
    print_line()
    print_line("The server has stopped. For your own graph, start with `hornbeam train MODEL FILE`.")


def _step(title: str) -> None:
    print(f"\n{title}\n{'=' * len(title)}", flush=True)


def _train(client: Client) -> None:
    from hornbeam_client import MiningOptions

    facts = "countries.tsv", (DATA / "train.txt").read_bytes() + (DATA / "valid.txt").read_bytes()
    with progress() as monitor:
        mine = MiningOptions(samples=_SAMPLES)
        model = client.train(MODEL, facts, mine=mine, on_progress=relayed(monitor)["on_progress"])
    print_line(f"{model.train_triples} facts link {model.entities} entities, and give {model.rules} rules.")
    print_line()
    assert model.training is not None
    print_training(model.training)


def _discover(client: Client) -> None:
    _step("2. Ask what is most likely missing")
    found = client.complete(MODEL, top=5, proofs=True)
    print_discoveries(found)
    print_meaning(found, client.get_model(MODEL).next_facts)


def _predict(client: Client) -> None:
    _step("3. Stream predictions of facts that the model has not seen, each with its best rule")
    for position, answer in enumerate(client.stream_predict(MODEL, QUERIES, top_k=2, rules=1)):
        if position:
            print_line()
        print_answer(answer)


def _explain(client: Client) -> None:
    _step("4. Ask why")
    triple = "Uruguay", "continent", "South_America"
    explained = client.explain(MODEL, *triple, max_parts=3, max_rules=1, max_groundings=2)
    print_explanation(explained)


def _evaluate(client: Client) -> None:
    unseen = [line.split("\t") for line in (DATA / "test.txt").read_text(encoding="utf-8").splitlines()]
    _step(f"5. Measure it on {len(unseen)} true facts that were not in the file")
    whole = client.evaluate(MODEL, unseen)
    parts = [*((each.relation, each) for each in whole.relations), ("all", whole)]
    rows = [(name, each.tasks, each.mrr, each.hits[1], each.hits[10]) for name, each in parts]
    print_table(["relation", "tasks", "MRR", "Hits@1", "Hits@10"], rows)
