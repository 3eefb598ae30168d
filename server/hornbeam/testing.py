"""A conformance test for plugins that read rule files. Call `check_rule_format` from a test of your own."""

from __future__ import annotations

import gzip
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hornbeam.errors import HornbeamError, InputError, PluginError
from hornbeam.graph.names import Names
from hornbeam.monitor import Monitor
from hornbeam.plugin import Rule, RuleFormat
from hornbeam.rules.canonical import canonicalize
from hornbeam.rules.file import SAMPLE_LINES
from hornbeam.rules.formats import FORMATS
from hornbeam.rules.host import blaming
from hornbeam.rules.loading import RuleLoader, RuleSource, SourceReport
from hornbeam.rules.table import SUBJECT, RuleTable
from hornbeam.rules.writing import rule_texts
from hornbeam.text import read_lines

__all__ = ["check_rule_format"]

_OTHER_FILES = {
    "anyburl": "10\t5\t0.5\tspeaks(X,Y) <= lives(X,A), language(A,Y)",
    "amie": "?a  lives  ?f  ?f  language  ?b   => ?a  speaks  ?b\t0.5\t0.5\t0.5\t5\t10\t10\t?a",
    "a graph": "ada\tlives\tlondon",
    "a blank file": "",
}
_DAMAGED_LINES = 5


class _Result(NamedTuple):
    rules: list[tuple[str, str, bool]]  # text, numbers, object identity
    lines: list[int]
    report: SourceReport


class _Quiet(Monitor):
    def warn(self, message: str) -> None:
        pass


def check_rule_format(
    format: RuleFormat | str,
    sample: str | os.PathLike[str],
    *,
    expected: Iterable[Rule] | None = None,
    options: Mapping[str, str] | None = None,
) -> None:
    """Raise `AssertionError` unless the format reads a small sample file as Hornbeam needs it to.

    Give the format by name to check that its entry point is installed too. `expected` are the sample's rules, in
    order; their variable names, the order of their atoms and their line numbers do not matter.
    """
    try:
        offer = FORMATS.find(format)[1] if isinstance(format, str) else format
        reader = _Reader(offer, options or {})
        clean = reader.read(sample)
        lines = [text for _, text in read_lines(sample)]
        _require(all(0 < line <= len(lines) for line in clean.lines), "every rule must have its line number")
        if expected is not None:
            _require_same(clean.rules, _Reader(offer, {}).read(expected).rules, "the rules are not the expected ones")
        _check_detection(offer, lines)
        if isinstance(format, str) and offer.detect:
            detected = replace(reader, format=None).read(sample).report.format
            _require(detected == offer.name, f"the installed format {detected!r} is surer of the sample")
    except HornbeamError as error:
        raise AssertionError(str(error)) from error
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, Path(sample).name)
        for change, content in _ordinary_variants(lines):
            path.write_bytes(content)
            try:
                _require_same(reader.read(path).rules, clean.rules, f"the rules change {change}")
            except HornbeamError as error:
                raise AssertionError(f"reading fails {change}: {error}") from error
        for line in list(dict.fromkeys(clean.lines))[-_DAMAGED_LINES:]:
            _check_damage(reader, path, lines, line, clean)


@dataclass(frozen=True)
class _Reader:
    format: RuleFormat | None
    options: Mapping[str, str]

    def read(self, source: RuleSource) -> _Result:
        loader = RuleLoader(None, self.options, None, False, _Quiet())
        table, (report,) = loader.load([source], self.format)
        numbers = np.column_stack([table.predicted, table.correct, table.confidence]).tolist()
        entities, relations = loader.names
        # Atoms are ordered by id, so ids must follow the names, not the order in which the names came.
        table = _by_name(table, entities, relations)
        texts = rule_texts(table, np.arange(len(table)), Names(sorted(entities.texts)), Names(sorted(relations.texts)))
        figures = ["predicted {:.12g}, correct {:.12g}, confidence {:.12g}".format(*row) for row in numbers]
        rules = list(zip(texts, figures, table.object_identity.tolist(), strict=True))
        return _Result(rules, table.line.tolist(), report)


def _by_name(table: RuleTable, entities: Names, relations: Names) -> RuleTable:
    atoms = table.atoms.copy()
    for codes, names in (atoms[:, :SUBJECT], relations), (atoms[:, SUBJECT:], entities):
        codes[codes >= 0] = Names(sorted(names.texts)).lookup(names.texts)[codes[codes >= 0]]
    return canonicalize(replace(table, atoms=atoms))


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise AssertionError(message)


def _require_same(found: Sequence[object], wanted: Sequence[object], message: str) -> None:
    for position, (one, other) in enumerate(zip_longest(found, wanted, fillvalue="nothing"), 1):
        _require(one == other, f"{message}: rule {position} is {one}, not {other}")


def _check_detection(format: RuleFormat, lines: list[str]) -> None:
    if not (detect := format.detect):
        return
    with blaming(format.name, lambda: "to detect the format"):
        claims = {name: detect([text]) for name, text in _OTHER_FILES.items() if name != format.name}
        claims["an empty file"] = detect([])
        recognised = detect(lines[:SAMPLE_LINES])
    _require(bool(recognised), "`detect` does not recognise the sample")
    for name, claim in claims.items():
        _require(not claim, f"`detect` claims what is not its own: {name}")


def _ordinary_variants(lines: list[str]) -> Iterator[tuple[str, bytes]]:
    text = "".join(f"{line}\n" for line in lines)
    yield "on a second reading", text.encode()
    yield "with CRLF line ends and a byte-order mark", text.replace("\n", "\r\n").encode("utf-8-sig")
    yield "when the file is compressed", gzip.compress(text.encode())
    yield "with blank lines at both ends", f"\n{text}\n\n".encode()


def _check_damage(reader: _Reader, path: Path, lines: list[str], line: int, clean: _Result) -> None:
    """A line that is cut short may still be a rule. If it is not, it must be refused or reported."""
    whole = lines[line - 1]
    for damaged in whole[: len(whole) // 2], whole[len(whole) // 2 :], whole[:-1], "junk":
        if not damaged.strip():
            continue
        path.write_text("\n".join([*lines[: line - 1], damaged, *lines[line:]]), encoding="utf-8")
        try:
            result = reader.read(path)
        except PluginError as error:
            raise AssertionError(f"raise `file.error(...)` for a malformed line like {damaged!r}: {error}") from error
        except InputError as error:
            _require(error.line is not None or len(set(clean.lines)) == 1, f"the error names no line: {error}")
        else:
            reported = sum(result.report.skipped.values()) > sum(clean.report.skipped.values())
            _require(line in result.lines or reported, f"the malformed line {damaged!r} was dropped silently")
