"""Parquet files and Excel workbooks, as pyarrow, pandas and openpyxl write them."""

import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest

from hornbeam.batch.inputs import query_rows
from hornbeam.errors import InputError
from hornbeam.graph.reading import GraphOptions, read_labels, read_triples
from tests.graph.samples import Warnings, named, pasted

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


def test_queries_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "q.xlsx", asked=[("head", "relation", "tail"), ("a", "r"), (None, "s", 7)])
    assert list(query_rows(path)) == [(2, "a", "r", None, ()), (3, None, "s", "7", ())]
