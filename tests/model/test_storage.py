import errno
import itertools
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import hornbeam
from hornbeam import Model
from hornbeam.store import storage


def answers(model, world):
    return model.predict(world.queries, aggregation="noisy-or")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file() and path.name != ".lock"}


def test_a_model_reopens_whole_and_rebuilds_byte_for_byte(build, world, tmp_path):
    model = build()
    build("twin")
    assert contents(tmp_path / "model") == contents(tmp_path / "twin")
    model.fit("grid")
    reopened = Model.open(tmp_path / "model")
    assert (reopened.info(), reopened.thresholds()) == (model.info(), model.thresholds())
    assert reopened.predict(world.queries) == model.predict(world.queries)


@pytest.mark.parametrize("damage", ["truncated", "altered", "extended", "missing"])
def test_damage_to_any_file_is_reported_by_name(build, tmp_path, damage):
    build().fit("grid")
    files = contents(tmp_path / "model")
    files = {name: data for name, data in files.items() if not name.startswith("version-")}
    assert len(files) == 8
    for name, data in files.items():
        path, middle = tmp_path / "model" / name, data.index(b"5") if name.endswith("json") else len(data) // 2
        path.unlink()
        if damage == "missing" and name == storage.MANIFEST:
            with pytest.raises(hornbeam.NotFoundError, match=name):
                Model.open(tmp_path / "model")
        else:
            altered = data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]
            if damage != "missing":
                path.write_bytes({"truncated": data[:middle], "altered": altered, "extended": data + b"x"}[damage])
            with pytest.raises(hornbeam.DamagedModelError, match=name):
                Model.open(tmp_path / "model")
        path.write_bytes(data)


def test_a_newer_format_is_refused(build, tmp_path):
    build()
    path = tmp_path / "model" / storage.MANIFEST
    path.write_text(json.dumps({**json.loads(path.read_text()), "format_version": storage.FORMAT_VERSION + 1}))
    with pytest.raises(hornbeam.DamagedModelError, match=r"newer than this Hornbeam reads.*upgrade"):
        Model.open(tmp_path / "model")


def test_a_folder_of_other_files_is_neither_built_into_nor_deleted(build, tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "manifest.json").write_text('{"name": "a web page"}')
    with pytest.raises(hornbeam.InvalidArgumentError, match="not a model"):
        build()
    with pytest.raises(hornbeam.InvalidArgumentError, match="not a model"):
        storage.delete(tmp_path / "model")
    assert list(contents(tmp_path / "model")) == ["manifest.json"]


def test_a_failed_build_leaves_the_old_model_and_makes_no_new_one(build, tmp_path):
    build()
    before = contents(tmp_path / "model")
    for name in ("model", "other"):
        with pytest.raises(hornbeam.InputError, match="nowhere"):
            build(name, rules=tmp_path / "nowhere.txt")
    assert contents(tmp_path / "model") == before
    assert not (tmp_path / "other").exists()


@pytest.mark.parametrize("change", ["first build", "rebuild", "fit"])
def test_a_full_disk_at_any_sync_leaves_one_whole_version(build, world, tmp_path, monkeypatch, change):
    real_sync, allowed = os.fsync, 0

    def sync(descriptor):
        nonlocal left
        left -= 1
        if left < 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real_sync(descriptor)

    while True:
        name, left = f"model{allowed}", allowed
        old = None if change == "first build" else build(name)
        before = old and contents(tmp_path / name)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", sync)
            try:
                old.pinned().fit("grid") if change == "fit" else build(name, rules=world.rules[:5])
                break
            except hornbeam.StorageError as error:
                assert "No space left" in str(error)  # noqa: PT017
        if (tmp_path / name).exists():
            stored = Model.open(tmp_path / name)
            # Only the syncs after the manifest's rename leave the new version.
            assert contents(tmp_path / name) == before or stored.info().fits or stored.info().rules <= 5
            assert not list((tmp_path / name).glob(".writing*"))
        allowed += 1
    assert allowed >= 5


def test_a_pinned_model_outlives_its_replacement_and_deletion(build, world, tmp_path):
    model = build()
    pinned, expected = model.pinned(), answers(model, world)
    replacement = build(rules=world.rules[:3])
    assert model.refresh()
    assert not model.refresh()
    assert answers(model, world) == answers(replacement, world) != expected
    storage.delete(tmp_path / "model")
    assert not (tmp_path / "model").exists()
    assert answers(pinned, world) == expected


def test_a_fit_of_a_replaced_model_is_refused(build, world, tmp_path):
    stale = build()
    build(rules=world.rules[:3])
    with pytest.raises(hornbeam.ConflictError, match="built anew"):
        stale.fit("vs")
    assert not Model.open(tmp_path / "model").info().fits


def test_readers_always_open_a_whole_version_while_a_writer_replaces_it(build, world, tmp_path):
    counts = {build(rules=world.rules[:size]).info().rules for size in (3, 9)}
    seen, enough = set(), threading.Event()

    def write():
        for number in itertools.count():
            if number >= 20 and (seen >= counts or enough.is_set()):
                return
            build(rules=world.rules[: 3 + 6 * (number % 2)])

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(write)
        try:
            while not writer.done():
                seen.add(len(Model.open(tmp_path / "model").rules()))
        finally:
            enough.set()
    writer.result()
    assert seen == counts
