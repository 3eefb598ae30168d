"""The explorer's files."""

from __future__ import annotations

from importlib.resources import files
from pathlib import PurePosixPath

_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_SHARED = ("base.css", "reasons.css", "reasons.js")  # with the explanation page


class Assets:
    """A path is only ever looked up in the list of them, so it cannot lead to another file."""

    def __init__(self) -> None:
        pages = files("hornbeam.pages")
        listed = [*(pages / "explorer").iterdir(), *(pages / "templates" / name for name in _SHARED)]
        self._files = {f"/static/{file.name}": file for file in listed if PurePosixPath(file.name).suffix in _TYPES}
        self._files["/"] = self._files.pop("/static/index.html")

    def find(self, path: str) -> tuple[str, bytes] | None:
        """Its type and content."""
        if (file := self._files.get(path)) is None:
            return None
        return f"{_TYPES[PurePosixPath(file.name).suffix]}; charset=utf-8", file.read_bytes()
