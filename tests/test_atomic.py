import os
import stat

import pytest

from hornbeam.atomic import UNFINISHED_NAME, replacing


def test_the_old_file_stands_until_the_new_one_is_whole(tmp_path):
    (path := tmp_path / "file").write_text("old")
    with replacing(path, text=True) as file:
        file.write("né\n")
        file.flush()
        assert path.read_text() == "old"
        assert sum(bool(UNFINISHED_NAME.fullmatch(name)) for name in os.listdir(tmp_path)) == 1
    assert path.read_bytes() == "né\n".encode()
    assert os.listdir(tmp_path) == ["file"]


def test_an_interruption_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "file").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path):
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["file"]


def test_a_read_only_file_can_be_written_and_replaced(tmp_path):
    for content in b"first", b"second":
        with replacing(tmp_path / "file", permissions=0o400) as file:
            file.write(content)
    assert (tmp_path / "file").read_bytes() == b"second"
    assert stat.S_IMODE((tmp_path / "file").stat().st_mode) == 0o400
