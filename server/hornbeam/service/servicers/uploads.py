"""An upload's messages, turned into files aside and the arguments of a build."""

from __future__ import annotations

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from hornbeam.choices import Choice, ObjectIdentity
from hornbeam.errors import InvalidArgumentError, LimitError, StorageError
from hornbeam.graph.options import GraphOptions
from hornbeam.mining.options import MiningOptions
from hornbeam.records import Settings
from hornbeam.service.config import Limits
from hornbeam.service.failures import check_limit
from hornbeam.service.messages import choice, given, required_choice
from hornbeam_api.v1.model_pb2 import CreateModelRequest, UploadFile, UploadHeader

_PREFIX = ".upload-"
_MAX_FILES, _MAX_NAME_BYTES = 64, 200


class Role(Choice):
    TRAIN = "train"
    VALID = "valid"
    TEST = "test"
    RULES = "rules"
    LABELS = "labels"


def build_arguments(header: UploadHeader, limits: Limits) -> dict[str, Any]:
    identity = choice(header.settings, "object_identity", ObjectIdentity) or ObjectIdentity.AUTO
    mine = MiningOptions(**given(header.mine)) if header.HasField("mine") else None
    if mine:
        check_limit("the mining budget in seconds", mine.time_limit or 0, limits.max_build_seconds)
        check_limit("the number of rules to mine", mine.max_rules, limits.max_mined_rules)
    return {
        "settings": Settings(**{**given(header.settings), "object_identity": identity}),
        "format": header.rule_format or None,
        "options": dict(header.rule_options),
        "graph_options": GraphOptions(**given(header.graph_options)),
        "holdout": (header.holdout.valid, header.holdout.test) if header.HasField("holdout") else None,
        "seed": header.seed,
        "mine": mine,
        "rescore": header.rescore,
        "max_bytes": limits.max_upload_bytes,
    }


class Upload:
    """Each file lies alone in a numbered folder, so no name can reach, or collide with, another."""

    def __init__(self, folder: Path, max_bytes: int) -> None:
        self._folder, self._max_bytes = folder, max_bytes
        self._files: list[tuple[Role, Path]] = []

    def receive(self, requests: Iterator[CreateModelRequest]) -> dict[str, Any]:
        """The files, as arguments of `build`."""
        size = 0
        for request in requests:
            match request.WhichOneof("part"):
                case "file":
                    with _storing():
                        self._begin(request.file)
                case "chunk" if self._files:
                    chunk = request.chunk
                    if (size := size + len(chunk)) > self._max_bytes:
                        raise LimitError(f"the upload is larger than the limit of {self._max_bytes:,} bytes")
                    with _storing(), self._files[-1][1].open("ab") as file:
                        file.write(chunk)
                case "finish":
                    return self._arguments()
                case _:
                    raise InvalidArgumentError("an upload is one header, each file followed by its chunks, then finish")
        raise InvalidArgumentError("the upload ended without its finish message, so nothing was built")

    def as_sent(self, text: str) -> str:
        """The text with each file called what its sender called it."""
        for _, path in self._files:
            text = text.replace(f"{path.parent}{os.sep}", "")
        return text

    def _begin(self, file: UploadFile) -> None:
        role = required_choice(file, "role", Role)
        name = file.name or role.value
        if name in (".", "..") or "/" in name or "\0" in name or len(name.encode()) > _MAX_NAME_BYTES:
            raise InvalidArgumentError(f"a file's name has no folder and at most {_MAX_NAME_BYTES} bytes: not {name!r}")
        if role is not Role.RULES and role in dict(self._files):
            raise InvalidArgumentError(f"an upload has one {role} file at most")
        check_limit("the number of files", len(self._files) + 1, _MAX_FILES)
        path = self._folder / str(len(self._files)) / name
        path.parent.mkdir()
        path.touch()
        self._files.append((role, path))

    def _arguments(self) -> dict[str, Any]:
        if Role.TRAIN not in dict(self._files):
            raise InvalidArgumentError("an upload needs a train file")
        rules = [path for role, path in self._files if role is Role.RULES]
        return {**{role.value: path for role, path in self._files}, "rules": rules}


@contextmanager
def new_upload(store: Path, max_bytes: int) -> Iterator[Upload]:
    with ExitStack() as stack:
        with _storing():
            folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=store))
            stack.enter_context(_locked(folder))
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        yield Upload(folder, max_bytes)


def remove_abandoned_uploads(store: Path) -> None:
    """Those of a server that was killed. A live one holds its locks."""
    for folder in store.glob(f"{_PREFIX}*"):
        with suppress(OSError), _locked(folder):
            shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _storing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"the upload could not be stored: {error.strerror}") from None
