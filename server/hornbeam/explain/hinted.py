"""The reason of a triple that rests on words."""

from __future__ import annotations

import numpy as np

from hornbeam.evidence.sources.words import telling
from hornbeam.evidence.telling import Case
from hornbeam.explain.naming import Namer
from hornbeam.facts import hints
from hornbeam.facts.measurer import Measurer
from hornbeam.records import Part, PartKind, Witness

_TOPICS = {
    hints.MENTIONED_EARLY: telling.MENTIONED,
    hints.MENTIONS_EARLY: telling.MENTIONS,
    hints.MENTIONED: telling.MENTIONED,
    hints.MENTIONS: telling.MENTIONS,
    hints.NAME_WITHIN: telling.NAMES,
    hints.NAME_AROUND: telling.NAMES,
    hints.SPELLED_ALIKE: telling.NAMES,
    hints.ALIKE: telling.ALIKE,
}
_EXAMPLES = 3


def reason_by_words(measurer: Measurer, namer: Namer, entity: int, relation: int, candidate: int) -> Witness:
    assert measurer.hinter is not None
    strength, kind = (each.item() for each in measurer.hinter.strongest(np.array([[entity, relation, candidate]])))
    topic = telling.VOTES if kind >= hints.VOTES else _TOPICS[kind % hints.WAYS]
    if hints.REVERSED <= kind < hints.VOTES:
        entity, relation, candidate = candidate, relation ^ 1, entity
    index = namer.snapshot.corpus.index(namer.own_texts)
    case = Case(measurer.engine, namer, entity, relation, candidate, _EXAMPLES, {"words": (None, index)})
    sentence, witnesses = topic.tell(case, Part(PartKind.EVIDENCE, topic.name, 0, None, 0, (), value=1))
    share = f"{strength:.0%} of such pairs have {namer.shown_relation(relation >> 1)}"
    sentence = sentence.replace("The ", "the ", sentence.startswith("The ")).removesuffix(".")
    return Witness(f"{sentence}; {share}", [fact for each in witnesses for fact in each.facts])
