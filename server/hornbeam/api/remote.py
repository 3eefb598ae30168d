"""A model on a server, asked as one in this process is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from hornbeam.api import requests
from hornbeam.api.given import listed_queries, listed_triples
from hornbeam.api.results import Results
from hornbeam.choices import Split
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor
from hornbeam.records import (
    DEFAULT_MATCHES,
    Answer,
    Discovery,
    EntityInfo,
    Evaluation,
    Explanation,
    LabelledTriple,
    ModelInfo,
    NameMatch,
    Progress,
    QueryExplanation,
    QueryLike,
    RelationInfo,
    RelationRanking,
    RuleInfo,
    RuleTriples,
    Suspect,
    TripleScore,
    TypeInfo,
)
from hornbeam.writers.tables import ANSWERS, DISCOVERIES, SCORES, SUSPECTS

if TYPE_CHECKING:
    from hornbeam_client import Client

_TRIPLES_PER_CALL = 500
_SERVERS_OWN = {"work_limit": DEFAULT_WORK_LIMIT, "threads": None, "client": None}


@dataclass(frozen=True)
class RemoteModel:
    """It is `Askable`. A call that fails raises the client's `ServiceError`."""

    client: Client
    name: str

    def info(self) -> ModelInfo:
        return self.client.get_model(self.name)

    def relations(self) -> Results[RelationInfo]:
        return Results(self.client.list_relations(self.name))

    def types(self) -> Results[TypeInfo]:
        return Results(self.client.list_types(self.name))

    def entity(self, name: str) -> EntityInfo:
        return self.client.get_entity(self.name, name)

    def rules(self, relation: str | None = None, *, offset: int = 0, limit: int | None = None) -> Results[RuleInfo]:
        return Results(
            self.client.list_rules(self.name, relation, limit=None if limit is None else offset + limit)[offset:]
        )

    def facts(
        self,
        entity: str,
        relation: str | None = None,
        *,
        direction: str | None = None,
        offset: int = 0,
        limit: int | None = None,
    ) -> Results[LabelledTriple]:
        return Results(
            self.client.list_facts(self.name, entity, relation, direction=direction, offset=offset, limit=limit)
        )

    def verdicts(
        self, *, rejected: bool | None = None, offset: int = 0, limit: int | None = None
    ) -> Results[LabelledTriple]:
        return Results(self.client.list_verdicts(self.name, rejected=rejected, offset=offset, limit=limit))

    def search(
        self, text: str, *, kind: str | None = None, types: Iterable[str] | None = None, limit: int = DEFAULT_MATCHES
    ) -> Results[NameMatch]:
        return Results(self.client.search(self.name, text, kind=kind, types=types, limit=limit))

    def rule_triples(
        self,
        rule: int,
        *,
        known: bool = False,
        offset: int = 0,
        limit: int | None = 100,
        **options: Unpack[requests.Limited],
    ) -> RuleTriples:
        return self.client.rule_triples(self.name, rule, known=known, offset=offset, limit=limit, **sent(options))

    def predict(self, queries: Any, **options: Unpack[requests.Predict]) -> Results[Answer]:
        return Results(
            self.client.predict(self.name, listed_queries(queries, options.get("monitor")), **sent(options)),
            ANSWERS.columns,
        )

    def suggest_facts(self, entity: str, **options: Unpack[requests.Suggest]) -> Results[Answer]:
        return Results(self.client.suggest_facts(self.name, entity, **sent(options)), ANSWERS.columns)

    def rank_relations(self, head: str, tail: str, **options: Unpack[requests.RankRelations]) -> RelationRanking:
        return self.client.rank_relations(self.name, head, tail, **sent(options))

    def score(self, triples: Any, **options: Unpack[requests.Score]) -> Results[TripleScore]:
        listed, wanted = listed_triples(triples, options.get("monitor")), sent(options)
        calls = (listed[start : start + _TRIPLES_PER_CALL] for start in range(0, len(listed), _TRIPLES_PER_CALL))
        return Results(
            [each for call in calls for each in self.client.score(self.name, call, **wanted)], SCORES.columns
        )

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
        return self.client.explain(
            self.name, head, relation, tail, direction=direction, facts=listed_triples(facts), **sent(options)
        )

    def explain_query(self, query: QueryLike, **options: Unpack[requests.ExplainQuery]) -> QueryExplanation:
        return self.client.explain_query(self.name, listed_queries([query])[0], **sent(options))

    def evaluate(self, triples: Any = "test", **options: Unpack[requests.Evaluate]) -> Evaluation:
        if not (isinstance(triples, str) and triples in list(Split)):
            from hornbeam.graph.triple_builder import named_rows
            from hornbeam.readers.reading import read_triples

            triples = named_rows(read_triples(triples, monitor=options.get("monitor")))
        return self.client.evaluate(self.name, triples, **sent(options), **relayed(options.get("monitor")))

    def audit(self, **options: Unpack[requests.Audit]) -> Results[Suspect]:
        found = self.client.audit(self.name, **sent(options), **relayed(options.get("monitor")))
        return Results(found, SUSPECTS.columns)

    def discover(self, **options: Unpack[requests.Discover]) -> Results[Discovery]:
        return Results(
            self.client.complete(self.name, **sent(options), **relayed(options.get("monitor"))), DISCOVERIES.columns
        )


def sent(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments that go to the server."""
    for name, default in _SERVERS_OWN.items():
        if options.get(name, default) != default:
            raise InvalidArgumentError(f"{name} is the server's to set: leave it out")
    return {name: value for name, value in options.items() if name not in (*_SERVERS_OWN, "monitor")}


def relayed(monitor: Monitor | None) -> dict[str, Any]:
    """The client's callbacks that show a server's progress and warnings as the monitor's own."""
    shown, stage, done = monitor or Monitor(), None, 0

    def relay(progress: Progress) -> None:
        nonlocal stage, done
        shown.check()
        if progress.stage != stage:
            stage, done = progress.stage, 0
            shown.stage(progress.stage, progress.total)
        shown.advance(progress.done - done)
        done = progress.done

    return {"on_progress": relay, "on_warning": shown.warn}
