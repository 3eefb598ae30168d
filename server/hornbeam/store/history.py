"""The manifests that a model had before. Each keeps its packs and its log from being removed."""

from __future__ import annotations

import contextlib
import json
import re
from pathlib import Path
from typing import NamedTuple

import xxhash

from hornbeam.atomic import replacing
from hornbeam.store.manifest import Manifest
from hornbeam.store.migration import migrate

KEPT_REPLACED = 5
"""Of the manifests that a build, a fit or a rollback replaced."""
KEPT_COMPACTED = 2
"""Of those that a compaction replaced. They are counted apart, so that a stream of updates pushes out no fit."""

EARLIER_NAME = re.compile(r"version-(\d{1,18})\.jsonl")


class Earlier(NamedTuple):
    manifest: Manifest
    compacted: bool


def earlier_manifests(folder: Path, current: Manifest | None) -> dict[Path, Earlier]:
    """Newest first, within the bounds. One that is damaged, or was saved for a change that failed, is left out."""
    kept, room = {}, {False: KEPT_REPLACED, True: KEPT_COMPACTED}
    for _, path in sorted(_numbered(folder), reverse=True):
        with contextlib.suppress(FileNotFoundError):
            text, _, checksum = path.read_bytes().rstrip().rpartition(b"\n")
            if checksum != _checksum_line(text):
                continue
            stored = json.loads(text)
            earlier = Earlier(migrate(stored["manifest"], stored.get("time", 0.0)), stored["compacted"])
            if earlier.manifest != current and room[earlier.compacted]:
                kept[path] = earlier
                room[earlier.compacted] -= 1
    return kept


def keep(folder: Path, earlier: Earlier) -> None:
    number = max((number for number, _ in _numbered(folder)), default=0) + 1
    text = json.dumps({"manifest": earlier.manifest.to_json(), "compacted": earlier.compacted}).encode()
    with replacing(folder / f"version-{number:06}.jsonl") as file:
        file.write(b"%s\n%s\n" % (text, _checksum_line(text)))


def _checksum_line(text: bytes) -> bytes:
    return json.dumps(xxhash.xxh3_128_hexdigest(text)).encode()


def _numbered(folder: Path) -> list[tuple[int, Path]]:
    return [(int(match[1]), path) for path in folder.iterdir() if (match := EARLIER_NAME.fullmatch(path.name))]
