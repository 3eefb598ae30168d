"""Fitting the fact model, on the very graph that it will judge.

A next fact, seen from the graph, looks like a fact of the graph seen from the others. So the model learns where the
graph's facts lie when each is measured as if absent, against where the absent triples lie. The ratio of the two, times
the rate of next facts, is the probability. No gap is made by hiding facts, and no test triple is read.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.evaluation.ties import seeded_draws
from hornbeam.facts import measures
from hornbeam.facts.calibration import fit_calibration
from hornbeam.facts.fact_model import FactModel, Judge, Probes, lead_offset, slot_offset, tempered, triple_offset
from hornbeam.facts.mirrors import mirrored_among
from hornbeam.facts.sampling import LEAD_BAR, Sample, Sampler, chance_of_lead, joined
from hornbeam.facts.trees import Examples, Plan, Trees, fit_trees
from hornbeam.graph.adjacency import RELATION
from hornbeam.graph.triples import rows_among
from hornbeam.monitor import Monitor
from hornbeam.records import SourceGain
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner, Runner

_LEADS_PER_FACT, _LEADS = 5, (10_000, 200_000)
_PILOT_ENTITIES, _PILOT_EXAMPLES, _MOST_FOUND, _MOST_ENTITIES = 4000, 40_000, 30_000_000, 150_000
_TREES, _FEWER_TREES = Plan(80, 0.25, 8.0), Plan(24, 0.4, 20.0)
_MANY_EXAMPLES, _MOST_PROBES, _STEPS = 60_000, 30_000, 9
# Each fact brings this much of an absent triple that is just like it, and that the sample might have missed. So the
# trees are bold only where the sample is dense enough to have contradicted them.
_MISSED = 0.03
# A rejected triple weighs as many absent ones as would roughly hold one next fact, so an unlikely one teaches too.
_REJECTED, _LEAST_ROUGH = 1.0, 1e-3


def _examples(facts: Sample, chance: Array, absent: Sample, offset: Callable[[Array], Array]) -> Examples:
    """`chance` is that of sampling an absent triple like each fact. A fact weighs about 1, as penalties expect."""
    values, each = np.concatenate([facts.values, absent.values]), facts.weight.mean() if len(chance) else 1
    weight = np.r_[facts.weight / each * (1 + _MISSED / chance), absent.weight]
    outcome = np.r_[1 / (1 + _MISSED / chance), np.zeros(len(absent.weight))]
    return Examples(values, offset(values) - np.log(each), outcome, weight)


def _trees(sampler: Sampler, examples: list[Examples], columns: Array, plan: Plan) -> list[Trees]:
    return sampler.map(fit_trees, [(each, columns, measures.RISING, plan, sampler.monitor) for each in examples])


def _leads(sampler: Sampler) -> tuple[Sample, Array]:
    """A pilot sample teaches what a lead promises. The second is drawn by that, so it has nearly all the likeliest.

    Then comes the chance that the second has a lead like each fact.
    """
    facts, entities = sampler.facts, len(sampler.entities)
    wanted, share = int(np.clip(_LEADS_PER_FACT * len(facts.weight), *_LEADS)), min(_PILOT_ENTITIES / entities, 1)
    pilot = sampler.leads(share, None)
    found, roughly = pilot.weight.sum(), np.exp(lead_offset(pilot.values) / 2)
    scale = min(wanted, _PILOT_EXAMPLES) / (share * np.sum(roughly * pilot.weight) + 1e-9)
    pilot = pilot.thinned(scale * roughly * pilot.weight * share, sampler.random)
    every = 1 + len(facts.weight) // _PILOT_EXAMPLES
    few = facts._replace(weight=facts.weight * every).take(slice(None, None, every))
    few = few.take(few.values[:, measures.STRONGEST] >= LEAD_BAR)
    chance = share * np.minimum(chance_of_lead(few.values), scale * np.exp(lead_offset(few.values) / 2))
    [trees] = _trees(sampler, [_examples(few, chance, pilot, lead_offset)], measures.QUICK, _FEWER_TREES)

    def promise(values: Array) -> Array:
        promised: Array = np.exp(0.75 * np.minimum(lead_offset(values) + trees(values), 0))
        return promised

    share = min(_MOST_FOUND / (found + 1), _MOST_ENTITIES / entities, 1)
    scale = wanted / (share * np.sum(pilot.weight * promise(pilot.values)) + 1e-9)
    leads = sampler.leads(share, lambda values: scale * promise(values))
    return leads, share * np.minimum(chance_of_lead(facts.values), scale * promise(facts.values))


def _cross_fitted(sampler: Sampler, examples: Examples, part: Array, columns: Array, plan: Plan) -> tuple[Trees, Array]:
    """The mean of trees that each leave out one part; and what those that have not seen it add to each example."""
    parts, odds = np.unique(part), np.zeros(len(part))
    trees = _trees(sampler, [examples.take((part != each) & (examples.weight > 0)) for each in parts], columns, plan)
    for each, fitted in zip(parts, trees, strict=True):
        odds[part == each] = fitted(examples.features[part == each])
    return Trees.mean_of(trees), odds


def _probes(sampler: Sampler, judge: Judge, absent: Sample) -> Probes:
    """The likeliest are all kept, and ever fewer of the rest."""
    probability = judge.model.calibration(judge.odds(absent.values))
    order = np.argsort(-probability, kind="stable")
    ranked = Sample(absent.triples[order], order, absent.weight[order])
    triples, rows, weight = ranked.thinned(_MOST_PROBES / 4 / np.arange(1, len(order) + 1), sampler.random)
    values = absent.values[rows]
    columns = weight, probability[rows], values[:, measures.STRONGEST], judge.promise(values)
    kinds = frozen(triples[:, RELATION], np.int32), frozen(mirrored_among(sampler.snapshot, triples))
    return Probes(*kinds, *(frozen(column, np.float32) for column in columns))


def fit_facts(
    snapshot: Snapshot,
    next_facts: int,
    like: Array,
    seed: int,
    runner: Runner,
    monitor: Monitor,
    sources: Sequence[SourceGain] = (),
) -> FactModel:
    """`like` has the validation triples, in the graph or not. The fit takes seconds, so a cluster is not asked.

    A seed gives the same model on any number of threads.
    """
    monitor.stage("Fitting fact probabilities", _STEPS)
    with_words = any(each.used and each.source == "words" for each in sources)
    local = runner if isinstance(runner, LocalRunner) else LocalRunner()
    sampler = Sampler(snapshot, next_facts, like, seed, with_words, local, monitor)
    facts, rate, (leads, chance) = sampler.facts, next_facts / len(sampler.triples), _leads(sampler)
    chance = np.where(facts.values[:, measures.STRONGEST] >= LEAD_BAR, chance, sampler.chance_of_other(facts.values))
    absent = joined([leads, sampler.others()])
    absent = absent.take(~rows_among(absent.triples, snapshot.valid))  # they are known to be true
    absent, false = absent.take(~snapshot.rejects(absent.triples)), sampler.rejected()
    false = false._replace(weight=_REJECTED / np.exp(triple_offset(false.values)).clip(min=_LEAST_ROUGH))
    examples = _examples(facts, chance, joined([absent, false]), triple_offset)

    # Each part is rated by trees that were fitted without it, so the calibration sees what they make of other triples.
    values, ends = examples.features, np.r_[facts.triples, absent.triples, false.triples][:, ::2]
    count = 2 if len(values) > _MANY_EXAMPLES else 4
    part = (seeded_draws(seed, *np.sort(ends, axis=1).T) * count).astype(np.int64)
    trees, odds = _cross_fitted(sampler, examples, part, np.arange(measures.WORDS + with_words), _TREES)
    as_leads = examples._replace(
        offset=examples.offset - triple_offset(values) + lead_offset(values),
        weight=examples.weight * (values[:, measures.STRONGEST] >= LEAD_BAR),
    )
    lead_trees, promise = _cross_fitted(sampler, as_leads, part, measures.QUICK, _FEWER_TREES)
    odds = tempered(triple_offset(values) + odds, lead_offset(values) + promise, values, rate)
    weight = np.r_[facts.weight, absent.weight, 0 * false.weight]  # no next fact falls on a rejected triple
    calibration = fit_calibration(odds, examples.outcome > 0, weight, next_facts)

    slots = _examples(*sampler.slots(), partial(slot_offset, rate=rate))
    [slot_trees], whole = _trees(sampler, [slots], np.arange(measures.END_WIDTH), _FEWER_TREES), sampler.whole
    stages = trees, lead_trees, slot_trees, calibration, Probes._make([np.zeros(0)] * len(Probes._fields))
    model = FactModel(whole.census, *stages, whole.strength, next_facts, rate, whole.hints)
    return replace(model, probes=_probes(sampler, Judge(model, whole, snapshot.rejects), absent))
