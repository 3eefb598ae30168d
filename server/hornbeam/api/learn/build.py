"""From files to a stored model."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hornbeam.api.change.replacing import Replacement
from hornbeam.api.learn import refit, steering
from hornbeam.api.learn.blind import SPLITS, blind_rules, graph_with
from hornbeam.api.learn.carry import add_fact_model, carried, renamed_rules, with_skipped
from hornbeam.api.learn.draft import Draft, checksums, encoding
from hornbeam.api.learn.teaching import taught
from hornbeam.api.model import Model, snapshot_of
from hornbeam.choices import ObjectIdentity
from hornbeam.errors import InputError, InvalidArgumentError, PreconditionError
from hornbeam.graph.graph import Graph
from hornbeam.graph.triple_builder import joined
from hornbeam.mining import rescoring
from hornbeam.monitor import Monitor
from hornbeam.readers.datasets import Dataset, read_dataset
from hornbeam.records import GraphOptions, MiningOptions, RuleSourceInfo, Settings
from hornbeam.rules.loading import load_rules
from hornbeam.rules.merging import best_first, concatenate, rank_rules
from hornbeam.rules.table import RuleTable
from hornbeam.store import storage
from hornbeam.store.manifest import MINED_BY, OWN_RULES, Steered
from hornbeam.store.parts.verdicts import VERDICTS
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner, Runner


@dataclass(frozen=True, kw_only=True)
class RuleRecipe:
    """Where a model's rules come from. The fields are arguments of `build`."""

    sources: Sequence[Any] = ()
    format: str | None = None
    options: Mapping[str, str] | None = None
    encoding: str | None = None
    mine: MiningOptions | None = None
    rescore: bool = False
    max_bytes: int | None = None
    recounted: Snapshot | None = None  # a model whose rules from files are counted again, in place of `sources`
    steered: Steered = field(default_factory=Steered)

    @classmethod
    def of(
        cls,
        rules: Any,
        format: str | None,
        options: Mapping[str, str] | None,
        graph: GraphOptions | None,
        **others: Any,
    ) -> RuleRecipe:
        encoding = graph.encoding if graph else None
        return cls(sources=_rule_sources(rules), format=format, options=options, encoding=encoding, **others)


def build(
    folder: str | os.PathLike[str],
    *,
    train: Any = None,
    valid: Any = None,
    test: Any = None,
    data: str | os.PathLike[str] | None = None,
    rules: Any = (),
    format: str | None = None,
    options: Mapping[str, str] | None = None,
    graph_options: GraphOptions | None = None,
    labels: Any = None,
    entity_labels: Any = None,
    relation_labels: Any = None,
    types: Any = None,
    descriptions: Mapping[Any, str] | None = None,
    numbers: Any = None,
    encoder: str | os.PathLike[str] | None = None,
    holdout: tuple[float, float] | None = None,
    seed: int = 0,
    settings: Settings | None = None,
    mine: MiningOptions | None = None,
    rescore: bool = False,
    from_model: Model | str | os.PathLike[str] | None = None,
    repeat_fits: bool = False,
    force: bool | str = False,
    max_bytes: int | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Model:
    """Build a model and store it in `folder`, replacing atomically any model there.

    `train`, `valid` and `test` are each a file, a list of files, tuples, an array or a data frame; or `data` is a
    folder that holds them. `labels` is a file, a mapping or a list of them; `entity_labels` and `relation_labels` are
    the same for one kind of name. `types` is likewise, and a mapping gives an entity one type or a list of them.
    `descriptions` maps entities to texts, as a column `description` among the labels does.
    `numbers` is a file, a mapping such as `{"ann": {"born": 1950}}`, or a list of them.
    `encoder` is a sentence model for the texts: a folder, or a name on Hugging Face.
    `holdout` gives the shares of `train` to set aside, by `seed`, as validation and test triples. Given rules
    are then counted again without those, since they may have been mined from them.
    `rules` is a rule file, a list of `Rule` objects, or a list of either; `format` and `options` go to their plugin.
    `mine` adds mined rules, and `rescore` replaces the counts of loaded ones by counts on this graph.
    `from_model` gives the rules, fits and settings of another model, in place of all those.
    With `repeat_fits`, a model that is replaced stays until its fits have been repeated on the new one.
    A model that has been updated is replaced only with `force`: True, or the last version whose updates may go.
    Later updates, such as those that arrive meanwhile, are applied to the new model.
    `max_bytes` bounds each file's decompressed size.
    """
    folder, monitor, runner = Path(os.path.abspath(folder)), monitor or Monitor(), LocalRunner(threads)
    recipe, source = (
        RuleRecipe.of(rules, format, options, graph_options, mine=mine, rescore=rescore, max_bytes=max_bytes),
        None,
    )
    if from_model is not None:
        if recipe.sources or mine or rescore or encoder or format or options or settings not in (None, Settings()):
            raise InvalidArgumentError("a model that is built from another takes its rules and settings: give none")
        source = snapshot_of(from_model if isinstance(from_model, Model) else Model.open(from_model))
    elif not recipe.sources and mine is None:
        raise InvalidArgumentError("give at least one rule file, or ask for rules to be mined")
    settings = settings or Settings()
    replacement = Replacement.begin(folder, force)
    dataset = read_dataset(
        data=data,
        train=train,
        valid=valid,
        test=test,
        holdout=holdout,
        seed=seed,
        symmetric=settings.symmetric,
        inherited_symmetry=source.symmetry if source else None,
        labels=labels,
        entity_labels=entity_labels,
        relation_labels=relation_labels,
        types=types,
        descriptions=descriptions,
        numbers=numbers,
        options=graph_options,
        monitor=monitor,
        max_bytes=max_bytes,
    )
    dataset = encoding(dataset, encoder, threads, monitor)
    old = Snapshot.open(folder) if repeat_fits and (folder / storage.MANIFEST).exists() else None
    if old and len(dataset.valid) == 0 and refit.needs_validation(old):
        raise PreconditionError("repeating the fits needs validation triples: give some, or a holdout")
    if source:
        held_out = source.graph.encode(joined([dataset.valid, dataset.test]))
        if holdout is not None and (seen := int(source.graph.holds(held_out).sum())):
            raise PreconditionError(
                f"model {source.folder.name!r} holds {seen:,} of the triples that would be held out, and its rules "
                "and fits remember them: leave out the holdout, or build from rule files"
            )
        draft = carried(source, dataset, monitor)
        add_fact_model(draft, dataset.valid, runner, monitor, source)
    else:
        draft = draft_of(dataset, recipe, settings, runner, monitor, drawn=holdout is not None)
    if old is None:
        replacement.finish(draft.parts, draft.manifest, monitor)
        return Model.open(folder)
    with storage.trial_folder(folder) as trial:
        draft.store(trial, monitor)
        refit.repeat_fits(old, trial, runner, monitor)
        refit.switch(replacement, old, trial, runner, monitor, cause="build")
    return Model.open(folder)


def draft_of(
    dataset: Dataset, recipe: RuleRecipe, settings: Settings, runner: Runner, monitor: Monitor, *, drawn: bool = False
) -> Draft:
    """If the held-out triples were `drawn` from the user's file, rules from files are made to forget them."""
    draft = Draft.of(dataset, settings, monitor)
    table, reports = rules_for(draft, recipe, settings, SPLITS if drawn else (), runner, monitor)
    if drawn and (blind := blind_rules(draft, table, reports, SPLITS, settings, runner, monitor)).recounted:
        # Left out for good, or a refresh would count them again and bring them back.
        table = blind.table.take(np.flatnonzero(~blind.silenced))
        for place, count in enumerate(np.bincount(blind.table.source[blind.silenced]).tolist()):
            reports[place] = with_skipped(reports[place], {"rests on held-out triples": count})
        if len(table) == 0:
            raise InputError("every rule rests on the held-out triples: hold fewer out, or give more triples")
        monitor.note(
            f"the given rules may have been mined from the held-out triples, so they were counted again without "
            f"those, and {blind.silenced.sum():,} that rest on them were left out"
        )
    draft.set_rules(table, reports)
    return draft


def rules_for(
    draft: Draft, recipe: RuleRecipe, settings: Settings, drawn: Sequence[str], runner: Runner, monitor: Monitor
) -> tuple[RuleTable, list[RuleSourceInfo]]:
    """The ranked rules, and a report on each source. Any fresh counts of given rules include `drawn` splits."""

    def counted(table: RuleTable) -> RuleTable:
        return rescoring.rescore(table, graph_with(draft, drawn), runner, monitor)

    tables: list[RuleTable] = []
    reports: list[RuleSourceInfo] = []
    if recipe.sources:
        table, loaded = load_rules(
            recipe.sources,
            draft.graph,
            format=recipe.format,
            options=recipe.options,
            encoding=recipe.encoding,
            need_confidence=not recipe.rescore,
            monitor=monitor,
            max_bytes=recipe.max_bytes,
            threads=runner.workers,
        )
        table = _with_identity(table, settings)
        tables.append(counted(table) if recipe.rescore else table)
        reports += [RuleSourceInfo(Path(each.file).name, each.format, 0, dict(each.skipped)) for each in loaded]
    if recipe.recounted:
        table, old_ids, skipped, _ = renamed_rules(recipe.recounted, draft)
        files = [
            each for each in recipe.recounted.manifest.sources if not each.format.startswith((MINED_BY, OWN_RULES))
        ]
        reports = list(map(with_skipped, files, skipped))
        own = table.source < len(reports)  # the miner's and those of steering come last
        is_dormant = np.isin(old_ids, recipe.recounted.dormant)
        if len(awake := np.flatnonzero(own & ~is_dormant)):
            tables.append(counted(table.take(awake)))
        if len(dormant := np.flatnonzero(own & is_dormant)):  # they cannot be counted, so they keep their numbers
            tables.append(table.take(dormant))
    if recipe.mine is not None:
        draft.note(mining=recipe.mine)
        tables.append(
            _with_identity(
                _mined(*steering.to_mine(draft.graph, recipe.mine, recipe.steered), len(reports), runner, monitor),
                settings,
            )
        )
        reports.append(RuleSourceInfo("", MINED_BY + recipe.mine.miner, 0))
    monitor.stage("Indexing the rules")
    paths = [Path(each) for each in recipe.sources if isinstance(each, str | os.PathLike)]
    draft.note(inputs=[*draft.manifest.inputs, *checksums(paths)])
    draft.note(steered=recipe.steered)
    return _curated(_ranked(tables, reports, settings), reports, draft, monitor), reports


def _curated(table: RuleTable, reports: list[RuleSourceInfo], draft: Draft, monitor: Monitor) -> RuleTable:
    """A ranked table as steering and rejections leave it. The reports are completed."""
    steered, verdicts = draft.manifest.steered, VERDICTS.read(draft.parts.get(VERDICTS.name))
    if steered == Steered() and not verdicts.of:
        return table
    causes = steering.forbidden(table, steered, draft.graph)
    for cause, rules in causes.items():
        for place, count in enumerate(np.bincount(table.source[rules]).tolist()):
            reports[place] = with_skipped(reports[place], {cause: count})
    table = table.take(np.flatnonzero(~np.any([*causes.values()], axis=0)))
    table = taught(table, draft.graph, verdicts, monitor)
    if steered.given.own_rules:
        own, report = steering.own_rules(steered, draft.graph, len(reports))
        table, reports[len(reports) :] = concatenate([table, _with_identity(own, draft.manifest.settings)]), [report]
    if len(table) == 0:
        raise InputError("the steering leaves no rule")
    return table.take(best_first(table))


def _rule_sources(rules: Any) -> list[Any]:
    if isinstance(rules, str | os.PathLike | io.IOBase):
        return [rules]
    given = list(rules or ())
    return [given] if given and hasattr(given[0], "body") else given


def _with_identity(table: RuleTable, settings: Settings) -> RuleTable:
    if settings.object_identity is ObjectIdentity.AUTO:
        return table
    return replace(table, object_identity=np.full(len(table), settings.object_identity is ObjectIdentity.ON))


def _mined(graph: Graph, options: MiningOptions, source: int, runner: Runner, monitor: Monitor) -> RuleTable:
    from hornbeam.mining.host import mine_rules

    table = mine_rules(graph, options, runner, monitor)
    return replace(table, source=np.full(len(table), source, np.uint16))


def _ranked(tables: list[RuleTable], reports: list[RuleSourceInfo], settings: Settings) -> RuleTable:
    """Merge the tables, and complete each source's report with its repeats."""
    table, repeats = rank_rules(
        concatenate(tables), unseen=settings.unseen, ac2_weight=settings.ac2_weight, zero_weight=settings.zero_weight
    )
    if len(table) == 0:
        raise InputError("no rule was found: lower the minimum support or confidence, or give more triples")
    for place, count in enumerate(repeats.tolist()[: len(reports)]):
        reports[place] = with_skipped(reports[place], {"repeats another rule": count})
    return table
