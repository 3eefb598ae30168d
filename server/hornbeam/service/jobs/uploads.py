"""An upload's messages, turned into files aside and the arguments of a build."""

from __future__ import annotations

import fcntl
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from hornbeam.atomic import sync_folder
from hornbeam.choices import Choice
from hornbeam.errors import InvalidArgumentError, LimitError, StorageError
from hornbeam.records import GraphOptions, MiningOptions, Settings
from hornbeam.service.config import Limits
from hornbeam.service.failures import check_limit
from hornbeam.service.messages import decode, required_choice
from hornbeam_api.v1.model_pb2 import UploadFile, UploadHeader

_PREFIX = ".upload-"
_MAX_FILES, _MAX_NAME_BYTES = 64, 200


class Role(Choice):
    TRAIN = "train"
    VALID = "valid"
    TEST = "test"
    RULES = "rules"
    LABELS = "labels"
    TYPES = "types"
    NUMBERS = "numbers"


def learning_arguments(message: Any, limits: Limits) -> dict[str, Any]:
    """Those that `build` and `train` share, from an `UploadHeader` or `TrainOptions`."""
    return {
        "settings": decode(Settings, message.settings),
        "format": message.rule_format or None,
        "options": dict(message.rule_options),
        "graph_options": decode(GraphOptions, message.graph_options),
        "seed": message.seed,
        "mine": mining_options(message, limits),
        "max_bytes": limits.max_upload_bytes,
    }


def mining_options(message: Any, limits: Limits) -> MiningOptions | None:
    if not message.HasField("mine"):
        return None
    mine = decode(MiningOptions, message.mine)
    check_limit("the mining budget in seconds", mine.time_limit or 0, limits.max_build_seconds)
    check_limit("the number of rules to mine", mine.max_rules, limits.max_mined_rules)
    return mine


def build_arguments(header: UploadHeader, limits: Limits) -> dict[str, Any]:
    holdout = (header.holdout.valid, header.holdout.test) if header.HasField("holdout") else None
    switches = {"rescore": header.rescore, "repeat_fits": header.repeat_fits}
    return {**learning_arguments(header, limits), "holdout": holdout, **switches}


def file_arguments(folder: Path, files: Sequence[UploadFile]) -> dict[str, list[Path]]:
    """The files of an upload by their roles, which are named as the arguments of `build` are."""
    by_role: dict[str, list[Path]] = {}
    for number, file in enumerate(files):
        by_role.setdefault(required_choice(file, "role", Role).value, []).append(folder / str(number) / file.name)
    return by_role


def as_sent(folder: Path, text: str) -> str:
    """The text with each file of an upload called what its sender called it."""
    return re.sub(rf"{re.escape(str(folder))}/\d+/", "", text)


class Upload:
    """Each file lies alone in a numbered folder, so no name can reach, or collide with, another."""

    def __init__(self, folder: Path, max_bytes: int) -> None:
        self.folder, self._max_bytes = folder, max_bytes
        self.files: list[UploadFile] = []
        self._paths: list[Path] = []

    def receive(self, requests: Iterator[Any], *, several: bool = False) -> dict[str, list[Path]]:
        """The files, as arguments of `build`. Unless `several`, only rules may come in more than one."""
        size = 0
        for request in requests:
            match request.WhichOneof("part"):
                case "file":
                    with _storing():
                        self._begin(request.file, several)
                case "chunk" if self.files:
                    chunk = request.chunk
                    if (size := size + len(chunk)) > self._max_bytes:
                        raise LimitError(f"the upload is larger than the limit of {self._max_bytes:,} bytes")
                    with _storing(), self._paths[-1].open("ab") as file:
                        file.write(chunk)
                case "finish":
                    if Role.TRAIN not in (arguments := file_arguments(self.folder, self.files)):
                        raise InvalidArgumentError("an upload needs a train file")
                    return arguments
                case _:
                    raise InvalidArgumentError("an upload is one header, each file followed by its chunks, then finish")
        raise InvalidArgumentError("the upload ended without its finish message, so nothing was built")

    def sync(self) -> None:
        """For a job that must find the files after a loss of power."""
        with _storing():
            for path in self._paths:
                with path.open("ab") as file:
                    os.fsync(file)
                sync_folder(path.parent)
            sync_folder(self.folder)

    def _begin(self, file: UploadFile, several: bool) -> None:
        role = required_choice(file, "role", Role)
        name = file.name or role.value
        if name in (".", "..") or "/" in name or "\0" in name or len(name.encode()) > _MAX_NAME_BYTES:
            raise InvalidArgumentError(f"a file's name has no folder and at most {_MAX_NAME_BYTES} bytes: not {name!r}")
        if not several and role is not Role.RULES and any(other.role == file.role for other in self.files):
            raise InvalidArgumentError(f"an upload has one {role} file at most")
        check_limit("the number of files", len(self.files) + 1, _MAX_FILES)
        path = self.folder / str(len(self.files)) / name
        path.parent.mkdir()
        path.touch()
        self.files.append(UploadFile(role=file.role, name=name))
        self._paths.append(path)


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
