"""`hornbeam clusters`."""

from __future__ import annotations

from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hornbeam.choices import Direction
from hornbeam.cli import options
from hornbeam.cli.console import labelled, plain, print_fields, print_json, print_line, print_table, progress
from hornbeam.cli.thresholds import PAIR_NAMES
from hornbeam.errors import InvalidArgumentError

if TYPE_CHECKING:
    from hornbeam import Clusters


def command(
    model: options.ModelFolder,
    relation: Annotated[str | None, Option(metavar="R", help="List this relation's clusters with their rules.")] = None,
    direction: Annotated[Direction | None, Option(help="Only queries that ask for this slot.")] = None,
    offset: Annotated[int, Option(min=0, metavar="N", help="Skip this many clusters.")] = 0,
    limit: Annotated[int, Option(min=0, metavar="N", help="Clusters to list.")] = 20,
    rules: Annotated[int, Option(min=0, metavar="N", help="Rules to list of each cluster.")] = 5,
    import_file: Annotated[
        Path | None, Option("--import", metavar="FILE", help="Replace all clusters by those of a SAFRAN cluster file.")
    ] = None,
    export_file: Annotated[
        Path | None, Option("--export", metavar="FILE", help="Write all clusters as a SAFRAN cluster file.")
    ] = None,
    rule_file: Annotated[
        Path | None,
        Option("--rule-file", metavar="FILE", help="With --export: spell rules as this file does too."),
    ] = None,
    encoding: options.Encoding = None,
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Show the sizes of the clusters that nrno uses, or one relation's clusters. Import or export them."""
    from hornbeam import Model
    from hornbeam.api.model import snapshot_of
    from hornbeam.safran.clusters import export_clusters, import_clusters
    from hornbeam.safran.spellings import read_spellings

    if rule_file and not export_file:
        raise InvalidArgumentError("--rule-file goes with --export")
    opened = Model.open(model)
    names = [each.relation for each in opened.thresholds(relation) if each.direction is Direction.TAIL]
    with progress() as monitor:
        spellings = read_spellings(rule_file, snapshot_of(opened).graph, encoding, monitor) if rule_file else None
        if import_file:
            import_clusters(opened, import_file, encoding, monitor)
        if export_file:
            export_clusters(opened, export_file, None, monitor, spellings, force)
    pages = [
        opened.clusters(name, slot, offset=offset, limit=0 if relation is None else limit, rules_per_cluster=rules)
        for name in names
        for slot in ([direction] if direction else list(Direction))
    ]
    if as_json:
        print_json({"relations": [plain(page) | {"label": opened.relation_label(page.relation)} for page in pages]})
    elif relation is None:
        rows = [
            (labelled(p.relation, opened.relation_label(p.relation)), p.direction, *astuple(p.sizes)) for p in pages
        ]
        print_table(["relation", "direction", "clusters", "min", "max", "mean", "deviation"], rows)
    else:
        for page in pages:
            _print_clusters(page, opened.relation_label(relation))


def _print_clusters(page: Clusters, label: str | None) -> None:
    sizes = page.sizes
    print_fields(
        {
            "relation": f"{labelled(page.relation, label)}, asking for the {page.direction}",
            "thresholds": ", ".join(
                f"{name} {value:g}" for name, value in zip(PAIR_NAMES, page.thresholds, strict=True)
            ),
            "clusters": f"{sizes.count:,}, of {sizes.min:,} to {sizes.max:,} rules "
            f"(mean {sizes.mean:.2f}, deviation {sizes.deviation:.2f})",
        }
    )
    rows: list[tuple[object, ...]] = []
    for cluster in page.clusters:
        listed: list[tuple[object, ...]] = [
            (rule.confidence, rule.type, rule.label or rule.text) for rule in cluster.rules
        ]
        first, *rest = listed or [(None,) * 3]
        rows += [(cluster.id, cluster.size, *first), *((None, None, *rule) for rule in rest)]
    print_line()
    print_table(["cluster", "size", "confidence", "type", "rule"], rows)
    print_line()
