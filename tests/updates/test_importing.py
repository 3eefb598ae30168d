"""An exported file whose checksums are right, and whose arrays are not."""

import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import hornbeam
from hornbeam import Model
from hornbeam.store import amendments, storage
from tests.updates.facts import RELEASED

ORCHARD = RELEASED.parents[2] / "c8e29a7/models/orchard"
NO_IDS = "line", "_text", "measures", "version", "rule_digest", "rule_supports", "twin_weights"


def whole(folder, tmp_path):
    return amendments.whole(Model.open(shutil.copytree(folder, tmp_path / "source"))._snapshot)


def import_from(parts, manifest, tmp_path):
    with storage.locked(folder := tmp_path / "forged", create=True):
        storage.publish(folder, parts, manifest)
    with zipfile.ZipFile(file := tmp_path / "forged.zip", "w") as archive:
        for name in storage.MANIFEST, *storage.read_manifest(folder).files:
            archive.write(folder / name, name)
    shutil.rmtree(folder)
    return hornbeam.import_model(tmp_path / "imported", file, force=True)


@pytest.mark.parametrize("folder", [RELEASED, RELEASED.with_name("hedge"), ORCHARD], ids=lambda path: path.name)
def test_what_releases_stored_passes(folder, tmp_path):
    assert import_from(*whole(folder, tmp_path), tmp_path).info().rules == 30


@pytest.mark.parametrize("part", ["graph", "splits", "rules", "index", "types", "nrno", "learned"])
def test_every_array_of_ids_is_refused_out_of_range_or_cut_short(part, tmp_path):
    parts, manifest = whole(ORCHARD, tmp_path)
    parts["splits"] = dict.fromkeys(("valid", "test"), np.zeros((2, 3), np.int32))
    passed = []
    for name, array in parts[part].items():
        if array.dtype.kind in "iu" and array.size and not name.endswith(NO_IDS):
            large = array.copy()
            large.flat[array.size // 2] = np.iinfo(array.dtype).max - 1
            for how, wrong in ("large", large), ("short", array[..., :-1]):
                try:
                    import_from({**parts, part: {**parts[part], name: wrong}}, manifest, tmp_path)
                    passed.append((name, how))
                except hornbeam.InputError as error:
                    assert "forged.zip" in str(error)  # noqa: PT017
    # A fit may have fewer relations or entities than the graph.
    assert {*passed} <= {("own_relations", "short"), ("twin_offsets", "short")}


def test_a_part_cannot_name_a_file_outside_the_model(tmp_path):
    parts, manifest = whole(ORCHARD, tmp_path)
    entry = Model.open(tmp_path / "source")._snapshot.manifest.parts["index"]
    with pytest.raises(hornbeam.InputError, match="name"):
        import_from(parts, replace(manifest, parts={"../outside": entry}), tmp_path)


def test_the_files_of_a_model_in_use_are_read_only(toy, folder, tmp_path):
    toy.fit("vs")
    Model.open(old := shutil.copytree(RELEASED, tmp_path / "garden", copy_function=shutil.copyfile))
    assert {path.stat().st_mode & 0o222 for each in (folder, old) for path in each.glob("*.bin")} == {0}
