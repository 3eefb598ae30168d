from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Aggregation(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    AGGREGATION_UNSPECIFIED: _ClassVar[Aggregation]
    AGGREGATION_MAX: _ClassVar[Aggregation]
    AGGREGATION_NOISY_OR: _ClassVar[Aggregation]
    AGGREGATION_TOP_H: _ClassVar[Aggregation]
    AGGREGATION_VS: _ClassVar[Aggregation]
    AGGREGATION_NRNO: _ClassVar[Aggregation]
    AGGREGATION_LEARNED: _ClassVar[Aggregation]

class Direction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DIRECTION_UNSPECIFIED: _ClassVar[Direction]
    DIRECTION_TAIL: _ClassVar[Direction]
    DIRECTION_HEAD: _ClassVar[Direction]

class RuleType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    RULE_TYPE_UNSPECIFIED: _ClassVar[RuleType]
    RULE_TYPE_C: _ClassVar[RuleType]
    RULE_TYPE_AC1: _ClassVar[RuleType]
    RULE_TYPE_AC2: _ClassVar[RuleType]
    RULE_TYPE_ZERO: _ClassVar[RuleType]
AGGREGATION_UNSPECIFIED: Aggregation
AGGREGATION_MAX: Aggregation
AGGREGATION_NOISY_OR: Aggregation
AGGREGATION_TOP_H: Aggregation
AGGREGATION_VS: Aggregation
AGGREGATION_NRNO: Aggregation
AGGREGATION_LEARNED: Aggregation
DIRECTION_UNSPECIFIED: Direction
DIRECTION_TAIL: Direction
DIRECTION_HEAD: Direction
RULE_TYPE_UNSPECIFIED: RuleType
RULE_TYPE_C: RuleType
RULE_TYPE_AC1: RuleType
RULE_TYPE_AC2: RuleType
RULE_TYPE_ZERO: RuleType

class Triple(_message.Message):
    __slots__ = ("head", "relation", "tail")
    HEAD_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    head: str
    relation: str
    tail: str
    def __init__(self, head: _Optional[str] = ..., relation: _Optional[str] = ..., tail: _Optional[str] = ...) -> None: ...

class Query(_message.Message):
    __slots__ = ("relation", "head", "tail", "facts")
    RELATION_FIELD_NUMBER: _ClassVar[int]
    HEAD_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    FACTS_FIELD_NUMBER: _ClassVar[int]
    relation: str
    head: str
    tail: str
    facts: _containers.RepeatedCompositeFieldContainer[Triple]
    def __init__(self, relation: _Optional[str] = ..., head: _Optional[str] = ..., tail: _Optional[str] = ..., facts: _Optional[_Iterable[_Union[Triple, _Mapping]]] = ...) -> None: ...

class Rule(_message.Message):
    __slots__ = ("id", "text", "relation", "type", "confidence", "predicted", "correct", "object_identity", "file", "line", "label")
    ID_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    CORRECT_FIELD_NUMBER: _ClassVar[int]
    OBJECT_IDENTITY_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    id: int
    text: str
    relation: str
    type: RuleType
    confidence: float
    predicted: int
    correct: int
    object_identity: bool
    file: str
    line: int
    label: str
    def __init__(self, id: _Optional[int] = ..., text: _Optional[str] = ..., relation: _Optional[str] = ..., type: _Optional[_Union[RuleType, str]] = ..., confidence: _Optional[float] = ..., predicted: _Optional[int] = ..., correct: _Optional[int] = ..., object_identity: _Optional[bool] = ..., file: _Optional[str] = ..., line: _Optional[int] = ..., label: _Optional[str] = ...) -> None: ...

class Error(_message.Message):
    __slots__ = ("code", "reason", "message")
    CODE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: int
    reason: str
    message: str
    def __init__(self, code: _Optional[int] = ..., reason: _Optional[str] = ..., message: _Optional[str] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("stage", "done", "total")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    stage: str
    done: int
    total: int
    def __init__(self, stage: _Optional[str] = ..., done: _Optional[int] = ..., total: _Optional[int] = ...) -> None: ...
