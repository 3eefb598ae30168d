"""The measures of the learned aggregation, from their definitions. For graphs too small to have hubs."""

from collections import Counter
from functools import cache
from math import frexp, sqrt

import numpy as np

from hornbeam.aggregations.learned.released import measures as was
from hornbeam.evidence import reading, rule_walks
from hornbeam.evidence.lineup import lineup_of
from hornbeam.evidence.sources import chains, links, peers, profiles, rules, themes, twins, walks
from hornbeam.evidence.sources.twins import OF_OWNER, OF_TWIN, WEIGHT_SCALE
from hornbeam.rules.table import RuleType, X, Y

MODULES = rules, links, twins, peers, themes, walks, chains, profiles
LINEUP = lineup_of([module.SOURCE.name for module in MODULES])


class Columns:
    """`at.NAME` is the column on the whole sheet of the measure that some source calls so."""

    def __getattr__(self, name):
        homes = [*zip(MODULES, LINEUP.first_columns, strict=False), (rule_walks, rules.WALKS)]
        [column] = [first + getattr(module, name) for module, first in homes if hasattr(module, name)]
        setattr(self, name, column)
        return column


at = Columns()


def curve(value):
    mantissa, exponent = frexp(1 + value)
    return exponent - 2 + 2 * mantissa


class Edges:
    def __init__(self, triples):
        both = [edge for h, r, t in triples.tolist() for edge in ((h, t, 2 * r), (t, h, 2 * r + 1))]
        self.all = sorted(both)
        self.of, self.along, self.domain = cache(self.of), cache(self.along), cache(self.domain)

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
    return reading.FAMILIES.index(name)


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


def track_record(kind, confidence, answers, known):
    plain, right = confidence / reading.TYPE_SCALES[kind], len(answers & known)
    overlap = right / sqrt(len(answers) * (len(known) or 1))
    return (right + 3 * plain) / (len(answers) + 3), overlap, (right + plain) / (len(answers) - right + 1)


def released_rule_measures(row, table, runs, relation, known, candidate):
    mine = [run for run in runs if candidate in run[2]]
    for place, (rule, confidence, answers) in enumerate(mine):
        kind, share = family(table, rule, relation), confidence / len(answers - known)
        same = [other for earlier, other, _ in mine if family(table, earlier, relation) == kind]
        row[was.BEST + kind], row[was.SECOND + kind], row[was.TOTAL + kind] = same[0], [*same, 0][1], sum(same)
        row[[was.SHARE + kind, was.TOTAL_SHARE, was.RULE_COUNT, was.DECAYED]] += (
            share,
            share,
            1,
            confidence / (place + 1),
        )
        row[was.STRENGTH] += confidence**2 / sqrt(len(answers))
        row[was.BEST_SHARE] = max(row[was.BEST_SHARE], share)
        if place < reading.TOP_RULES:
            row[was.TOP + place] = confidence
        if kind < reading.ABOUT_CANDIDATE:
            precision, overlap, odds = track_record(kind, confidence, answers, known)
            best = [was.BEST_PRECISION, was.BEST_OVERLAP, was.BEST_ODDS]
            row[best] = np.maximum(row[best], [precision, overlap, odds])
            row[[was.PRECISIONS, was.OVERLAPS]] += precision**2, overlap**2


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


def hops(edges, entity, candidate, longest, least):
    """The chance of reaching the candidate by each number of steps from 2 on."""
    chances = {entity: 1.0}
    for depth in range(longest):
        earlier, chances = chances, Counter()
        for start, chance in earlier.items():
            for end, _ in edges.of(start):
                if end != entity and chance / len(edges.of(start)) >= least:
                    chances[end] += chance / len(edges.of(start))
        if depth:
            yield chances[candidate]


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
    row[at.SIMILARITY] = similarity(candidate)
    for peer in peers:
        answers = len(edges.along(peer, relation))
        row[at.PEER_VOTES] += similarity(peer) / sqrt(answers)
        row[at.CLOSEST_PEER] = max(row[at.CLOSEST_PEER], similarity(peer))
        row[[at.MEAN_PEER, at.SQUARED_PEERS]] += similarity(peer) / len(peers), 100 * similarity(peer) ** 2
        row[at.SHARED_ANSWERS] += shared_edges(edges, entity, peer, relation) ** 2 / answers / (len(known) or 1)


def fit_measures(row, edges, relations, slot):
    domains = [edges.domain(step) for step in relations if step != slot]
    fits = [len(domain & edges.domain(slot)) / (len(domain) + 1) for domain in domains] or [0]
    row[[at.MEAN_FIT, at.BEST_FIT, at.WORST_FIT]] = np.mean(fits), max(fits), min(fits)
    row[at.UNMET_FIT] = np.mean(fits) * (not row[at.SLOT_DEGREE])


def common_measures(table, edges, runs, entity, relation, listed):
    """`runs` holds each firing rule with its confidence and its set of answers, most confident first."""
    known, rows = set(edges.along(entity, relation)), np.zeros((len(listed), LINEUP.width))
    for row, candidate in zip(rows, listed, strict=True):
        for rule, confidence, answers in runs:
            if candidate in answers and 0 < family(table, rule, relation) <= reading.LONG_C_FAMILY:
                steps = steps_of(table, rule, relation)
                if steps:
                    path_measures(row, edges, steps, confidence, entity, known, candidate)
        graph_measures(row, edges, entity, relation, known, candidate)
    return rows


def released_measures(table, edges, runs, entity, relation, listed):
    known, rows = edges.along(entity, relation), common_measures(table, edges, runs, entity, relation, listed)
    of_rules = np.zeros((len(listed), was.WALKS))
    for row, by_rules, candidate in zip(rows, of_rules, listed, strict=True):
        own = edges.of(candidate)
        released_rule_measures(by_rules, table, runs, relation, set(known), candidate)
        row[at.HOPS : at.HOPS + 3] = [*hops(edges, entity, candidate, 4, 1 / 600)]
        fit_measures(row, edges, [step for _, step in own[:: 1 + len(own) // 16]], relation ^ 1)
        for answer in known:
            row[at.SHARED_EDGES] += shared_edges(edges, answer, candidate) / sqrt(len(edges.of(answer))) / len(known)
        row[at.RELATIVE_LIKENESS] = row[at.SHARED_EDGES] / sqrt(len(own) or 1)
    for relative, plain in (was.RELATIVE_TOP, was.TOP), (was.RELATIVE_STRENGTH, was.STRENGTH):
        of_rules[:, relative] = of_rules[:, plain] / of_rules[:, plain].max(initial=1e-300)
    shared = [LINEUP.keys.index(measure.key) for measure in was.MEASURES[was.HOPS :]]
    return np.hstack([of_rules, rows[:, at.FORWARD : at.PROVEN_SHARE + 1], rows[:, shared]])


def rule_measures(vector, table, runs, supports, relation, known):
    """`runs` are those of one kind that propose the candidate."""
    for place, (rule, confidence, answers) in enumerate(runs):
        kind, share = family(table, rule, relation), confidence / len(answers - known)
        own, sure = int(rules.PLACES[kind]), confidence * supports[rule] / (supports[rule] + 10)
        totals = {at.TOTAL + own: confidence, at.RULE_COUNT: 1, at.SQUARES: confidence**2, at.SURE_TOTAL: sure}
        bests = {at.BEST + own: confidence, at.BEST_SHARE: share, at.SURE_BEST: sure}
        totals[at.TOP_SUPPORT] = supports[rule] * (place == 0)
        if place < reading.TOP_RULES:
            bests[at.TOP + place] = confidence
        if kind < reading.ABOUT_CANDIDATE:
            precision, overlap, odds = track_record(kind, confidence, answers, known)
            totals |= {at.SHARE + min(own, 2): share, at.STRENGTH: confidence**2 / sqrt(len(answers))}
            totals |= {at.PRECISIONS: precision**2, at.OVERLAPS: overlap**2}
            bests |= {at.BEST_PRECISION: precision, at.BEST_OVERLAP: overlap, at.BEST_ODDS: odds}
        vector[[*totals]] += [*totals.values()]
        vector[[*bests]] = np.maximum(vector[[*bests]], [*bests.values()])


def twin_measures(row, edges, twins, entity, relation, candidate):
    _, voters, weights = twins.lists(np.array([entity]))
    votes = weights[np.isin(voters, edges.along(candidate, relation ^ 1)), OF_TWIN] / WEIGHT_SCALE
    _, matched, weights = twins.lists(np.array(edges.along(entity, relation), int))
    by_answers = weights[matched == candidate, OF_OWNER].sum() / WEIGHT_SCALE
    for column, total in (at.TWIN_VOTES, votes.sum()), (at.ANSWER_TWINS, by_answers):
        row[column : column + 2] = max(total, 0), max(-total, 0)
    row[at.BEST_TWIN] = votes.max(initial=0)


def is_two_way(edges, relation):
    entities = {source for source, _, _ in edges.all}
    heads, tails = (np.array([len(edges.along(each, relation ^ side)) for each in entities]) for side in (0, 1))
    return heads @ tails > 0.2 * sqrt((heads @ heads) * (tails @ tails))


def link_measures(row, edges, entity, relation, candidate):
    answers = edges.along(entity, relation) + edges.along(entity, relation ^ 1) * int(is_two_way(edges, relation))
    for step in (step for end, step in edges.of(entity) if end == candidate):
        pairs, ends = [(source, end) for source, end, other in edges.all if other == step], edges.along(entity, step)
        chance = sum(end in edges.along(source, relation) for source, end in pairs) / (len(pairs) + 3)
        record = (sum(end in answers for end in ends) + 3 * chance) / (len(ends) + 3)
        row[[at.LINK_CHANCES, at.SQUARED_LINKS, at.LINK_RECORD]] += chance, chance**2, record**2
        row[[at.BEST_LINK, at.MEAN_LINK]] = max(row[at.BEST_LINK], chance), row[at.LINK_CHANCES] / row[at.LINKED]


def chain_measures(row, edges, entity, relation, candidate):
    def around(each):
        return edges.along(each, relation) + edges.along(each, relation ^ 1)

    def between(end):
        return [middle for middle in around(entity) for each in around(middle) if each == end != entity]

    def cosine(end, power=0):
        return sum(len(around(each)) ** power for each in between(end)) / sqrt(
            len(around(entity)) * len(around(end)) or 1
        )

    own = around(candidate)
    row[at.MUTUAL] = sum(1 / len(around(middle)) for middle in between(candidate))
    row[[at.MUTUAL_COSINE, at.EITHER_DEGREE]] = cosine(candidate), len(own)
    for end in own:
        row[at.THREE_STEPS] += cosine(end, -0.5) / sqrt(len(own))
        row[[at.CLOSE_STEPS, at.MEAN_STEPS]] += cosine(end) ** 4, cosine(end) / len(own)


def vote_measures(row, edges, entity, relation, candidate):
    peers, known = edges.along(candidate, relation ^ 1), len(edges.along(entity, relation))
    for peer in peers:
        common, answers = set(edges.of(entity)) & set(edges.of(peer)), len(edges.along(peer, relation))
        cosine = shared_edges(edges, entity, peer, relation) / sqrt(answers * (known or 1))
        row[[at.VOTERS, at.ANSWER_VOTES, at.MEAN_ANSWERS]] += bool(common), cosine, cosine / len(peers)
        row[at.CLOSEST_ANSWERS] = max(row[at.CLOSEST_ANSWERS], cosine)
        row[at.SCARCE_VOTES] += sum(1 / len(edges.along(end, step ^ 1)) for end, step in common) / answers


def theme_measures(row, edges, entity, relation, candidate):
    def answers_beside(each):
        return [answer for answer in known if each != entity and any(end == each for end, _ in edges.of(answer))]

    known, own = edges.along(entity, relation), edges.of(candidate)
    row[at.BESIDE_ANSWERS] = len(answers_beside(candidate))
    for end, _ in own:
        beside, degree = answers_beside(end), len(edges.of(end))
        weight, share = (
            sum((len(edges.of(each)) * degree) ** -0.5 / len(known) for each in beside),
            len(beside) / (degree + 3),
        )
        row[[at.SHARED_EDGES, at.RELATIVE_LIKENESS]] += weight, weight / sqrt(len(own))
        row[[at.SQUARED_THEMES, at.MEAN_THEME]] += share**2, share / len(own)
        row[at.BEST_THEME] = max(row[at.BEST_THEME], share)


def measures(table, edges, runs, supports, twins, entity, relation, listed):
    rows = common_measures(table, edges, runs, entity, relation, listed)
    for row, candidate in zip(rows, listed, strict=True):
        chances = [*hops(edges, entity, candidate, 6, 1 / 2000.5)]
        row[at.HOPS : at.HOPS + 3], row[at.FAR_HOPS], row[at.ALL_HOPS] = chances[:3], sum(chances[3:]), sum(chances)
        row[at.HOPS_BACK] = sum(chances) / (row[at.DEGREE] or 1)
        fit_measures(row, edges, {step for _, step in edges.of(candidate)}, relation ^ 1)
        twin_measures(row, edges, twins, entity, relation, candidate)
        for is_closed, vector in (True, row), (False, row[at.WITH_CONSTANTS :]):
            own = [run for run in runs if candidate in run[2] and (table.type[run[0]] == RuleType.C) == is_closed]
            rule_measures(vector, table, own, supports, relation, set(edges.along(entity, relation)))
        for measure in [link_measures, vote_measures, theme_measures] + [chain_measures] * int(
            is_two_way(edges, relation)
        ):
            measure(row, edges, entity, relation, candidate)
    rows[:, at.RELATIVE_STRENGTH] = rows[:, at.STRENGTH] / rows[:, at.STRENGTH].max(initial=1e-300)
    return rows


def tokens(edges, entity):
    return {1 + 2 * step + (count > 1) for step, count in Counter(step for _, step in edges.of(entity)).items()}


def curves(values):
    mantissas, exponents = np.frexp(1 + np.asarray(values, np.float64))
    return exponents - 2 + 2 * mantissas


def summary(network, rows, context):
    return np.r_[curves(rows.max(axis=0, initial=0) * network.slopes[1]), context]


def scores(network, relation, summary, rows, query_tokens, row_tokens):
    weights, term_units, summary_units, slopes = network
    terms = np.hstack([curves(rows * each) for each in slopes]) * term_units[0] + term_units[1]
    asked = weights.query_tokens[1 - len(weights.direct) :][relation] + weights.query_tokens[query_tokens].sum(axis=0)
    thresholds, outward = np.split(asked + (summary * summary_units[0] + summary_units[1]) @ weights.summary, 2)
    hidden = terms @ weights.terms + weights.tokens[row_tokens].sum(axis=1) + thresholds
    return hidden.clip(min=0) @ outward + terms @ (weights.direct[0] + weights.direct[1 + relation])
