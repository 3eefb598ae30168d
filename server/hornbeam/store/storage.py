"""A model's folder: packs, and the manifest whose replacement is the one step that changes the model."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import xxhash
from filelock import FileLock

from hornbeam.arrays import Arrays
from hornbeam.errors import DamagedModelError, InvalidArgumentError, NotFoundError, StorageError
from hornbeam.store.packs import PACK_NAME, UNFINISHED_NAME, unfinished_path, write_pack

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
CHECKPOINTS = "checkpoints"
TRAINING_JOBS = ".training-jobs"
_LOCK = ".lock"

Manifest: TypeAlias = dict[str, Any]


def checksum_of(content: object) -> str:
    return xxhash.xxh3_128_hexdigest(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def read_manifest(folder: Path) -> Manifest:
    damaged = f"model {folder.name!r} is damaged: {MANIFEST}"
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version = int(manifest["format_version"])
    except (FileNotFoundError, NotADirectoryError):
        raise NotFoundError("model", folder.name, f"it is not a folder with a {MANIFEST}") from None
    except OSError as error:
        raise StorageError(f"model {folder.name!r} cannot be read: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise DamagedModelError(f"{damaged} is not a Hornbeam manifest") from None
    if version > FORMAT_VERSION:
        raise DamagedModelError(
            f"model {folder.name!r} has format version {version}, which is newer than this Hornbeam reads "
            f"(up to {FORMAT_VERSION}): upgrade Hornbeam"
        )
    if manifest.get("checksum") != checksum_of({**manifest, "checksum": None}):
        raise DamagedModelError(f"{damaged} does not match its checksum")
    return dict(manifest)


def check_destination(folder: Path) -> None:
    """Refuse to replace a file, or a folder that holds something other than a model."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InvalidArgumentError(f"{folder.name!r} is a file: a model is a folder")
    names = [path.name for path in folder.iterdir()]
    if any(PACK_NAME.fullmatch(name) for name in names):
        return
    if any(name not in (_LOCK, TRAINING_JOBS) and not UNFINISHED_NAME.fullmatch(name) for name in names):
        raise InvalidArgumentError(f"the folder {folder.name!r} holds files that are not a model: choose another")


@contextlib.contextmanager
def storage_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"model {folder.name!r} could not be written: {error.strerror}") from error


def commit(folder: Path, parts: Mapping[str, Arrays], describe: Callable[[], Manifest]) -> Manifest:
    """Store new parts under the manifest that `describe` makes. It runs under the lock, and may read the old one."""
    with storage_errors(folder):
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with FileLock(folder / _LOCK):
                try:
                    manifest = describe()
                    written = {part: write_pack(folder, part, arrays) for part, arrays in parts.items()}
                    manifest = {**manifest, "format_version": FORMAT_VERSION, "parts": {**manifest["parts"], **written}}
                    manifest["checksum"] = checksum_of({**manifest, "checksum": None})
                    _replace_manifest(folder, manifest)
                finally:
                    _sweep(folder)
        except BaseException:
            if is_new and not (folder / MANIFEST).exists():
                with contextlib.suppress(OSError):
                    (folder / _LOCK).unlink(missing_ok=True)
                    folder.rmdir()
            raise
        if is_new:
            sync_folder(folder.parent)
    return manifest


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _replace_manifest(folder: Path, manifest: Manifest) -> None:
    sync_folder(folder)
    aside = unfinished_path(folder)
    with aside.open("x", encoding="utf-8") as file:
        json.dump(manifest, file, indent=1)
        file.flush()
        os.fsync(file.fileno())
    aside.replace(folder / MANIFEST)
    sync_folder(folder)


def _sweep(folder: Path) -> None:
    """Remove what the manifest does not name. Open memory maps outlive their files."""
    try:
        needed = {entry["file"] for entry in read_manifest(folder)["parts"].values()}
    except NotFoundError:
        needed = set()
    except (DamagedModelError, StorageError):
        return
    for path in folder.iterdir():
        if UNFINISHED_NAME.fullmatch(path.name) or (PACK_NAME.fullmatch(path.name) and path.name not in needed):
            with contextlib.suppress(OSError):
                path.unlink()


def delete(folder: str | os.PathLike[str]) -> None:
    """Remove a model. It stops being one at once, and calls in flight finish."""
    folder = Path(folder)
    with contextlib.suppress(DamagedModelError):
        read_manifest(folder)
    check_destination(folder)
    with storage_errors(folder):
        with FileLock(folder / _LOCK):
            (folder / MANIFEST).unlink(missing_ok=True)
            sync_folder(folder)
        shutil.rmtree(folder, ignore_errors=True)
