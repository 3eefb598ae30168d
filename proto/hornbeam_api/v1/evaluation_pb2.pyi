from hornbeam_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Split(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SPLIT_UNSPECIFIED: _ClassVar[Split]
    SPLIT_TEST: _ClassVar[Split]
    SPLIT_VALID: _ClassVar[Split]

class TiePolicy(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TIE_POLICY_UNSPECIFIED: _ClassVar[TiePolicy]
    TIE_POLICY_TOP: _ClassVar[TiePolicy]
    TIE_POLICY_BOTTOM: _ClassVar[TiePolicy]
    TIE_POLICY_AVERAGE: _ClassVar[TiePolicy]
    TIE_POLICY_ORDINAL: _ClassVar[TiePolicy]
    TIE_POLICY_RANDOM: _ClassVar[TiePolicy]
SPLIT_UNSPECIFIED: Split
SPLIT_TEST: Split
SPLIT_VALID: Split
TIE_POLICY_UNSPECIFIED: TiePolicy
TIE_POLICY_TOP: TiePolicy
TIE_POLICY_BOTTOM: TiePolicy
TIE_POLICY_AVERAGE: TiePolicy
TIE_POLICY_ORDINAL: TiePolicy
TIE_POLICY_RANDOM: TiePolicy

class EvaluateRequest(_message.Message):
    __slots__ = ("model", "split", "triples", "aggregation", "top_h", "ties", "raw", "cutoff", "hits", "seed", "relations", "direction", "types", "among", "excluded")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    SPLIT_FIELD_NUMBER: _ClassVar[int]
    TRIPLES_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    TOP_H_FIELD_NUMBER: _ClassVar[int]
    TIES_FIELD_NUMBER: _ClassVar[int]
    RAW_FIELD_NUMBER: _ClassVar[int]
    CUTOFF_FIELD_NUMBER: _ClassVar[int]
    HITS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    AMONG_FIELD_NUMBER: _ClassVar[int]
    EXCLUDED_FIELD_NUMBER: _ClassVar[int]
    model: str
    split: Split
    triples: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    aggregation: _common_pb2.Aggregation
    top_h: int
    ties: TiePolicy
    raw: bool
    cutoff: int
    hits: _containers.RepeatedScalarFieldContainer[int]
    seed: int
    relations: _containers.RepeatedScalarFieldContainer[str]
    direction: _common_pb2.Direction
    types: _containers.RepeatedScalarFieldContainer[str]
    among: _containers.RepeatedScalarFieldContainer[str]
    excluded: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, model: _Optional[str] = ..., split: _Optional[_Union[Split, str]] = ..., triples: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., top_h: _Optional[int] = ..., ties: _Optional[_Union[TiePolicy, str]] = ..., raw: _Optional[bool] = ..., cutoff: _Optional[int] = ..., hits: _Optional[_Iterable[int]] = ..., seed: _Optional[int] = ..., relations: _Optional[_Iterable[str]] = ..., direction: _Optional[_Union[_common_pb2.Direction, str]] = ..., types: _Optional[_Iterable[str]] = ..., among: _Optional[_Iterable[str]] = ..., excluded: _Optional[_Iterable[str]] = ...) -> None: ...

class Metrics(_message.Message):
    __slots__ = ("tasks", "mrr", "hits")
    class HitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: float
        def __init__(self, key: _Optional[int] = ..., value: _Optional[float] = ...) -> None: ...
    TASKS_FIELD_NUMBER: _ClassVar[int]
    MRR_FIELD_NUMBER: _ClassVar[int]
    HITS_FIELD_NUMBER: _ClassVar[int]
    tasks: int
    mrr: float
    hits: _containers.ScalarMap[int, float]
    def __init__(self, tasks: _Optional[int] = ..., mrr: _Optional[float] = ..., hits: _Optional[_Mapping[int, float]] = ...) -> None: ...

class RelationMetrics(_message.Message):
    __slots__ = ("relation", "tasks", "mrr", "hits", "directions")
    class HitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: float
        def __init__(self, key: _Optional[int] = ..., value: _Optional[float] = ...) -> None: ...
    class DirectionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Metrics
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Metrics, _Mapping]] = ...) -> None: ...
    RELATION_FIELD_NUMBER: _ClassVar[int]
    TASKS_FIELD_NUMBER: _ClassVar[int]
    MRR_FIELD_NUMBER: _ClassVar[int]
    HITS_FIELD_NUMBER: _ClassVar[int]
    DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    relation: str
    tasks: int
    mrr: float
    hits: _containers.ScalarMap[int, float]
    directions: _containers.MessageMap[str, Metrics]
    def __init__(self, relation: _Optional[str] = ..., tasks: _Optional[int] = ..., mrr: _Optional[float] = ..., hits: _Optional[_Mapping[int, float]] = ..., directions: _Optional[_Mapping[str, Metrics]] = ...) -> None: ...

class Evaluation(_message.Message):
    __slots__ = ("tasks", "mrr", "hits", "directions", "aggregation", "ties", "filtered", "truncated", "seconds")
    class HitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: float
        def __init__(self, key: _Optional[int] = ..., value: _Optional[float] = ...) -> None: ...
    class DirectionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Metrics
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Metrics, _Mapping]] = ...) -> None: ...
    TASKS_FIELD_NUMBER: _ClassVar[int]
    MRR_FIELD_NUMBER: _ClassVar[int]
    HITS_FIELD_NUMBER: _ClassVar[int]
    DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    TIES_FIELD_NUMBER: _ClassVar[int]
    FILTERED_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    tasks: int
    mrr: float
    hits: _containers.ScalarMap[int, float]
    directions: _containers.MessageMap[str, Metrics]
    aggregation: _common_pb2.Aggregation
    ties: TiePolicy
    filtered: bool
    truncated: int
    seconds: float
    def __init__(self, tasks: _Optional[int] = ..., mrr: _Optional[float] = ..., hits: _Optional[_Mapping[int, float]] = ..., directions: _Optional[_Mapping[str, Metrics]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., ties: _Optional[_Union[TiePolicy, str]] = ..., filtered: _Optional[bool] = ..., truncated: _Optional[int] = ..., seconds: _Optional[float] = ...) -> None: ...

class EvaluateResponse(_message.Message):
    __slots__ = ("relation", "total", "progress", "warning", "model_version")
    RELATION_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    relation: RelationMetrics
    total: Evaluation
    progress: _common_pb2.Progress
    warning: str
    model_version: str
    def __init__(self, relation: _Optional[_Union[RelationMetrics, _Mapping]] = ..., total: _Optional[_Union[Evaluation, _Mapping]] = ..., progress: _Optional[_Union[_common_pb2.Progress, _Mapping]] = ..., warning: _Optional[str] = ..., model_version: _Optional[str] = ...) -> None: ...
