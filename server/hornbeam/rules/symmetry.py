"""A canonical order for the rare bodies in which several atoms look alike, as in `a(X,A), a(X,B), b(B,Y)`.

This is graph canonisation. Parts that share no unnamed variable are ordered on their own, and variables that can
be exchanged are tried once, which keeps stars, trees and cliques from costing factorial time.
"""

from __future__ import annotations

from typing import TypeAlias

from hornbeam.rules.table import DIFFERENT, FIRST_BODY_VARIABLE

_Atom: TypeAlias = tuple[int, int, int]
_Body: TypeAlias = list[_Atom]

_UNNAMED = -1000  # variables without a final name lie at or below this


def break_symmetry(rule: list[list[int]]) -> list[_Atom]:
    """The same rule, in an order and with names that depend on nothing but its meaning.

    The head's variables must have their final names already, and no atom may be there twice.
    """
    (relation, subject, object_), *rows = rule
    hidden = {term: term + _UNNAMED for row in rows for term in row[1:] if term <= FIRST_BODY_VARIABLE}
    body = _renamed([(row[0], row[1], row[2]) for row in rows], hidden)
    return [(relation, subject, object_), *_named(body, FIRST_BODY_VARIABLE)]


def _renamed(body: _Body, names: dict[int, int]) -> _Body:
    atoms = ((relation, names.get(first, first), names.get(second, second)) for relation, first, second in body)
    return sorted((p, max(s, o), min(s, o)) if p == DIFFERENT else (p, s, o) for p, s, o in atoms)


def _unnamed(body: _Body) -> set[int]:
    return {term for atom in body for term in atom[1:] if term <= _UNNAMED}


def _parts(body: _Body) -> list[_Body]:
    """The atoms, grouped by the unnamed variables that connect them."""
    parts: list[tuple[set[int], _Body]] = []
    for atom in body:
        variables, atoms = _unnamed([atom]), [atom]
        for joined in [part for part in parts if part[0] & variables]:
            parts.remove(joined)
            variables |= joined[0]
            atoms += joined[1]
        parts.append((variables, atoms))
    return [atoms for _, atoms in parts]


def _named(body: _Body, fresh: int) -> _Body:
    """The body, sorted, with its unnamed variables called `fresh`, `fresh - 1`, and so on."""
    named: _Body = []
    shift = 0
    for part in sorted(_named_part(part, fresh) for part in _parts(body)):
        own = {term for atom in part for term in atom[1:] if term <= fresh}
        named += _renamed(part, {term: term - shift for term in own})
        shift += len(own)
    return sorted(named)


def _named_part(body: _Body, fresh: int) -> _Body:
    variables = _unnamed(body)
    if not variables:
        return body
    # Only the variables of one look need trying, and the rarest look has the fewest.
    looks: dict[tuple[_Atom, ...], list[int]] = {}
    for variable in variables:
        names = dict.fromkeys(variables, _UNNAMED) | {variable: fresh}
        look = _renamed([atom for atom in body if variable in atom[1:]], names)
        looks.setdefault(tuple(look), []).append(variable)
    alike = looks[min(looks, key=lambda look: (len(looks[look]), look))]
    unchanged, tried = sorted(body), list[int]()
    for variable in alike:
        if all(_renamed(body, {variable: other, other: variable}) != unchanged for other in tried):
            tried.append(variable)
    return min(_named(_renamed(body, {variable: fresh}), fresh - 1) for variable in tried)
