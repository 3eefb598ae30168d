import numpy as np
import pytest

from hornbeam.arrays import sorted_columns


@pytest.mark.parametrize("limits", [(5, 1, 7), (2**31, 4, 2**31), (2**31, 8, 2**31)])
@pytest.mark.parametrize("count", [0, 500])
def test_columns_are_sorted_as_rows_whether_or_not_a_row_fits_a_word(limits, count):
    rows = np.random.default_rng(0).integers(limits, size=(count, 3), dtype=np.int32)
    rows[::2, 0] = limits[0] - 1
    columns = sorted_columns(*rows.T)
    assert np.column_stack(columns).tolist() == sorted(rows.tolist())
    assert {column.dtype for column in columns} == {rows.dtype}
