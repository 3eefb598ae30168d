"""The measures of the learned aggregation, from their definitions. For graphs too small to have hubs."""

from collections import Counter
from math import frexp, sqrt

import numpy as np

from hornbeam.aggregations.learned import measures as at
from hornbeam.rules.table import RuleType, X, Y


def curve(value):
    mantissa, exponent = frexp(1 + value)
    return exponent - 2 + 2 * mantissa


class Edges:
    def __init__(self, triples):
        both = [edge for h, r, t in triples.tolist() for edge in ((h, t, 2 * r), (t, h, 2 * r + 1))]
        self.all = sorted(both)

    def of(self, entity):
        return [(target, relation) for source, target, relation in self.all if source == entity]

    def along(self, entity, relation):
        return [target for target, other in self.of(entity) if other == relation]

    def domain(self, relation):
        return {source for source, _, other in self.all if other == relation}


def family(table, rule, relation):
    head, *body = table.atoms[table.atom_offsets[rule] : table.atom_offsets[rule + 1]].tolist()
    if table.type[rule] == RuleType.ZERO:
        name = "zero rules"
    elif table.type[rule] == RuleType.C:
        name = "longer C rules" if len(body) > 4 else f"C rules of {len(body)} atom{'s' * (len(body) > 1)}"
    else:
        longer = "longer " if table.type[rule] == RuleType.AC1 and len(body) > 1 else ""
        about = "query's entity" if head[2 if relation & 1 else 1] >= 0 else "candidate"
        name = f"{longer}{RuleType(table.type[rule]).name} rules about the {about}"
    return at.FAMILIES.index(name)


def steps_of(table, rule, relation):
    """The directed relations of a body that is a path from X to Y, or None."""
    steps, seen = [], [X]
    for predicate, left, right in table.atoms[table.atom_offsets[rule] + 1 : table.atom_offsets[rule + 1]].tolist():
        following = right if left == seen[-1] else left
        if predicate < 0 or seen[-1] not in (left, right) or following in seen or following > X:
            return None
        steps.append(2 * predicate + (left != seen[-1]))
        seen.append(following)
    return None if seen[-1] != Y else [step ^ 1 for step in reversed(steps)] if relation & 1 else steps


def rule_measures(row, table, runs, relation, known, candidate):
    mine = [(rule, table.confidence[rule], answers) for rule, answers in runs if candidate in answers]
    for place, (rule, confidence, answers) in enumerate(mine):
        kind, right, share = family(table, rule, relation), len(answers & known), confidence / len(answers - known)
        same = [other for earlier, other, _ in mine if family(table, earlier, relation) == kind]
        row[at.BEST + kind], row[at.SECOND + kind], row[at.TOTAL + kind] = same[0], [*same, 0][1], sum(same)
        row[[at.SHARE + kind, at.TOTAL_SHARE, at.RULE_COUNT, at.DECAYED]] += share, share, 1, confidence / (place + 1)
        row[at.STRENGTH] += confidence**2 / sqrt(len(answers))
        row[at.BEST_SHARE] = max(row[at.BEST_SHARE], share)
        if place < at.TOP_RULES:
            row[at.TOP + place] = confidence
        if kind < at.ABOUT_CANDIDATE:
            plain = confidence / at.TYPE_SCALES[kind]
            precision, overlap = (
                (right + 3 * plain) / (len(answers) + 3),
                right / sqrt(len(answers) * (len(known) or 1)),
            )
            best = [at.BEST_PRECISION, at.BEST_OVERLAP, at.BEST_ODDS]
            row[best] = np.maximum(row[best], [precision, overlap, (right + plain) / (len(answers) - right + 1)])
            row[[at.PRECISIONS, at.OVERLAPS]] += precision**2, overlap**2


def path_measures(row, edges, steps, confidence, entity, known, candidate):
    walks = [(entity, 1.0, 1.0)]
    for step in steps:
        walks = [
            (end, forward / len(edges.along(start, step)), backward / len(edges.along(end, step ^ 1)))
            for start, forward, backward in walks
            for end in edges.along(start, step)
            if end != entity
        ]
    if mine := [chances for end, *chances in walks if end == candidate]:
        (forward, backward), length = np.sum(mine, axis=0), min(len(steps) - 2, 2)
        ended, new = sum(walk[1] for walk in walks), sum(walk[1] for walk in walks if walk[0] not in known)
        row[[at.FORWARD, at.FORWARD_BY_LENGTH + length]] += confidence * forward
        row[[at.BACKWARD, at.BACKWARD_BY_LENGTH + length]] += confidence * backward
        row[at.BOTH_WAYS] += confidence * sqrt(forward * backward)
        row[at.PATH_COUNT] += confidence * curve(len(mine) - 1)
        row[at.NEW_SHARE] += confidence * forward / new
        row[at.BEST_NEW_SHARE] = max(row[at.BEST_NEW_SHARE], confidence * forward / new)
        row[at.PROVEN_SHARE] += forward / new * (1 - new / ended)


def hop_measures(row, edges, entity, candidate):
    chances = {entity: 1.0}
    for depth in range(4):
        earlier, chances = chances, Counter()
        for start, chance in earlier.items():
            for end, _ in edges.of(start):
                if end != entity and chance / len(edges.of(start)) >= 1 / 600:
                    chances[end] += chance / len(edges.of(start))
        if depth:
            row[at.HOPS + depth - 1] = chances[candidate]


def shared_edges(edges, one, other, only=None):
    common = set(edges.of(one)) & set(edges.of(other))
    return sum(len(edges.along(end, step ^ 1)) ** -0.5 for end, step in common if only in (None, step))


def graph_measures(row, edges, entity, relation, known, candidate):
    def similarity(peer):
        common = shared_edges(edges, entity, peer) * (peer != entity)
        return common and common / sqrt(len(edges.of(entity)) * len(edges.of(peer)))

    own, peers = edges.of(candidate), edges.along(candidate, relation ^ 1)
    row[[at.SLOT_DEGREE, at.DEGREE, at.SLOT_FRACTION]] = len(peers), len(own), len(peers) / (len(own) or 1)
    row[at.OTHER_SLOT_DEGREE], row[at.ITSELF] = len(edges.along(candidate, relation)), candidate == entity
    row[at.LINKED], row[at.REVERSED] = sum(end == entity for end, _ in own), (entity, relation) in own
    domains = [edges.domain(step) for _, step in own[:: 1 + len(own) // 16] if step != relation ^ 1]
    fits = [len(domain & edges.domain(relation ^ 1)) / (len(domain) + 1) for domain in domains] or [0]
    row[[at.MEAN_FIT, at.BEST_FIT, at.WORST_FIT]] = np.mean(fits), max(fits), min(fits)
    row[at.UNMET_FIT], row[at.SIMILARITY] = np.mean(fits) * (not peers), similarity(candidate)
    for peer in peers:
        answers = len(edges.along(peer, relation))
        row[at.PEER_VOTES] += similarity(peer) / sqrt(answers)
        row[at.CLOSEST_PEER] = max(row[at.CLOSEST_PEER], similarity(peer))
        row[[at.MEAN_PEER, at.SQUARED_PEERS]] += similarity(peer) / len(peers), 100 * similarity(peer) ** 2
        row[at.SHARED_ANSWERS] += shared_edges(edges, entity, peer, relation) ** 2 / answers / (len(known) or 1)
    for answer in known:
        row[at.SHARED_EDGES] += shared_edges(edges, answer, candidate) / sqrt(len(edges.of(answer))) / len(known)
    row[at.RELATIVE_LIKENESS] = row[at.SHARED_EDGES] / sqrt(len(own) or 1)


def measures(table, edges, runs, entity, relation, listed):
    """`runs` holds each firing rule with its set of answers, most confident first."""
    known, rows = set(edges.along(entity, relation)), np.zeros((len(listed), at.WIDTH))
    for row, candidate in zip(rows, listed, strict=True):
        rule_measures(row, table, runs, relation, known, candidate)
        for rule, answers in runs:
            if candidate in answers and 0 < family(table, rule, relation) <= at.LONG_C_FAMILY:
                steps = steps_of(table, rule, relation)
                if steps:
                    path_measures(row, edges, steps, table.confidence[rule], entity, known, candidate)
        hop_measures(row, edges, entity, candidate)
        graph_measures(row, edges, entity, relation, known, candidate)
    for relative, plain in (at.RELATIVE_TOP, at.TOP), (at.RELATIVE_STRENGTH, at.STRENGTH):
        rows[:, relative] = rows[:, plain] / rows[:, plain].max(initial=1e-300)
    return rows
