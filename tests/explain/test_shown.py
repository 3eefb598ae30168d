"""What people are shown: no triples twice, and nothing supposed as real."""

import re

import numpy as np

import hornbeam
from hornbeam.facts.grounds import strengths_of
from hornbeam.pages import reasons


def test_reasons_differ_in_their_triples_and_list_the_surest_rules_first(umls_folder):
    model, checked = hornbeam.Model.open(umls_folder), 0
    for relation in model.relations()[:6]:
        entity = model.search("", kind="entity", limit=1)[0].name
        for why in model.explain_query((entity, relation.name, None), aggregation="learned", top_k=3).candidates:
            shown = [why.reason.facts]
            for reason in reasons.strongest_reasons(why):
                shown += [fired.groundings[0].facts for fired in reason.part.rules]
                shown += [witness.facts for witness in reason.part.witnesses]
            sets = [frozenset(facts) for facts in shown if facts]
            assert len(set(sets)) == len(sets)
            for part in why.parts:
                counts = np.array([(fired.rule.confidence, fired.rule.correct) for fired in part.rules]).reshape(-1, 2)
                assert (np.diff(strengths_of(*counts.T)) <= 0).all()
            checked += len(sets) > 1
    assert checked


def test_the_terminal_labels_rules_and_tells_supposed_facts_from_real_ones(cli, people_folder, tmp_path):
    (tmp_path / "facts.tsv").write_text("cy\tspeaks\tthai\ncy\tlives\tberlin\n")
    supposing = "--facts", tmp_path / "facts.tsv", "--include-known"
    listed = cli("predict", people_folder, "--head", "cy", "--relation", "speaks", "--rules", 1, *supposing).out
    assert re.search(r"thai +0.0000 +supposed", listed)
    assert "You suppose this triple." in cli("explain", people_folder, "cy", "speaks", "thai", *supposing).out
    assert "berlin  (supposed)" in cli("explain", people_folder, "cy", "speaks", "german", *supposing).out
    linked = cli("predict", people_folder, "--head", "cy", "--tail", "german", *supposing).out
    assert "cy  lives  berlin  (supposed)" in linked
    rule = "speaks(X,Y) <= lives(X,A), has the language(A,Y)"
    others = [cli("rule", people_folder, rule).out, cli("clusters", people_folder, "--relation", "speaks").out]
    assert all(rule in out for out in (listed, linked, *others))
