import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hornbeam
from hornbeam import CancelledError, ConflictError, InputError, InvalidArgumentError, StorageError
from hornbeam.batch.api import complete, predict_bulk
from tests.batch import town
from tests.worlds import Quiet


@pytest.fixture
def predict(model, query_file, tmp_path):
    def call(out="out", model=model, **options):
        return predict_bulk(model, query_file, tmp_path / out, **{"part_size": 100, "monitor": Quiet(), **options})

    return call


def interrupt(predict, **options):
    with pytest.raises(CancelledError):
        predict(monitor=town.After(3), threads=1, **options)


def test_an_interrupted_run_resumes_to_the_same_files(predict, tmp_path):
    whole = predict("whole")
    interrupt(predict)
    assert not (tmp_path / "out/_SUCCESS").exists()
    result = predict(threads=2)
    assert (result.resumed_queries, result.queries, result.rows) == (300, 850, whole.rows)
    assert town.files(tmp_path / "out") == town.files(tmp_path / "whole")
    assert predict().resumed_queries == 850


def test_a_process_that_dies_while_writing_resumes(predict, town_folder, query_file, tmp_path):
    script = """
import os, sys, hornbeam
from hornbeam.batch.api import predict_bulk
model, queries, out = sys.argv[1:]
sync = os.fsync
os.fsync = lambda file: os._exit(9) if len(os.listdir(out)) > 6 else sync(file)
predict_bulk(hornbeam.Model.open(model), queries, out, part_size=100)
"""
    assert subprocess.run([sys.executable, "-c", script, town_folder, query_file, tmp_path / "out"]).returncode == 9
    assert list(tmp_path.glob("out/.writing-*"))
    assert 0 < predict().resumed_queries < 850
    predict("whole")
    assert town.files(tmp_path / "out") == town.files(tmp_path / "whole")
    assert not list(tmp_path.glob("out/.writing-*"))


def test_lost_and_damaged_parts_are_written_again(predict, tmp_path, tight):
    predict(work_limit=tight)
    out = tmp_path / "out"
    before = town.files(out)
    (out / "part-000001.parquet").unlink()
    (out / "part-000002.parquet").write_bytes(before["part-000002.parquet"][:-9])
    (out / "_problems/part-000005.parquet").unlink()
    assert predict(work_limit=tight).resumed_queries == 550
    assert town.files(out) == before


@pytest.mark.parametrize(
    "option",
    [{"top_k": 3}, {"aggregation": "noisy-or"}, {"include_known": True}, {"part_size": 50}, {"work_limit": 9}],
)
def test_other_options_are_refused(predict, tmp_path, option):
    interrupt(predict)
    before = town.files(tmp_path / "out")
    with pytest.raises(ConflictError, match=f"another {next(iter(option))}"):
        predict(**option)
    assert town.files(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("hornbeam-99.dist-info/METADATA", "Name: hornbeam\nVersion: 99\n", "another version"),
        ("hornbeam/new_feature.py", "NEW = 1", "another build of Hornbeam"),
    ],
)
def test_a_run_begun_before_an_upgrade_is_refused(predict, town_folder, query_file, tmp_path, file, text, message):
    interrupt(predict)
    upgraded = tmp_path / "upgraded"
    shutil.copytree(Path(hornbeam.__file__).parent, upgraded / "hornbeam")
    (upgraded / file).parent.mkdir(exist_ok=True)
    (upgraded / file).write_text(text)
    arguments = ["predict", town_folder, "--queries", query_file, "--out", tmp_path / "out", "--part-size", "100"]
    done = subprocess.run([sys.executable, "-m", "hornbeam", *arguments], cwd=upgraded, capture_output=True, text=True)
    assert message in done.stderr


def test_only_a_fit_of_the_aggregation_in_use_is_another_model(predict, town_folder, tmp_path):
    model = town.copy(town_folder, tmp_path / "moved")
    model.fit("grid", steps=2)
    interrupt(predict, model=model, aggregation="nrno")
    model.fit("vs")
    assert predict(model=model, aggregation="nrno").resumed_queries == 300
    model.fit("random", trials=30)
    with pytest.raises(ConflictError, match="another model"):
        predict(model=model, aggregation="nrno")
    with pytest.raises(ConflictError, match="another command"):
        complete(model, tmp_path / "out", min_score=0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda asked: [*asked[:150], ("p0", "helps", None), *asked[151:]], "other queries from line 101 on"),
        (lambda asked: [*asked, asked[0]], "other queries from line 801 on"),
        (lambda asked: asked[:800], "more queries"),
    ],
)
def test_other_queries_are_refused(predict, query_file, tmp_path, change, message):
    predict()
    before = town.files(tmp_path / "out")
    town.write_queries(query_file, change(town.queries()))
    with pytest.raises(ConflictError, match=message):
        predict()
    assert town.files(tmp_path / "out") == before


def test_a_run_stopped_by_a_bad_line_resumes_once_it_is_mended(predict, query_file, tmp_path):
    asked = town.queries()
    town.write_queries(query_file, [*asked[:420], ("torn",), *asked[421:]])
    with pytest.raises(InputError, match="line 421"):
        predict(threads=1)
    town.write_queries(query_file, asked)
    assert predict().resumed_queries == 400
    predict("whole")
    assert town.files(tmp_path / "out") == town.files(tmp_path / "whole")


def test_two_runs_cannot_share_a_folder(predict):
    def intrude():
        with pytest.raises(ConflictError, match="another run is writing"):
            predict()

    monitor = town.After(1, intrude)
    assert predict(monitor=monitor).queries == 850
    assert monitor.acted


def test_other_files_are_never_written_over(predict, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/notes").write_text("mine")
    for out, cause in ("out", "holds other files"), ("out/notes", "is a file"):
        with pytest.raises(InvalidArgumentError, match=cause):
            predict(out)
    assert os.listdir(tmp_path / "out") == ["notes"]


def test_a_full_disk_is_an_error_to_resume_from(predict, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(StorageError, match="no space left"):
        predict(monitor=town.After(2, lambda: monkeypatch.setattr(os, "fsync", full)))
    monkeypatch.undo()
    assert predict().resumed_queries == 200
