"""Answers as a table for people, and as JSON Lines or a table for programs. A server's answers look the same."""

from __future__ import annotations

import json
from collections.abc import Callable, Container, Iterable, Sequence
from typing import IO, TYPE_CHECKING, Any

from hornbeam.api.results import answer_rows
from hornbeam.cli.console import labelled, plain, print_line, print_used_columns
from hornbeam.pages import wording
from hornbeam.records import Answer
from hornbeam.writers.formats import Rows
from hornbeam.writers.tables import ANSWERS

if TYPE_CHECKING:
    from hornbeam import Model


_UNLIKELY = 0.02


def answer_fields(answer: Answer) -> dict[str, Any]:
    """`label`, `rules`, `rejected`, `error` and the probabilities are there only when they have a value."""
    head, relation, tail, _ = answer.query
    candidates, missing = [], answer.missing_answer_probability
    for candidate in answer.candidates:
        entity, score, known, label, probability, rules, *_ = candidate
        fields = {"entity": entity, "score": score, "known": known}
        if candidate.rejected:
            fields["rejected"] = True
        if label is not None:
            fields["label"] = label
        if probability is not None:
            fields["probability"] = probability
        if candidate.fact_probability is not None:
            fields["fact_probability"] = candidate.fact_probability
        if rules:
            fields["rules"] = plain(list(rules))
        candidates.append(fields)
    return {
        "head": head,
        "relation": relation,
        "tail": tail,
        "aggregation": answer.aggregation,
        "candidates": candidates,
        "truncated": answer.truncated,
        **({} if missing is None else {"missing_answer_probability": missing}),
        **({"error": str(answer.error)} if answer.error else {}),
    }


def print_answer(
    answer: Answer, model: Model | None = None, *, narrowed: bool = False, supposed: Container[object] = ()
) -> None:
    """The query's names are labelled if the model is at hand. It is `narrowed` by a restriction or a minimum."""
    head, relation, tail = answer.query[:3]
    query = ["?" if name is None else name for name in (head, relation, tail)]
    if model is not None:
        finders = model.entity_label, model.relation_label, model.entity_label
        query = [labelled(name, label_of(name)) for name, label_of in zip(query, finders, strict=True)]
    print_line(f"{'  '.join(query)}    [{answer.aggregation}]")
    rows: list[list[Any]] = []
    for rank, each in enumerate(answer.candidates, 1):
        best, *others = [f"{rule.confidence:.3f}  {rule.label or rule.text}" for rule in each.rules] or [""]
        known = "supposed" if (head or each.entity, relation, tail or each.entity) in supposed else each.known
        known = known or (each.rejected and "rejected")
        rows.append([rank, labelled(each.entity, each.label), wording.figure(each).value, known or None, best or None])
        rows += [[None] * 4 + [rule] for rule in others]
    if rows:
        print_used_columns(["rank", "entity", wording.figure(answer.candidates[0]).name, "known", "rules"], rows)
    else:
        print_line(f"No rule proposes a new answer{' that passes' * narrowed}.")
    if order := wording.order(answer.candidates):
        print_line(order)
    if (missing := answer.missing_answer_probability) is not None and missing < _UNLIKELY:
        print_line(f"This query probably has no missing answer: the chance that one turns up next is {missing:.1%}.")
    if answer.truncated:
        print_line("The work limit cut this answer short.")


def write_json_lines(answers: Iterable[tuple[int, Answer]], file: IO[str]) -> None:
    for line, answer in answers:
        file.write(_json_text(line, answer) + "\n")


def write_json(answers: Iterable[tuple[int, Answer]], file: IO[str]) -> None:
    file.write('{"answers": [')
    for position, (line, answer) in enumerate(answers):
        file.write(f"{',' if position else ''}\n{_json_text(line, answer)}")
    file.write("\n]}\n")


def _json_text(line: int, answer: Answer) -> str:
    return json.dumps({"line": line, **answer_fields(answer)})


def write_table(
    write: Callable[[IO[Any], Sequence[str], Rows], None], answers: Iterable[tuple[int, Answer]], file: IO[str]
) -> None:
    write(
        file,
        ANSWERS.columns,
        (row for line, answer in answers if not answer.error for row in answer_rows(line, answer)),
    )
