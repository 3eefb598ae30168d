"""The semantics, written for the eye: every rule is tried with every assignment of its variables."""

import math
from collections import defaultdict

from hornbeam.plugin import SELF, Different, Variable


def terms_of(rule):
    return [term for atom in (*rule.body, rule.head) for term in atom[-2:]]


def pair_of(atom, binding):
    left, right = (binding.get(term, term) for term in atom[-2:])
    return (right if left is SELF else left), (left if right is SELF else right)


def holds(atom, binding, triples):
    left, right = pair_of(atom, binding)
    if isinstance(left, Variable) or isinstance(right, Variable):
        return True  # not decided yet
    return left != right if isinstance(atom, Different) else (left, atom.relation, right) in triples


def groundings(rule, triples, entities, binding=None):
    binding = binding or {}
    if not all(holds(atom, binding, triples) for atom in rule.body):
        return
    unbound = [term for term in terms_of(rule) if isinstance(term, Variable) and term not in binding]
    if not unbound:
        yield binding
        return
    for entity in entities:
        if not (rule.object_identity and (entity in binding.values() or entity in terms_of(rule))):
            yield from groundings(rule, triples, entities, {**binding, unbound[0]: entity})


def inferred(rule, triples, entities):
    """The (head, tail) pairs that a rule infers."""
    return {pair_of(rule.head, binding) for binding in groundings(rule, triples, entities)}


def fires_when_asked(rule, direction):
    given, asked = rule.head[1:] if direction == "tail" else rule.head[:0:-1]
    return given is not SELF and not (not rule.body and isinstance(asked, Variable))


def firings(rules, triples, entities):
    """`(entity, relation, direction) -> candidate -> positions of the rules that propose it`."""
    found = defaultdict(lambda: defaultdict(list))
    for position, rule in enumerate(rules):
        for head, tail in inferred(rule, triples, entities) if rule.confidence > 0 else ():
            for direction, given, answer in (("tail", head, tail), ("head", tail, head)):
                if fires_when_asked(rule, direction):
                    found[given, rule.head.relation, direction][answer].append(position)
    return found


def evidence(confidences):
    """In the engine's fixed point, so that the same sums tie."""
    return sum(math.ceil(-math.log1p(-min(confidence, 1 - 2**-40)) * 2**35) for confidence in confidences)


def key_and_score(confidences, aggregation, top_h=5):
    best_first = sorted(confidences, reverse=True)
    if aggregation == "max":
        return best_first, max(best_first, default=0)
    counted = best_first[:top_h] if aggregation == "top-h" else best_first
    return evidence(counted), 1 - math.prod(1 - confidence for confidence in counted)


def jaccard(one, other):
    return len(one & other) / len(one | other) if one & other else 0


def threshold_type(rule):
    def has_constant(atoms):
        return any(not isinstance(term, Variable) for atom in atoms for term in atom[-2:])

    return "c" if not has_constant([rule.head]) else "ac1" if has_constant(rule.body) else "ac2"


def cluster_labels(rules, inferred_sets, thresholds):
    """For each rule, the position of the first rule of its cluster."""
    labels = list(range(len(rules)))
    for one in range(len(rules)):
        for other in range(one):
            types = sorted((threshold_type(rules[one]), threshold_type(rules[other])), key=["c", "ac1", "ac2"].index)
            if jaccard(inferred_sets[one], inferred_sets[other]) > getattr(thresholds, "_".join(types)):
                low, high = sorted((labels[one], labels[other]))
                labels = [low if label == high else label for label in labels]
    return labels
