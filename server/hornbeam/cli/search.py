"""`hornbeam search`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from typer import Argument, Option

from hornbeam.cli import options, remote, restricting
from hornbeam.cli.asking import opened
from hornbeam.cli.console import print_json, print_line, print_table
from hornbeam.records import DEFAULT_MATCHES, NameKind

_TYPES_SHOWN = 3


def command(
    model: options.ModelFolder,
    words: Annotated[list[str], Argument(metavar="TEXT", help="A name or label, its start, or some of its words.")],
    *,
    kind: Annotated[NameKind | None, Option(help="Only names of this kind.")] = None,
    types: restricting.Types = None,
    limit: Annotated[int, Option(min=1, metavar="N", help="The most matches to list.")] = DEFAULT_MATCHES,
    where: remote.Remote,
    as_json: options.JsonFlag = False,
) -> None:
    """Find entities and relations by name, label or description: by prefix, by word, in any case, with a typo."""
    with opened(model, where) as asked:
        restriction = restricting.Restriction(types).arguments(asked)
        matches = asked.model.search(" ".join(words), kind=kind, limit=limit, **restriction)
    if as_json:
        print_json({"matches": matches})
    elif matches:
        rows = [[one.name, one.label, one.kind, _some(one.types), one.degree, one.match] for one in matches]
        headers = ["name", "label", "kind", "types", "facts", "match"]
        used = [column for column in range(len(headers)) if any(row[column] is not None for row in rows)]
        print_table([headers[column] for column in used], [[row[column] for column in used] for row in rows])
    else:
        print_line("No name or label fits.")


def _some(types: Sequence[str]) -> str | None:
    return ", ".join([*types[:_TYPES_SHOWN], *["..."] * (len(types) > _TYPES_SHOWN)]) or None
