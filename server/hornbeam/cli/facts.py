"""`hornbeam facts`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from hornbeam.choices import Direction
from hornbeam.cli import options, remote
from hornbeam.cli.asking import opened
from hornbeam.cli.browsing_text import print_entity, print_page
from hornbeam.cli.console import plain, print_json, print_line


def command(
    model: options.ModelFolder,
    entity: options.Entity,
    *,
    relation: Annotated[str | None, Option(metavar="R", help="Only the facts of this relation.")] = None,
    direction: Annotated[Direction | None, Option(help="Only those whose other entity is at this end.")] = None,
    offset: options.Offset = 0,
    limit: options.Limit = options.PAGE,
    where: remote.Remote,
    as_json: options.JsonFlag = False,
) -> None:
    """List an entity's facts, a page at a time."""
    with opened(model, where) as asked:
        info = asked.model.entity(asked.resolve(entity))
        relation = None if relation is None else asked.resolve(relation, "relation")
        facts = asked.model.facts(info.name, relation, direction=direction, offset=offset, limit=limit)
    counts = [one for one in info.relations if relation in (None, one.relation) and direction in (None, one.direction)]
    total = sum(one.facts for one in counts)
    if as_json:
        print_json({"entity": plain(info), "total": total, "facts": facts})
        return
    print_entity(info, counts if offset == 0 and len(facts) < total and len(counts) > 1 else [])
    print_line()
    print_page(facts, offset, total, "facts")
