"""A model's folder: packs, and the manifest whose replacement is the one step that changes the model."""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import xxhash
from filelock import FileLock

from hornbeam.arrays import Arrays
from hornbeam.errors import DamagedModelError, InvalidArgumentError, NotFoundError, StorageError
from hornbeam.store import history
from hornbeam.store.log import LOG_NAME, create_log
from hornbeam.store.packs import PACK_NAME, UNFINISHED_NAME, write_file, write_pack
from hornbeam.store.scratch import SCRATCH_PREFIX, remove_abandoned, scratch_in

FORMAT_VERSION = 2
"""That of a model which has been updated. Any other is stored in version 1, which release 0.1.0 reads too."""
MANIFEST = "manifest.json"
CHECKPOINTS = "checkpoints"
JOBS = "jobs"
TRAINING_JOBS = ".training-jobs"
_LOCK = ".lock"
_JOBS_NAME = re.compile(rf"{JOBS}(?:-(\d{{1,18}}))?")
_SECONDS_BETWEEN_TRIES = 0.005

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


def version_of(manifest: Manifest) -> str:
    """Before any update in its log. A compaction or a rollback stores a version again, and leaves it its name."""
    content = {key: value for key, value in manifest.items() if key != "build"}
    return str(manifest.get("version") or checksum_of({**content, "checksum": None}))


def files_of(manifest: Manifest) -> set[str]:
    return {entry["file"] for entry in manifest["parts"].values()} | ({manifest["log"]} if "log" in manifest else set())


def jobs_folder(folder: Path) -> Path:
    """Each build has its own."""
    build = read_manifest(folder).get("build")
    return folder / (f"{JOBS}-{build}" if build else JOBS)


def job_folders(folder: Path) -> dict[int, Path]:
    """By build."""
    return {int(match[1] or 0): path for path in folder.iterdir() if (match := _JOBS_NAME.fullmatch(path.name))}


def check_destination(folder: Path) -> None:
    """Refuse to replace a file, or a folder that holds something other than a model."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InvalidArgumentError(f"{folder.name!r} is a file: a model is a folder")
    names = [path.name for path in folder.iterdir()]
    if any(PACK_NAME.fullmatch(name) for name in names):
        return
    others = [name for name in names if name not in (_LOCK, TRAINING_JOBS) and not name.startswith(SCRATCH_PREFIX)]
    if not all(map(UNFINISHED_NAME.fullmatch, others)):
        raise InvalidArgumentError(f"the folder {folder.name!r} holds files that are not a model: choose another")


@contextlib.contextmanager
def storage_errors(folder: Path, done: str = "written") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"model {folder.name!r} could not be {done}: {error.strerror}") from error


@contextlib.contextmanager
def locked(folder: Path, *, create: bool = False) -> Iterator[None]:
    """Writers take turns. A folder that was made for a model which is then not stored is removed again."""
    is_new = not folder.exists()
    if not create and not (folder / MANIFEST).exists():
        read_manifest(folder)  # for its error
    with storage_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with FileLock(folder / _LOCK).acquire(poll_interval=_SECONDS_BETWEEN_TRIES):
                yield
        except BaseException:
            if is_new and not (folder / MANIFEST).exists():
                with contextlib.suppress(OSError):
                    (folder / _LOCK).unlink(missing_ok=True)
                    folder.rmdir()
            raise
        if is_new:
            sync_folder(folder.parent)


def publish(folder: Path, parts: Mapping[str, Arrays], manifest: Manifest, *, compacts: bool = False) -> None:
    """Under the lock: store new parts, and the manifest with them. An updated model gets a new, empty log."""
    try:
        written = {part: write_pack(folder, part, arrays) for part, arrays in parts.items()}
        manifest = {**manifest, "format_version": 1, "parts": {**manifest["parts"], **written}}
        if "changes" in manifest:
            manifest |= {"format_version": FORMAT_VERSION, "log": create_log(folder)}
        manifest["checksum"] = checksum_of({**manifest, "checksum": None})
        with contextlib.suppress(NotFoundError, DamagedModelError):
            history.keep(folder, history.Earlier(read_manifest(folder), (folder / MANIFEST).stat().st_mtime, compacts))
        sync_folder(folder)
        write_file(folder, MANIFEST, json.dumps(manifest, indent=1).encode())
        sync_folder(folder)
    finally:
        _sweep(folder)


@contextlib.contextmanager
def trial_folder(folder: Path) -> Iterator[Path]:
    """A place of the same name and on the same disk, for a model that is to replace this one once it is whole."""
    with contextlib.ExitStack() as stack:
        with storage_errors(folder):
            folder.parent.mkdir(parents=True, exist_ok=True)
            scratch = stack.enter_context(scratch_in(folder if folder.is_dir() else folder.parent))
        yield scratch / folder.name


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _sweep(folder: Path) -> None:
    """Remove what no kept manifest names. Open memory maps outlive their files."""
    try:
        current = read_manifest(folder)
    except NotFoundError:
        current = {"parts": {}}
    except (DamagedModelError, StorageError):
        return
    earlier = history.earlier_manifests(folder, current)
    needed = files_of(current).union(*({path.name, *files_of(each.manifest)} for path, each in earlier.items()))
    ours = UNFINISHED_NAME, PACK_NAME, LOG_NAME, history.EARLIER_NAME
    for path in sorted(folder.iterdir(), reverse=True):  # a version goes before its packs
        if path.name not in needed and any(pattern.fullmatch(path.name) for pattern in ours):
            with contextlib.suppress(OSError):
                path.unlink()
    for build, path in job_folders(folder).items():
        if build < current.get("build", 0) - 1:  # those of the build before may still be watched
            shutil.rmtree(path, ignore_errors=True)
    remove_abandoned(folder)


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
