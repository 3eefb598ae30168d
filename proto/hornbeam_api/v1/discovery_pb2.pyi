from hornbeam_api.v1 import common_pb2 as _common_pb2
from hornbeam_api.v1 import evaluation_pb2 as _evaluation_pb2
from hornbeam_api.v1 import explanation_pb2 as _explanation_pb2
from hornbeam_api.v1 import graph_pb2 as _graph_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class End(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    END_UNSPECIFIED: _ClassVar[End]
    END_TAIL: _ClassVar[End]
    END_HEAD: _ClassVar[End]
    END_BOTH: _ClassVar[End]
    END_EITHER: _ClassVar[End]

class DiscoveryKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DISCOVERY_KIND_UNSPECIFIED: _ClassVar[DiscoveryKind]
    DISCOVERY_KIND_NEW: _ClassVar[DiscoveryKind]
    DISCOVERY_KIND_MIRROR: _ClassVar[DiscoveryKind]

class SuspectKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SUSPECT_KIND_UNSPECIFIED: _ClassVar[SuspectKind]
    SUSPECT_KIND_CONTRADICTED: _ClassVar[SuspectKind]
    SUSPECT_KIND_UNSUPPORTED: _ClassVar[SuspectKind]
    SUSPECT_KIND_SUPPORTED: _ClassVar[SuspectKind]
END_UNSPECIFIED: End
END_TAIL: End
END_HEAD: End
END_BOTH: End
END_EITHER: End
DISCOVERY_KIND_UNSPECIFIED: DiscoveryKind
DISCOVERY_KIND_NEW: DiscoveryKind
DISCOVERY_KIND_MIRROR: DiscoveryKind
SUSPECT_KIND_UNSPECIFIED: SuspectKind
SUSPECT_KIND_CONTRADICTED: SuspectKind
SUSPECT_KIND_UNSUPPORTED: SuspectKind
SUSPECT_KIND_SUPPORTED: SuspectKind

class CompleteRequest(_message.Message):
    __slots__ = ("model", "top", "min_probability", "min_score", "relations", "direction", "proofs", "aggregation", "top_h", "types", "among", "excluded", "end", "kind", "exact")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    TOP_FIELD_NUMBER: _ClassVar[int]
    MIN_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    MIN_SCORE_FIELD_NUMBER: _ClassVar[int]
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    PROOFS_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    TOP_H_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    AMONG_FIELD_NUMBER: _ClassVar[int]
    EXCLUDED_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    model: str
    top: int
    min_probability: float
    min_score: float
    relations: _containers.RepeatedScalarFieldContainer[str]
    direction: _common_pb2.Direction
    proofs: bool
    aggregation: _common_pb2.Aggregation
    top_h: int
    types: _containers.RepeatedScalarFieldContainer[str]
    among: _containers.RepeatedScalarFieldContainer[str]
    excluded: _containers.RepeatedScalarFieldContainer[str]
    end: End
    kind: DiscoveryKind
    exact: bool
    def __init__(self, model: _Optional[str] = ..., top: _Optional[int] = ..., min_probability: _Optional[float] = ..., min_score: _Optional[float] = ..., relations: _Optional[_Iterable[str]] = ..., direction: _Optional[_Union[_common_pb2.Direction, str]] = ..., proofs: _Optional[bool] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., top_h: _Optional[int] = ..., types: _Optional[_Iterable[str]] = ..., among: _Optional[_Iterable[str]] = ..., excluded: _Optional[_Iterable[str]] = ..., end: _Optional[_Union[End, str]] = ..., kind: _Optional[_Union[DiscoveryKind, str]] = ..., exact: _Optional[bool] = ...) -> None: ...

class Discovery(_message.Message):
    __slots__ = ("head", "relation", "tail", "probability", "score", "asked", "held_out", "truncated", "head_label", "relation_label", "tail_label", "proof", "reason", "objection", "kind", "mirrors_above")
    HEAD_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    ASKED_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    HEAD_LABEL_FIELD_NUMBER: _ClassVar[int]
    RELATION_LABEL_FIELD_NUMBER: _ClassVar[int]
    TAIL_LABEL_FIELD_NUMBER: _ClassVar[int]
    PROOF_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    OBJECTION_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    MIRRORS_ABOVE_FIELD_NUMBER: _ClassVar[int]
    head: str
    relation: str
    tail: str
    probability: float
    score: float
    asked: _common_pb2.Direction
    held_out: _evaluation_pb2.Split
    truncated: bool
    head_label: str
    relation_label: str
    tail_label: str
    proof: _explanation_pb2.FiredRule
    reason: _explanation_pb2.Witness
    objection: _explanation_pb2.Witness
    kind: DiscoveryKind
    mirrors_above: int
    def __init__(self, head: _Optional[str] = ..., relation: _Optional[str] = ..., tail: _Optional[str] = ..., probability: _Optional[float] = ..., score: _Optional[float] = ..., asked: _Optional[_Union[_common_pb2.Direction, str]] = ..., held_out: _Optional[_Union[_evaluation_pb2.Split, str]] = ..., truncated: _Optional[bool] = ..., head_label: _Optional[str] = ..., relation_label: _Optional[str] = ..., tail_label: _Optional[str] = ..., proof: _Optional[_Union[_explanation_pb2.FiredRule, _Mapping]] = ..., reason: _Optional[_Union[_explanation_pb2.Witness, _Mapping]] = ..., objection: _Optional[_Union[_explanation_pb2.Witness, _Mapping]] = ..., kind: _Optional[_Union[DiscoveryKind, str]] = ..., mirrors_above: _Optional[int] = ...) -> None: ...

class CompleteResponse(_message.Message):
    __slots__ = ("model_version", "progress", "warning", "discoveries", "offset")
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    DISCOVERIES_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    model_version: str
    progress: _common_pb2.Progress
    warning: str
    discoveries: _containers.RepeatedCompositeFieldContainer[Discovery]
    offset: int
    def __init__(self, model_version: _Optional[str] = ..., progress: _Optional[_Union[_common_pb2.Progress, _Mapping]] = ..., warning: _Optional[str] = ..., discoveries: _Optional[_Iterable[_Union[Discovery, _Mapping]]] = ..., offset: _Optional[int] = ...) -> None: ...

class AuditRequest(_message.Message):
    __slots__ = ("model", "top", "min_score", "relations", "types", "among", "excluded", "end")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    TOP_FIELD_NUMBER: _ClassVar[int]
    MIN_SCORE_FIELD_NUMBER: _ClassVar[int]
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    AMONG_FIELD_NUMBER: _ClassVar[int]
    EXCLUDED_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    model: str
    top: int
    min_score: float
    relations: _containers.RepeatedScalarFieldContainer[str]
    types: _containers.RepeatedScalarFieldContainer[str]
    among: _containers.RepeatedScalarFieldContainer[str]
    excluded: _containers.RepeatedScalarFieldContainer[str]
    end: End
    def __init__(self, model: _Optional[str] = ..., top: _Optional[int] = ..., min_score: _Optional[float] = ..., relations: _Optional[_Iterable[str]] = ..., types: _Optional[_Iterable[str]] = ..., among: _Optional[_Iterable[str]] = ..., excluded: _Optional[_Iterable[str]] = ..., end: _Optional[_Union[End, str]] = ...) -> None: ...

class Suspect(_message.Message):
    __slots__ = ("head", "relation", "tail", "suspicion", "kind", "reason", "correction", "correction_reason", "head_label", "relation_label", "tail_label")
    HEAD_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    SUSPICION_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    CORRECTION_FIELD_NUMBER: _ClassVar[int]
    CORRECTION_REASON_FIELD_NUMBER: _ClassVar[int]
    HEAD_LABEL_FIELD_NUMBER: _ClassVar[int]
    RELATION_LABEL_FIELD_NUMBER: _ClassVar[int]
    TAIL_LABEL_FIELD_NUMBER: _ClassVar[int]
    head: str
    relation: str
    tail: str
    suspicion: float
    kind: SuspectKind
    reason: _explanation_pb2.Witness
    correction: _graph_pb2.LabelledTriple
    correction_reason: _explanation_pb2.Witness
    head_label: str
    relation_label: str
    tail_label: str
    def __init__(self, head: _Optional[str] = ..., relation: _Optional[str] = ..., tail: _Optional[str] = ..., suspicion: _Optional[float] = ..., kind: _Optional[_Union[SuspectKind, str]] = ..., reason: _Optional[_Union[_explanation_pb2.Witness, _Mapping]] = ..., correction: _Optional[_Union[_graph_pb2.LabelledTriple, _Mapping]] = ..., correction_reason: _Optional[_Union[_explanation_pb2.Witness, _Mapping]] = ..., head_label: _Optional[str] = ..., relation_label: _Optional[str] = ..., tail_label: _Optional[str] = ...) -> None: ...

class AuditResponse(_message.Message):
    __slots__ = ("model_version", "progress", "warning", "suspects", "offset")
    MODEL_VERSION_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    SUSPECTS_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    model_version: str
    progress: _common_pb2.Progress
    warning: str
    suspects: _containers.RepeatedCompositeFieldContainer[Suspect]
    offset: int
    def __init__(self, model_version: _Optional[str] = ..., progress: _Optional[_Union[_common_pb2.Progress, _Mapping]] = ..., warning: _Optional[str] = ..., suspects: _Optional[_Iterable[_Union[Suspect, _Mapping]]] = ..., offset: _Optional[int] = ...) -> None: ...
