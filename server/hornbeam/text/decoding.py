"""Whole lines of valid UTF-8, whatever the encoding and line ends of the file."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Generator, Iterator
from itertools import chain

from hornbeam.errors import InputError, InvalidArgumentError, LimitError
from hornbeam.monitor import Monitor
from hornbeam.text.streams import Source, read_chunks, source_name

MAX_LINE_BYTES = 8 << 20  # above the size of any chunk, so only a line that spans chunks can pass it

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, which it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(
    rb"""(?>\s*)<\?xml[^>]*?\sencoding\s*=\s*["']((?i:iso|windows|cp|latin|shift|euc|gb|big|koi)[\w.-]*)"""
)
_ASCII = bytes(range(128))
_HOW_TO_MEND = "save the file as UTF-8, or name its encoding, as in --encoding cp1252"


def read_blocks(
    path: Source,
    *,
    encoding: str | None = None,
    name: str | None = None,
    monitor: Monitor | None = None,
    max_bytes: int | None = None,
    max_line_bytes: int = MAX_LINE_BYTES,
) -> Iterator[tuple[int, bytes]]:
    """The number of a first line, and a few MB of UTF-8 lines that each end in a line feed.

    `encoding` is that of a file that is not Unicode. One that is gets read as such, so that one option can serve
    several files. `name` is what messages call the file, and `max_bytes` limits its unpacked size.
    """
    name, monitor = name or source_name(path), monitor or Monitor()
    line, pending = 1, bytearray()
    for chunk in _as_utf8(read_chunks(path, name, monitor, max_bytes), _codec_name(encoding), name, monitor):
        end = chunk.rfind(b"\n") + 1
        if len(pending) + (chunk.find(b"\n") if end else len(chunk)) > max_line_bytes:
            raise LimitError(f"{name}, line {line}: longer than the limit of {max_line_bytes:,} bytes")
        if end:
            block = b"".join([pending, memoryview(chunk)[:end]])
            pending.clear()
            yield line, _validated(block, name, line)
            line += block.count(b"\n")
        pending += chunk[end:]
    if last := bytes(pending).removesuffix(b"\x1a"):  # the end-of-file mark of old Windows tools
        yield line, _validated(last + b"\n", name, line)


def read_lines(
    path: Source,
    *,
    encoding: str | None = None,
    name: str | None = None,
    monitor: Monitor | None = None,
    max_bytes: int | None = None,
) -> Generator[tuple[int, str], None, None]:
    """Each line with its number, without its line end. The arguments are those of `read_blocks`."""
    for first, block in read_blocks(path, encoding=encoding, name=name, monitor=monitor, max_bytes=max_bytes):
        yield from enumerate(block[:-1].decode().split("\n"), first)


def _codec_name(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)  # refuses codecs that are not for text, such as zlib
    except (LookupError, ValueError):
        raise InvalidArgumentError(f"unknown encoding {encoding!r}: try cp1252, latin-1 or shift_jis") from None
    return codecs.lookup(encoding).name


def _unicode_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or else the zero bytes of UTF-16's ASCII characters."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    sample = start[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) / 20, 8 * min(even, odd), 2):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared_encoding(start: bytes) -> str | None:
    """The code page that an XML file names for itself."""
    match = _XML_DECLARATION.match(start[:200])
    try:
        return _codec_name(match[1].decode()) if match else None
    except InvalidArgumentError:
        return None


def _is_utf8(data: bytes) -> bool:
    try:
        codecs.utf_8_decode(data, "strict", False)
    except UnicodeDecodeError:
        return False
    return True


def _as_utf8(chunks: Iterator[bytes], encoding: str | None, name: str, monitor: Monitor) -> Iterator[bytes]:
    """With line feeds for line ends."""
    first = next(chunks, b"")
    if first[257:263] in (b"ustar\0", b"ustar ") and b"\0" in first[:257]:
        raise InputError("is a tar archive: unpack it first", name)
    encoding, line = _unicode_encoding(first) or encoding or _declared_encoding(first) or "utf-8", 1
    # ASCII reads the same in a code page. The first other characters show whether the file is UTF-8 after all.
    may_be_utf8 = not encoding.startswith("utf") and _ASCII.decode(encoding, "replace") == _ASCII.decode()
    decoder, ends = codecs.getincrementaldecoder(encoding)(), io.IncrementalNewlineDecoder(None, translate=True)
    for chunk in chain([first], chunks, [b""]):
        if may_be_utf8 and not chunk.isascii():
            chunk, may_be_utf8 = chunk + next(chunks, b""), False
            if _is_utf8(chunk + b"\n" * (len(chunk) < 1 << 20)):
                monitor.warn(f"{name}: is valid UTF-8, and was read as that rather than as {encoding}")
                encoding, decoder = "utf-8", codecs.getincrementaldecoder("utf-8")()
        try:
            lines = ends.decode(decoder.decode(chunk, final=not chunk), final=not chunk).encode()
        except UnicodeError as error:
            cause = f"is not valid {encoding}: name the file's encoding with --encoding"
            if isinstance(error, UnicodeDecodeError):
                line += ends.decode(error.object[: error.start].decode(encoding, "replace"), final=True).count("\n")
                if encoding == "utf-8":
                    cause = f"byte 0x{error.object[error.start]:02x} is not valid UTF-8: {_HOW_TO_MEND}"
            raise InputError(cause, name, line) from None
        line += lines.count(b"\n")
        yield lines


def _validated(block: bytes, name: str, line: int) -> bytes:
    if (zero := block.find(b"\0")) >= 0:
        raise InputError("holds a zero byte, so it is not a text file", name, line + block.count(b"\n", 0, zero))
    # Files that were joined with `cat` have a mark at the start of each part.
    return block if block.isascii() else block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
