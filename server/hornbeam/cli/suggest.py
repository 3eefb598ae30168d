"""`hornbeam suggest`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option

from hornbeam.cli import options, remote, restricting
from hornbeam.cli.answers import answer_fields, print_answer
from hornbeam.cli.asking import opened
from hornbeam.cli.console import print_json, print_line
from hornbeam.records import DEFAULT_SUGGESTED, DEFAULT_SUGGESTED_QUERIES


def command(
    model: options.ModelFolder,
    entity: options.Entity,
    *,
    max_queries: Annotated[
        int, Option(min=1, metavar="N", help="How many relations and directions to list.")
    ] = DEFAULT_SUGGESTED_QUERIES,
    scoring: options.Scoring,
    top_k: options.TopK = DEFAULT_SUGGESTED,
    restriction: restricting.Restriction,
    minimums: restricting.Minimums,
    where: remote.Remote,
    as_json: options.JsonFlag = False,
) -> None:
    """List an entity's likeliest missing facts, by relation."""
    wanted: dict[str, Any] = {"max_queries": max_queries, **vars(scoring), "top_k": top_k}
    wanted |= vars(minimums)
    with opened(model, where) as asked:
        wanted |= restriction.arguments(asked)
        answers = asked.model.suggest_facts(asked.resolve(entity), **wanted)
    if as_json:
        print_json({"answers": list(map(answer_fields, answers))})
        return
    for position, answer in enumerate(answers):
        if position:
            print_line()
        print_answer(answer, asked.local)
    if not answers:
        print_line("No rule proposes a new fact that passes.")
