"""What a model can be asked, wherever it is. `Model` describes each call."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Protocol, Unpack

from hornbeam.api import requests
from hornbeam.api.results import Results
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


class Askable(Protocol):
    """A `Model` in this process, or a `RemoteModel` on a server."""

    @property
    def name(self) -> str: ...
    def info(self) -> ModelInfo: ...
    def relations(self) -> Results[RelationInfo]: ...
    def types(self) -> Results[TypeInfo]: ...
    def entity(self, name: str) -> EntityInfo: ...
    def rules(self, relation: str | None = None, *, offset: int = 0, limit: int | None = None) -> Results[RuleInfo]: ...
    def facts(
        self,
        entity: str,
        relation: str | None = None,
        *,
        direction: str | None = None,
        offset: int = 0,
        limit: int | None = None,
    ) -> Results[LabelledTriple]: ...
    def verdicts(
        self, *, rejected: bool | None = None, offset: int = 0, limit: int | None = None
    ) -> Results[LabelledTriple]: ...
    def search(
        self, text: str, *, kind: str | None = None, types: Iterable[str] | None = None, limit: int = DEFAULT_MATCHES
    ) -> Results[NameMatch]: ...
    def rule_triples(
        self,
        rule: int,
        *,
        known: bool = False,
        offset: int = 0,
        limit: int | None = 100,
        **options: Unpack[requests.Limited],
    ) -> RuleTriples: ...
    def predict(self, queries: Any, **options: Unpack[requests.Predict]) -> Results[Answer]: ...
    def suggest_facts(self, entity: str, **options: Unpack[requests.Suggest]) -> Results[Answer]: ...
    def rank_relations(self, head: str, tail: str, **options: Unpack[requests.RankRelations]) -> RelationRanking: ...
    def score(self, triples: Any, **options: Unpack[requests.Score]) -> Results[TripleScore]: ...
    def explain(
        self,
        head: str,
        relation: str,
        tail: str,
        *,
        direction: str = "tail",
        facts: Any = (),
        **options: Unpack[requests.Explain],
    ) -> Explanation: ...
    def explain_query(self, query: QueryLike, **options: Unpack[requests.ExplainQuery]) -> QueryExplanation: ...
    def evaluate(self, triples: Any = "test", **options: Unpack[requests.Evaluate]) -> Evaluation: ...
    def audit(self, **options: Unpack[requests.Audit]) -> Results[Suspect]: ...
    def discover(self, **options: Unpack[requests.Discover]) -> Results[Discovery]: ...
