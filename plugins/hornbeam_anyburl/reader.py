"""Sends a file's blocks through the fast path, in parallel, and what that leaves through the slow one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, starmap

from hornbeam.errors import InvalidArgumentError
from hornbeam.monitor import Monitor
from hornbeam.plugin import Rule, RuleBatch, RuleFile
from hornbeam.rules.amie_prefixes import TABLE_LINE, declare_amie_prefixes
from hornbeam.rules.cells import is_blank
from hornbeam.rules.file import is_settled
from hornbeam.rules.syntax import SELF_TOKEN, MalformedLineError, UnusableLineError, looks_like_variable
from hornbeam.work import LocalRunner, in_order
from hornbeam_anyburl.lines import STANDARD_COLUMNS, Layout
from hornbeam_anyburl.rule_text import ARROW, RuleTextReader
from hornbeam_anyburl.scanner import Scan, scan_blocks

_GROUP_BYTES, _EAGER_SCANS = 7 << 20, 4
_FOREIGN_VARIABLE = re.compile(r"[(,] ?([A-Za-z]\d{1,2}|[a-z]|[Vv]ar_?\d{1,2})(?= ?[,)])")
_STARTS_LIKE_A_RULE = re.compile(r'\s*"?[\d.]+"?\s*[\t,;]|.*\(.*,.*\)')


def read(file: RuleFile) -> Iterator[Rule | RuleBatch]:
    declare_amie_prefixes(file)
    lines = LineReader(file, _has_safe_prefixes(file))
    if not lines.texts.prefixed:
        _warn_of_foreign_variables(file)
    if not _has_standard_columns(file):
        yield from filter(None, (lines.read(number, text) for number, text in file.lines()))
        return
    letters = sum(1 << (ord(letter) - ord("A")) for letter in lines.texts.entity_letters)
    units = _grouped(file.blocks())
    results = LocalRunner(file._threads).map(_scan, (letters, lines.texts.prefixed), units, file._monitor)
    for batch, others in chain.from_iterable(in_order(results)):
        yield batch
        yield from filter(None, starmap(lines.read, others))


def _grouped(blocks: Iterator[tuple[int, bytes]]) -> Iterator[list[tuple[int, bytes]]]:
    """Each batch's names are looked up anew, under the interpreter lock, so fewer and larger ones are faster."""
    group, size = [], 0
    for block in blocks:
        group.append(block)
        size += len(block[1])
        if size >= _GROUP_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group


def _scan(settings: tuple[int, bool], group: list[tuple[int, bytes]], _monitor: Monitor) -> Iterator[Scan]:
    scans = scan_blocks([block for _, block in group], group[0][0], *settings)
    # Ordinary lines fill a few batches. Anything else is scanned on demand, so that memory stays bounded.
    return chain(list(islice(scans, _EAGER_SCANS)), scans)


class LineReader:
    """Reads any line, slowly."""

    def __init__(self, file: RuleFile, prefixed: bool) -> None:
        self._file, self._layout = file, Layout()
        self.texts = RuleTextReader(file, prefixed)
        rules = (line for line, text in enumerate(file.sample, 1) if ARROW.search(text))
        self._first_rule = next(rules, 0)

    def read(self, line: int, text: str) -> Rule | None:
        self._file._monitor.check()
        if is_blank(text):
            return None
        self._file.check_length(line, text)
        if self._layout.read_header(text) or TABLE_LINE.match(text):
            return None
        if line < self._first_rule and not _STARTS_LIKE_A_RULE.match(text[:300]):
            self._file.skip(line, "text above the first rule")
            return None
        try:
            rule, predicted, correct, confidence, identity = self._layout.read(text)
            reading, inequalities = self.texts.split(rule)
            if not is_settled(self._file, line, reading):
                return None
            head, body = self.texts.resolve(reading, inequalities, predicted)
        except MalformedLineError as error:
            raise self._file.error(line, str(error)) from None
        except UnusableLineError as reason:
            self._file.skip(line, str(reason))
            return None
        return Rule(
            head, body, predicted=predicted, correct=correct, confidence=confidence, object_identity=identity, line=line
        )


def _warn_of_foreign_variables(file: RuleFile) -> None:
    """Other tools write `V1` or `z` for a variable. Such a name gives itself away by joining two atoms."""
    for line, text in enumerate(file.sample, 1):
        if is_blank(text) or not (arrow := ARROW.search(text)):
            continue
        uses = Counter(_FOREIGN_VARIABLE.findall(text))
        for name in _FOREIGN_VARIABLE.findall(text, arrow.end()):
            joins = uses[name] > 1 and (file.has_graph or name not in _FOREIGN_VARIABLE.findall(text, 0, arrow.end()))
            if (joins or (file.has_graph and name[0] == "V")) and not file.has_entity(name):
                file.warn(
                    f"line {line}: {name} was read as a constant, since AnyBURL's variables are single capital "
                    "letters. If it is a variable, rename it, or write :- for <= to have the rules read as Prolog"
                )
                return


def _has_standard_columns(file: RuleFile) -> bool:
    layout = Layout()
    return not any(map(layout.read_header, file.sample)) or tuple(layout.columns or ()) == STANDARD_COLUMNS


def _has_safe_prefixes(file: RuleFile) -> bool:
    """Whether every name in the sample has its prefix, and more of them are the graph's without it than with it."""
    chosen = file.options.get("safe_prefix", "auto")
    if chosen not in ("auto", "on", "off"):
        raise InvalidArgumentError(f"the option safe_prefix must be auto, on or off, not {chosen!r}")
    if chosen != "auto" or not file.has_graph:
        return chosen == "on"
    layout, texts, gain = Layout(), RuleTextReader(file, prefixed=True), 0
    for line, text in enumerate(file.sample, 1):
        if is_blank(text) or layout.read_header(text):
            continue
        file.check_length(line, text)
        with suppress(MalformedLineError, UnusableLineError):
            for relation, *terms in texts.split(layout.read(text).rule)[0].atoms:
                names = [term for term in terms if not looks_like_variable(term) and term != SELF_TOKEN]
                if not relation.startswith("r") or not all(name.startswith("e") for name in names):
                    return False
                gain += file.has_relation(relation[1:]) - file.has_relation(relation)
                gain += sum(file.has_entity(name[1:]) - file.has_entity(name) for name in names)
    if gain > 0:
        file.warn("removed the prefixes e and r of AnyBURL's SAFE_PREFIX_MODE to match the graph's names")
    return gain > 0
