"""All that a model's graph is read from: several sources for each split, or a folder, labels and types."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.graph.labelling import Kind, LabelSet, described
from hornbeam.graph.names import Names
from hornbeam.graph.spelling import Spellings
from hornbeam.graph.splits import hold_out, subset
from hornbeam.graph.symmetric import Symmetry, both_ways, one_way
from hornbeam.graph.triple_builder import joined, named_rows, spelled_like
from hornbeam.graph.triples import Triples
from hornbeam.graph.verdicts import REJECTED, Judged, row_keys
from hornbeam.limits import MAX_SEED, whole_number
from hornbeam.monitor import Monitor
from hornbeam.readers.folders import file_beside, find_splits
from hornbeam.readers.literals import Literals
from hornbeam.readers.measurements import sort_values
from hornbeam.readers.reading import (
    name_of,
    read_graph,
    read_labels,
    read_numbers,
    read_triples,
    read_types,
    source_list,
)
from hornbeam.readers.sources import binary_format
from hornbeam.records import ONE_RELATION, GraphOptions
from hornbeam.text import read_lines

_PEEKED_LINES = 100
_MAX_NAMED_FILES = 12
_RDF_ENDINGS = {".nt", ".nq", ".ttl", ".trig", ".n3", ".rdf", ".owl", ".jsonld"}


@dataclass(frozen=True)
class Dataset:
    train: Triples
    valid: Triples
    test: Triples
    given: Mapping[str, Sequence[Any]]  # as from `read_given`
    files: list[Path]  # those that were read
    symmetry: Symmetry = field(default_factory=Symmetry)
    kept_names: Triples | None = None  # without rows: names for the graph to have though no training triple does

    @property
    def symmetric(self) -> Sequence[str]:
        """The relations of which every split holds both directions."""
        return self.symmetry.names

    def holding_out(self, valid_share: float, test_share: float, seed: int) -> Dataset:
        """With validation and test triples drawn from the training triples, in place of any that it has."""
        drawn = hold_out(
            one_way(self.train, self.symmetric), valid_share, test_share, whole_number("seed", seed, 0, MAX_SEED)
        )
        train, valid, test = (both_ways(split, self.symmetric) for split in drawn)
        return replace(self, train=train, valid=valid, test=test)

    def without_rejected(self, warn: Callable[[str], None]) -> Dataset:
        """With its verdicts spelled as its triples are and both ways where symmetric, and no rejected triple left."""
        if not self.given.get("verdicts"):
            return self
        splits = {"train": self.train, "valid": self.valid, "test": self.test}
        judged = [
            Judged(both_ways(spelled_like(triples, list(splits.values())), self.symmetric), verdict)
            for triples, verdict in self.given["verdicts"]
        ]
        false, changes = joined([each.triples for each in judged if each.verdict == REJECTED]), dict[str, Any]()
        for name, split in splits.items():
            ids = Names(split.entities).lookup(false.entities), Names(split.relations).lookup(false.relations)
            rows = np.column_stack([ids[column % 2][false.rows[:, column]] for column in range(3)])
            if (is_false := np.isin(row_keys(split.rows), row_keys(rows[(rows >= 0).all(axis=1)]))).any():
                example = "  ".join(named_rows(subset(split, split.rows[is_false][:1]))[0])
                warn(f"left out {is_false.sum():,} fact(s) that are also rejected or marked false, such as {example!r}")
                changes[name] = subset(split, split.rows[~is_false])
        return replace(self, given={**self.given, "verdicts": judged}, **changes)


def read_dataset(
    *,
    data: str | os.PathLike[str] | None = None,
    train: Any = None,
    valid: Any = None,
    test: Any = None,
    holdout: tuple[float, float] | None = None,
    seed: int = 0,
    symmetric: Sequence[str] = (),
    inherited_symmetry: Symmetry | None = None,
    labels: Any = None,
    entity_labels: Any = None,
    relation_labels: Any = None,
    types: Any = None,
    descriptions: Mapping[Any, str] | None = None,
    numbers: Any = None,
    options: GraphOptions | None = None,
    monitor: Monitor | None = None,
    max_bytes: int | None = None,
) -> Dataset:
    """The arguments are those of `build`. Each split, and each kind of labels, is one source or a list of them.

    `inherited_symmetry` need not match any relation of this graph.
    """
    options, monitor = options or GraphOptions(), monitor or Monitor()
    if (data is None) == (train is None) or (data is not None and (valid is not None or test is not None)):
        raise InvalidArgumentError(
            "give either a data folder, or training triples with any validation and test triples"
        )
    others: list[Path] = []
    if data is not None:
        train, valid, test, others = find_splits(data)
    if holdout is not None and (valid is not None or test is not None):
        raise InvalidArgumentError("a holdout makes the validation and test triples, so neither can be given too")
    if data is not None and len(train) > 1:
        monitor.note(f"{data}: read both {train[0].name} and {train[1].name} as training triples")
    sources = [source_list(split) for split in (train, valid, test)]
    sides = {"labels": labels, "entity_labels": entity_labels, "relation_labels": relation_labels, "types": types}
    splits, given = read_given(
        sources, options, monitor, max_bytes, **sides, descriptions=descriptions, numbers=numbers
    )
    given["labels"] += _libkge_labels(_paths(sources[0]), options, monitor, max_bytes)
    label_sources = [source for each in (entity_labels, relation_labels, labels) for source in _label_sources(each)]
    files = _paths([*sources[0], *sources[1], *sources[2], *label_sources])
    files += [path for path in _paths([*_label_sources(types), *_label_sources(numbers)]) if path not in files]
    _name_unread([path for path in others if path not in files], splits[0], options, monitor)
    relations = {name for split in splits for name in split.relations}
    symmetry = (inherited_symmetry or Symmetry()).declaring(symmetric, relations)
    train, valid, test = (both_ways(split, symmetry.names) for split in splits)
    # The false rows among test triples are held out as the true ones are.
    given["verdicts"] = [Judged(split.marked_false, REJECTED) for split in (train, valid) if split.marked_false]
    if given["verdicts"]:
        monitor.note("the triples marked false are stored as rejected, so they will not be discovered")
    dataset = Dataset(train, valid, test, given, files, symmetry, _only_described(given["descriptions"], splits))
    dataset = dataset.without_rejected(monitor.warn)
    return dataset if holdout is None else dataset.holding_out(*holdout, seed)


def _only_described(descriptions: Sequence[Mapping[str, str]], splits: Sequence[Triples]) -> Triples | None:
    """The entities that have a text and no triple."""
    if not any(descriptions):
        return None
    linked = {name for split in splits for name in split.entities}
    texts = described(descriptions, Spellings(linked), {name for split in splits for name in split.relations})
    names = sorted(name for name, text in texts.items() if text and name not in linked)
    return replace(Triples.of([]), entities=names) if names else None


def read_given(
    sources: Sequence[Sequence[Any]],
    options: GraphOptions,
    monitor: Monitor,
    max_bytes: int | None = None,
    *,
    labels: Any = None,
    entity_labels: Any = None,
    relation_labels: Any = None,
    types: Any = None,
    descriptions: Mapping[Any, str] | None = None,
    numbers: Any = None,
    relations: Container[str] | None = None,
    entities: Container[str] = (),
) -> tuple[list[Triples], dict[str, list[Any]]]:
    """The triples of each list of sources, and all else that is given: by stored part, a value for each source.

    The categories in tables of nodes join the first triples. An update passes its model's names.
    """
    names, literals, of_nodes = dict[str, str](), [Literals() for _ in sources], Literals()
    splits = [
        read_graph(split, options, monitor, max_bytes=max_bytes, labels=names, literals=own)
        for split, own in zip(sources, literals, strict=True)
    ]
    known = _Known(splits, entities)
    kinds: list[tuple[Kind | None, Any]] = [("entities", entity_labels), ("relations", relation_labels), (None, labels)]
    if not isinstance(descriptions, Mapping | None):
        raise InvalidArgumentError("descriptions map entities to texts: give a file of them as labels")
    label_sets, texts = [], [{str(name): str(text or "") for name, text in (descriptions or {}).items()}]
    for kind, source in [(kind, source) for kind, each in kinds for source in _label_sources(each)]:
        found: dict[str, str] = {}
        own = None if kind == "relations" else of_nodes
        read = read_labels(source, options, monitor, max_bytes=max_bytes, descriptions=found, literals=own, names=known)
        label_sets.append(LabelSet(read, _label_name(source), kind))
        texts.append({} if kind == "relations" else found)
    splits, categories, values = sort_values(splits, literals, of_nodes, options, monitor, relations or ())
    if categories and relations is None:  # a table of nodes often lists more than the graph has
        present = Spellings({*chain(*(split.entities for split in splits), *texts, values.descriptions)})
        is_known = np.array([present.find(name) is not None for name in categories.entities])
        categories = subset(categories, categories.rows[is_known[categories.rows[:, 0]]])
    splits[0] = joined([splits[0], categories]) if categories else splits[0]
    for later in range(1, len(splits)):
        splits[later] = spelled_like(splits[later], splits[:later])
    inline = LabelSet(names, kind="entities", asked_for=False), LabelSet(values.labels, asked_for=False)
    stated = [read_numbers(source, options, monitor, max_bytes=max_bytes) for source in _label_sources(numbers)]
    typed = [read_types(source, options, monitor, max_bytes=max_bytes, names=known) for source in _label_sources(types)]
    return splits, {
        "descriptions": [each for each in (*texts, values.descriptions) if each],
        "labels": label_sets + [each for each in inline if each.labels],
        "numbers": [each for each in (*stated, values.numbers) if each],
        "types": typed + [each for own in literals for each in own.types],
    }


@dataclass
class _Known:
    """The names in some triples or in a model. They are gathered only if a table of nodes asks."""

    splits: Sequence[Triples]
    others: Container[str]

    @cached_property
    def _own(self) -> set[str]:
        return {name for split in self.splits for name in chain(split.entities, split.relations)}

    def __contains__(self, name: object) -> bool:
        return name in self._own or name in self.others


def _label_sources(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def _label_name(source: Any) -> str:
    return name_of(source) or ""


def _paths(sources: Sequence[Any]) -> list[Path]:
    return [Path(source) for source in sources if isinstance(source, str | os.PathLike)]


def _libkge_labels(
    train: Sequence[Path], options: GraphOptions, monitor: Monitor, max_bytes: int | None
) -> Iterator[LabelSet]:
    """LibKGE's `*_ids.del` give each number its name, and its optional `*_strings.del` give each name a label."""

    def read(name: str) -> dict[str, str]:
        file = file_beside(train[0], name) if train else None
        return read_labels(file, options, monitor, max_bytes=max_bytes) if file else {}

    kinds: dict[str, Kind] = {"entity": "entities", "relation": "relations"}
    for stem, kind in kinds.items():
        labels = read(f"{stem}_strings.del")
        if train and ".del" in train[0].suffixes:
            labels = {number: labels.get(name, name) for number, name in read(f"{stem}_ids.del").items()}
        if labels:
            yield LabelSet(labels, kind=kind, asked_for=False)


def _name_unread(files: Sequence[Path], train: Triples, options: GraphOptions, monitor: Monitor) -> None:
    known = (set(train.entities), set(train.relations)) if files else (set(), set())
    if unread := [path.name for path in files if _holds_triples(path, *known, options)]:
        names = ", ".join(unread[:_MAX_NAMED_FILES]) + (", ..." if len(unread) > _MAX_NAMED_FILES else "")
        monitor.warn(
            f"{files[0].parent}: left {len(unread):,} file(s) of triples unread ({names}); "
            "to use one, name all files with --train, --valid and --test, which can be repeated"
        )


class _Silence(Monitor):
    def warn(self, message: str) -> None:
        pass


def _holds_triples(path: Path, entities: set[str], relations: set[str], options: GraphOptions) -> bool:
    """A text file is judged by its first lines."""
    if _RDF_ENDINGS.intersection(path.suffixes):
        return True
    if binary_format(path):
        with suppress(HornbeamError):
            return _looks_like_graph(read_triples(path, options, _Silence()), entities, relations)
    with suppress(HornbeamError), closing(read_lines(path, encoding=options.encoding, monitor=_Silence())) as lines:
        start = "\n".join(text for _, text in islice(lines, _PEEKED_LINES)).encode()
        found = read_triples(io.BufferedReader(io.BytesIO(start)), options, _Silence(), name=path.name)
        return _looks_like_graph(found, entities, relations)
    return False


def _looks_like_graph(found: Triples, entities: set[str], relations: set[str]) -> bool:
    """A table of labels or types has three columns too, but other names, and few that repeat."""
    tails = {found.entities[tail] for tail in found.rows[:_PEEKED_LINES, 2].tolist()}
    named = set(found.relations) - {ONE_RELATION}
    return 0 < 2 * len(named) <= len(found) or not relations.isdisjoint(named) or not entities.isdisjoint(tails)
