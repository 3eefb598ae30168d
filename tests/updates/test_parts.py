"""What every part that users give must do. A new one needs a sample here."""

import json

import pytest

from hornbeam.api.change.update import Batch, apply
from hornbeam.graph.triples import Triples
from hornbeam.store import amendments
from hornbeam.store.parts import GIVEN_PARTS
from hornbeam.store.snapshot import Snapshot

SAMPLES = {
    "descriptions": {"e2": "The only even prime.\nSüß"},
    "labels": {"e:e2": "Two", "r:r0": "Süß"},
    "numbers": {'["e2", "size"]': 2.5, '["e3", "born"]': "-0044-03-15", '["e3", "seen"]': "2020-02-29T23:59:59"},
    "types": {"e2": ["even", "prime"], "e3": ["prime"]},
    "verdicts": {'["e2","r0","nobody"]': "rejected"},
}


@pytest.mark.parametrize("part", GIVEN_PARTS, ids=lambda part: part.name)
def test_a_part_is_the_same_from_the_log_from_its_arrays_and_carried(folder, part):
    sample, nothing, before = SAMPLES[part.name], Triples.of([]), Snapshot.open(folder)
    expected = {**before.given_items()[part.name], **sample}
    batch = Batch(nothing, nothing, {part.name: part.as_given(sample)}, key="sample")
    first, repeat = apply(before, [batch, Batch(nothing, nothing, batch.given)], lambda _: None)
    assert before.version != first.version == repeat.version

    followed, graph = Snapshot.open(folder, before), before.graph
    folded = amendments.folded(Snapshot.open(folder))[0][part.name]
    carried = part.built(part.as_given(json.loads(json.dumps(expected))), graph, {}, pytest.fail)
    for value in followed.value(part), part.read(part.imported(folded, graph, {})), part.read(carried):
        assert part.items(value, graph) == expected
        assert {key: part.item(value, key, graph) for key in sample} == sample
        assert "e2" in part.names(value, graph)[0]
