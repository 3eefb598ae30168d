"""Reads Prolog and Datalog clauses over binary relations: `0.75::speaks(X,Y) :- lives(X,Z), language(Z,Y).`"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import count

from hornbeam.plugin import (
    Atom,
    Different,
    MalformedLineError,
    Rule,
    RuleFile,
    RuleFormat,
    Term,
    Variable,
    hookimpl,
    read_count,
    read_ratio,
)
from hornbeam_formats.detection import certainty
from hornbeam_formats.prolog_clauses import ARROWS, MARK, QUOTED, WORD, Clause, ClauseReader, Token

_RULE = re.compile(
    r'^(?!(?>\s*)(?:[%#]|"?[COHTB]AR\b))(?:.*?\)(?>\s*)(?::(?>\s*)(?>[\d.]+)(?>\s*))?|(?>\s+))(?::-|<-(?!-)|\u2190)'
)
_DATALOG_VARIABLE = re.compile(r"\?\w+")
_TEXTBOOK_VARIABLE, _SOUFFLE_VARIABLE = re.compile(r"[a-z]\d*"), re.compile(r"[^\W\d]\w*")
_SOUFFLE_DECLARATION = re.compile(r"^[ \t]*\.decl\s", re.MULTILINE)
_ESCAPE = re.compile(r"\\(?:x([\da-fA-F]+)\\?|u([\da-fA-F]{4})|U([\da-fA-F]{8})|([0-7]+)\\?|(.))|''|\"\"")
_CONTROLS = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))
_DIFFERENT = ("\\=", "\\==", "!=", "\u2260")
_NEGATIONS = ("\\+", "not", "!", "~", "\u00ac")

_Literal = tuple[Token | None, Token, Token]  # the relation, or None for an inequality, and two terms


class _NotHornError(Exception):
    """Why a well-formed clause is no rule over a graph."""


@hookimpl
def hornbeam_rule_formats() -> list[RuleFormat]:
    return [RuleFormat("prolog", _read, detect=_detect, description="Prolog and Datalog clauses")]


def _detect(sample: Sequence[str]) -> float:
    return certainty(sample, _RULE) / 2  # other formats are dialects of this one


def _read(file: RuleFile) -> Iterator[Rule]:
    souffle = any(file.look_ahead(_SOUFFLE_DECLARATION))
    lines_by_ending: dict[bool, int] = {}
    for clause in ClauseReader(file):
        # Periods are optional, but a clause that alone lacks one was cut short.
        lines_by_ending.setdefault(clause.has_period, clause.line)
        if len(lines_by_ending) > 1:
            raise file.error(lines_by_ending[False], "the clause does not end in a period, as the others do")
        try:
            yield _rule(file, clause, souffle)
        except MalformedLineError as error:
            raise file.error(clause.line, str(error)) from None
        except _NotHornError as reason:
            file.skip(clause.line, str(reason))


def _rule(file: RuleFile, clause: Clause, souffle: bool) -> Rule:
    if clause.depth:
        raise MalformedLineError("the clause's brackets do not match")
    first, *bodies = _split(clause.tokens, ARROWS)
    if not first or first[0].text == "?-":
        raise _NotHornError("directive or constraint, not a rule")
    if len(bodies) > 1:
        raise MalformedLineError("the clause has two arrows: is a period missing?")
    numbers, first = _without_probability(clause.numbers, first)
    conditions = [tokens for body in bodies for tokens in _split(body, (",",)) if tokens != [Token(WORD, "true")]]
    if len(_split(first, (",",))) > 1:
        raise _NotHornError("several heads")
    literals = [_literal(tokens, file) for tokens in (first, *conditions)]
    term = _term_reader(file, [token for _, *terms in literals for token in terms], bool(conditions), souffle)
    head, *body = (
        Atom(_name(relation), term(left), term(right)) if relation else Different(term(left), term(right))
        for relation, left, right in literals
    )
    if not isinstance(head, Atom):
        raise _NotHornError("comparison or arithmetic")
    if not any(isinstance(each, Variable) for each in head):
        raise _NotHornError("no variable in the head" if body else "fact, not a rule")
    predicted, correct, confidence = _measures(numbers)
    return Rule(head, body, predicted=predicted, correct=correct, confidence=confidence, line=clause.line)


def _split(tokens: list[Token], marks: Sequence[str]) -> list[list[Token]]:
    """At the marks that stand outside all brackets."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        if token.kind == MARK:
            depth += (token.text in "([{") - (token.text in ")]}")
            if depth == 0 and token.text in marks:
                parts.append([])
                continue
        parts[-1].append(token)
    return parts


def _without_probability(numbers: list[str], head: list[Token]) -> tuple[list[str], list[Token]]:
    """ProbLog writes `0.75::head`, and cplint `head:0.75`."""
    if len(head) > 2 and head[1] == (MARK, "::"):
        return [*numbers, head[0].text], head[2:]
    if len(head) > 2 and head[-2] == (MARK, ":"):
        return [*numbers, head[-1].text], head[:-2]
    return numbers, head


def _measures(numbers: list[str]) -> tuple[float | None, float | None, float | None]:
    match numbers:
        case []:
            return None, None, None
        case [stated]:
            return None, None, read_ratio(stated, "the confidence")
        case [predicted, correct, stated]:
            counts = read_count(predicted, "the predicted count", stated), read_count(correct, "the support", stated)
            return *counts, read_ratio(stated, "the confidence")
    expected = "a confidence, or the counts of predicted and of correct triples and then a confidence"
    raise MalformedLineError(f"expected {expected}, but the clause has {len(numbers)} numbers")


def _literal(tokens: list[Token], file: RuleFile) -> _Literal:
    shape = "".join(token.text if token.kind == MARK else "n" for token in tokens)
    if shape == "n(n,n)":
        is_inequality = tokens[0] == (WORD, "dif") and not file.has_relation("dif")
        return None if is_inequality else tokens[0], tokens[2], tokens[4]
    if len(tokens) == 3 and shape[0] == shape[-1] == "n" and shape[1:-1] in _DIFFERENT:
        return None, tokens[0], tokens[2]
    if len(tokens) > 1 and tokens[0].text in _NEGATIONS:
        raise _NotHornError("negation")
    if not re.search(r"^$|[(,],|[,;]\)|;$", shape):
        if shape[0] == "(" or len(_split(tokens, (";", "|"))) > 1:
            raise _NotHornError("disjunction or brackets in the body")
        if len(_split(tokens, ("=", "<", ">", *_DIFFERENT))) > 1 or Token(WORD, "is") in tokens[1:2]:
            raise _NotHornError("comparison or arithmetic")
        if shape in ("n", "!") or (shape[:2] == "n(" and len(_split(tokens, (")",))) == 2 and shape[-1] == ")"):
            raise _NotHornError("atom that does not have two plain arguments")
    found = " ".join(token.text for token in tokens)
    raise MalformedLineError(f"expected an atom like relation(X,Y), but found {found[:60]!r}")


def _term_reader(file: RuleFile, tokens: list[Token], has_body: bool, souffle: bool) -> Callable[[Token], Term]:
    """The dialects differ in what a variable looks like, and a clause's own terms show which it follows."""
    uses = Counter(token.text for token in tokens if token.kind == WORD and token.text != "_")
    variables = set(filter(_SOUFFLE_VARIABLE.fullmatch, uses)) if souffle else set()
    variables |= set(filter(_DATALOG_VARIABLE.fullmatch, uses))
    if not variables:
        variables = set(filter(_is_prolog_variable, uses))
        for word in variables:
            if uses[word] == 1 and len(word) > 1 and file.has_entity(word):
                file.warn(f"{word[:60]} was read as a variable, as Prolog does: put it in quotes to mean the entity")
    if not variables and has_body:
        variables = {word for word in uses if _TEXTBOOK_VARIABLE.fullmatch(word) and not file.has_entity(word)}
        if variables:
            file.warn("in clauses that have no other variable, single small letters were read as variables")
    anonymous = count()

    def term(token: Token) -> Term:
        if token == (WORD, "_"):
            return Variable(f" {next(anonymous)}")
        return Variable(token.text) if token.kind == WORD and token.text in variables else _name(token)

    return term


def _is_prolog_variable(word: str) -> bool:
    return word.isidentifier() and (word[0].isupper() or word[0] == "_")


def _name(token: Token) -> str:
    if token.kind != QUOTED:
        return token.text
    quote, text = token.text[0], token.text[1:-1]

    def unescaped(found: re.Match[str]) -> str:
        *hexadecimal, octal, letter = found.groups()
        if digits := next(filter(None, hexadecimal), octal):
            code = int(digits, 8 if octal else 16)
            if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
                raise MalformedLineError(f"the escape {found[0][:60]} is no Unicode character")
            return chr(code)
        if letter is None:
            return quote if found[0] == 2 * quote else found[0]
        return _CONTROLS.get(letter, letter if letter in "\\'\"`" else found[0])

    return text if quote == "<" else _ESCAPE.sub(unescaped, text)
