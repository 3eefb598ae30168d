"""What `manifest.json` says of one version of a model. `migration.py` brings those of earlier formats to this one."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
import xxhash

from hornbeam.choices import Aggregation, Direction
from hornbeam.options import FitPlan
from hornbeam.records import Comparison, MiningOptions, RuleSourceInfo, Settings, SourceGain, Steering, Training
from hornbeam.store.packs import PackEntry

FORMAT_VERSION = 3
MINED_BY = "mined by "
"""The format of a source of rules that is no file. The miner's name follows."""
OWN_RULES = "own rules"
"""The format of the source of those that steering gives."""


def checksum_of(content: object) -> str:
    return xxhash.xxh3_128_hexdigest(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


@dataclass(frozen=True)
class InputFile:
    file: str
    checksum: str


@dataclass(frozen=True)
class Changes:
    """The updates since the rules were counted."""

    added: int = 0
    removed: int = 0
    last: str = ""  # the version after the last of them; empty if there was none

    @property
    def triples(self) -> int:
        return self.added + self.removed


@dataclass(frozen=True, kw_only=True)
class StoredFit:
    plan: FitPlan
    validation_mrr: float
    seconds: float
    held_out_mrr: float | None = None  # None in some fits of format 1, like the next
    max_mrr: float | None = None
    gain_error: float = 0.0  # the standard error of the difference between those two
    skipped_tasks: int = 0
    validated: bool = True  # were there validation triples?
    changes: int = 0  # `Changes.triples` when it was made
    sources: Sequence[SourceGain] = ()


@dataclass(frozen=True)
class NamedRule:
    atoms: Sequence[tuple[str | None, str | int, str | int]]  # as in a table, with names for ids; None is an inequality
    confidence: float | None
    object_identity: bool


@dataclass(frozen=True)
class Steered:
    given: Steering = field(default_factory=Steering)  # with names for its relations
    rules: Mapping[str, NamedRule] = field(default_factory=dict)  # by text, so that a change of labels changes none


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """A field that is added needs a default, which is what stored models then have."""

    settings: Settings
    symmetric_patterns: Sequence[str] = ()  # `settings` has the relations that they matched at the build
    cause: str = "build"
    inputs: Sequence[InputFile] = ()
    sources: Sequence[RuleSourceInfo] = ()  # those of files, the miner, and then own rules
    rule_types: Mapping[str, int] = field(default_factory=dict)
    mining: MiningOptions | None = None
    steered: Steered = field(default_factory=Steered)
    training: Training | None = None
    comparison: Comparison | None = None
    fits: Mapping[Aggregation, StoredFit] = field(default_factory=dict)
    default_aggregation: Aggregation = Aggregation.MAX
    chosen_aggregation: Aggregation | None = None  # by the user
    changes: Changes = Changes()  # before those of the log, like the next
    updates: int = 0  # the changes since the graph was read from files. Unlike `changes`, they outlast a refresh
    has_absent_names: bool = False  # it was built with names that no triple has
    clusters_imported: bool = False  # those of `nrno`, so its thresholds do not give them
    cut_since: Sequence[tuple[str, Direction]] = ()  # the relations and directions whose thresholds were set since

    # `storage.publish` fills in the rest.
    parts: Mapping[str, PackEntry] = field(default_factory=dict)
    log: str | None = None  # the file; a model gets one with its first update
    version: str = ""  # before the log's updates. A compaction or a rollback stores a version again under its name
    origin: str = ""  # identifies the graph and the rules as they were built, and so what a fit's arrays refer to
    build: int = 0  # how often the folder's model has been replaced
    time: float = field(default=0.0, compare=False)  # of the version; that of the file until it is stored again
    format_version: int = field(default=FORMAT_VERSION, compare=False)  # that it was read from

    @property
    def files(self) -> set[str]:
        return {entry["file"] for entry in self.parts.values()} | ({self.log} if self.log else set())

    def to_json(self) -> dict[str, Any]:
        return {**msgspec.to_builtins(self), "format_version": FORMAT_VERSION}
