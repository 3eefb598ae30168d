"""`hornbeam info`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from hornbeam.cli import options
from hornbeam.cli.console import labelled, plain, print_fields, print_json, print_line, print_table
from hornbeam.cli.steering import steering_rows
from hornbeam.cli.training_text import print_training

if TYPE_CHECKING:
    from hornbeam.records import Drift, ModelInfo

_NOTABLE_DRIFT = 0.1


def command(
    model: options.ModelFolder,
    relations: Annotated[bool, Option("--relations", help="Also list each relation's triples and rules.")] = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Describe a model: its graph, rules, settings and fits."""
    from hornbeam import Model

    opened = Model.open(model)
    if as_json:
        print_json(plain(opened.info()) | ({"relation_list": opened.relations()} if relations else {}))
        return
    info = opened.info()
    print_info(info)
    if info.training:
        print_line()
        print_training(info.training, every_relation=relations)
    if relations:
        rows = [
            (labelled(each.name, each.label), each.train_triples, each.valid_triples, each.test_triples, each.rules)
            for each in opened.relations()
        ]
        print_line()
        print_table(["relation", "train", "valid", "test", "rules"], rows)


def print_info(info: ModelInfo) -> None:
    settings = info.settings
    types = ", ".join(f"{count:,} {type}" for type, count in info.rule_types.items() if count)
    verdicts = f"{info.rejected_triples:,} rejected, {info.confirmed_triples:,} confirmed"
    print_fields(
        {
            "model": f"{info.name}, version {info.version}",
            "graph": f"{info.entities:,} entities, {info.relations:,} relations",
            "triples": f"{info.train_triples:,} train, {info.valid_triples:,} valid, {info.test_triples:,} test",
            "rules": f"{info.rules:,} ({types})",
            "settings": f"unseen {settings.unseen:g}, AC2 weight {settings.ac2_weight:g}, "
            f"zero weight {settings.zero_weight:g}, object identity {settings.object_identity}"
            + ", unconnected pairs only" * settings.unconnected
            + f", {len(settings.symmetric):,} symmetric relation(s)" * bool(settings.symmetric),
            "aggregations": ", ".join(
                f"{a} (default)" if a == info.default_aggregation else a for a in info.aggregations
            ),
            **({"verdicts": verdicts} if info.rejected_triples or info.confirmed_triples else {}),
            **({"drift": _drift_text(info.drift)} if info.drift else {}),
        }
    )
    if info.steering:
        print_line()
        print_table(["steering", ""], steering_rows(info.steering))
    print_line()
    print_table(
        ["rule source", "format", "rules", "skipped"],
        [
            (each.file, each.format, each.rules, "; ".join(f"{why}: {count:,}" for why, count in each.skipped.items()))
            for each in info.sources
        ],
    )
    if info.fits:
        print_line()
        rows = [(fit.aggregation, fit.method, fit.seed, fit.validation_mrr, fit.held_out_mrr) for fit in info.fits]
        print_table(["fit", "method", "seed", "validation MRR", "cross-validated"], rows)


def _drift_text(drift: Drift) -> str:
    return (
        f"{drift.added:,} added and {drift.removed:,} removed since the rules were counted ({drift.share:.2%})"
        + ("" if drift.changes_since_fit is None else f"; {drift.changes_since_fit:,} changes since the oldest fit")
        + f"; {drift.dormant_rules:,} rules are dormant" * bool(drift.dormant_rules)
        + "; `hornbeam refresh` learns again" * (drift.share >= _NOTABLE_DRIFT)
    )
