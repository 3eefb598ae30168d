"""Which files of a folder hold the training, validation and test triples."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple

from hornbeam.errors import InputError

_WORDS = {
    "train": "train|training",
    "valid": "valid|validation|val|dev",
    "test": "test|testing",
    "facts": "facts",  # Neural LP, DRUM and RED-GNN keep most training triples here, and the rest in train.txt
}
_PACKED = r"(\.(gz|bz2|xz|zip))?"
# The first kind that has a training file is read: a folder often holds one graph twice, with names and with ids.
_ENDINGS = (
    r"(\.(txt|tsv|tab|csv|nt|ttl|dat|triples))?",
    r"\.del",
    r"2id\.txt",
    r"\.(nq|trig|n3|rdf|owl|jsonld|pl|parquet|xlsx)",
    r"\.(json|jsonl|ndjson|graphml)",
)


class SplitFiles(NamedTuple):
    train: list[Path]
    valid: Path | None
    test: Path | None
    others: list[Path]


def find_splits(folder: str | os.PathLike[str]) -> SplitFiles:
    """The files of a folder, told apart by their names."""
    try:
        files = sorted(path for path in Path(folder).iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise InputError(str(error.strerror).lower(), os.fspath(folder)) from None
    for ending in _ENDINGS:
        train, valid, test, facts = (_find_split(files, split, ending) for split in _WORDS)
        if train or (facts and (valid or test)):
            others = [path for path in files if path not in (train, valid, test, facts)]
            return SplitFiles([path for path in (facts, train) if path], valid, test, others)
    raise InputError("holds no training file, such as train.txt: name the files one by one", os.fspath(folder))


def _find_split(files: list[Path], split: str, ending: str) -> Path | None:
    word = f"({_WORDS[split]})"
    decorated = rf"(.*[-_. ])?{word}([-_. ]?(triples|set|data))?"
    # `test_facts.txt` is the graph behind inductive test triples, and no part of the training triples.
    for stem in (word,) if split == "facts" else (word, decorated):
        found = [path for path in files if re.fullmatch(stem + ending + _PACKED, path.name, re.IGNORECASE)]
        if len(found) > 1:
            names = ", ".join(path.name for path in found)
            raise InputError(f"holds several {split} files ({names}): name the files one by one", str(found[0].parent))
        if found:
            return found[0]
    return None


def file_beside(path: Path, name: str) -> Path | None:
    """The file of that name in the same folder, packed or not."""
    candidates = (path.with_name(name + packing) for packing in ("", ".gz", ".bz2", ".xz", ".zip"))
    return next(filter(Path.is_file, candidates), None)
