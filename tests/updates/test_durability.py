"""Crashes, full disks and damage."""

import errno
import itertools
import json
import os
import shutil

import pytest

import hornbeam
from benchmarks import crashes
from hornbeam import Model
from hornbeam.store import history
from hornbeam.store.log import whole_lines
from tests.updates.facts import RELEASED, fact, facts_of


def log_of(folder):
    return folder / json.loads((folder / "manifest.json").read_text())["log"]


@pytest.mark.usefixtures("short_log")
def test_a_released_model_survives_a_crash_at_every_step_of_migration_and_compaction(tmp_path, monkeypatch):
    model = Model.open(folder := shutil.copytree(RELEASED, tmp_path / "garden"))
    fits, states, images = model.info().fits, [facts_of(model)], []

    def imaging(function):
        def call(*arguments, **options):
            images.append((len(states) - 1, shutil.copytree(folder, tmp_path / str(len(images)) / "garden")))
            return function(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for name in "fsync", "replace", "unlink":
            patch.setattr(os, name, imaging(getattr(os, name)))
        for number in range(3):
            model.update([fact(number), fact(-number - 1)], sorted(states[-1])[:1])
            states.append(facts_of(model))
    formats = set()
    for acknowledged, image in images:
        crashed = Model.open(image)
        assert facts_of(crashed) in states[acknowledged : acknowledged + 2]
        # Earlier releases refuse format 3, and so never answer from a graph that has changed.
        assert crashed.info().format_version == 3 or facts_of(crashed) == states[0]
        formats.add(crashed.info().format_version)
        crashed.update([fact(9)])
        assert (fact(9) in facts_of(image), crashed.info().fits) == (True, fits)
    assert formats == {1, 3}
    assert len(list(folder.glob("graph-*"))) > 1  # there was a compaction


@pytest.mark.usefixtures("short_log")
def test_a_batch_that_cannot_be_synced_is_whole_or_absent(toy, folder, monkeypatch):
    def sync(descriptor, real=os.fsync):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(descriptor)

    monkeypatch.setattr(os, "fsync", sync)
    refused = 0
    for number, failing in enumerate([*range(7), 99, *range(9)]):  # noqa: B007
        calls, batch, before = itertools.count(), {fact(number), fact(-number - 1)}, facts_of(folder)
        try:
            toy.update(sorted(batch))
            assert facts_of(folder) == before | batch
        except hornbeam.StorageError:
            refused += 1
            assert facts_of(folder) in (before, before | batch)
    assert refused > 5


def test_a_torn_last_line_is_ignored_and_other_damage_is_named(toy, folder):
    toy.set_default_aggregation("top-h")
    start = toy.version
    toy.update([fact(1)])
    path, expected = log_of(folder), facts_of(toy)
    first = path.read_bytes()
    toy.update([fact(2)])
    second = path.read_bytes()[len(first) :]
    for torn in second[:1], second[:-1], bytes(20) + second[20:]:
        path.write_bytes(first + torn)
        toy.refresh()
        assert facts_of(folder) == facts_of(toy) == expected
        toy.update([fact(3)])
        assert facts_of(folder) == expected | {fact(3)}
    for damaged in first.replace(b"new1", b"new7") + second, first + second.replace(b"new2", b"new7"), second:
        path.write_bytes(damaged)
        with pytest.raises(hornbeam.DamagedModelError, match=path.name):
            Model.open(folder)
    path.unlink()
    with pytest.raises(hornbeam.DamagedModelError, match=f"{path.name} is missing"):
        Model.open(folder)
    toy.rollback()
    assert toy.version == start


def test_any_bad_byte_in_the_log_costs_no_update_before_its_line(cli, toy, folder):
    for number in range(3):
        toy.update([fact(number)])
    path = log_of(folder)
    sound, whole = path.read_bytes(), facts_of(toy) - {fact(2)}
    for place in range(sound.rindex(b"\n", 0, -1) + 2, len(sound)):
        for byte in {b"\n", b"#", b"\0" if place < len(sound) - 1 else b"#"} - {sound[place : place + 1]}:
            path.write_bytes(sound[:place] + byte + sound[place + 1 :])
            log, damaged = whole_lines(path)
            assert (len(log.entries), bool(damaged)) == (2, True)
    assert "hornbeam rollback" in cli("info", folder).err
    said = " ".join(cli("rollback", folder).err.split())
    assert f"after version {Model.open(folder).version[:12]}" in said
    assert (facts_of(folder), path.name in said, path.exists()) == (whole, True, True)


@pytest.mark.usefixtures("short_log")
def test_the_folder_levels_off(toy, folder):
    for number in range(24):
        toy.update([fact(number)])
    assert len(list(folder.glob("graph-*"))) == len(list(folder.glob("log-*"))) + 1 == history.KEPT_COMPACTED + 2


def test_a_server_that_is_killed_or_out_of_disk_keeps_whole_batches(folder):
    counts = crashes.crash(folder, rounds=2)
    assert counts["acknowledged"] > 0 == counts["lost"] == counts["partial"]
