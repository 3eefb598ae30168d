from hornbeam_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Verdict(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    VERDICT_UNSPECIFIED: _ClassVar[Verdict]
    VERDICT_PREDICTED: _ClassVar[Verdict]
    VERDICT_POOR: _ClassVar[Verdict]
    VERDICT_LIKE_POPULARITY: _ClassVar[Verdict]
    VERDICT_TOO_FEW: _ClassVar[Verdict]
    VERDICT_NO_RULES: _ClassVar[Verdict]

class Symmetry(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SYMMETRY_UNSPECIFIED: _ClassVar[Symmetry]
    SYMMETRY_MIRRORED: _ClassVar[Symmetry]
    SYMMETRY_WRITTEN_ONCE: _ClassVar[Symmetry]
VERDICT_UNSPECIFIED: Verdict
VERDICT_PREDICTED: Verdict
VERDICT_POOR: Verdict
VERDICT_LIKE_POPULARITY: Verdict
VERDICT_TOO_FEW: Verdict
VERDICT_NO_RULES: Verdict
SYMMETRY_UNSPECIFIED: Symmetry
SYMMETRY_MIRRORED: Symmetry
SYMMETRY_WRITTEN_ONCE: Symmetry

class Accuracy(_message.Message):
    __slots__ = ("mrr", "hits_at_1", "hits_at_10")
    MRR_FIELD_NUMBER: _ClassVar[int]
    HITS_AT_1_FIELD_NUMBER: _ClassVar[int]
    HITS_AT_10_FIELD_NUMBER: _ClassVar[int]
    mrr: float
    hits_at_1: float
    hits_at_10: float
    def __init__(self, mrr: _Optional[float] = ..., hits_at_1: _Optional[float] = ..., hits_at_10: _Optional[float] = ...) -> None: ...

class RelationAccuracy(_message.Message):
    __slots__ = ("relation", "label", "triples", "rules", "measured_triples", "mrr", "popularity_mrr", "gain_error", "symmetry", "verdict")
    RELATION_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    TRIPLES_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    MEASURED_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    MRR_FIELD_NUMBER: _ClassVar[int]
    POPULARITY_MRR_FIELD_NUMBER: _ClassVar[int]
    GAIN_ERROR_FIELD_NUMBER: _ClassVar[int]
    SYMMETRY_FIELD_NUMBER: _ClassVar[int]
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    relation: str
    label: str
    triples: int
    rules: int
    measured_triples: int
    mrr: float
    popularity_mrr: float
    gain_error: float
    symmetry: Symmetry
    verdict: Verdict
    def __init__(self, relation: _Optional[str] = ..., label: _Optional[str] = ..., triples: _Optional[int] = ..., rules: _Optional[int] = ..., measured_triples: _Optional[int] = ..., mrr: _Optional[float] = ..., popularity_mrr: _Optional[float] = ..., gain_error: _Optional[float] = ..., symmetry: _Optional[_Union[Symmetry, str]] = ..., verdict: _Optional[_Union[Verdict, str]] = ...) -> None: ...

class SourceGain(_message.Message):
    __slots__ = ("source", "used", "gain", "unlinked_gain")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    USED_FIELD_NUMBER: _ClassVar[int]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    UNLINKED_GAIN_FIELD_NUMBER: _ClassVar[int]
    source: str
    used: bool
    gain: float
    unlinked_gain: float
    def __init__(self, source: _Optional[str] = ..., used: _Optional[bool] = ..., gain: _Optional[float] = ..., unlinked_gain: _Optional[float] = ...) -> None: ...

class Training(_message.Message):
    __slots__ = ("triples", "fitted_triples", "measured_triples", "aggregation", "accuracy", "max_accuracy", "popularity", "relations", "mirrored_triples", "unmirrored_mrr", "seconds", "given_rules", "recounted", "set_aside_rules", "sources")
    TRIPLES_FIELD_NUMBER: _ClassVar[int]
    FITTED_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    MEASURED_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    ACCURACY_FIELD_NUMBER: _ClassVar[int]
    MAX_ACCURACY_FIELD_NUMBER: _ClassVar[int]
    POPULARITY_FIELD_NUMBER: _ClassVar[int]
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    MIRRORED_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    UNMIRRORED_MRR_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    GIVEN_RULES_FIELD_NUMBER: _ClassVar[int]
    RECOUNTED_FIELD_NUMBER: _ClassVar[int]
    SET_ASIDE_RULES_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    triples: int
    fitted_triples: int
    measured_triples: int
    aggregation: _common_pb2.Aggregation
    accuracy: Accuracy
    max_accuracy: Accuracy
    popularity: Accuracy
    relations: _containers.RepeatedCompositeFieldContainer[RelationAccuracy]
    mirrored_triples: int
    unmirrored_mrr: float
    seconds: float
    given_rules: int
    recounted: bool
    set_aside_rules: int
    sources: _containers.RepeatedCompositeFieldContainer[SourceGain]
    def __init__(self, triples: _Optional[int] = ..., fitted_triples: _Optional[int] = ..., measured_triples: _Optional[int] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., accuracy: _Optional[_Union[Accuracy, _Mapping]] = ..., max_accuracy: _Optional[_Union[Accuracy, _Mapping]] = ..., popularity: _Optional[_Union[Accuracy, _Mapping]] = ..., relations: _Optional[_Iterable[_Union[RelationAccuracy, _Mapping]]] = ..., mirrored_triples: _Optional[int] = ..., unmirrored_mrr: _Optional[float] = ..., seconds: _Optional[float] = ..., given_rules: _Optional[int] = ..., recounted: _Optional[bool] = ..., set_aside_rules: _Optional[int] = ..., sources: _Optional[_Iterable[_Union[SourceGain, _Mapping]]] = ...) -> None: ...

class Steering(_message.Message):
    __slots__ = ("targets", "not_evidence", "banned_rules", "own_rules")
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    NOT_EVIDENCE_FIELD_NUMBER: _ClassVar[int]
    BANNED_RULES_FIELD_NUMBER: _ClassVar[int]
    OWN_RULES_FIELD_NUMBER: _ClassVar[int]
    targets: _containers.RepeatedScalarFieldContainer[str]
    not_evidence: _containers.RepeatedScalarFieldContainer[str]
    banned_rules: _containers.RepeatedScalarFieldContainer[str]
    own_rules: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, targets: _Optional[_Iterable[str]] = ..., not_evidence: _Optional[_Iterable[str]] = ..., banned_rules: _Optional[_Iterable[str]] = ..., own_rules: _Optional[_Iterable[str]] = ...) -> None: ...

class Comparison(_message.Message):
    __slots__ = ("triples", "before", "after", "error")
    TRIPLES_FIELD_NUMBER: _ClassVar[int]
    BEFORE_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    triples: int
    before: Accuracy
    after: Accuracy
    error: float
    def __init__(self, triples: _Optional[int] = ..., before: _Optional[_Union[Accuracy, _Mapping]] = ..., after: _Optional[_Union[Accuracy, _Mapping]] = ..., error: _Optional[float] = ...) -> None: ...
