"""`hornbeam rule`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from hornbeam.cli import options, remote
from hornbeam.cli.asking import Asked, opened
from hornbeam.cli.browsing_text import print_page
from hornbeam.cli.console import print_json, print_line, print_table, progress
from hornbeam.errors import InvalidArgumentError, NotFoundError
from hornbeam.records import RuleInfo

_PAGE = 20
_LIST_THEM = "`hornbeam rule MODEL --relation R` lists a relation's rules"


def command(
    model: options.ModelFolder,
    *,
    rule: Annotated[str | None, Argument(metavar="[RULE]", help="The rule's id, or its text as it is shown.")] = None,
    relation: Annotated[str | None, Option(metavar="R", help="List this relation's rules and their ids.")] = None,
    offset: options.Offset = 0,
    limit: options.Limit = _PAGE,
    where: remote.Remote,
    as_json: options.JsonFlag = False,
) -> None:
    """List the new triples that one rule infers, and the facts that support it."""
    if (rule is None) == (relation is None):
        raise InvalidArgumentError("give either a RULE, or --relation to list some")
    with opened(model, where) as asked:
        if rule is None:
            _list_rules(asked, asked.resolve(relation or "", "relation"), offset, limit, as_json)
            return
        number = int(rule) if rule.isdecimal() and len(rule) < 18 else _id_of(asked, rule)
        with progress() as monitor:
            inferred, supporting = (
                asked.model.rule_triples(number, known=known, offset=offset, limit=limit, monitor=monitor)
                for known in (False, True)
            )
    if as_json:
        lists = {"inferred": inferred, "supporting": supporting}
        pages = {
            name: {"total": one.total, "truncated": one.truncated, "triples": one.triples}
            for name, one in lists.items()
        }
        print_json({"rule": inferred.rule, **pages})
        return
    print_line(
        f"Rule {number}, confidence {inferred.rule.confidence:.4f}:  {inferred.rule.label or inferred.rule.text}"
    )
    for one, what in (inferred, "new triples that it infers"), (supporting, "facts that support it"):
        print_line()
        print_page(one.triples, offset, one.total, what, at_least=one.truncated)


def _unspaced(text: str) -> str:
    return "".join(text.split())


def _id_of(asked: Asked, text: str) -> int:
    wanted, found = _unspaced(text), list[RuleInfo]()
    for relation in asked.model.relations():
        if wanted.startswith(tuple(f"{_unspaced(name)}(" for name in (relation.name, relation.label) if name)):
            rules = asked.model.rules(relation.name)
            found += [rule for rule in rules if wanted in (_unspaced(rule.text), _unspaced(rule.label or rule.text))]
    found = [rule for rule in found if _unspaced(rule.text) == wanted][:1] or found
    if len(found) > 1:
        raise InvalidArgumentError(
            f"several rules read so: give one of the ids {', '.join(str(one.id) for one in found)}"
        )
    if found:
        return found[0].id
    raise NotFoundError("rule", text, _LIST_THEM)


def _list_rules(asked: Asked, relation: str, offset: int, limit: int, as_json: bool) -> None:
    rules = asked.model.rules(relation, offset=offset, limit=limit)
    if as_json:
        print_json({"rules": rules})
    elif rules:
        rows = [[str(one.id), one.confidence, one.predicted, one.correct, one.label or one.text] for one in rules]
        print_table(["id", "confidence", "predicted", "correct", "rule"], rows)
    else:
        print_line("There are no further rules." if offset else "No rule predicts this relation.")
