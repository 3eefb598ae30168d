import os
from functools import partial

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hornbeam.api import runners
from hornbeam.distributed import cache
from hornbeam.distributed.parcels import Recipe, common_arrays, dump, load
from hornbeam.store.packs import write_pack


def test_the_files_used_longest_ago_make_room(tmp_path):
    names = [f"pack{age}" for age in range(cache.KEPT_FILES + 5)]
    for age, name in enumerate([*names, ".arriving-abandoned"]):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    cache.append(tmp_path, "live", b"x")
    openers = dict.fromkeys([names[-1], "new"], lambda _folder: "opened")
    assert cache.open_files(tmp_path, Recipe("", openers, dict)) == {names[-1]: "opened"}
    assert set(os.listdir(tmp_path)) == {*names[: cache.KEPT_FILES - 2], names[-1], ".arriving-live"}


@given(st.lists(st.integers(0, 100), min_size=1, max_size=5), st.integers(1, 500))
def test_chunks_add_up_to_the_stored_pack(tmp_path_factory, sizes, chunk_bytes):
    folder = tmp_path_factory.mktemp("pack")
    arrays = {str(n): np.arange(2 * size, dtype=f"i{2 ** (n % 4)}").reshape(2, size).T for n, size in enumerate(sizes)}
    entry = write_pack(folder, "part", arrays)
    assert b"".join(runners._chunks(entry, arrays, chunk_bytes)) == (folder / entry["file"]).read_bytes()


def test_an_array_that_units_share_does_not_travel_with_each():
    shared = np.arange(100_000)
    units = [partial(np.add, shared, np.full(10_000, number)) for number in range(2)]
    (found,) = common = common_arrays(units)
    assert found is shared
    assert len(dump(units[1], common)) < 90_000
    arrived = load(dump(units[1], common), common)
    assert arrived.args[0] is shared
    assert arrived.args[1].tolist() == [1] * 10_000
