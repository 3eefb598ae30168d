"""What training measured, for the terminal. A server's figures look the same."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.cli.console import labelled, print_line, print_table
from hornbeam.records import RelationAccuracy, Training

_LISTED = 8
_FEWEST_TO_JUDGE, _USEFUL_MRR, _CLEAR_GAIN = 5, 0.1, 0.02
_NOTABLE_MIRRORING = 0.05


def print_training(training: Training, every_relation: bool = False) -> None:
    print_line(f"Measured on {training.measured_triples:,} facts that were hidden from mining and fitting:")
    rankings = {f"this model ({training.aggregation})": training.accuracy}
    if training.aggregation != "max":
        rankings["best rule alone (max)"] = training.max_accuracy
    rankings["by popularity"] = training.popularity
    rows = [(name, each.mrr, each.hits_at_1, each.hits_at_10) for name, each in rankings.items()]
    print_table(["ranking", "MRR", "right first", "in the first 10"], rows)
    if training.accuracy.mrr <= training.popularity.mrr:
        print_line("The model is no better than guessing the commonest answers, so do not rely on it.")
    if (share := training.mirrored_triples / training.measured_triples) >= _NOTABLE_MIRRORING:
        others = "" if training.unmirrored_mrr is None else f" On the others the MRR is {training.unmirrored_mrr:.4f}."
        print_line()
        print_line(f"Relations mirror each other, which flatters these figures: {share:.0%} of the hidden facts follow")
        print_line(f"from one known fact between the same two entities.{others}")

    judged = [each for each in training.relations if each.measured_triples >= _FEWEST_TO_JUDGE and each.rules]
    can = [each for each in judged if _is_predictable(each)]
    _print_relations("Relations that it can predict", sorted(can, key=lambda each: -(each.mrr or 0)), every_relation)
    cannot = sorted((each for each in judged if not _is_predictable(each)), key=lambda each: -each.triples)
    _print_relations("Relations that it predicts poorly, or no better than popularity", cannot, every_relation)
    unjudged = [each for each in training.relations if each.measured_triples < _FEWEST_TO_JUDGE and each.rules]
    _print_names("No rule predicts", [each for each in training.relations if not each.rules], every_relation)
    _print_names("Too few hidden facts to judge", unjudged, every_relation)


def _is_predictable(relation: RelationAccuracy) -> bool:
    return (relation.mrr or 0) >= max(_USEFUL_MRR, (relation.popularity_mrr or 0) + _CLEAR_GAIN)


def _print_relations(title: str, relations: Sequence[RelationAccuracy], every: bool) -> None:
    if relations:
        shown = relations if every else relations[:_LISTED]
        print_line()
        print_line(f"{title}:")
        rows = [(labelled(r.relation, r.label), r.triples, r.measured_triples, r.mrr, r.popularity_mrr) for r in shown]
        print_table(["relation", "facts", "hidden", "MRR", "by popularity"], rows)
        if len(shown) < len(relations):
            print_line(f"and {len(relations) - len(shown):,} more; `hornbeam info MODEL --relations` lists them all")


def _print_names(title: str, relations: Sequence[RelationAccuracy], every: bool) -> None:
    if relations:
        names = [each.label or each.relation for each in (relations if every else relations[:_LISTED])]
        more = f" and {len(relations) - len(names):,} more" if len(names) < len(relations) else ""
        print_line()
        print_line(f"{title}: {', '.join(names)}{more}.")
