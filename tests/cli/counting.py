"""A naive count of a rule's predictions under object identity."""

import re


def count(rule, triples):
    """How many triples the rule predicts, and how many of them are among `triples`."""
    (relation, *head), *body = re.findall(r"(\w+)\((\w+),(\w+)\)", rule)
    bindings = [{term: term for atom in [(relation, *head), *body] for term in atom[1:] if len(term) > 1}]
    for name, left, right in body:
        bindings = [
            {**known, left: h, right: t}
            for known in bindings
            for h, r, t in triples
            if r == name and known.get(left, h) == h and known.get(right, t) == t
        ]
    distinct = [known for known in bindings if len(set(known.values())) == len(known)]
    predicted = {(known[head[0]], relation, known[head[1]]) for known in distinct}
    return len(predicted), len(predicted & set(triples))
