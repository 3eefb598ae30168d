"""What a reader is shown first of an explanation, on the page and in the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from hornbeam.records import Explanation, FiredRule, Part, PartKind, Triple

_MOST_REASONS, _MOST_TIE_BREAKERS = 3, 2
_LEAST_SHARE = 0.03  # of the strongest reason, that another needs to be worth reading


class Reason(NamedTuple):
    part: Part  # with only the rules and witnesses that show something new, and one rule of each form
    against: bool


class Seen:
    """The triples that a reader has been shown. One that is only turned round is no news."""

    def __init__(self) -> None:
        self._links: set[tuple[str, frozenset[str]]] = set()

    def is_news(self, facts: Sequence[Triple]) -> bool:
        """From now on they count as shown. What needs no facts repeats none."""
        before = len(self._links)
        self._links |= {(relation, frozenset((head, tail))) for head, relation, tail in facts}
        return not facts or len(self._links) > before

    def new_rules(self, rules: Iterable[FiredRule]) -> list[FiredRule]:
        """Those with a proof that is news, each from that proof on."""
        kept = []
        for fired in rules:
            proofs = fired.groundings
            first = next((place for place, proof in enumerate(proofs) if self.is_news(proof.facts)), len(proofs))
            if proofs[first:] or not proofs:
                kept.append(
                    replace(fired, groundings=proofs[first:], all_groundings=fired.all_groundings and not first)
                )
        return kept


def _form(fired: FiredRule) -> tuple[object, ...]:
    """Rules of one form differ only in their constants, or in the order and direction of their atoms."""
    return fired.rule.type, frozenset(atom.relation for atom in fired.atoms[1:])


def main_rule(explanation: Explanation) -> FiredRule | None:
    """A listed rule that the triples of the main reason prove, with that proof alone."""
    facts = set(explanation.reason.facts if explanation.reason else ())
    proofs = ((fired, proof) for part in explanation.parts for fired in part.rules for proof in fired.groundings)
    found = (
        replace(fired, groundings=[proof], all_groundings=fired.all_groundings and len(fired.groundings) == 1)
        for fired, proof in proofs
        if facts and set(proof.facts) == facts
    )
    return next(found, None)


def strongest_reasons(explanation: Explanation) -> list[Reason]:
    """Of a learned score: the parts that raise it most, and then the one that lowers it most if that is as large."""
    parts = sorted(
        (part for part in explanation.parts if part.sentence and part.kind == PartKind.EVIDENCE),
        key=lambda part: -part.contribution,
    )
    reasons, forms, seen = list[Reason](), set[tuple[object, ...]](), Seen()
    seen.is_news([fact for told in (explanation.reason, explanation.objection) if told for fact in told.facts])

    def add(part: Part, against: bool) -> None:
        rules = []
        for fired in part.rules:
            if _form(fired) not in forms and (new := seen.new_rules([fired])):
                forms.add(_form(fired))
                rules += new
        witnesses = [witness for witness in part.witnesses if seen.is_news(witness.facts)]
        if rules or witnesses or not (part.rules or part.witnesses):
            reasons.append(Reason(replace(part, rules=rules, witnesses=witnesses), against))

    for part in parts:
        if len(reasons) < _MOST_REASONS and part.contribution > max(_LEAST_SHARE * parts[0].contribution, 0):
            add(part, False)
    if parts and -parts[-1].contribution > (reasons[-1].part.contribution if reasons else 0):
        add(replace(parts[-1], rules=parts[-1].rules[:1]), True)
    return reasons


def folded(explanation: Explanation) -> tuple[list[Part], list[Part]]:
    """The parts worth reading, and the rules that add nothing: all but the best few that are unlike the others."""
    shown, hidden, forms, spare = list[Part](), list[Part](), set[tuple[object, ...]](), _MOST_TIE_BREAKERS
    seen = Seen()
    for part in explanation.parts:
        is_idle = part.kind == PartKind.RULE and not part.contribution and part is not explanation.parts[0]
        own = {_form(fired) for fired in part.rules[:1]}
        repeats = (is_idle and own <= forms) or not seen.new_rules(part.rules[:1])
        if (is_idle and (repeats or not spare)) or (hidden and part.kind == PartKind.REST):
            hidden.append(part)
        else:
            shown.append(part)
            forms, spare = forms | own, spare - is_idle
    return shown, hidden
