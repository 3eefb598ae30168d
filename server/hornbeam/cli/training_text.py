"""What training measured, for the terminal. A server's figures look the same."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from hornbeam.cli.console import labelled, print_line, print_table
from hornbeam.records import CLEAR_GAIN, Comparison, RelationAccuracy, SourceGain, Symmetry, Training, Verdict

_LISTED = 8
_NOTABLE_MIRRORING = 0.05
_SYMMETRIES = {
    Symmetry.MIRRORED: (
        "These look symmetric, since nearly every fact has its mirror",
        "To hide and discover each pair as one fact, train again with:",
    ),
    Symmetry.WRITTEN_ONCE: (
        "These look undirected, but written once for each pair",
        "If they do hold both ways, the model sees only half of each. Train again with:",
    ),
}


def print_training(training: Training, every_relation: bool = False) -> None:
    print_line(f"Measured on {training.measured_triples:,} facts that were hidden while the model learned:")
    rankings = {f"this model ({training.aggregation})": training.accuracy}
    if training.aggregation != "max":
        rankings["best rule alone (max)"] = training.max_accuracy
    rankings["by popularity"] = training.popularity
    rows = [(name, each.mrr, each.hits_at_1, each.hits_at_10) for name, each in rankings.items()]
    print_table(["ranking", "MRR", "right first", "in the first 10"], rows)
    if training.accuracy.mrr < training.popularity.mrr + CLEAR_GAIN:
        print_line("The model is little or no better than guessing the commonest answers, so do not rely on it.")
    _print_sources(training.sources)
    _print_given_rules(training)
    if (share := training.mirrored_triples / training.measured_triples) >= _NOTABLE_MIRRORING:
        others = "" if training.unmirrored_mrr is None else f" On the others the MRR is {training.unmirrored_mrr:.4f}."
        print_line()
        print_line(f"Relations mirror each other, which flatters these figures: {share:.0%} of the hidden facts follow")
        print_line(f"from one known fact between the same two entities.{others}")

    def judged(*verdicts: Verdict) -> list[RelationAccuracy]:
        return sorted((each for each in training.relations if each.verdict in verdicts), key=lambda each: -each.triples)

    can = sorted(judged(Verdict.PREDICTED), key=lambda each: -(each.mrr or 0))
    _print_relations("Relations that it can predict", can, every_relation)
    cannot = judged(Verdict.POOR, Verdict.LIKE_POPULARITY)
    _print_relations("Relations that it predicts poorly, or no better than popularity", cannot, every_relation)
    _print_names("No rule predicts", judged(Verdict.NO_RULES), every_relation)
    _print_names("Too few hidden facts to judge", judged(Verdict.TOO_FEW), every_relation)
    for symmetry, (title, advice) in _SYMMETRIES.items():
        if relations := [each for each in judged(*Verdict) if each.symmetry == symmetry]:
            _print_names(title, relations, every_relation)
            print_line(advice)
            shown = relations if every_relation else relations[:_LISTED]
            flags = [shlex.quote(f"--symmetric={each.relation}") for each in shown]
            print_line("  " + " ".join(flags) + (" ... (or a pattern, such as '*')" if shown != relations else ""))


def _print_sources(sources: Sequence[SourceGain]) -> None:
    if sources:
        print_line()
        print_line("What more evidence added to the MRR of the facts that were held out to fit on:")
    for each in sources:
        new = "" if each.unlinked_gain is None else f", and {each.unlinked_gain:+.3f} for entities without any triple"
        verdict = "" if each.used else " That is no clear gain, so the model does without it."
        print_line(f"  {each.source}: {each.gain:+.3f}{new}.{verdict}")


def print_comparison(comparison: Comparison) -> None:
    print_line(f"Before and after the refresh, on the same {comparison.triples:,} hidden facts:")
    models = {"before": comparison.before, "after": comparison.after}
    rows = [(name, each.mrr, each.hits_at_1, each.hits_at_10) for name, each in models.items()]
    print_table(["model", "MRR", "right first", "in the first 10"], rows)
    if abs(comparison.after.mrr - comparison.before.mrr) <= 2 * comparison.error:
        print_line("Any difference is within chance.")


def _print_given_rules(training: Training) -> None:
    if training.recounted:
        print_line()
        print_line("The given rules may have been mined from the hidden facts, so for these figures they were counted")
        print_line(
            f"again without them, and {training.set_aside_rules:,} that rested on them were set aside. "
            f"The model has all {training.given_rules:,}."
        )
    elif training.given_rules:
        print_line()
        print_line(
            "The given rules show no sign of having seen the validation or test facts, and were used as they are."
        )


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
