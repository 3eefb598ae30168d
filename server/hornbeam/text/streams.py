"""The bytes of a file or pipe, decompressed by what they start with, within the size limits."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import TypeAlias

from hornbeam.errors import InputError, LimitError
from hornbeam.monitor import Monitor

Source: TypeAlias = str | os.PathLike[str] | io.BufferedReader

CHUNK_BYTES = 2 << 20
MAX_BYTES = 256 << 30
# Graphs and rules shrink 5 to 100 times. Past this much output, a far higher ratio marks a decompression bomb.
MAX_EXPANSION = 500
FREE_EXPANSION_BYTES = 64 << 20

_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_UNREADABLE = {
    b"\x28\xb5\x2f\xfd": "is compressed with zstd: unpack it, or use gz, bz2, xz or zip",
    b"7z\xbc\xaf\x27\x1c": "is a 7z archive: unpack it, or use gz, bz2, xz or zip",
    b"\xd0\xcf\x11\xe0": "is a spreadsheet or an office document: save it as CSV or text",
}


def source_name(source: Source) -> str:
    """What messages call a source."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "standard input"


def read_chunks(source: Source, name: str, monitor: Monitor, max_bytes: int | None) -> Iterator[bytes]:
    """Pieces of the content. A plain pipe's come as soon as they are written."""
    try:
        with ExitStack() as stack:
            file = stack.enter_context(open(source, "rb")) if isinstance(source, str | os.PathLike) else source
            size = _remaining_bytes(file)
            read = _decompressing_reader(file, name, stack)
            if size is not None:
                monitor.stage(f"Reading {os.path.basename(name)}", size)
            produced = consumed = 0
            while chunk := read(CHUNK_BYTES):
                monitor.check()
                produced += len(chunk)
                check_size(name, produced, size, max_bytes)
                yield chunk
                if size is not None:
                    monitor.advance(file.tell() - consumed)
                    consumed = file.tell()
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeDecodeError) as error:
        reason = getattr(error, "strerror", None)
        raise InputError(reason.lower() if reason else f"the archive is damaged or cut short ({error})", name) from None


def _remaining_bytes(file: io.BufferedReader) -> int | None:
    if not file.seekable():
        return None
    start = file.tell()
    return file.seek(0, os.SEEK_END) - file.seek(start)


def check_size(name: str, produced: int, size: int | None, max_bytes: int | None) -> None:
    """Refuse a file of `size` bytes that has unpacked to too many."""
    limit = MAX_BYTES if max_bytes is None else max_bytes
    if produced > limit:
        raise LimitError(f"{name}: holds more than the limit of {limit:,} bytes")
    if size and produced > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * size):
        raise LimitError(f"{name}: unpacks to more than the limit of {MAX_EXPANSION} times its size")


def _decompressing_reader(file: io.BufferedReader, name: str, stack: ExitStack) -> Callable[[int], bytes]:
    start = file.peek(16)[:16]
    if start.startswith(b"\x1f\x8b"):
        return stack.enter_context(gzip.GzipFile(fileobj=file)).read
    if _BZIP2.match(start):
        return stack.enter_context(bz2.BZ2File(file)).read
    if start.startswith(b"\xfd7zXZ\x00"):
        return stack.enter_context(lzma.LZMAFile(file)).read
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_reader(file, name, stack)
    for magic, cause in _UNREADABLE.items():
        if start.startswith(magic):
            raise InputError(cause, name)
    return file.read1


def _zip_reader(file: io.BufferedReader, name: str, stack: ExitStack) -> Callable[[int], bytes]:
    if not file.seekable():
        raise InputError("a zip archive cannot be read from a pipe: name the file instead", name)
    try:
        archive = stack.enter_context(zipfile.ZipFile(file))
        member = _only_member(archive, name)
        # zipfile bounds the output of one read for these two methods alone.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the zip archive uses a method other than deflate: unpack it first", name)
        return stack.enter_context(archive.open(member)).read
    except InputError:
        raise
    except (RuntimeError, ValueError, OverflowError) as error:
        raise InputError(f"the zip archive is encrypted or damaged ({error})", name) from None


def _only_member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    # Folders end in a slash, and macOS adds hidden files of its own.
    members = [member for member in archive.infolist() if re.search(r"(^|/)[^./][^/]*$", member.filename)]
    names = [member.filename for member in members]
    if {"[Content_Types].xml", "content.xml"}.intersection(names):
        raise InputError("is a spreadsheet or an office document: save it as CSV or text", name)
    if len(members) != 1:
        listed = f" ({', '.join(names[:5])}{', ...' * (len(names) > 5)}): unpack it first" if names else ""
        raise InputError(f"a zip archive must hold one file, and this holds {len(names)}{listed}", name)
    return members[0]
