"""`hornbeam verdicts`."""

from __future__ import annotations

import sys
from typing import Annotated

from typer import Option

from hornbeam.cli import options, remote
from hornbeam.cli.asking import opened
from hornbeam.cli.browsing_text import print_page
from hornbeam.cli.console import print_json, print_line
from hornbeam.records import ROLES
from hornbeam.writers.formats import TSV


def command(
    model: options.ModelFolder,
    *,
    rejected: Annotated[bool | None, Option("--rejected/--confirmed", help="Only one kind.")] = None,
    sheet: Annotated[bool, Option("--sheet", help="Print all of them as a table that `update --add` reads.")] = False,
    offset: options.Offset = 0,
    limit: options.Limit = options.PAGE,
    where: remote.Remote,
    as_json: options.JsonFlag = False,
) -> None:
    """List the triples that were rejected or confirmed, a page at a time."""
    span = {} if sheet else {"offset": offset, "limit": limit}
    with opened(model, where) as asked:
        info = asked.model.info()
        totals = {True: info.rejected_triples, False: info.confirmed_triples}
        kinds = [kind for kind in totals if rejected in (None, kind)]
        triples = asked.model.verdicts(rejected=rejected, **span)
    total = sum(totals[kind] for kind in kinds)
    if as_json:
        print_json({"total": total, "triples": triples})
    elif sheet:
        rows = ({"head": t.head, "relation": t.relation, "tail": t.tail, "accepted": not t.rejected} for t in triples)
        TSV.write(sys.stdout, (*ROLES, "accepted"), rows)
    else:
        print_page(triples, offset, total, {None: "verdicts", True: "rejected", False: "confirmed"}[rejected])
        if rejected is None and not all(triple.rejected for triple in triples):
            print_line("Those that are not rejected are confirmed.")
