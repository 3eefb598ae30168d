"""The folder that a bulk run fills. A part is renamed into place whole, and its footer says what it covers."""

from __future__ import annotations

import contextlib
import json
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from hornbeam.atomic import UNFINISHED_NAME, replacing, sync_folder
from hornbeam.distributed.versions import LOADED
from hornbeam.errors import ConflictError, InvalidArgumentError
from hornbeam.writers.destination import refuse_inside_model, write_errors

# Readers of Parquet folders pass over names that start with `_` or `.`.
RUN, SUCCESS, PROBLEMS, _LOCK = "_run.json", "_SUCCESS", "_problems", ".lock"
_SCRATCH = "_unfinished"
_FOOTER_KEY = b"hornbeam"
_COUNTS = ("queries", "rows", "errors", "truncated")


class Output:
    """`totals` adds up the parts that were written or found."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.totals: Counter[str] = Counter()

    def scratch(self) -> Path:
        """A folder for what a run needs in order to resume. It goes when the run is complete."""
        with write_errors(self._folder):
            (self._folder / _SCRATCH).mkdir(exist_ok=True)
        return self._folder / _SCRATCH

    def refusal(self, changed: str) -> ConflictError:
        return ConflictError(f"{self._folder} holds a run with {changed}: remove the folder, or choose another")

    def has_parts_from(self, number: int) -> bool:
        found = (path.stem.removeprefix("part-") for path in self._folder.glob("part-*.parquet"))
        return any(part.isdecimal() and int(part) >= number for part in found)

    def resume(self, part: str) -> Mapping[str, Any] | None:
        """The footer of a part that an earlier run finished. A damaged part counts as missing."""
        try:
            footer: dict[str, Any] = json.loads(pq.read_metadata(self._path(part)).metadata[_FOOTER_KEY])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if (footer["errors"] or footer["truncated"]) and not self._path(part, PROBLEMS).exists():
            return None
        self._count(footer)
        self.totals["resumed_queries"] += footer["queries"]
        return footer

    def write(self, part: str, rows: pa.Table, problems: pa.Table, **footer: Any) -> None:
        """`problems` has a row for each query with an error or cut short. `footer` gives at least `queries`."""
        errors = len(problems) - problems["error"].null_count
        footer |= {"rows": len(rows), "errors": errors, "truncated": len(problems) - errors}
        with write_errors(self._folder):
            (self._folder / SUCCESS).unlink(missing_ok=True)
            if len(problems):
                (self._folder / PROBLEMS).mkdir(exist_ok=True)
                self._write_table(self._path(part, PROBLEMS), problems, footer)
            self._write_table(self._path(part), rows, footer)
        self._count(footer)

    def claim(self, identity: Mapping[str, Any]) -> None:
        """Begin a run, or check that the one here was begun with the same model and options."""
        # Another version, or another commit of this one, may cut the parts elsewhere, or score otherwise.
        identity = json.loads(json.dumps({"version": LOADED[0], "build of Hornbeam": LOADED[1], **identity}))
        try:
            stored = dict(json.loads((self._folder / RUN).read_bytes()))
        except FileNotFoundError:
            with replacing(self._folder / RUN) as file:
                file.write(json.dumps(identity, indent=1).encode())
            sync_folder(self._folder)
        except (ValueError, TypeError):
            raise self.refusal(f"a damaged {RUN}") from None
        else:
            for name, value in identity.items():
                if stored.get(name) != value:
                    raise self.refusal(f"another {name} ({stored.get(name)!s:.80}, not {value!s:.80})")
        for path in [*self._folder.iterdir(), *self._folder.glob(f"{PROBLEMS}/.*")]:
            if UNFINISHED_NAME.fullmatch(path.name):
                path.unlink()

    def finish(self) -> None:
        shutil.rmtree(self._folder / _SCRATCH, ignore_errors=True)
        for folder in (self._folder / PROBLEMS, self._folder):
            if folder.exists():
                sync_folder(folder)
        (self._folder / SUCCESS).touch()

    def _count(self, footer: Mapping[str, Any]) -> None:
        self.totals.update({name: footer[name] for name in _COUNTS}, parts=1)

    def _path(self, part: str, under: str = "") -> Path:
        return self._folder / under / f"part-{part}.parquet"

    def _write_table(self, path: Path, table: pa.Table, footer: Mapping[str, Any]) -> None:
        # Without Arrow's own schema, every reader sees the columns of names as plain strings.
        with replacing(path) as file, pq.ParquetWriter(file, table.schema, store_schema=False) as writer:
            writer.write_table(table)
            writer.add_key_value_metadata({_FOOTER_KEY: json.dumps(footer)})


@contextlib.contextmanager
def open_output(folder: Path, identity: Mapping[str, Any]) -> Iterator[Output]:
    """`identity` is all that the rows depend on, but for the queries. Leaving normally marks the run complete."""
    output, lock = Output(folder), FileLock(folder / _LOCK, timeout=0)
    with contextlib.ExitStack() as stack:
        with write_errors(folder):
            _check_destination(folder)
            folder.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(lock)
            except Timeout:
                raise ConflictError(f"another run is writing to {folder}") from None
            output.claim(identity)
        yield output
        with write_errors(folder):
            output.finish()


def _check_destination(folder: Path) -> None:
    refuse_inside_model(folder)
    if not folder.exists() or (folder / RUN).exists():
        return
    if not folder.is_dir():
        raise InvalidArgumentError(f"{folder} is a file, and Parquet output is a folder")
    if any(not path.name.startswith(".") for path in folder.iterdir()):
        raise InvalidArgumentError(f"the folder {folder} holds other files: choose an empty or a new one")
