import bz2
import codecs
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hornbeam.errors import CancelledError, InputError, InvalidArgumentError, LimitError
from hornbeam.monitor import Monitor
from hornbeam.text import MAX_LINE_BYTES, read_blocks, read_lines, streams

TEXT = "Zoë\tlives in\tKöln\n\nlast\n"
LINES = [(1, "Zoë\tlives in\tKöln"), (2, ""), (3, "last")]


def stream(data):
    return io.BufferedReader(io.BytesIO(data))


def lines_of(data, **options):
    return list(read_lines(stream(data), name="f.txt", **options))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("train.txt"))
    return buffer.getvalue()


SAVED = {
    "plain": TEXT.encode(),
    "no final line end": TEXT.encode()[:-1],
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "end-of-file mark": TEXT.encode() + b"\x1a",
    "joined with marks": TEXT.replace("last", "\ufefflast").encode("utf-8-sig"),
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "utf-16-be with mark": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "gz": gzip.compress(TEXT.encode()),
    "gz in two members": gzip.compress(TEXT.encode()[:3]) + gzip.compress(TEXT.encode()[3:]),
    "bz2": bz2.compress(TEXT.encode()),
    "xz of utf-16": lzma.compress(TEXT.encode("utf-16")),
    "zip from macOS": zipped({"data/": "", "data/a.txt": TEXT, "__MACOSX/data/._a.txt": "x", ".DS_Store": "x"}),
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_same_lines(data):
    assert lines_of(data) == LINES


@given(
    lines=st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0\r\n\x1a\ufeff")), min_size=1),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-32"]),
    chunk=st.integers(4, 40),
)
def test_lines_survive_any_chunk_boundary(lines, end, encoding, chunk):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "CHUNK_BYTES", chunk)
        assert lines_of("".join(line + end for line in lines).encode(encoding)) == list(enumerate(lines, 1))


def test_a_code_page_is_never_guessed():
    with pytest.raises(InputError, match=r"f.txt, line 2: byte 0xeb is not valid UTF-8.*--encoding"):
        lines_of("plain\nZoë\n".encode("cp1252"))


@pytest.mark.parametrize(("text", "encoding"), [("Zoë €", "cp1252"), ("Café", "latin-1"), ("表示", "shift_jis")])
def test_a_named_code_page_is_read(text, encoding):
    assert lines_of(f"a\r\n{text}".encode(encoding), encoding=encoding) == [(1, "a"), (2, text)]


@pytest.mark.parametrize("actual", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_unicode_file_is_not_garbled_by_the_encoding_of_another(actual):
    assert lines_of(TEXT.encode(actual), encoding="cp1252") == LINES


@pytest.mark.parametrize("encoding", ["klingon", "zlib"])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(InvalidArgumentError, match=encoding):
        lines_of(b"a", encoding=encoding)


FAULTS = {
    "cut short": (gzip.compress(TEXT.encode())[:-12], "damaged or cut short"),
    "cut zip": (zipped({"a": TEXT})[:40], "damaged"),
    "two members": (zipped({"a.txt": "", "b.txt": ""}), r"holds 2 \(a.txt, b.txt\)"),
    "workbook": (zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}), "save it as CSV"),
    "unbounded method": (zipped({"a": TEXT}, zipfile.ZIP_BZIP2), "other than deflate"),
    "tar": (tarred(), "tar archive"),
    "zstd": (b"\x28\xb5\x2f\xfd....", "zstd"),
    "binary": (b"a line\nb\0c\n", "line 2: holds a zero byte"),
    "half a character": ("a\nb".encode("utf-16")[:-1], "line 2: is not valid utf-16"),
}


@pytest.mark.parametrize(("data", "message"), FAULTS.values(), ids=FAULTS)
def test_faults_name_the_file_and_the_cause(data, message):
    with pytest.raises(InputError, match=f"^f.txt.*{message}"):
        lines_of(data)


def test_a_missing_file_goes_by_the_name_given(tmp_path):
    with pytest.raises(InputError, match=r"^upload: no such file or directory$"):
        list(read_blocks(tmp_path / "secret", name="upload"))


def test_the_line_limit_is_exact():
    assert len(lines_of(b"a\n" + b"x" * MAX_LINE_BYTES + b"\n")) == 2
    with pytest.raises(LimitError, match="line 2"):
        lines_of(b"a\n" + b"x" * (MAX_LINE_BYTES + 1) + b"\n")


def test_the_size_limit_counts_unpacked_bytes():
    data = gzip.compress(b"a\n" * 500)
    assert len(lines_of(data, max_bytes=1000)) == 500
    with pytest.raises(LimitError, match="999 bytes"):
        lines_of(data, max_bytes=999)


def test_a_decompression_bomb_is_stopped_early():
    bomb, sizes = gzip.compress((b"x" * 1023 + b"\n") * 8192) * 100, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "MAX_EXPANSION", 50)
        with pytest.raises(LimitError, match="times its size"):
            sizes.extend(len(block) for _, block in read_blocks(stream(bomb)))
    assert sum(sizes) <= max(streams.FREE_EXPANSION_BYTES, 50 * len(bomb)) < 800 << 20


def test_a_pipe_delivers_each_line_as_it_is_written():
    reader, writer = os.pipe()
    with open(reader, "rb") as source, open(writer, "wb", buffering=0) as sink:
        lines = read_lines(source)
        for number, text in enumerate(["a", "b"], 1):
            sink.write(f"{text}\n".encode())
            assert next(lines) == (number, text)


def test_reading_can_be_cancelled():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(CancelledError):
        lines_of(b"a\n", monitor=monitor)
