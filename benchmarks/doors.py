"""Times each call that asks a model something, with its defaults, through Python, gRPC, HTTP and the command line.

The calls are about facts of the model, drawn at random. The server runs on loopback. A command is a whole process.
"""

from __future__ import annotations

import argparse
import json
import random
import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import hornbeam
from benchmarks.measuring import addresses_in, command, seconds_of, server
from hornbeam.api.askable import Askable
from hornbeam.api.model import snapshot_of
from hornbeam.api.remote import RemoteModel
from hornbeam.cli.console import print_line, print_table
from hornbeam_client import Client

_BATCH = 200


class Call(NamedTuple):
    """One call at each door."""

    ask: Callable[[Askable], object]
    verb: str
    body: dict[str, Any]
    arguments: Sequence[object] | None  # the command's name, and what follows the model


def _calls(facts: Sequence[tuple[str, str, str]], scratch: Path) -> dict[str, Call]:
    """About the first fact, or about all."""
    (h, r, t), triples, queries = facts[0], scratch / "triples.tsv", scratch / "queries.tsv"
    triples.write_text("".join("\t".join(fact) + "\n" for fact in facts), encoding="utf-8")
    queries.write_text("".join(f"{head}\t{relation}\t?\n" for head, relation, _ in facts), encoding="utf-8")
    query, flags = {"head": h, "relation": r}, ["--head", h, "--relation", r]
    batch = [hornbeam.Query(head, relation) for head, relation, _ in facts]
    asked = [{"head": head, "relation": relation} for head, relation, _ in facts]
    named = [{"head": head, "relation": relation, "tail": tail} for head, relation, tail in facts]
    return {
        "info": Call(lambda m: m.info(), "getModel", {}, ["info"]),
        "search": Call(lambda m: m.search(h[:-1]), "searchNames", {"text": h[:-1]}, ["search", h[:-1]]),
        "entity": Call(lambda m: m.entity(h), "getEntity", {"entity": h}, None),
        "facts": Call(lambda m: m.facts(h, limit=100), "listFacts", {"entity": h}, ["facts", h]),
        "rules": Call(lambda m: m.rules(r, limit=100), "listRules", {"relation": r}, ["rule", "--relation", r]),
        "rule_triples": Call(lambda m: m.rule_triples(0), "listRuleTriples", {"rule": 0}, ["rule", 0]),
        "predict": Call(lambda m: m.predict(batch[:1]), "predict", {"queries": [query]}, ["predict", *flags]),
        f"predict {len(facts)}": Call(
            lambda m: m.predict(batch), "predict", {"queries": asked}, ["predict", "--queries", queries]
        ),
        f"score {len(facts)}": Call(
            lambda m: m.score(facts), "scoreTriples", {"triples": named}, ["score", "--triples", triples]
        ),
        "explain": Call(lambda m: m.explain(h, r, t), "explain", {"query": query, "answer": t}, ["explain", h, r, t]),
        "explain_query": Call(lambda m: m.explain_query(batch[0]), "explain", {"query": query}, ["explain", *flags]),
        "suggest_facts": Call(lambda m: m.suggest_facts(h), "suggestFacts", {"entity": h}, ["suggest", h]),
        "rank_relations": Call(
            lambda m: m.rank_relations(h, t),
            "rankRelations",
            {"head": h, "tail": t},
            ["predict", *flags[:2], "--tail", t],
        ),
        "discover": Call(lambda m: m.discover(), "complete", {}, ["complete"]),
    }


def _post(connection: HTTPConnection, model: str, call: Call) -> None:
    connection.request("POST", f"/v1/models/{model}:{call.verb}", json.dumps(call.body))
    response = connection.getresponse()
    text = response.read()
    if response.status != 200:
        raise RuntimeError(text.decode())
    for line in text.splitlines():
        json.loads(line)


def _measure(folder: Path, scratch: Path, options: argparse.Namespace) -> None:
    model, draw = hornbeam.Model.open(folder), random.Random(0)
    graph = snapshot_of(model).graph

    def drawn() -> dict[str, Call]:
        rows = graph.triples[draw.choices(range(graph.triple_count), k=_BATCH)].tolist()
        return _calls([(graph.entities[h], graph.relations[r], graph.entities[t]) for h, r, t in rows], scratch)

    rounds, rows = [drawn() for _ in range(1 + options.repeats)], []
    with (
        server(folder, scratch / "server.log", "--http", "127.0.0.1:0") as (_, address),
        Client(address) as client,
        closing(HTTPConnection(addresses_in(scratch / "server.log")["http"])) as connection,
    ):
        doors: list[Callable[[Call], object]] = [
            lambda call: call.ask(model),
            lambda call: call.ask(RemoteModel(client, model.name)),
            partial(_post, connection, model.name),
        ]
        for name in options.only or rounds[0]:
            connection.close()  # the server would close it while it is idle
            times = [[seconds_of(partial(door, calls[name])) for calls in rounds] for door in doors]
            words = rounds[-1][name].arguments
            whole = 1000 * command(words[0], folder, *words[1:]).seconds if words else None
            rows.append([name, 1000 * times[0][0], *(1000 * median(each[1:]) for each in times), whole])
    print_line(f"{model.name}: {graph.triple_count:,} facts. Milliseconds: of the first call, and then the median.")
    print_table(["call", "Python, first", "Python", "gRPC", "HTTP", "command"], rows)
    print_line()


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.doors", description=__doc__)
    parser.add_argument("models", nargs="+", type=Path, help="made by `train`")
    parser.add_argument("--repeats", type=int, default=7, help="of each call but the commands, about other facts")
    parser.add_argument("--only", nargs="+", metavar="CALL", help="as the table names them")
    options = parser.parse_args()
    for folder in options.models:
        with tempfile.TemporaryDirectory() as scratch:
            _measure(folder, Path(scratch), options)


if __name__ == "__main__":
    main()
