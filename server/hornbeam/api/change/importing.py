"""Storing a model that was exported elsewhere."""

from __future__ import annotations

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hornbeam.aggregations.registry import aggregator
from hornbeam.api.change.replacing import Replacement
from hornbeam.choices import Aggregation
from hornbeam.errors import DamagedModelError, InputError, LimitError, NotFoundError
from hornbeam.facts.judging import check_part
from hornbeam.monitor import Monitor
from hornbeam.store import amendments, storage
from hornbeam.store.checks import checked
from hornbeam.store.log import LOG_NAME
from hornbeam.store.packs import PACK_NAME
from hornbeam.store.snapshot import Snapshot


def import_file(folder: Path, file: Path, force: bool, monitor: Monitor) -> None:
    if not file.is_file():
        raise InputError("is not a file that `hornbeam export` wrote: name the model's folder first", str(file))
    storage.check_destination(folder)
    with storage.trial_folder(folder) as trial:
        with storage.storage_errors(folder), _read_errors(folder, file), zipfile.ZipFile(file) as archive:
            trial.mkdir()
            _extract(archive, storage.MANIFEST, trial)
            manifest = storage.read_manifest(trial)
        replacement = Replacement.begin(folder, force, manifest)
        monitor.stage("Checking the file")
        with storage.storage_errors(folder), _read_errors(folder, file), zipfile.ZipFile(file) as archive:
            for name in manifest.files:
                _extract(archive, name, trial)
            snapshot = checked(Snapshot.open(trial))
            for aggregation in filter(snapshot.parts.__contains__, Aggregation):
                aggregator(aggregation).check(snapshot.parts[aggregation], snapshot)
            check_part(snapshot)
            parts, manifest = amendments.whole(snapshot)
        replacement.finish(parts, manifest, monitor)


def _extract(archive: zipfile.ZipFile, name: str, folder: Path) -> None:
    if not (name == storage.MANIFEST or PACK_NAME.fullmatch(name) or LOG_NAME.fullmatch(name)):
        raise ValueError(f"{name!r} is no file of a model")
    if name in archive.namelist():
        with archive.open(name) as source, (folder / name).open("wb") as target:
            shutil.copyfileobj(source, target)


@contextmanager
def _read_errors(folder: Path, file: Path) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, NotFoundError):
        raise InputError("is not a model that `hornbeam export` wrote, or is damaged", str(file)) from None
    except DamagedModelError as error:
        raise InputError(str(error).replace(f"model {folder.name!r}", "its model"), str(file)) from None
    except KeyError as error:
        raise InputError(f"its model is damaged: it lacks {error}", str(file)) from None
    except (ValueError, IndexError, TypeError, OverflowError, LimitError) as error:
        raise InputError(f"its model is damaged: {error}", str(file)) from None
