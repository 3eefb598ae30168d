"""`hornbeam suggest`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option

from hornbeam.cli import options, remote, restricting
from hornbeam.cli.answers import answer_fields, print_answer
from hornbeam.cli.asking import opened
from hornbeam.cli.console import print_json, print_line
from hornbeam.limits import DEFAULT_TOP_H
from hornbeam.records import DEFAULT_SUGGESTED, DEFAULT_SUGGESTED_QUERIES


def command(
    model: options.ModelFolder,
    entity: options.Entity,
    max_queries: Annotated[
        int, Option(min=1, metavar="N", help="How many relations and directions to ask about.")
    ] = DEFAULT_SUGGESTED_QUERIES,
    aggregation: options.AggregationOption = None,
    top_k: options.TopK = DEFAULT_SUGGESTED,
    top_h: options.TopH = DEFAULT_TOP_H,
    types: restricting.Types = None,
    among: restricting.Among = None,
    excluded: restricting.Except = None,
    min_score: restricting.MinScore = None,
    min_probability: restricting.MinProbability = None,
    encoding: options.Encoding = None,
    server: remote.Server = None,
    token_file: remote.TokenFile = None,
    tls: remote.TlsFlag = False,
    tls_ca: remote.TlsCa = None,
    tls_cert: remote.TlsCert = None,
    tls_key: remote.TlsKey = None,
    tls_server_name: remote.TlsName = None,
    as_json: options.JsonFlag = False,
) -> None:
    """List an entity's likeliest missing facts, by relation."""
    where = remote.Remote(server, token_file, tls, tls_ca, tls_cert, tls_key, tls_server_name)
    wanted: dict[str, Any] = {"max_queries": max_queries, "aggregation": aggregation, "top_k": top_k, "top_h": top_h}
    wanted |= {"min_score": min_score, "min_probability": min_probability}
    with opened(model, where) as asked:
        wanted |= restricting.Restriction(types, among, excluded, encoding).arguments(asked)
        answers = asked.call("suggest_facts")(asked.resolve(entity), **wanted)
    if as_json:
        print_json({"answers": list(map(answer_fields, answers))})
        return
    for position, answer in enumerate(answers):
        if position:
            print_line()
        print_answer(answer, asked.model)
    if not answers:
        print_line("No rule proposes a new fact that passes.")
