"""Files with one name a line."""

from __future__ import annotations

import re
from pathlib import Path

from hornbeam.readers.tables.cells import PADDING, is_decoration
from hornbeam.text import read_lines

_QUOTED = re.compile(r'"((?:[^"]|"")*)"[,;]*')


def read_name_list(path: Path, encoding: str | None) -> dict[str, int]:
    """Each distinct name with its first line. What follows a tab is a remark, such as the name's label."""
    names: dict[str, int] = {}
    for line, text in read_lines(path, encoding=encoding):
        if (name := text.strip(PADDING).partition("\t")[0].strip(PADDING)).strip(",;") and not is_decoration(name):
            names.setdefault(name, line)
    return names


def readings_of(name: str) -> list[str]:
    """The name as it is written, and then without what a spreadsheet may have put around it."""
    quoted = _QUOTED.fullmatch(name)
    return list(dict.fromkeys([name, quoted[1].replace('""', '"') if quoted else name.rstrip(",; ")]))
