from hornbeam_api.v1 import common_pb2 as _common_pb2
from hornbeam_api.v1 import explanation_pb2 as _explanation_pb2
from hornbeam_api.v1 import graph_pb2 as _graph_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class PredictOptions(_message.Message):
    __slots__ = ("aggregation", "top_k", "top_h", "include_known", "rules", "types", "among", "excluded", "min_score", "min_probability")
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    TOP_K_FIELD_NUMBER: _ClassVar[int]
    TOP_H_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_KNOWN_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    AMONG_FIELD_NUMBER: _ClassVar[int]
    EXCLUDED_FIELD_NUMBER: _ClassVar[int]
    MIN_SCORE_FIELD_NUMBER: _ClassVar[int]
    MIN_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    aggregation: _common_pb2.Aggregation
    top_k: int
    top_h: int
    include_known: bool
    rules: int
    types: _containers.RepeatedScalarFieldContainer[str]
    among: _containers.RepeatedScalarFieldContainer[str]
    excluded: _containers.RepeatedScalarFieldContainer[str]
    min_score: float
    min_probability: float
    def __init__(self, aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., top_k: _Optional[int] = ..., top_h: _Optional[int] = ..., include_known: _Optional[bool] = ..., rules: _Optional[int] = ..., types: _Optional[_Iterable[str]] = ..., among: _Optional[_Iterable[str]] = ..., excluded: _Optional[_Iterable[str]] = ..., min_score: _Optional[float] = ..., min_probability: _Optional[float] = ...) -> None: ...

class Candidate(_message.Message):
    __slots__ = ("entity", "score", "known", "label", "probability", "rules", "fact_probability", "rejected")
    ENTITY_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    FACT_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    entity: str
    score: float
    known: bool
    label: str
    probability: float
    rules: _containers.RepeatedCompositeFieldContainer[_common_pb2.Rule]
    fact_probability: float
    rejected: bool
    def __init__(self, entity: _Optional[str] = ..., score: _Optional[float] = ..., known: _Optional[bool] = ..., label: _Optional[str] = ..., probability: _Optional[float] = ..., rules: _Optional[_Iterable[_Union[_common_pb2.Rule, _Mapping]]] = ..., fact_probability: _Optional[float] = ..., rejected: _Optional[bool] = ...) -> None: ...

class Answer(_message.Message):
    __slots__ = ("candidates", "truncated", "error", "missing_answer_probability")
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    MISSING_ANSWER_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    candidates: _containers.RepeatedCompositeFieldContainer[Candidate]
    truncated: bool
    error: _common_pb2.Error
    missing_answer_probability: float
    def __init__(self, candidates: _Optional[_Iterable[_Union[Candidate, _Mapping]]] = ..., truncated: _Optional[bool] = ..., error: _Optional[_Union[_common_pb2.Error, _Mapping]] = ..., missing_answer_probability: _Optional[float] = ...) -> None: ...

class PredictRequest(_message.Message):
    __slots__ = ("model", "queries", "options")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    QUERIES_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    model: str
    queries: _containers.RepeatedCompositeFieldContainer[_common_pb2.Query]
    options: PredictOptions
    def __init__(self, model: _Optional[str] = ..., queries: _Optional[_Iterable[_Union[_common_pb2.Query, _Mapping]]] = ..., options: _Optional[_Union[PredictOptions, _Mapping]] = ...) -> None: ...

class PredictResponse(_message.Message):
    __slots__ = ("answers", "aggregation", "model_version")
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    answers: _containers.RepeatedCompositeFieldContainer[Answer]
    aggregation: _common_pb2.Aggregation
    model_version: str
    def __init__(self, answers: _Optional[_Iterable[_Union[Answer, _Mapping]]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., model_version: _Optional[str] = ...) -> None: ...

class StreamPredictRequest(_message.Message):
    __slots__ = ("model", "queries", "options")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    QUERIES_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    model: str
    queries: _containers.RepeatedCompositeFieldContainer[_common_pb2.Query]
    options: PredictOptions
    def __init__(self, model: _Optional[str] = ..., queries: _Optional[_Iterable[_Union[_common_pb2.Query, _Mapping]]] = ..., options: _Optional[_Union[PredictOptions, _Mapping]] = ...) -> None: ...

class StreamPredictResponse(_message.Message):
    __slots__ = ("answers", "aggregation", "model_version")
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    answers: _containers.RepeatedCompositeFieldContainer[Answer]
    aggregation: _common_pb2.Aggregation
    model_version: str
    def __init__(self, answers: _Optional[_Iterable[_Union[Answer, _Mapping]]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., model_version: _Optional[str] = ...) -> None: ...

class ScoreTriplesRequest(_message.Message):
    __slots__ = ("model", "triples", "aggregation", "top_h")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    TRIPLES_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    TOP_H_FIELD_NUMBER: _ClassVar[int]
    model: str
    triples: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    aggregation: _common_pb2.Aggregation
    top_h: int
    def __init__(self, model: _Optional[str] = ..., triples: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., top_h: _Optional[int] = ...) -> None: ...

class TripleScore(_message.Message):
    __slots__ = ("triple", "tail_score", "head_score", "tail_probability", "head_probability", "known", "truncated", "error", "fact_probability", "rejected")
    TRIPLE_FIELD_NUMBER: _ClassVar[int]
    TAIL_SCORE_FIELD_NUMBER: _ClassVar[int]
    HEAD_SCORE_FIELD_NUMBER: _ClassVar[int]
    TAIL_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    HEAD_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    FACT_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    triple: _common_pb2.Triple
    tail_score: float
    head_score: float
    tail_probability: float
    head_probability: float
    known: bool
    truncated: bool
    error: _common_pb2.Error
    fact_probability: float
    rejected: bool
    def __init__(self, triple: _Optional[_Union[_common_pb2.Triple, _Mapping]] = ..., tail_score: _Optional[float] = ..., head_score: _Optional[float] = ..., tail_probability: _Optional[float] = ..., head_probability: _Optional[float] = ..., known: _Optional[bool] = ..., truncated: _Optional[bool] = ..., error: _Optional[_Union[_common_pb2.Error, _Mapping]] = ..., fact_probability: _Optional[float] = ..., rejected: _Optional[bool] = ...) -> None: ...

class ScoreTriplesResponse(_message.Message):
    __slots__ = ("scores", "aggregation", "model_version")
    SCORES_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    scores: _containers.RepeatedCompositeFieldContainer[TripleScore]
    aggregation: _common_pb2.Aggregation
    model_version: str
    def __init__(self, scores: _Optional[_Iterable[_Union[TripleScore, _Mapping]]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., model_version: _Optional[str] = ...) -> None: ...

class ExplainRequest(_message.Message):
    __slots__ = ("model", "query", "answer", "top_k", "aggregation", "top_h", "include_known", "max_parts", "max_rules", "max_groundings", "max_near_misses", "types", "among", "excluded")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    TOP_K_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    TOP_H_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_KNOWN_FIELD_NUMBER: _ClassVar[int]
    MAX_PARTS_FIELD_NUMBER: _ClassVar[int]
    MAX_RULES_FIELD_NUMBER: _ClassVar[int]
    MAX_GROUNDINGS_FIELD_NUMBER: _ClassVar[int]
    MAX_NEAR_MISSES_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    AMONG_FIELD_NUMBER: _ClassVar[int]
    EXCLUDED_FIELD_NUMBER: _ClassVar[int]
    model: str
    query: _common_pb2.Query
    answer: str
    top_k: int
    aggregation: _common_pb2.Aggregation
    top_h: int
    include_known: bool
    max_parts: int
    max_rules: int
    max_groundings: int
    max_near_misses: int
    types: _containers.RepeatedScalarFieldContainer[str]
    among: _containers.RepeatedScalarFieldContainer[str]
    excluded: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, model: _Optional[str] = ..., query: _Optional[_Union[_common_pb2.Query, _Mapping]] = ..., answer: _Optional[str] = ..., top_k: _Optional[int] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., top_h: _Optional[int] = ..., include_known: _Optional[bool] = ..., max_parts: _Optional[int] = ..., max_rules: _Optional[int] = ..., max_groundings: _Optional[int] = ..., max_near_misses: _Optional[int] = ..., types: _Optional[_Iterable[str]] = ..., among: _Optional[_Iterable[str]] = ..., excluded: _Optional[_Iterable[str]] = ...) -> None: ...

class ExplainResponse(_message.Message):
    __slots__ = ("triple", "query", "model_version")
    TRIPLE_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    triple: _explanation_pb2.Explanation
    query: _explanation_pb2.QueryExplanation
    model_version: str
    def __init__(self, triple: _Optional[_Union[_explanation_pb2.Explanation, _Mapping]] = ..., query: _Optional[_Union[_explanation_pb2.QueryExplanation, _Mapping]] = ..., model_version: _Optional[str] = ...) -> None: ...

class RankRelationsRequest(_message.Message):
    __slots__ = ("model", "head", "tail", "top_k", "aggregation", "top_h", "include_known", "min_score", "min_probability", "max_parts", "max_rules", "max_groundings", "facts")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    HEAD_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    TOP_K_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    TOP_H_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_KNOWN_FIELD_NUMBER: _ClassVar[int]
    MIN_SCORE_FIELD_NUMBER: _ClassVar[int]
    MIN_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    MAX_PARTS_FIELD_NUMBER: _ClassVar[int]
    MAX_RULES_FIELD_NUMBER: _ClassVar[int]
    MAX_GROUNDINGS_FIELD_NUMBER: _ClassVar[int]
    FACTS_FIELD_NUMBER: _ClassVar[int]
    model: str
    head: str
    tail: str
    top_k: int
    aggregation: _common_pb2.Aggregation
    top_h: int
    include_known: bool
    min_score: float
    min_probability: float
    max_parts: int
    max_rules: int
    max_groundings: int
    facts: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    def __init__(self, model: _Optional[str] = ..., head: _Optional[str] = ..., tail: _Optional[str] = ..., top_k: _Optional[int] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., top_h: _Optional[int] = ..., include_known: _Optional[bool] = ..., min_score: _Optional[float] = ..., min_probability: _Optional[float] = ..., max_parts: _Optional[int] = ..., max_rules: _Optional[int] = ..., max_groundings: _Optional[int] = ..., facts: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ...) -> None: ...

class RelationCandidate(_message.Message):
    __slots__ = ("relation", "label", "score", "probability", "fact_probability", "known", "explanation", "rejected")
    RELATION_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    FACT_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    EXPLANATION_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    relation: str
    label: str
    score: float
    probability: float
    fact_probability: float
    known: bool
    explanation: _explanation_pb2.Explanation
    rejected: bool
    def __init__(self, relation: _Optional[str] = ..., label: _Optional[str] = ..., score: _Optional[float] = ..., probability: _Optional[float] = ..., fact_probability: _Optional[float] = ..., known: _Optional[bool] = ..., explanation: _Optional[_Union[_explanation_pb2.Explanation, _Mapping]] = ..., rejected: _Optional[bool] = ...) -> None: ...

class RelationRanking(_message.Message):
    __slots__ = ("head", "tail", "aggregation", "candidates", "facts", "truncated")
    HEAD_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    FACTS_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    head: str
    tail: str
    aggregation: _common_pb2.Aggregation
    candidates: _containers.RepeatedCompositeFieldContainer[RelationCandidate]
    facts: _containers.RepeatedCompositeFieldContainer[_graph_pb2.LabelledTriple]
    truncated: bool
    def __init__(self, head: _Optional[str] = ..., tail: _Optional[str] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., candidates: _Optional[_Iterable[_Union[RelationCandidate, _Mapping]]] = ..., facts: _Optional[_Iterable[_Union[_graph_pb2.LabelledTriple, _Mapping]]] = ..., truncated: _Optional[bool] = ...) -> None: ...

class RankRelationsResponse(_message.Message):
    __slots__ = ("ranking", "model_version")
    RANKING_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    ranking: RelationRanking
    model_version: str
    def __init__(self, ranking: _Optional[_Union[RelationRanking, _Mapping]] = ..., model_version: _Optional[str] = ...) -> None: ...

class SuggestFactsRequest(_message.Message):
    __slots__ = ("model", "entity", "max_queries", "options")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ENTITY_FIELD_NUMBER: _ClassVar[int]
    MAX_QUERIES_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    model: str
    entity: str
    max_queries: int
    options: PredictOptions
    def __init__(self, model: _Optional[str] = ..., entity: _Optional[str] = ..., max_queries: _Optional[int] = ..., options: _Optional[_Union[PredictOptions, _Mapping]] = ...) -> None: ...

class Suggestion(_message.Message):
    __slots__ = ("query", "relation_label", "answer")
    QUERY_FIELD_NUMBER: _ClassVar[int]
    RELATION_LABEL_FIELD_NUMBER: _ClassVar[int]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    query: _common_pb2.Query
    relation_label: str
    answer: Answer
    def __init__(self, query: _Optional[_Union[_common_pb2.Query, _Mapping]] = ..., relation_label: _Optional[str] = ..., answer: _Optional[_Union[Answer, _Mapping]] = ...) -> None: ...

class SuggestFactsResponse(_message.Message):
    __slots__ = ("suggestions", "aggregation", "model_version")
    SUGGESTIONS_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    suggestions: _containers.RepeatedCompositeFieldContainer[Suggestion]
    aggregation: _common_pb2.Aggregation
    model_version: str
    def __init__(self, suggestions: _Optional[_Iterable[_Union[Suggestion, _Mapping]]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., model_version: _Optional[str] = ...) -> None: ...
