"""The Python API, under both the command line and the server."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from hornbeam.aggregations.registry import available
from hornbeam.api import requests
from hornbeam.api.ask import audit, browse, describe, discover, dumping, evaluate, infer, link, predict, suggest
from hornbeam.api.ask.predict import Predictions
from hornbeam.api.change import clusters, defaults, update, versions
from hornbeam.api.given import listed_queries, listed_triples
from hornbeam.api.learn import fit
from hornbeam.api.requests import Request
from hornbeam.api.results import Results
from hornbeam.api.runners import runner_for
from hornbeam.choices import FitMethod
from hornbeam.errors import InvalidArgumentError, NotFoundError
from hornbeam.explain import explainer
from hornbeam.monitor import Monitor
from hornbeam.options import FitPlan, QueryOptions
from hornbeam.records import (
    DEFAULT_MATCHES,
    DEFAULT_SUGGESTED,
    DEFAULT_SUGGESTED_QUERIES,
    Answer,
    Clusters,
    Detail,
    Discovery,
    EntityInfo,
    Evaluation,
    Explanation,
    FiredRule,
    FitResult,
    GraphOptions,
    LabelledTriple,
    ModelInfo,
    NameMatch,
    Query,
    QueryExplanation,
    QueryLike,
    RelationInfo,
    RelationRanking,
    RelationThresholds,
    RuleInfo,
    RuleTriples,
    Suspect,
    Triple,
    TripleScore,
    TypeInfo,
    UpdateResult,
    Version,
)
from hornbeam.store import naming
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner
from hornbeam.writers.tables import ANSWERS, DISCOVERIES, SCORES, SUSPECTS


class Model:
    """A stored graph with its rules and fits. Get one from `Model.open` or `hornbeam.build`.

    Any number of threads may call it, and each call finishes on the version that it began with.
    `hornbeam.api.requests` lists the keyword arguments of each call.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._refreshing = threading.Lock()

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Model:
        """Check a model's files and map them into memory."""
        return cls(Snapshot.open(Path(os.path.abspath(folder))))

    @property
    def name(self) -> str:
        return self._snapshot.folder.name

    @property
    def version(self) -> str:
        """Changes with every build, fit and update."""
        return self._snapshot.version

    def refresh(self) -> bool:
        """Move to the stored version. Return whether it differs."""
        with self._refreshing:
            previous, self._snapshot = self._snapshot, Snapshot.open(self._snapshot.folder, self._snapshot)
            return self._snapshot is not previous

    def pinned(self) -> Model:
        """A handle on the present version, which fits and refreshes of this one do not move."""
        return Model(self._snapshot)

    def warm_up(self) -> None:
        """Load or compile the kernels that predictions and explanations need, so that the first one is quick."""
        graph, present = self._snapshot.graph, self._snapshot.presence
        query = Query(graph.entities[int(present.entities.argmax())], graph.relations[int(present.relations.argmax())])
        for aggregation in available(self._snapshot):
            self.predict([query], aggregation=aggregation, include_known=True, work_limit=1)
        explainer.warm_up(self._snapshot)
        self.search(graph.entities[0][:1])  # makes the index, unless it is stored

    def info(self) -> ModelInfo:
        return describe.model_info(self._snapshot)

    def label(self, name: str) -> str | None:
        """The readable name of an entity or relation, if the model has one. Where both have this name, the entity's."""
        return self.entity_label(name) or self.relation_label(name)

    def entity_label(self, name: str) -> str | None:
        return self._snapshot.labels.entities.get(name)

    def relation_label(self, name: str) -> str | None:
        return self._snapshot.labels.relations.get(name)

    def relations(self) -> Results[RelationInfo]:
        return Results(describe.relation_infos(self._snapshot))

    def rules(self, relation: str | None = None, *, offset: int = 0, limit: int | None = None) -> Results[RuleInfo]:
        """Rules by head relation, most confident first."""
        return Results(describe.list_rules(self._snapshot, relation, offset, limit))

    def describe_rules(self, ids: Sequence[int]) -> tuple[list[FiredRule], dict[str, str]]:
        """The rules atom by atom, and the labels of the entities that they name."""
        return infer.described_rules(self._snapshot, ids)

    def rule_triples(
        self,
        rule: int,
        *,
        known: bool = False,
        offset: int = 0,
        limit: int | None = 100,
        **options: Unpack[requests.Limited],
    ) -> RuleTriples:
        """The new triples that the rule with this id infers; or, if `known`, the facts that support it."""
        request = Request(requests.Limited, options)
        return infer.rule_triples(self._snapshot, rule, known, offset, limit, request.options, request.monitor)

    def search(
        self, text: str, *, kind: str | None = None, types: Iterable[str] | None = None, limit: int = DEFAULT_MATCHES
    ) -> Results[NameMatch]:
        """Entities and relations by name or label: by prefix, by word, in any case, and with a typo. Best first.

        `kind` is "entity" or "relation". With `types`, only entities that have one of them are found.
        """
        return Results(browse.search(self._snapshot, text, kind, types, limit))

    def resolve(self, text: str, kind: str = "entity") -> str:
        """The name of the one "entity", "relation" or "type" with this name or label. Errors list the choices."""
        return naming.resolve(self._snapshot, text, kind)

    def entity(self, name: str) -> EntityInfo:
        """Its label and types, and its facts counted by relation and direction."""
        return browse.entity_info(self._snapshot, name)

    def facts(
        self,
        entity: str,
        relation: str | None = None,
        *,
        direction: str | None = None,
        offset: int = 0,
        limit: int | None = None,
    ) -> Results[LabelledTriple]:
        """The training triples of an entity, by relation. `direction` is the end at which the other entity stands."""
        return Results(browse.list_facts(self._snapshot, entity, relation, direction, offset, limit))

    def verdicts(
        self, *, rejected: bool | None = None, offset: int = 0, limit: int | None = None
    ) -> Results[LabelledTriple]:
        """The triples that were rejected or confirmed, by name. `rejected` chooses one kind."""
        return Results(browse.list_verdicts(self._snapshot, rejected, offset, limit))

    def types(self) -> Results[TypeInfo]:
        """The types of entities, the largest first."""
        return Results(naming.type_infos(self._snapshot))

    def check_options(self, **options: Unpack[requests.Predict]) -> QueryOptions:
        """Raise now if no query can be answered with these. Else return them, with the aggregation that is used."""
        return predict.checked(self._snapshot, Request(requests.Predict, options).options)

    def predict(self, queries: Any, **options: Unpack[requests.Predict]) -> Results[Answer]:
        """Answer each query, in order. A bad query gets its own error in `Answer.error`.

        Training triples are hidden unless `include_known`. Each candidate comes with up to `rules` of its rules.
        Candidates can be restricted to those that have one of the `types`, are `among` some entities and are not
        `excluded`, and to a least `score` or `probability`. That filters the full ranking, and changes no score.
        """
        listed = listed_queries(queries, options.get("monitor"))
        found = self.predict_columns(listed, **options)
        if len(listed) == 1 and isinstance(error := found.errors.get(0), NotFoundError):
            found.errors[0] = naming.with_suggestions(self._snapshot, error)
        return Results(found.answers(listed), ANSWERS.columns)

    def predict_columns(self, queries: Any, **options: Unpack[requests.Predict]) -> Predictions:
        """`predict`, without an object for each candidate."""
        request, listed = Request(requests.Predict, options), listed_queries(queries, options.get("monitor"))
        return predict.predict(self._snapshot, listed, request.options, request.runner, request.monitor)

    def suggest_facts(self, entity: str, **options: Unpack[requests.Suggest]) -> Results[Answer]:
        """An entity's likeliest missing facts: `predict` for its most promising queries, the most promising first."""
        request = Request(requests.Suggest, options, top_k=DEFAULT_SUGGESTED)
        most = options.get("max_queries", DEFAULT_SUGGESTED_QUERIES)
        return Results(
            suggest.suggest_facts(self._snapshot, entity, most, request.options, request.runner, request.monitor),
            ANSWERS.columns,
        )

    def rank_relations(self, head: str, tail: str, **options: Unpack[requests.RankRelations]) -> RelationRanking:
        """The relations that may lead from `head` to `tail`, the likeliest first, each with its explanation."""
        request = Request(requests.RankRelations, options)
        asked = options.get("facts", ()), request.options, request.part(Detail)
        return link.rank_relations(self._snapshot, head, tail, *asked, request.runner, request.monitor)

    def score(self, triples: Any, **options: Unpack[requests.Score]) -> Results[TripleScore]:
        """Score each triple as the answer to its two queries. A bad triple gets its own error."""
        request, listed = Request(requests.Score, options), listed_triples(triples, options.get("monitor"))
        if any(isinstance(triple, str) or len(triple) != 3 for triple in listed):
            raise InvalidArgumentError("a triple is (head, relation, tail)")
        named = [*map(Triple._make, listed)]
        return Results(
            evaluate.score(self._snapshot, named, request.options, request.runner, request.monitor), SCORES.columns
        )

    def discover(self, **options: Unpack[requests.Discover]) -> Results[Discovery]:
        """The likeliest triples that the graph lacks, best first: the `top` (100 without a minimum) that reach it.

        `types`, `among` and `excluded` restrict the `end` "tail", "head", "both" or "either". By default that is the
        `direction`, or else the tail. `hornbeam.complete` takes the same arguments, and writes them to a file.
        """
        request = Request(requests.Discover, options)
        wish = request.part(discover.Wish).with_default_top()
        return Results(
            discover.discover(self._snapshot, wish, request.options, request.runner, request.monitor),
            DISCOVERIES.columns,
        )

    def audit(self, **options: Unpack[requests.Audit]) -> Results[Suspect]:
        """The facts that are most likely wrong, each judged as if it were absent, the most suspect first.

        It lists the `top` (100 without a minimum) whose suspicion reaches `min_score`, and never a confirmed fact.
        """
        request = Request(requests.Audit, options)
        wish, runner = request.part(discover.Wish).with_default_top(), LocalRunner(options.get("threads"))
        return Results(audit.audit(self._snapshot, wish, request.options, runner, request.monitor), SUSPECTS.columns)

    def explain(
        self,
        head: str,
        relation: str,
        tail: str,
        *,
        direction: str = "tail",
        facts: Any = (),
        **options: Unpack[requests.Explain],
    ) -> Explanation:
        """The score and rank of a triple, as the answer to the query that asks for `direction`, and the reasons.

        Parts past `max_parts` become one. Each part lists up to `max_rules` rules, each with up to `max_groundings`.
        """
        request, triple = Request(requests.Explain, options), Triple(head, relation, tail)
        asked = request.options, request.part(Detail)
        return explainer.explain_triple(
            self._snapshot, triple, direction, listed_triples(facts), *asked, request.monitor
        )

    def explain_query(self, query: QueryLike, **options: Unpack[requests.ExplainQuery]) -> QueryExplanation:
        """`explain` each candidate that `predict` lists."""
        request = Request(requests.ExplainQuery, options)
        asked = request.options, request.part(Detail)
        return explainer.explain_query(self._snapshot, listed_queries([query])[0], *asked, request.monitor)

    def evaluate(self, triples: Any = "test", **options: Unpack[requests.Evaluate]) -> Evaluation:
        """Rank the stored "test" or "valid" triples, or any that `build` could read.

        Only the tasks of these `relations` that ask for `direction` count. Under a restriction, as in `predict`, so do
        only those whose true answer it allows.
        """
        request = Request(requests.Evaluate, options, include_known=not options.get("filtered", True))
        asked = request.options, request.part(evaluate.Protocol), options.get("on_relation")
        return evaluate.evaluate(self._snapshot, triples, *asked, request.runner, request.monitor)

    def check_fit(self, method: str) -> None:
        """Raise now if `fit` would refuse this method for want of validation triples."""
        fit.check_fit(self._snapshot, FitMethod(method))

    def fit(self, method: str, **options: Unpack[requests.Fit]) -> FitResult:
        """Fit an aggregation on the validation triples, and store it. After a crash, the same call resumes.

        Threshold searches maximise the MRR over the `top_k`. `steps` is 200 for "grid" and 10 otherwise.
        With `shrink`, "grid" and "random" choose among their trials as "shrunk" does, which overfits less.
        A large validation set is sampled by relation, unless `all_validation` is set.
        """
        request = Request(requests.Fit, options)
        plan = FitPlan.of(method, **request.fields_of(FitPlan))
        fitted = fit.fit(self._snapshot, plan, request.runner, request.monitor)
        self.refresh()
        return fitted

    def update(
        self,
        add: Any = None,
        remove: Any = None,
        *,
        reject: Any = None,
        confirm: Any = None,
        withdraw: Any = None,
        override: bool = False,
        labels: Any = None,
        entity_labels: Any = None,
        relation_labels: Any = None,
        types: Any = None,
        descriptions: Mapping[Any, str] | None = None,
        numbers: Any = None,
        if_version: str | None = None,
        key: str | None = None,
        graph_options: GraphOptions | None = None,
        monitor: Monitor | None = None,
    ) -> UpdateResult:
        """Add and remove triples in one step, which is durable once this returns. Rules and fits stay in force.

        Triples, labels, types and numbers are any that `build` reads, and may bring new names. A number of None is
        taken away. With `if_version` the batch is refused unless the stored model is at that version. A repeat with the
        same `key` only gets the first result.

        `reject` stores triples as false, and removes them. `confirm` stores them as checked, and adds them.
        `withdraw` forgets either verdict. A batch that adds a rejected triple is refused, unless it may `override`.
        """
        monitor = monitor or Monitor()
        described: dict[str, Any] = {
            "reject": reject,
            "confirm": confirm,
            "withdraw": withdraw,
            "override": override,
            "entities": self._snapshot.graph.entities.ids,
            "labels": labels,
            "entity_labels": entity_labels,
            "relation_labels": relation_labels,
            "types": types,
            "descriptions": descriptions,
            "numbers": numbers,
            "relations": self._snapshot.contents.graph.relations.ids,
        }
        batch = update.Batch.read(
            add, remove, **described, if_version=if_version, key=key, graph_options=graph_options, monitor=monitor
        )
        with self._refreshing:
            (outcome,) = update.apply(self._snapshot, [batch], lambda snapshot: setattr(self, "_snapshot", snapshot))
        if isinstance(outcome, Exception):
            raise outcome
        for warning in outcome.warnings:
            monitor.warn(warning)
        return outcome

    def versions(self) -> Results[Version]:
        """Those that the stored model can be rolled back to, newest first."""
        return Results(versions.list_versions(self._snapshot.folder))

    def rollback(self, version: str | None = None, *, monitor: Monitor | None = None) -> None:
        """Make a kept version the stored one: by default, the one before. The one that it leaves is kept in turn."""
        versions.roll_back(self._snapshot.folder, version, (monitor or Monitor()).warn)
        self.refresh()

    def dump(
        self,
        out: dumping.Name,
        *,
        nodes: dumping.Name | None = None,
        numbers: dumping.Name | None = None,
        force: bool = False,
    ) -> int:
        """Write the present graph in the format that the extension names, and return the number of its triples.

        `nodes` is a table of the entities, with their labels, types and texts. `force` replaces files that exist.
        """
        return dumping.dump(self._snapshot, out, nodes, numbers, force)

    def export(self, file: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write this version to one file, for `hornbeam.import_model`. `force` replaces a file that is no export."""
        versions.export(self._snapshot, Path(file), force)

    def set_default_aggregation(self, aggregation: str | None) -> None:
        """Use this one when a caller names none, whatever later fits find. None lets the fits decide again."""
        defaults.set_default(self._snapshot, aggregation)
        self.refresh()

    def thresholds(self, relation: str | None = None) -> Results[RelationThresholds]:
        """The thresholds of `nrno` for both directions of one relation, or of all. Before any fit they are 0."""
        return Results(clusters.list_thresholds(self._snapshot, relation))

    def set_thresholds(
        self, thresholds: Iterable[RelationThresholds], *, threads: int | None = None, monitor: Monitor | None = None
    ) -> None:
        """Cluster these relations and directions by the given thresholds, and store that. Others keep theirs."""
        clusters.set_thresholds(self._snapshot, list(thresholds), runner_for(threads), monitor or Monitor())
        self.refresh()

    def clusters(
        self,
        relation: str,
        direction: str = "tail",
        *,
        offset: int = 0,
        limit: int | None = None,
        rules_per_cluster: int | None = None,
    ) -> Clusters:
        """The clusters of `nrno`, in the order of their most confident rules."""
        return clusters.list_clusters(self._snapshot, relation, direction, offset, limit, rules_per_cluster)


def snapshot_of(model: Model) -> Snapshot:
    """The model's arrays, for the layers above this one. They are not public."""
    return model._snapshot
