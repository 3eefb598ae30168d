"""`hornbeam update`."""

from __future__ import annotations

from collections import ChainMap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from hornbeam.cli import options, remote
from hornbeam.cli.console import print_fields, print_json, progress
from hornbeam.errors import InvalidArgumentError

if TYPE_CHECKING:
    from hornbeam.monitor import Monitor
    from hornbeam.records import UpdateResult


def command(
    model: options.ModelFolder,
    *,
    add: Annotated[list[Path] | None, Option(metavar="FILE", help="Facts to add. Repeatable.")] = None,
    remove: Annotated[list[Path] | None, Option(metavar="FILE", help="Facts to remove. Repeatable.")] = None,
    reject: Annotated[list[Path] | None, Option(metavar="FILE", help="Triples that are false. Repeatable.")] = None,
    confirm: Annotated[list[Path] | None, Option(metavar="FILE", help="Facts that were checked. Repeatable.")] = None,
    withdraw: Annotated[list[Path] | None, Option(metavar="FILE", help="Triples whose verdict to forget.")] = None,
    override: Annotated[bool, Option("--override", help="Add triples even if they were rejected.")] = False,
    labels: options.Labels = None,
    entity_labels: options.EntityLabels = None,
    relation_labels: options.RelationLabels = None,
    types: options.TypeFiles = None,
    numbers: options.NumberFiles = None,
    if_version: Annotated[str | None, Option(metavar="V", help="Change nothing unless the model is at V.")] = None,
    key: Annotated[str | None, Option(metavar="TEXT", help="Name the batch, so that a repeat is not applied.")] = None,
    reading: options.Reading,
    as_json: options.JsonFlag = False,
    where: remote.Remote,
) -> None:
    """Add, remove, reject and confirm triples in one step. The model keeps its rules and fits, and a server follows."""
    if not any((add, remove, reject, confirm, withdraw, labels, entity_labels, relation_labels, types, numbers)):
        raise InvalidArgumentError(
            "give --add FILE, --remove FILE, --reject FILE, --confirm FILE, --withdraw FILE, labels, types or numbers"
        )
    asked: dict[str, Any] = {"labels": labels, "entity_labels": entity_labels, "relation_labels": relation_labels}
    asked |= {
        "types": types,
        "numbers": numbers,
        "if_version": if_version,
        "key": key,
        "graph_options": reading.options,
    }
    asked |= {"reject": reject, "confirm": confirm, "withdraw": withdraw, "override": override}
    with progress() as monitor:
        if where.server is None:
            from hornbeam import Model

            result = Model.open(model).update(add, remove, **asked, monitor=monitor)
        else:
            result = _update_there(where, str(model), add, remove, asked, monitor)
    (print_json if as_json else _print_result)(result)


def _update_there(
    where: remote.Remote, model: str, add: Any, remove: Any, asked: dict[str, Any], monitor: Monitor
) -> UpdateResult:
    from hornbeam.api.change.update import Batch
    from hornbeam.graph.triple_builder import named_rows
    from hornbeam.graph.verdicts import CONFIRMED, REJECTED, WITHDRAWN

    with where.connect() as client:
        relations = {relation.name for relation in client.list_relations(model)}
    batch = Batch.read(add, remove, **asked, monitor=monitor, relations=relations)
    numbers: dict[str, dict[str, object]] = {}
    for (entity, attribute), value in ChainMap(*batch.given["numbers"]).items():
        numbers.setdefault(entity, {})[attribute] = value
    by_kind: dict[str | None, dict[str, str]] = {None: {}, "entities": {}, "relations": {}}
    for each in reversed(batch.given["labels"]):  # the first label counts
        by_kind[each.kind] |= each.labels
    types: dict[str, list[str]] = {}
    for entity, type in (pair for each in batch.given["types"] for pair in zip(each.entities, each.types, strict=True)):
        types.setdefault(entity, []).append(type)
    said = {verdict: named_rows(triples) for triples, verdict in batch.given["verdicts"]}
    with where.connect() as client:
        result = client.update(
            model,
            named_rows(batch.add),
            named_rows(batch.remove),
            reject=said.get(REJECTED, ()),
            confirm=said.get(CONFIRMED, ()),
            withdraw=said.get(WITHDRAWN, ()),
            override=batch.override,
            labels=by_kind[None],
            entity_labels=by_kind["entities"],
            relation_labels=by_kind["relations"],
            types=types,
            numbers=numbers,
            descriptions=dict(ChainMap(*batch.given["descriptions"])),
            if_version=batch.if_version,
            key=batch.key,
        )
    for warning in result.warnings:
        monitor.warn(warning)
    return result


def _print_result(result: UpdateResult) -> None:
    usual = {"added": result.added, "already there": result.already_there, "removed": result.removed}
    unusual = {
        "rejected": result.rejected,
        "confirmed": result.confirmed,
        "verdicts withdrawn": result.withdrawn,
        "were held out": result.held_out and f"{result.held_out:,}, which have left their split",
        "new entities": result.new_entities,
        "new relations": result.new_relations and f"{result.new_relations:,}, without rules until `hornbeam refresh`",
        "labels": result.labels,
        "types": result.types,
        "descriptions": result.descriptions,
        "numbers": result.numbers,
    }
    shown = {name: value for name, value in unusual.items() if value}
    print_fields({**usual, "absent": result.absent, **shown, "version": result.version})
