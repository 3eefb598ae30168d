"""Parquet files and Excel workbooks, as pyarrow, pandas and openpyxl write them."""

import datetime
import os
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hornbeam.errors import InputError, LimitError
from hornbeam.readers.datasets import read_dataset
from hornbeam.readers.queries import query_rows
from hornbeam.readers.reading import GraphOptions, read_labels, read_triples
from tests.readers.samples import Warnings, named, pasted

GRAPH = [("007", "is in", 'a "b",\tc'), ("7", "is in", "Zoë"), ("Zoë", "near/by", "007")]
FRAME = pd.DataFrame(GRAPH, columns=["subject", "predicate", "object"], index=[5, 3, 9])
LABELS = [("id", "name"), ("007", "Bond"), (7, "seven")]


def read(path, **options):
    warnings = Warnings()
    return named(read_triples(path, GraphOptions(**options), warnings)), warnings.text


def workbook(path, **sheets):
    book = openpyxl.Workbook()  # which starts with an empty sheet
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("partitions", [None, ["predicate"], ["predicate", "subject"]])
@pytest.mark.parametrize("frame", [FRAME, FRAME.astype("category").iloc[:, ::-1]], ids=["plain", "categories"])
def test_parquet_files_and_partitioned_folders(tmp_path, frame, partitions):
    frame.to_parquet(tmp_path / "g", partition_cols=partitions)
    triples, warnings = read(tmp_path / "g")
    assert (sorted(triples), warnings) == (GRAPH, "")


def test_parquet_columns_are_chosen_like_any_others(tmp_path):
    FRAME.assign(source="db", negated=[None, True, False], score=0.5).to_parquet(tmp_path / "train.parquet")
    assert named(read_dataset(data=tmp_path).train) == GRAPH[::2]
    FRAME.set_axis(["who", "relation", "whom"], axis=1).assign(note="x").to_parquet(tmp_path / "own")
    with pytest.raises(InputError, match="own: cannot tell") as refusal:
        read(tmp_path / "own")
    assert read(tmp_path / "own", **pasted(str(refusal.value))[0])[0] == GRAPH


def test_faulty_parquet_is_refused(tmp_path):
    pq.write_table(pa.table({"head": ["a", None], "relation": ["r", "r"], "tail": [1, 2]}), tmp_path / "gap")
    (tmp_path / "cut").write_bytes((tmp_path / "gap").read_bytes()[:-20])
    (tmp_path / "folder").mkdir()
    for name, cause in ("gap", "row 2: the head is None"), ("cut", "cannot be read as Parquet"), ("folder", "--data"):
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            read(tmp_path / name)


def test_a_sheet_is_read_like_a_csv_file(tmp_path):
    rows = [["My graph"], [], [None, "Object", "Subject", "Predicate", "note"]]
    rows += [[None, t, 7 if h == "7" else h, r, "two\nlines"] for h, r, t in GRAPH]
    assert read(workbook(tmp_path / "g", edges=rows))[0] == GRAPH
    with pytest.raises(InputError, match="line 7: the head is empty"):
        read(workbook(tmp_path / "g", edges=[*rows, [None, "x", None, "r"]]))


def test_each_reader_finds_its_sheet(tmp_path):
    path = workbook(tmp_path / "g.xlsx", nodes=LABELS, edges=[list(FRAME.columns), *GRAPH])
    assert read(path) == (GRAPH, f"{path}: read the sheet 'edges', and left 'nodes' unread\n")
    assert read_labels(path) == {"007": "Bond", "7": "seven"}


def test_of_two_likely_sheets_one_must_be_named(tmp_path):
    path = workbook(tmp_path / "g.xlsx", last_year=GRAPH, this_year=GRAPH[:1])
    with pytest.raises(InputError, match="'last year', 'this year'") as refusal:
        read(path)
    assert read(path, **pasted(str(refusal.value))[0]) == (GRAPH, "")
    with pytest.raises(InputError, match="a file of its own"):
        read_labels(path)
    with pytest.raises(InputError, match="has no sheet 'next'"):
        read(path, format="xlsx:next")


def test_a_name_that_became_a_date_is_pointed_out(tmp_path):
    path = workbook(tmp_path / "g.xlsx", genes=[*GRAPH, (datetime.date(2020, 9, 2), "is in", "7")])
    assert "column 1 has 1 date(s) among its names, first in row 4" in read(path)[1]


def test_a_damaged_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "g.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read(tmp_path / "g.xlsx")


def test_the_size_limit_holds_for_what_is_packed(tmp_path):
    pq.write_table(pa.table({title: ["a"] * 100_000 for title in FRAME.columns}), tmp_path / "parquet")
    workbook(tmp_path / "xlsx", edges=[("a" * 1000, "r", "b")] * 1000)
    for name in ("parquet", "xlsx"):
        assert (tmp_path / name).stat().st_size < 100_000
        with pytest.raises(LimitError):
            read_triples(tmp_path / name, max_bytes=100_000)


def test_labels_in_parquet(tmp_path):
    pq.write_table(pa.table({"name": ["Bond", None], "id": [7, 8]}), tmp_path / "nodes")
    assert read_labels(tmp_path / "nodes") == {"7": "Bond"}


@pytest.mark.parametrize(
    ("columns", "partitions", "query"),
    [
        ({"relation": ["r"], "tail": ["b"], "source": ["atlas"]}, None, (None, "r", "b")),
        ({"relation": ["r"], "head": ["a"], "tail": [float("nan")]}, None, ("a", "r", None)),
        ({"relation": ["r"], "head": [float("nan")], "tail": [7.0]}, None, (None, "r", "7")),
        ({"relation": ["near/by"], "head": ["a"]}, ["relation"], ("a", "near/by", None)),
        ({"relation": ["r"], "head": ["007"], "n": [1]}, ["relation", "head"], ("007", "r", None)),
    ],
)
def test_parquet_queries(tmp_path, columns, partitions, query):
    pq.write_to_dataset(pa.table(columns), tmp_path / "q", partition_cols=partitions)
    assert [row[1:4] for row in query_rows(tmp_path / "q")] == [query]


def test_queries_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "q.xlsx", asked=[("head", "relation", "tail"), ("a", "r"), (None, "s", 7)])
    assert list(query_rows(path)) == [(2, "a", "r", None, ()), (3, None, "s", "7", ())]


def test_a_workbooks_errors_and_escaped_line_breaks_are_no_names(tmp_path):
    book = openpyxl.Workbook()
    for row in ("New_x000D_\nYork", "in", "USA"), ("Paris_x000D_", "in", "France"), ("Rome", "in", "#N/A"):
        book.active.append(row)
    book.save(path := tmp_path / "lookups.xlsx")
    triples = read_triples(path, monitor=(warnings := Warnings()))
    assert named(triples) == [("New York", "in", "USA"), ("Paris", "in", "France")]
    assert "skipped 1 row(s) in which a name is a spreadsheet's error" in warnings.text


def test_nanoseconds_need_no_pandas(tmp_path):
    times = {"seen": pa.timestamp("ns", "UTC"), "took": pa.duration("ns"), "at": pa.time64("ns")}
    columns = {name: pa.array([123456789], kind) for name, kind in times.items()}
    pq.write_table(pa.table({"head": ["a"], "relation": ["r"], "tail": ["b"], **columns}), tmp_path / "g.parquet")
    (tmp_path / "pandas.py").write_text("raise ImportError")
    code = "from hornbeam.readers.reading import read_triples; assert read_triples('g.parquet').entities == ['a', 'b']"
    same_packages = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}  # this interpreter may have borrowed them
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=same_packages, check=True)
