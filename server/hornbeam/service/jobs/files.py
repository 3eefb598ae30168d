"""Jobs on disk, in a folder inside their model's.

`NAME.active` is a job that has not ended; the server that runs it holds a lock on the file, which the system
releases if that server dies. `NAME.ended` takes its place. Both hold the job's message as JSON.
The folder `NAME.inputs` holds any uploaded files until the job ends.
"""

from __future__ import annotations

import contextlib
import fcntl
import os
import shutil
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from google.protobuf import json_format

from hornbeam.atomic import replacing, sync_folder
from hornbeam.errors import DamagedModelError, StorageError
from hornbeam.store import storage

KEPT_JOBS = 100

JobMessage: TypeAlias = Any
"""A message with the fields of `FitJob`. Its options and its result are those of its kind of job."""


class JobFiles:
    def __init__(self, folder: Path, message: type[JobMessage]) -> None:
        self._folder, self._message = folder, message

    @property
    def folder(self) -> Path:
        return self._folder

    def names(self) -> set[str]:
        return {path.stem for ending in ("*.active", "*.ended") for path in self._folder.glob(ending)}

    def unfinished(self) -> list[str]:
        """Oldest first."""
        return [path.stem for path in self._by_age("*.active")]

    def read(self, name: str) -> JobMessage | None:
        # The last try is for a job that ends between the first two.
        for ending in ("ended", "active", "ended"):
            try:
                text = (self._folder / f"{name}.{ending}").read_bytes()
                return json_format.Parse(text, self._message(), ignore_unknown_fields=True)
            except FileNotFoundError:
                continue
            except (json_format.ParseError, UnicodeDecodeError):
                raise DamagedModelError(f"the file {name}.{ending} of a job is damaged") from None
        return None

    def inputs(self, name: str) -> Path:
        return self._folder / f"{name}.inputs"

    def create(self, job: JobMessage, inputs: Path | None) -> BinaryIO:
        """Store a new job, and move its inputs here. It is this server's until the returned file is closed."""
        if inputs is None:
            return self._write(job, "active")
        with storage.storage_errors(self._folder.parent), contextlib.ExitStack() as stack:
            self._folder.parent.mkdir(exist_ok=True)
            sync_folder(self._folder.parent.parent)
            lock = stack.enter_context(self._write(job, "active"))
            stack.callback((self._folder / f"{job.name}.active").unlink)
            inputs.rename(self.inputs(job.name))
            sync_folder(self._folder)
            stack.pop_all()
            return lock

    def claim(self, name: str) -> BinaryIO | None:
        """The same for a stored job, or None if another server has it or it has ended."""
        path = self._folder / f"{name}.active"
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            file = stack.enter_context(path.open("r+b"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if path.with_suffix(".ended").exists():
                path.unlink()
            elif path.exists():
                stack.pop_all()
                return file
        return None

    def end(self, job: JobMessage) -> None:
        """Even if the outcome cannot be stored, the job is not run again."""
        try:
            self._write(job, "ended").close()
        finally:
            shutil.rmtree(self.inputs(job.name), ignore_errors=True)
            with contextlib.suppress(OSError):
                for path in [self._folder / f"{job.name}.active", *self._by_age("*.ended")[:-KEPT_JOBS]]:
                    path.unlink()

    def _by_age(self, pattern: str) -> list[Path]:
        ages = {}
        for path in self._folder.glob(pattern):
            with contextlib.suppress(FileNotFoundError):
                ages[path] = path.stat().st_mtime_ns
        return sorted(ages, key=ages.__getitem__)

    def _write(self, job: JobMessage, ending: str) -> BinaryIO:
        try:
            with contextlib.ExitStack() as stack:
                self._folder.mkdir(exist_ok=True)
                with replacing(self._folder / f"{job.name}.{ending}") as file:
                    # The lock is taken before the job can be seen, and lasts as long as this second descriptor.
                    lock = stack.enter_context(open(os.dup(file.fileno()), "wb"))
                    fcntl.flock(lock, fcntl.LOCK_EX)
                    file.write(json_format.MessageToJson(job, preserving_proto_field_name=True).encode())
                sync_folder(self._folder)
                sync_folder(self._folder.parent)
                stack.pop_all()
                return lock
        except OSError as error:
            raise StorageError(f"the job {job.name!r} could not be stored: {error.strerror}") from None
