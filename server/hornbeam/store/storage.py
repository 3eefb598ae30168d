"""A model's folder: packs, and the manifest whose replacement is the one step that changes the model."""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from hornbeam.arrays import Arrays
from hornbeam.atomic import UNFINISHED_NAME, replacing, sync_folder
from hornbeam.errors import DamagedModelError, InvalidArgumentError, NotFoundError, StorageError
from hornbeam.store import history
from hornbeam.store.log import LOG_NAME, create_log
from hornbeam.store.manifest import FORMAT_VERSION, Manifest, checksum_of
from hornbeam.store.migration import migrate
from hornbeam.store.packs import PACK_NAME, write_pack
from hornbeam.store.scratch import SCRATCH_PREFIX, remove_abandoned, scratch_in

MANIFEST = "manifest.json"
CHECKPOINTS = "checkpoints"
JOBS = "jobs"
TRAINING_JOBS = ".training-jobs"
_LOCK = ".lock"
_JOBS_NAME = re.compile(rf"{JOBS}(?:-(\d{{1,18}}))?")
_SECONDS_BETWEEN_TRIES = 0.005


def read_manifest(folder: Path) -> Manifest:
    damaged = f"model {folder.name!r} is damaged: {MANIFEST}"
    try:
        with (folder / MANIFEST).open("rb") as file:
            stored, written = json.load(file), os.fstat(file.fileno()).st_mtime
        if (version := int(stored["format_version"])) > FORMAT_VERSION:
            raise DamagedModelError(
                f"model {folder.name!r} has format version {version}, which is newer than this Hornbeam reads "
                f"(up to {FORMAT_VERSION}): upgrade Hornbeam"
            )
        if stored.get("checksum") != checksum_of({**stored, "checksum": None}):
            raise DamagedModelError(f"{damaged} does not match its checksum")
        return migrate(stored, written)
    except (FileNotFoundError, NotADirectoryError):
        raise NotFoundError("model", folder.name, f"it is not a folder with a {MANIFEST}") from None
    except OSError as error:
        raise StorageError(f"model {folder.name!r} cannot be read: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise DamagedModelError(f"{damaged} is not a Hornbeam manifest") from None


def jobs_folder(folder: Path) -> Path:
    """Each build has its own."""
    build = read_manifest(folder).build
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


def publish(
    folder: Path, parts: Mapping[str, Arrays], manifest: Manifest, *, compacts: bool = False, with_log: bool = False
) -> None:
    """Under the lock: store new parts, and the manifest with them. One that had a log gets a new, empty one."""
    try:
        written = {part: write_pack(folder, part, arrays) for part, arrays in parts.items()}
        manifest = _named(replace(manifest, parts={**manifest.parts, **written}))
        stored = replace(manifest, log=create_log(folder) if with_log or manifest.log else None).to_json()
        stored["checksum"] = checksum_of({**stored, "checksum": None})
        with contextlib.suppress(NotFoundError, DamagedModelError):
            history.keep(folder, history.Earlier(read_manifest(folder), compacts))
        sync_folder(folder)
        with replacing(folder / MANIFEST) as file:
            file.write(json.dumps(stored, indent=1).encode())
        sync_folder(folder)
    finally:
        _sweep(folder)


def _named(manifest: Manifest) -> Manifest:
    """A new build gets its origin, and a new version its name. The same content gives the same bytes."""
    if not manifest.origin:
        built = [manifest.parts[part]["checksum"] for part in ("graph", "splits", "rules")]
        manifest = replace(manifest, origin=checksum_of([built, vars(manifest.settings)]))
    if manifest.version:
        return manifest
    manifest = replace(manifest, time=0.0)
    return replace(manifest, version=checksum_of(replace(manifest, log=None, build=0).to_json()))


@contextlib.contextmanager
def trial_folder(folder: Path) -> Iterator[Path]:
    """A place of the same name and on the same disk, for a model that is to replace this one once it is whole."""
    with contextlib.ExitStack() as stack:
        with storage_errors(folder):
            folder.parent.mkdir(parents=True, exist_ok=True)
            scratch = stack.enter_context(scratch_in(folder if folder.is_dir() else folder.parent))
        yield scratch / folder.name


def _sweep(folder: Path) -> None:
    """Remove what no kept manifest names. Open memory maps outlive their files."""
    try:
        current = read_manifest(folder)
    except NotFoundError:
        current = None
    except (DamagedModelError, StorageError):
        return
    earlier = history.earlier_manifests(folder, current)
    needed = {name for path, each in earlier.items() for name in (path.name, *each.manifest.files)}
    needed |= current.files if current else set()
    ours = UNFINISHED_NAME, PACK_NAME, LOG_NAME, history.EARLIER_NAME
    for path in sorted(folder.iterdir(), reverse=True):  # a version goes before its packs
        if path.name not in needed and any(pattern.fullmatch(path.name) for pattern in ours):
            with contextlib.suppress(OSError):
                path.unlink()
    for build, path in job_folders(folder).items():
        if current and build < current.build - 1:  # those of the build before may still be watched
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
