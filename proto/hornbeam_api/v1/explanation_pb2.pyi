from hornbeam_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class PartKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    PART_KIND_UNSPECIFIED: _ClassVar[PartKind]
    PART_KIND_RULE: _ClassVar[PartKind]
    PART_KIND_CLUSTER: _ClassVar[PartKind]
    PART_KIND_EVIDENCE: _ClassVar[PartKind]
    PART_KIND_BASELINE: _ClassVar[PartKind]
    PART_KIND_REST: _ClassVar[PartKind]
PART_KIND_UNSPECIFIED: PartKind
PART_KIND_RULE: PartKind
PART_KIND_CLUSTER: PartKind
PART_KIND_EVIDENCE: PartKind
PART_KIND_BASELINE: PartKind
PART_KIND_REST: PartKind

class Atom(_message.Message):
    __slots__ = ("head", "relation", "tail", "head_is_variable", "tail_is_variable")
    HEAD_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    HEAD_IS_VARIABLE_FIELD_NUMBER: _ClassVar[int]
    TAIL_IS_VARIABLE_FIELD_NUMBER: _ClassVar[int]
    head: str
    relation: str
    tail: str
    head_is_variable: bool
    tail_is_variable: bool
    def __init__(self, head: _Optional[str] = ..., relation: _Optional[str] = ..., tail: _Optional[str] = ..., head_is_variable: _Optional[bool] = ..., tail_is_variable: _Optional[bool] = ...) -> None: ...

class Grounding(_message.Message):
    __slots__ = ("facts", "bindings")
    class BindingsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    FACTS_FIELD_NUMBER: _ClassVar[int]
    BINDINGS_FIELD_NUMBER: _ClassVar[int]
    facts: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    bindings: _containers.ScalarMap[str, str]
    def __init__(self, facts: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., bindings: _Optional[_Mapping[str, str]] = ...) -> None: ...

class FiredRule(_message.Message):
    __slots__ = ("rule", "atoms", "groundings", "all_groundings")
    RULE_FIELD_NUMBER: _ClassVar[int]
    ATOMS_FIELD_NUMBER: _ClassVar[int]
    GROUNDINGS_FIELD_NUMBER: _ClassVar[int]
    ALL_GROUNDINGS_FIELD_NUMBER: _ClassVar[int]
    rule: _common_pb2.Rule
    atoms: _containers.RepeatedCompositeFieldContainer[Atom]
    groundings: _containers.RepeatedCompositeFieldContainer[Grounding]
    all_groundings: bool
    def __init__(self, rule: _Optional[_Union[_common_pb2.Rule, _Mapping]] = ..., atoms: _Optional[_Iterable[_Union[Atom, _Mapping]]] = ..., groundings: _Optional[_Iterable[_Union[Grounding, _Mapping]]] = ..., all_groundings: _Optional[bool] = ...) -> None: ...

class Witness(_message.Message):
    __slots__ = ("sentence", "facts")
    SENTENCE_FIELD_NUMBER: _ClassVar[int]
    FACTS_FIELD_NUMBER: _ClassVar[int]
    sentence: str
    facts: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    def __init__(self, sentence: _Optional[str] = ..., facts: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ...) -> None: ...

class Part(_message.Message):
    __slots__ = ("kind", "name", "contribution", "confidence", "rule_count", "rules", "cluster", "cluster_size", "value", "sentence", "witnesses")
    KIND_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    CONTRIBUTION_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    RULE_COUNT_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    CLUSTER_FIELD_NUMBER: _ClassVar[int]
    CLUSTER_SIZE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    SENTENCE_FIELD_NUMBER: _ClassVar[int]
    WITNESSES_FIELD_NUMBER: _ClassVar[int]
    kind: PartKind
    name: str
    contribution: float
    confidence: float
    rule_count: int
    rules: _containers.RepeatedCompositeFieldContainer[FiredRule]
    cluster: int
    cluster_size: int
    value: float
    sentence: str
    witnesses: _containers.RepeatedCompositeFieldContainer[Witness]
    def __init__(self, kind: _Optional[_Union[PartKind, str]] = ..., name: _Optional[str] = ..., contribution: _Optional[float] = ..., confidence: _Optional[float] = ..., rule_count: _Optional[int] = ..., rules: _Optional[_Iterable[_Union[FiredRule, _Mapping]]] = ..., cluster: _Optional[int] = ..., cluster_size: _Optional[int] = ..., value: _Optional[float] = ..., sentence: _Optional[str] = ..., witnesses: _Optional[_Iterable[_Union[Witness, _Mapping]]] = ...) -> None: ...

class FailedAtom(_message.Message):
    __slots__ = ("position", "atom", "blocked")
    POSITION_FIELD_NUMBER: _ClassVar[int]
    ATOM_FIELD_NUMBER: _ClassVar[int]
    BLOCKED_FIELD_NUMBER: _ClassVar[int]
    position: int
    atom: Atom
    blocked: bool
    def __init__(self, position: _Optional[int] = ..., atom: _Optional[_Union[Atom, _Mapping]] = ..., blocked: _Optional[bool] = ...) -> None: ...

class NearMiss(_message.Message):
    __slots__ = ("rule", "atoms", "failed", "grounding", "same_terms")
    RULE_FIELD_NUMBER: _ClassVar[int]
    ATOMS_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    GROUNDING_FIELD_NUMBER: _ClassVar[int]
    SAME_TERMS_FIELD_NUMBER: _ClassVar[int]
    rule: _common_pb2.Rule
    atoms: _containers.RepeatedCompositeFieldContainer[Atom]
    failed: _containers.RepeatedCompositeFieldContainer[FailedAtom]
    grounding: Grounding
    same_terms: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, rule: _Optional[_Union[_common_pb2.Rule, _Mapping]] = ..., atoms: _Optional[_Iterable[_Union[Atom, _Mapping]]] = ..., failed: _Optional[_Iterable[_Union[FailedAtom, _Mapping]]] = ..., grounding: _Optional[_Union[Grounding, _Mapping]] = ..., same_terms: _Optional[_Iterable[str]] = ...) -> None: ...

class Explanation(_message.Message):
    __slots__ = ("triple", "direction", "aggregation", "applied", "score", "probability", "rank", "tied", "known", "dropped", "rule_count", "part_count", "parts", "near_misses", "truncated", "labels", "relation_labels", "fact_probability", "reason", "objection", "supposed", "rejected")
    class LabelsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class RelationLabelsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    TRIPLE_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    APPLIED_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    RANK_FIELD_NUMBER: _ClassVar[int]
    TIED_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    DROPPED_FIELD_NUMBER: _ClassVar[int]
    RULE_COUNT_FIELD_NUMBER: _ClassVar[int]
    PART_COUNT_FIELD_NUMBER: _ClassVar[int]
    PARTS_FIELD_NUMBER: _ClassVar[int]
    NEAR_MISSES_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    RELATION_LABELS_FIELD_NUMBER: _ClassVar[int]
    FACT_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    OBJECTION_FIELD_NUMBER: _ClassVar[int]
    SUPPOSED_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    triple: _common_pb2.Triple
    direction: _common_pb2.Direction
    aggregation: _common_pb2.Aggregation
    applied: _common_pb2.Aggregation
    score: float
    probability: float
    rank: int
    tied: int
    known: bool
    dropped: bool
    rule_count: int
    part_count: int
    parts: _containers.RepeatedCompositeFieldContainer[Part]
    near_misses: _containers.RepeatedCompositeFieldContainer[NearMiss]
    truncated: bool
    labels: _containers.ScalarMap[str, str]
    relation_labels: _containers.ScalarMap[str, str]
    fact_probability: float
    reason: Witness
    objection: Witness
    supposed: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    rejected: bool
    def __init__(self, triple: _Optional[_Union[_common_pb2.Triple, _Mapping]] = ..., direction: _Optional[_Union[_common_pb2.Direction, str]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., applied: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., score: _Optional[float] = ..., probability: _Optional[float] = ..., rank: _Optional[int] = ..., tied: _Optional[int] = ..., known: _Optional[bool] = ..., dropped: _Optional[bool] = ..., rule_count: _Optional[int] = ..., part_count: _Optional[int] = ..., parts: _Optional[_Iterable[_Union[Part, _Mapping]]] = ..., near_misses: _Optional[_Iterable[_Union[NearMiss, _Mapping]]] = ..., truncated: _Optional[bool] = ..., labels: _Optional[_Mapping[str, str]] = ..., relation_labels: _Optional[_Mapping[str, str]] = ..., fact_probability: _Optional[float] = ..., reason: _Optional[_Union[Witness, _Mapping]] = ..., objection: _Optional[_Union[Witness, _Mapping]] = ..., supposed: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., rejected: _Optional[bool] = ...) -> None: ...

class QueryExplanation(_message.Message):
    __slots__ = ("query", "aggregation", "candidates", "near_misses", "truncated", "labels", "relation_labels")
    class LabelsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class RelationLabelsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    QUERY_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    NEAR_MISSES_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    RELATION_LABELS_FIELD_NUMBER: _ClassVar[int]
    query: _common_pb2.Query
    aggregation: _common_pb2.Aggregation
    candidates: _containers.RepeatedCompositeFieldContainer[Explanation]
    near_misses: _containers.RepeatedCompositeFieldContainer[NearMiss]
    truncated: bool
    labels: _containers.ScalarMap[str, str]
    relation_labels: _containers.ScalarMap[str, str]
    def __init__(self, query: _Optional[_Union[_common_pb2.Query, _Mapping]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., candidates: _Optional[_Iterable[_Union[Explanation, _Mapping]]] = ..., near_misses: _Optional[_Iterable[_Union[NearMiss, _Mapping]]] = ..., truncated: _Optional[bool] = ..., labels: _Optional[_Mapping[str, str]] = ..., relation_labels: _Optional[_Mapping[str, str]] = ...) -> None: ...
