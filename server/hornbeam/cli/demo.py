"""`hornbeam demo`: the whole job on a small graph, through a real server and client."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, cast

from hornbeam.cli.answers import print_answer
from hornbeam.cli.console import print_line, print_table, progress
from hornbeam.cli.explanation_text import print_explanation
from hornbeam.cli.remote import Remote, relay_progress

if TYPE_CHECKING:
    from hornbeam.records.explanations import Explanation
    from hornbeam_client import Client, Metrics, RelationMetrics

DATA = Path(__file__).with_name("demo_data")
MODEL = "countries"
# The training triples lack an answer to each of these.
QUERIES = [
    ("Austria", "language", None),
    ("Belgium", "currency", None),
    ("Uruguay", "continent", None),
    (None, "capital", "Lisbon"),
]


def command() -> None:
    """Build a model of a small embedded graph, serve it, fit clusters, and stream predictions and an evaluation."""
    from hornbeam import build
    from hornbeam.service.config import Config
    from hornbeam.service.server import Server

    with tempfile.TemporaryDirectory(prefix="hornbeam-demo-") as scratch:
        folder = Path(scratch, MODEL)
        _step("1. Build a model from facts about countries")
        with progress() as monitor:
            model = build(folder, data=DATA, rules=[DATA / "rules.txt"], monitor=monitor)
            monitor.stage("Preparing the engine")
            model.warm_up()
        info = model.info()
        print_line(
            f"{info.train_triples} training triples link {info.entities} entities, and {info.rules} rules apply."
        )
        print_line(f"{info.valid_triples} more triples are held out to fit on, and {info.test_triples} to test on.")
        with Server(Config(models=[folder], listen="127.0.0.1:0")) as server:
            _step(f"2. Serve it over gRPC on {server.address}, and fit clusters of redundant rules")
            with Remote(server.address).connect() as client:
                _fit(client)
                _predict(client)
                _explain(client)
                _evaluate(client)
    print_line()
    print_line("The server has stopped. For your own graph, start with `hornbeam build --help`.")


def _step(title: str) -> None:
    print(f"\n{title}\n{'=' * len(title)}", flush=True)


def _fit(client: Client) -> None:
    with progress() as monitor:
        fitted = client.fit(MODEL, "grid", on_progress=relay_progress(monitor))
    print_line(f"A grid search over similarity thresholds reached a validation MRR of {fitted.validation_mrr:.3f}.")
    pages = [client.list_clusters(MODEL, each.relation, each.direction) for each in client.get_thresholds(MODEL)]
    page = max(pages, key=lambda page: (page.sizes.max > 1, page.sizes.count))
    print_line(
        f"Only the best firing rule of a cluster counts. The clusters for the {page.direction} of {page.relation}:"
    )
    print_line()
    rows = [
        (cluster.id if rule is cluster.rules[0] else None, rule.correct, rule.predicted, rule.text)
        for cluster in page.clusters
        for rule in cluster.rules
    ]
    print_table(["cluster", "right", "of", "rule"], rows)


def _predict(client: Client) -> None:
    _step("3. Stream predictions of facts that the model has not seen, each with its best rule")
    for position, answer in enumerate(client.stream_predict(MODEL, QUERIES, aggregation="nrno", top_k=3, rules=1)):
        if position:
            print_line()
        print_answer(answer)


def _explain(client: Client) -> None:
    _step("4. Ask why")
    triple = "Uruguay", "continent", "South_America"
    explained = client.explain(MODEL, *triple, aggregation="nrno", max_parts=2, max_rules=2, max_groundings=2)
    print_explanation(cast("Explanation", explained))  # the client's record has the same fields


def _evaluate(client: Client) -> None:
    _step("5. Stream an evaluation on the test triples")
    streamed: list[RelationMetrics] = []
    clustered = client.evaluate(MODEL, aggregation="nrno", on_relation=streamed.append)
    _print_metrics("relation, under nrno", {each.relation: each for each in streamed})
    print_line()
    plain = {name: client.evaluate(MODEL, aggregation=name) for name in ("max", "noisy-or")}
    _print_metrics("all relations", {**plain, "nrno": clustered})


def _print_metrics(title: str, parts: Mapping[str, Metrics]) -> None:
    rows = [(name, each.tasks, each.mrr, each.hits[1], each.hits[10]) for name, each in parts.items()]
    print_table([title, "tasks", "MRR", "Hits@1", "Hits@10"], rows)
