"""What a reader is shown first of an explanation, on the page and in the terminal."""

from __future__ import annotations

from typing import NamedTuple

from hornbeam.records import Explanation, FiredRule, Part, PartKind

_MOST_REASONS, _MOST_TIE_BREAKERS = 3, 2
_LEAST_SHARE = 0.03  # of the strongest reason, that another needs to be worth reading


class Reason(NamedTuple):
    part: Part
    rules: list[FiredRule]  # none that an earlier reason shows, and one of each form
    against: bool


def _form(fired: FiredRule) -> tuple[object, ...]:
    """Rules of one form differ only in their constants, or in the order and direction of their atoms."""
    return fired.rule.type, frozenset(atom.relation for atom in fired.atoms[1:])


def strongest_reasons(explanation: Explanation) -> list[Reason]:
    """Of a learned score: the parts that raise it most, and then the one that lowers it most if that is as large."""
    parts = sorted(
        (part for part in explanation.parts if part.sentence and part.kind == PartKind.EVIDENCE),
        key=lambda part: -part.contribution,
    )
    reasons, forms = list[Reason](), set()
    for part in parts:
        if len(reasons) == _MOST_REASONS or part.contribution <= max(_LEAST_SHARE * parts[0].contribution, 0):
            break
        rules = []
        for fired in part.rules:
            if _form(fired) not in forms:
                forms.add(_form(fired))
                rules.append(fired)
        if rules or not part.rules:
            reasons.append(Reason(part, rules, False))
    if parts and -parts[-1].contribution > (reasons[-1].part.contribution if reasons else 0):
        reasons.append(Reason(parts[-1], [fired for fired in parts[-1].rules if _form(fired) not in forms][:1], True))
    return reasons


def folded(explanation: Explanation) -> tuple[list[Part], list[Part]]:
    """The parts worth reading, and the rules that add nothing: all but the best few that differ in form."""
    shown, hidden, forms, spare = list[Part](), list[Part](), set[tuple[object, ...]](), _MOST_TIE_BREAKERS
    for part in explanation.parts:
        is_idle = part.kind == PartKind.RULE and not part.contribution and part is not explanation.parts[0]
        own = {_form(fired) for fired in part.rules[:1]}
        if (is_idle and (own <= forms or not spare)) or (hidden and part.kind == PartKind.REST):
            hidden.append(part)
        else:
            shown.append(part)
            forms, spare = forms | own, spare - is_idle
    return shown, hidden
