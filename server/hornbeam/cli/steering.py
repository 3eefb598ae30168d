"""The flags that steer learning, and a model's steering as text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from typer import Option

from hornbeam.cli.groups import Group
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import Steering

_TITLES = {"targets": "target", "not_evidence": "not evidence", "banned_rules": "banned rule", "own_rules": "own rule"}


@dataclass(frozen=True)
class Flags(Group):
    target: Annotated[list[str] | None, Option(metavar="RELATION", help="Learn only this one. Repeatable.")] = None
    not_evidence: Annotated[
        list[str] | None, Option(metavar="RELATION", help="Its facts are no reason for others. Repeatable.")
    ] = None
    ban_rule: Annotated[
        list[str] | None, Option(metavar="RULE", help="A rule to do without, or in a refresh its id. Repeatable.")
    ] = None
    own_rule: Annotated[
        list[str] | None, Option(metavar="RULE", help="Such as '0.9::speaks(X,Y) :- born(X,A), uses(A,Y)'. Repeatable.")
    ] = None

    def added_to(self, steering: Steering | None, dropped: Sequence[str] = ()) -> Steering:
        present = vars(steering or Steering())
        if unknown := [text for text in dropped if not any(text in texts for texts in present.values())]:
            raise InvalidArgumentError(f"the model's steering has no {unknown[0]!r}: `hornbeam info` lists what it has")
        added = zip(_TITLES, (self.target, self.not_evidence, self.ban_rule, self.own_rule), strict=True)
        return Steering(
            **{name: [*(text for text in present[name] if text not in dropped), *(more or ())] for name, more in added}
        )


def steering_rows(steering: Steering) -> list[tuple[str, str]]:
    return [(title, text) for name, title in _TITLES.items() for text in getattr(steering, name)]
