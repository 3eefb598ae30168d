from hornbeam_api.v1 import common_pb2 as _common_pb2
from hornbeam_api.v1 import fit_pb2 as _fit_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Thresholds(_message.Message):
    __slots__ = ("c_c", "c_ac1", "c_ac2", "ac1_ac2", "ac1_ac1", "ac2_ac2")
    C_C_FIELD_NUMBER: _ClassVar[int]
    C_AC1_FIELD_NUMBER: _ClassVar[int]
    C_AC2_FIELD_NUMBER: _ClassVar[int]
    AC1_AC2_FIELD_NUMBER: _ClassVar[int]
    AC1_AC1_FIELD_NUMBER: _ClassVar[int]
    AC2_AC2_FIELD_NUMBER: _ClassVar[int]
    c_c: float
    c_ac1: float
    c_ac2: float
    ac1_ac2: float
    ac1_ac1: float
    ac2_ac2: float
    def __init__(self, c_c: _Optional[float] = ..., c_ac1: _Optional[float] = ..., c_ac2: _Optional[float] = ..., ac1_ac2: _Optional[float] = ..., ac1_ac1: _Optional[float] = ..., ac2_ac2: _Optional[float] = ...) -> None: ...

class RelationThresholds(_message.Message):
    __slots__ = ("relation", "direction", "thresholds", "validation_mrr")
    RELATION_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    THRESHOLDS_FIELD_NUMBER: _ClassVar[int]
    VALIDATION_MRR_FIELD_NUMBER: _ClassVar[int]
    relation: str
    direction: _common_pb2.Direction
    thresholds: Thresholds
    validation_mrr: float
    def __init__(self, relation: _Optional[str] = ..., direction: _Optional[_Union[_common_pb2.Direction, str]] = ..., thresholds: _Optional[_Union[Thresholds, _Mapping]] = ..., validation_mrr: _Optional[float] = ...) -> None: ...

class LearnThresholdsRequest(_message.Message):
    __slots__ = ("model", "options", "job")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    model: str
    options: _fit_pb2.FitOptions
    job: str
    def __init__(self, model: _Optional[str] = ..., options: _Optional[_Union[_fit_pb2.FitOptions, _Mapping]] = ..., job: _Optional[str] = ...) -> None: ...

class LearnThresholdsResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _fit_pb2.FitJob
    def __init__(self, job: _Optional[_Union[_fit_pb2.FitJob, _Mapping]] = ...) -> None: ...

class SetThresholdsRequest(_message.Message):
    __slots__ = ("model", "thresholds")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    THRESHOLDS_FIELD_NUMBER: _ClassVar[int]
    model: str
    thresholds: _containers.RepeatedCompositeFieldContainer[RelationThresholds]
    def __init__(self, model: _Optional[str] = ..., thresholds: _Optional[_Iterable[_Union[RelationThresholds, _Mapping]]] = ...) -> None: ...

class SetThresholdsResponse(_message.Message):
    __slots__ = ("model_version",)
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    model_version: str
    def __init__(self, model_version: _Optional[str] = ...) -> None: ...

class GetThresholdsRequest(_message.Message):
    __slots__ = ("model", "relation")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    model: str
    relation: str
    def __init__(self, model: _Optional[str] = ..., relation: _Optional[str] = ...) -> None: ...

class GetThresholdsResponse(_message.Message):
    __slots__ = ("thresholds",)
    THRESHOLDS_FIELD_NUMBER: _ClassVar[int]
    thresholds: _containers.RepeatedCompositeFieldContainer[RelationThresholds]
    def __init__(self, thresholds: _Optional[_Iterable[_Union[RelationThresholds, _Mapping]]] = ...) -> None: ...

class ListClustersRequest(_message.Message):
    __slots__ = ("model", "relation", "direction", "rules_per_cluster", "page_size", "page_token", "cluster")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    RULES_PER_CLUSTER_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    CLUSTER_FIELD_NUMBER: _ClassVar[int]
    model: str
    relation: str
    direction: _common_pb2.Direction
    rules_per_cluster: int
    page_size: int
    page_token: str
    cluster: int
    def __init__(self, model: _Optional[str] = ..., relation: _Optional[str] = ..., direction: _Optional[_Union[_common_pb2.Direction, str]] = ..., rules_per_cluster: _Optional[int] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., cluster: _Optional[int] = ...) -> None: ...

class Cluster(_message.Message):
    __slots__ = ("id", "size", "rules")
    ID_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    id: int
    size: int
    rules: _containers.RepeatedCompositeFieldContainer[_common_pb2.Rule]
    def __init__(self, id: _Optional[int] = ..., size: _Optional[int] = ..., rules: _Optional[_Iterable[_Union[_common_pb2.Rule, _Mapping]]] = ...) -> None: ...

class ClusterSizes(_message.Message):
    __slots__ = ("count", "min", "max", "mean", "deviation")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    MIN_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    DEVIATION_FIELD_NUMBER: _ClassVar[int]
    count: int
    min: int
    max: int
    mean: float
    deviation: float
    def __init__(self, count: _Optional[int] = ..., min: _Optional[int] = ..., max: _Optional[int] = ..., mean: _Optional[float] = ..., deviation: _Optional[float] = ...) -> None: ...

class ListClustersResponse(_message.Message):
    __slots__ = ("clusters", "next_page_token", "thresholds", "sizes")
    CLUSTERS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    THRESHOLDS_FIELD_NUMBER: _ClassVar[int]
    SIZES_FIELD_NUMBER: _ClassVar[int]
    clusters: _containers.RepeatedCompositeFieldContainer[Cluster]
    next_page_token: str
    thresholds: Thresholds
    sizes: ClusterSizes
    def __init__(self, clusters: _Optional[_Iterable[_Union[Cluster, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., thresholds: _Optional[_Union[Thresholds, _Mapping]] = ..., sizes: _Optional[_Union[ClusterSizes, _Mapping]] = ...) -> None: ...
