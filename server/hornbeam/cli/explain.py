"""`hornbeam explain`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from hornbeam import records as limits
from hornbeam.choices import Aggregation, Direction
from hornbeam.cli import options, remote, restricting
from hornbeam.cli.asking import opened
from hornbeam.cli.console import note, print_json
from hornbeam.cli.explanation_text import print_explanation, print_query_explanation
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import DEFAULT_TOP_K, DEFAULT_WORK_LIMIT
from hornbeam.records import Explanation, Query
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import PAGE

_Count = partial(Option, min=0, metavar="N")


def command(
    model: options.ModelFolder,
    *,
    names: Annotated[
        list[str] | None,
        Argument(metavar="[HEAD RELATION TAIL]", help="The triple. A ? as head or tail makes it a query."),
    ] = None,
    head: Annotated[str | None, Option(metavar="H", help="The head, in place of the arguments.")] = None,
    relation: Annotated[str | None, Option(metavar="R", help="The relation, likewise.")] = None,
    tail: Annotated[str | None, Option(metavar="T", help="The tail, likewise. Omit one end for a query.")] = None,
    direction: Annotated[
        Direction | None, Option(help="The end of a triple that is the answer. Default: tail.")
    ] = None,
    facts: Annotated[Path | None, Option(metavar="FILE", help="Triples that hold for this call alone.")] = None,
    reading: options.Reading,
    scoring: options.Scoring,
    top_k: options.TopK = DEFAULT_TOP_K,
    include_known: Annotated[bool, Option("--include-known", help="Rank training triples too.")] = False,
    restriction: restricting.Restriction,
    max_parts: Annotated[int, _Count(help="Parts of a score to list.")] = limits.DEFAULT_MAX_PARTS,
    max_rules: Annotated[int, _Count(help="Rules or witnesses to list per part.")] = limits.DEFAULT_MAX_RULES,
    max_groundings: Annotated[int, _Count(help="Proofs to list per rule.")] = limits.DEFAULT_MAX_GROUNDINGS,
    max_near_misses: Annotated[int, _Count(help="Rules to list if none fires.")] = limits.DEFAULT_MAX_NEAR_MISSES,
    arithmetic: Annotated[bool, Option("--arithmetic", help="List every part of a score.")] = False,
    work_limit: options.WorkLimit = DEFAULT_WORK_LIMIT,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write a page with the query's candidates.")] = None,
    compare: Annotated[Aggregation | None, Option(help="The page's second aggregation. Default: max.")] = None,
    where: remote.Remote,
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Show the rules and facts behind a triple, or behind each of a query's best candidates."""
    where.refuse_local_options(work_limit=work_limit)
    head, relation, tail = _subject(names, head, relation, tail)
    is_triple = head is not None and tail is not None
    if direction and not is_triple:
        raise InvalidArgumentError("--direction needs a whole triple")
    if compare and not html:
        raise InvalidArgumentError("--compare needs --html")
    query = Query(head, relation, tail, options.read_facts(facts, reading.of("--facts", facts)))
    asked: dict[str, Any] = {**vars(scoring), "include_known": include_known, "max_near_misses": max_near_misses}
    asked |= {
        "max_parts": max_parts,
        "max_rules": max_rules,
        "max_groundings": max_groundings,
        "work_limit": work_limit,
    }

    with opened(model, where) as source:
        asked |= restriction.arguments(source)
        query = source.query(query)
        triple = query.head or "", query.relation, query.tail or ""
        if is_triple:
            query = query._replace(head=None) if direction is Direction.HEAD else query._replace(tail=None)
        of_query = partial(source.model.explain_query, query, top_k=top_k, **asked)
        of_triple = partial(source.model.explain, *triple, direction=direction or "tail", facts=query.facts, **asked)
        explained = of_triple() if is_triple else of_query()
        if html:
            from hornbeam.pages.explanation import explanation_page

            both = (
                explained.aggregation,
                compare or _contrast(explained.aggregation, source.model.info().aggregations),
            )
            rankings = [of_query(aggregation=each) for each in both]
            chosen = [of_triple(aggregation=each) for each in both] if is_triple else []
            with writing(html, PAGE, force) as file:
                file.write(explanation_page(source.model.name, query, rankings, chosen))
            note(f"Wrote {html}")
    if as_json:
        print_json(explained)
    elif html:
        return
    elif isinstance(explained, Explanation):
        print_explanation(explained, arithmetic)
    else:
        print_query_explanation(explained, arithmetic)


def _subject(
    names: list[str] | None, head: str | None, relation: str | None, tail: str | None
) -> tuple[str | None, str, str | None]:
    if names:
        if len(names) != 3 or (head, relation, tail) != (None,) * 3:
            raise InvalidArgumentError("give either HEAD RELATION TAIL, or --relation with --head, --tail or both")
        head, relation, tail = None if names[0] == "?" else names[0], names[1], None if names[2] == "?" else names[2]
    if relation is None or (head is None and tail is None):
        raise InvalidArgumentError("name a relation and at least one entity, as in: HEAD RELATION TAIL")
    return head, relation, tail


def _contrast(first: str, available: Sequence[str]) -> Aggregation:
    wanted = Aggregation.MAX, Aggregation.NRNO, Aggregation.NOISY_OR
    return next(other for other in wanted if other != first and other in available)
