import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from hornbeam.errors import InputError
from hornbeam.readers.reading import GraphOptions, read_triples
from tests.readers.samples import named

TRIPLES = [("a", "r", "007"), ("007", "s", " b")]
FRAME = pd.DataFrame(TRIPLES, columns=["head", "relation", "tail"], index=[7, 3])
TABLES = {
    "tuples": TRIPLES,
    "dictionary keys": dict.fromkeys(TRIPLES).keys(),
    "texts": np.array(TRIPLES),
    "bytes": np.array(TRIPLES, "S"),
    "objects": np.array(TRIPLES, object),
    "rows of an array": list(np.array(TRIPLES)),
    "records": FRAME.to_records(index=False),
    "frame": FRAME,
    "frame in another order": FRAME[["tail", "head", "relation"]].assign(note=1.5),
    "frame without names": pd.DataFrame(TRIPLES),
    "categories": FRAME.astype("category"),
    "arrow": pa.Table.from_pandas(FRAME, preserve_index=False),
    "columns": FRAME.to_dict("list"),
    "truth": [(*TRIPLES[0], True), ("x", "y", "z", False), (*TRIPLES[1], True)],
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_tables_in_memory(table):
    assert named(read_triples(table)) == TRIPLES


def test_whole_numbers_are_names_and_columns_can_be_ordered():
    assert named(read_triples(np.array([[1, 2, 0]]), GraphOptions(columns="htr"))) == [("1", "0", "2")]


def test_a_generator_is_read_in_batches():
    triples = read_triples((str(n), "r", str(n + 1)) for n in range(100_001))
    assert (len(triples), len(triples.entities)) == (100_001, 100_002)


@pytest.mark.parametrize("empty", [[], np.empty((0, 3)), FRAME[:0]])
def test_empty_tables(empty):
    assert read_triples(empty).rows.shape == (0, 3)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([("a", "r", "b"), ("a", "r")], "row 2: has 2 values"),
        ([("a", "r")], "expected 3 fields"),
        (["abc"], "row 1: expected"),
        ([("a", "r", "b"), ("a", "r", "")], "row 2: the tail is ''"),
        (pd.DataFrame([("a", "r", "b"), (None, "r", "b")]), "row 2: the head is (nan|None)"),
        (np.full((2, 3), 1.5), "row 1: the head is 1.5"),
        (np.ones(3), "shape"),
        (7, "cannot read triples from int"),
    ],
)
def test_faults_name_the_row(table, message):
    with pytest.raises(InputError, match=message):
        read_triples(table)
