"""Reads the text, JSON and NDJSON exports of RDFRules. A line of its text is like this one:

`(?a <lives> ?c) ^ (?c <language> ?b) -> (?a <speaks> ?b) | support: 9, cwaConfidence: 0.75, bodySize: 12`
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hornbeam.plugin import (
    Atom,
    MalformedLineError,
    Rule,
    RuleFile,
    RuleFormat,
    Term,
    Variable,
    hookimpl,
    is_blank,
    read_ratio,
)
from hornbeam_formats.detection import certainty
from hornbeam_formats.json_records import Number, field, is_json, records

# The keys of each confidence, and of its body size, in the order in which RDFRules itself prefers them.
_CONFIDENCES = {
    "qpca": (("qpcaconfidence",), "qpcabodysize"),
    "pca": (("pcaconfidence",), "pcabodysize"),
    "standard": (("cwaconfidence", "confidence"), "bodysize"),
}

# Nothing in an IRI or a text is escaped, so each ends at the first closing mark that its atom can go on from.
_END_OF_ATOM = r"(?>\s*)\)(?>\s*)(?:[\^\u2227|\u21d2]|->|$)"
_IRI = rf"<.*?>(?=[\s,\]]|{_END_OF_ATOM})"
_TEXT = rf'".*?"(?={_END_OF_ATOM}|\s[<\[]|\s\w+:)'
_SHORT = rf"[^\s<\"(\[](?>(?:(?!{_END_OF_ATOM})\S)*)"
_INTERVAL = r"[(\[] (?>[^\s;]+) ; (?>[^\s;]+) [)\]]"
_TERM = rf"(?>{_IRI}|{_TEXT}|{_INTERVAL}|{_SHORT})"
_ATOM = re.compile(
    rf"(?>\s*)\((?>\s*)({_TERM})(?>\s+)({_TERM})(?>\s+)({_TERM})((?>\s+)(?>\[(?>[^\]]*)\]|{_TERM}))?(?>\s*)\)(?>\s*)"
)
_AND, _ARROW = re.compile(r"[\^\u2227]"), re.compile(r"(?>\s*)(?:->|\u21d2)")
_RULE = re.compile(r"^(?!#)(?:(?>\s*)|.*?\) )(?:->|\u21d2) \( ?(?:\?\w|.*\?\w+ ?\))")
_MEASURE = re.compile(r"(?>\s*)((?>\w+)):(?>\s*)(\S+?)(?>\s*)(?:,(?=(?>\s*)[A-Za-z])|$)")
_PREFIX_LINE = re.compile(r"^# @prefix (\S+) : (\S+)[ \t]*$", re.MULTILINE)
_VARIABLE = re.compile(r"\?\w+")


@hookimpl
def hornbeam_rule_formats() -> list[RuleFormat]:
    options = {"body_size": "What counts as a rule's predictions: qpca, pca or standard. Default: the first it has."}
    return [RuleFormat("rdfrules", _read, detect=_detect, description="RDFRules: text and JSON", options=options)]


def _detect(sample: Sequence[str]) -> float:
    if is_json(sample):
        return 0.96 if all(any(f'"{key}"' in line for line in sample) for key in ("predicate", "measures")) else 0
    return certainty(sample, _RULE)


def _read(file: RuleFile) -> Iterator[Rule]:
    if file.options.get("body_size", "pca") not in _CONFIDENCES:
        raise file.error(0, f"the option body_size must be qpca, pca or standard, not {file.options['body_size']!r}")
    return _read_json(file) if is_json(file.sample) else _read_text(file)


def _rule(file: RuleFile, line: int, head: Atom, body: list[Atom], measures: Mapping[str, float]) -> Rule:
    """RDFRules counts with an injective mapping of the variables, unless it is told not to."""
    asked = file.options.get("body_size")
    for keys, size in [_CONFIDENCES[asked]] if asked else _CONFIDENCES.values():
        confidence = next((measures[key] for key in keys if key in measures), None)
        if "support" in measures and measures.get(size):
            correct, predicted = measures["support"], measures[size]
            if confidence is None or math.isclose(confidence, correct / predicted, abs_tol=0.01):
                return Rule(head, body, correct=correct, predicted=predicted, object_identity=True, line=line)
            file.warn("took the stated confidence of the rules whose support and body size give another")
        if confidence is not None:
            return Rule(head, body, confidence=confidence, object_identity=True, line=line)
    if asked:
        raise MalformedLineError(f"the rule has no {asked} confidence: leave out --option body_size")
    return Rule(head, body, object_identity=True, line=line)


def _warn_of_graphs(file: RuleFile) -> None:
    file.warn("ignored the named graphs of atoms, since a model has one graph")


def _read_text(file: RuleFile) -> Iterator[Rule]:
    for line, found in file.look_ahead(_PREFIX_LINE):
        file.declare_prefix(line, found[1], found[2])
    has_measures = False
    for line, text in file.lines():
        if is_blank(text):
            continue
        file.check_length(line, text)
        if not text.lstrip().startswith("(") and "?" not in text:
            file.skip(line, "line is not a rule")
            continue
        *body, head, rest = _atoms_and_rest(file, text)
        measures = _text_measures(rest)
        if has_measures and not measures:
            raise MalformedLineError("the rule has no measures, but those before it have")
        has_measures = bool(measures)
        yield _rule(file, line, head, body, measures)


def _atoms_and_rest(file: RuleFile, text: str) -> list[Any]:
    """The body's atoms, the head, and the text that follows it."""
    arrow = _ARROW.match(text)  # a rule may have no body
    parts: list[Any] = []
    position = arrow.end() if arrow else 0
    while found := _ATOM.match(text, position):
        if found[4]:
            _warn_of_graphs(file)
        if _VARIABLE.fullmatch(found[2]):
            break
        parts.append(Atom(_name(found[2]), _text_term(found[1]), _text_term(found[3])))
        if arrow:
            return [*parts, text[found.end() :]]
        if not (link := (arrow := _ARROW.match(text, found.end())) or _AND.match(text, found.end())):
            raise MalformedLineError(f"expected ^ or -> after the atom {found[0].strip()[:60]!r}")
        position = link.end()
    raise MalformedLineError(f"expected an atom like (?a <relation> ?b), but found {text[position:].strip()[:60]!r}")


def _text_measures(text: str) -> dict[str, float]:
    text, measures, position = text.strip(), {}, 1
    if text[:1] not in ("", "|"):
        raise MalformedLineError(f"expected | and the measures after the head, but found {text[:60]!r}")
    while position < len(text):
        if not (found := _MEASURE.match(text, position)):
            raise MalformedLineError(f"expected a measure like support: 9, but found {text[position:].strip()[:60]!r}")
        if found[2] not in ("NaN", "Infinity"):
            measures[found[1].lower()] = read_ratio(found[2], found[1][:60])
        position = found.end()
    return measures


def _text_term(text: str) -> Term:
    return Variable(text) if _VARIABLE.fullmatch(text) else _name(text)


def _name(text: str) -> str:
    return text[1:-1] if text.startswith("<") and text.endswith(">") else text


def _read_json(file: RuleFile) -> Iterator[Rule]:
    for line, record in records(file):
        try:
            atoms = field(record, "head", dict), *field(record, "body", list)
            head, *body = (_json_atom(file, atom) for atom in atoms)
            listed = field(record, "measures", list)
            measures = {field(each, "name", str).lower(): float(field(each, "value", Number)) for each in listed}
            yield _rule(file, line, head, body, measures)
        except MalformedLineError as error:
            raise file.error(line, str(error)) from None


def _json_atom(file: RuleFile, atom: Any) -> Atom:
    subject, object_ = (_json_term(file, field(atom, key, dict)) for key in ("subject", "object"))
    if "graphs" in atom:
        _warn_of_graphs(file)
    return Atom(_json_name(file, atom, "predicate"), subject, object_)


def _json_term(file: RuleFile, term: dict[str, Any]) -> Term:
    if (kind := field(term, "type", str)) not in ("variable", "constant"):
        raise MalformedLineError(f"a term's type must be variable or constant, not {kind[:60]!r}")
    return Variable(field(term, "value", str)) if kind == "variable" else _json_name(file, term, "value")


def _json_name(file: RuleFile, record: dict[str, Any], key: str) -> str:
    """The name that the text export would give, but with a prefix spelled out."""
    value = record.get(key)
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, dict):
        return _name(field(record, key, str))
    if "left" in value:
        left, right = "[("[field(value, "leftIsOpen", bool)], "])"[field(value, "rightIsOpen", bool)]
        return f"{left} {field(value, 'left', str)} ; {field(value, 'right', str)} {right}"
    prefix, namespace, local = (field(value, part, str) for part in ("prefix", "nameSpace", "localName"))
    short = f"{prefix}:{local}"
    return short if file.has_relation(short) or file.has_entity(short) else f"{namespace}{local}"
