"""Files that miners wrote. The numbers of the AnyBURL files are checked against a plain split of each line."""

import gzip

import pytest

from hornbeam.errors import InputError
from hornbeam.graph.graph import build_graph
from hornbeam.readers.reading import read_triples

from .helpers import graph_with, load

ANYBURL = {
    "formats/anyburl-early-openbiolink.txt": 729,
    "formats/anyburl-juno-wn18rr.txt": 323,
    "formats/anyburl-22-yago-safeprefix.txt": 345,
    "formats/anyburl-hetionet.txt": 362,
    "formats/anyburl-format-fakecounts.txt": 320,
    "formats/amie-ofmt-anyburl.txt": 47,
    "data/wn18rr/anyburl.txt.gz": 53_743,
}
AMIE = {
    "formats/amieplus-wn18.txt": (140, {}, (593, 590)),
    "formats/amie3-datalog-yago.txt": (238, {}, (997, 164)),
    "formats/amie-master-header.txt": (3, {}, (1081, 1060)),
    "formats/amie1-yago2-const.txt": (314, {"variable in place of a relation": 1}, (825, 64)),
    "formats/amie-csv-lungcancer.txt": (319, {}, (120, 20)),
    "formats/amie-decimal-comma.txt": (402, {"line is not a rule": 13}, (392206, 580)),
    "data/wn18rr/amie.txt": (34, {}, (1081, 1060)),
}


@pytest.mark.parametrize("name", ANYBURL)
def test_anyburl(shared, name):
    content = (shared / name).read_bytes()
    rows = [
        line.split("\t")
        for line in (gzip.decompress(content) if name.endswith("gz") else content).decode().splitlines()
    ]
    loaded = load(shared / name, need_confidence=True)
    assert (loaded.report.format, len(loaded.table), loaded.warnings) == ("anyburl", ANYBURL[name], [])
    assert loaded.numbers == [tuple(map(float, row[:3])) for row in rows]
    for text, row in zip(loaded.texts, rows, strict=True):
        # Only the names of variables and the order of atoms and arguments may change.
        assert sorted(char for char in text if not char.isupper()) == sorted(
            c for c in row[3].strip() if not c.isupper()
        )


@pytest.mark.parametrize("name", AMIE)
def test_amie(shared, name):
    count, skipped, first = AMIE[name]
    loaded = load(shared / name, need_confidence=True)
    assert (loaded.report.format, len(loaded.table), loaded.report.skipped) == ("amie", count, skipped)
    assert loaded.numbers[0][:2] == first
    assert loaded.table.correct / loaded.table.predicted == pytest.approx(loaded.table.confidence, abs=1e-6)


def test_files_that_lack_something(shared):
    assert load(shared / "formats/amie-ruge-2col.txt", need_confidence=True).numbers[0] == (None, None, 0.906187625)
    with pytest.raises(InputError, match="--rescore"):
        load(shared / "formats/amie-anyburl-nostats.txt", need_confidence=True)
    assert len(load(shared / "formats/amie-anyburl-nostats.txt", default_confidence="0.5").table) == 8
    with pytest.raises(InputError, match="is a prediction file"):
        load(shared / "formats/anyburl-juno-wn18rr.predictions.txt")


def test_rules_fit_their_graph(shared):
    graph = build_graph(read_triples(shared / "data/wn18rr/train.txt"))
    for name in "formats/anyburl-juno-wn18rr.txt", "data/wn18rr/anyburl.txt.gz":
        loaded = load(shared / name, graph)
        assert (len(loaded.table), loaded.warnings) == (ANYBURL[name], [])


def test_safe_prefixes_against_a_graph_without_them(shared):
    path = shared / "formats/anyburl-22-yago-safeprefix.txt"
    plain = load(path)
    graph = graph_with([name[1:] for name in plain.entities.texts], [name[1:] for name in plain.relations.texts])
    loaded = load(path, graph)
    assert loaded.types == plain.types
    assert "isAffiliatedTo(Tommy_Smith_(footballer,_born_1980),Y) <= playsFor(Tommy" in "\n".join(loaded.texts)
