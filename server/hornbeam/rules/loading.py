"""Reading rule sources through their plugins."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TypeAlias, cast

import numpy as np

from hornbeam.arrays import Array, stable_order
from hornbeam.errors import HornbeamError, InputError, InvalidArgumentError, LimitError
from hornbeam.graph.graph import Graph
from hornbeam.graph.names import Names
from hornbeam.monitor import Monitor
from hornbeam.rules.binding import UNKNOWN_ENTITY, UNKNOWN_RELATION, bound, checked, table_of
from hornbeam.rules.file import RuleFile
from hornbeam.rules.file import SourceReport as SourceReport
from hornbeam.rules.formats import FORMATS, RuleFormat, detect_format
from hornbeam.rules.host import blaming
from hornbeam.rules.merging import concatenate
from hornbeam.rules.rule import Rule, RuleBatch, batch_of
from hornbeam.rules.syntax import MalformedLineError
from hornbeam.rules.table import RuleTable
from hornbeam.rules.vocabulary import OpenVocabulary, Vocabulary
from hornbeam.text import Source, read_blocks, source_name

DEFAULT_CONFIDENCE = "default_confidence"
"""The option that every format takes."""

HOW_TO_GET_CONFIDENCES = (
    "build with --rescore to compute them from the graph, "
    f"or give all such rules one confidence, as in --option {DEFAULT_CONFIDENCE}=0.5"
)

MAX_SOURCES = 65_535
_RULES_PER_BATCH = 20_000


@dataclass(frozen=True)
class NamedFile:
    """A file that messages call by another name, such as an upload, or that has its own format."""

    source: Source
    name: str
    format: str | None = None


RuleSource: TypeAlias = Source | NamedFile | Iterable[Rule | RuleBatch]


def load_rules(
    sources: Iterable[RuleSource],
    graph: Graph,
    *,
    format: str | None = None,
    options: Mapping[str, str] | None = None,
    encoding: str | None = None,
    need_confidence: bool = True,
    monitor: Monitor | None = None,
    max_bytes: int | None = None,
    threads: int | None = None,
) -> tuple[RuleTable, list[SourceReport]]:
    """The rules of all sources in their order, canonical and with the graph's ids. Repeats are still there."""
    loader = RuleLoader(graph, options or {}, encoding, need_confidence, monitor or Monitor(), max_bytes, threads)
    return loader.load(sources, format)


@dataclass
class RuleLoader:
    """Reads sources against a graph. Without one, it numbers the names as they come."""

    graph: Graph | None
    options: Mapping[str, str]
    encoding: str | None
    need_confidence: bool
    monitor: Monitor
    max_bytes: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        self.options = {key: str(value) for key, value in self.options.items()}
        self._default_confidence = _default_confidence(self.options)
        self._known_options = {DEFAULT_CONFIDENCE}
        self._open = OpenVocabulary(), OpenVocabulary()

    @property
    def names(self) -> tuple[Names, Names]:
        """The entities and relations that the ids of loaded rules stand for."""
        if self.graph is None:
            return Names(self._open[0].ids), Names(self._open[1].ids)
        return self.graph.entities, self.graph.relations

    def load(
        self, sources: Iterable[RuleSource], format: str | RuleFormat | None = None
    ) -> tuple[RuleTable, list[SourceReport]]:
        sources = list(sources)
        if len(sources) > MAX_SOURCES:
            raise LimitError(f"there are {len(sources):,} rule sources; the limit is {MAX_SOURCES:,}")
        tables, reports = [], []
        for position, source in enumerate(sources):
            if isinstance(source, str | os.PathLike | io.BufferedReader):
                source = NamedFile(source, source_name(source))
            if isinstance(source, NamedFile):
                report = SourceReport(source.name)
                tables += self._read_file(
                    source, source.format or format, position, position == len(sources) - 1, report
                )
            else:
                report = SourceReport("rules given as objects", "objects")
                tables += self._bind(_object_tables(source, position, report.file), report)
            reports.append(report)
        self._check_options()
        if reports and not any(report.rules for report in reports):
            raise InputError(_why_none_is_left(reports))
        for report in reports:
            if report.skipped:
                total = sum(report.skipped.values())
                kept = f"kept {report.rules:,} rules and skipped {total:,}"
                self.monitor.warn(f"{report.file}: {kept}: {report.describe_skipped()}")
        return concatenate(tables), reports

    def _check_options(self) -> None:
        if unknown := sorted(set(self.options) - self._known_options):
            known = ", ".join(sorted(self._known_options))
            raise InvalidArgumentError(f"unknown rule option {unknown[0]!r}: these rule files take {known}")

    def _read_file(
        self, source: NamedFile, format: str | RuleFormat | None, position: int, last: bool, report: SourceReport
    ) -> list[RuleTable]:
        blocks = read_blocks(
            source.source, encoding=self.encoding, name=source.name, monitor=self.monitor, max_bytes=self.max_bytes
        )
        with closing(cast(Generator[tuple[int, bytes]], blocks)):
            file = RuleFile(report, blocks, self.graph, self.options, self.monitor, self.threads)
            plugin, chosen = _choose_format(file, format)
            report.format = chosen.name
            self._known_options.update(chosen.options)
            if last:
                self._check_options()
            with closing(_plugin_tables(plugin, chosen, file, position)) as tables:
                return _in_line_order(self._bind(tables, report))

    def _bind(self, batches: Iterable[tuple[RuleTable, RuleBatch]], report: SourceReport) -> list[RuleTable]:
        entities: Vocabulary | OpenVocabulary
        relations: Vocabulary | OpenVocabulary
        entities, relations = self._open
        if self.graph is not None:
            entities = Vocabulary(self.graph.entities, self.graph.rule_entity_count)
            relations = Vocabulary(self.graph.relations, len(self.graph.relations))
        tables = []
        for table, batch in batches:
            self.monitor.check()
            table = self._with_confidences(checked(table, report.file), report.file)
            tables.append(bound(table, batch, entities, relations, report))
        if not any(len(table) for table in tables) and not report.skipped:
            raise InputError("holds no rules", report.file)
        report.rules = sum(map(len, tables))
        if isinstance(entities, Vocabulary) and isinstance(relations, Vocabulary):
            self._report_respelling(relations.respelled | entities.respelled, report)
        return [table for table in tables if len(table)]

    def _with_confidences(self, table: RuleTable, file: str) -> RuleTable:
        lacking = lacks_confidence(table)
        if self._default_confidence is not None:
            return replace(table, confidence=np.where(lacking, self._default_confidence, table.confidence))
        if self.need_confidence and lacking.any():
            cause = f"the rule has no counts and no confidence: {HOW_TO_GET_CONFIDENCES}"
            raise InputError(cause, file, int(table.line[lacking.argmax()]) or None)
        return table

    def _report_respelling(self, respelled: Mapping[str, str], report: SourceReport) -> None:
        if respelled:
            written, matched = next(iter(respelled.items()))
            report.warnings.append(
                f"matched {len(respelled):,} names with the graph's that differ in angle brackets, quotes or "
                f"Unicode form, such as {written!r} with {matched!r}"
            )
            self.monitor.warn(f"{report.file}: {report.warnings[-1]}")


def lacks_confidence(table: RuleTable) -> Array:
    lacking: Array = np.isnan(table.predicted) & np.isnan(table.confidence)
    return lacking


def _default_confidence(options: Mapping[str, str]) -> float | None:
    if (text := options.get(DEFAULT_CONFIDENCE)) is None:
        return None
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise InvalidArgumentError(f"the option {DEFAULT_CONFIDENCE} must be a number from 0 to 1, not {text!r}")
    return value


def _choose_format(file: RuleFile, format: str | RuleFormat | None) -> tuple[str, RuleFormat]:
    if isinstance(format, RuleFormat):
        return format.name, format
    if not format:
        return detect_format(file)
    plugin, offer = FORMATS.find(format)
    return plugin.name, offer


def _plugin_tables(
    plugin: str, format: RuleFormat, file: RuleFile, source: int
) -> Generator[tuple[RuleTable, RuleBatch]]:
    with blaming(plugin, lambda: f"while reading {file.name}" + f", line {file._line}" * (file._line > 0)):
        try:
            for table, batch in _tables(format.read(file), source):
                yield table, file._with_full_names(batch)
        except MalformedLineError as error:
            raise file.error(file._line, str(error)) from None


def _object_tables(items: Iterable[Rule | RuleBatch], source: int, name: str) -> Iterator[tuple[RuleTable, RuleBatch]]:
    try:
        yield from _tables(items, source)
    except HornbeamError:
        raise
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"{name}: {error}") from error


def _tables(items: Iterable[Rule | RuleBatch], source: int) -> Iterator[tuple[RuleTable, RuleBatch]]:
    return ((table_of(batch, source), batch) for batch in _batches(items))


def _batches(items: Iterable[Rule | RuleBatch]) -> Iterator[RuleBatch]:
    rules: list[Rule] = []
    for item in items:
        if isinstance(item, Rule):
            rules.append(item)
        elif not isinstance(item, RuleBatch):
            raise TypeError(f"expected a Rule or a RuleBatch, not a {type(item).__name__}")
        if rules and (isinstance(item, RuleBatch) or len(rules) == _RULES_PER_BATCH):
            yield batch_of(rules)
            rules = []
        if isinstance(item, RuleBatch):
            yield item
    if rules:
        yield batch_of(rules)


def _in_line_order(tables: list[RuleTable]) -> list[RuleTable]:
    """A plugin may hand over a block's unusual rules after its ordinary ones. Only such stretches are sorted."""
    stretches: list[list[RuleTable]] = []
    reached = 0
    for table in tables:
        if not table.line.all():
            return tables
        if table.line.min() >= reached:
            stretches.append([])
        stretches[-1].append(table)
        reached = max(reached, int(table.line.max()))
    joined = map(concatenate, stretches)
    return [
        table.take(stable_order(table.line)) if (table.line[1:] < table.line[:-1]).any() else table for table in joined
    ]


def _why_none_is_left(reports: list[SourceReport]) -> str:
    causes = "; ".join(f"{report.file}: all was skipped: {report.describe_skipped()}" for report in reports)
    if any(reason in report.skipped for report in reports for reason in (UNKNOWN_ENTITY, UNKNOWN_RELATION)):
        return f"no rule fits the graph. Were the rules mined from it? {causes}"
    return f"no rule can be used. {causes}"
