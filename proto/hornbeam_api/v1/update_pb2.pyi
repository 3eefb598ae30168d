from hornbeam_api.v1 import common_pb2 as _common_pb2
from hornbeam_api.v1 import model_pb2 as _model_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class UpdateBatch(_message.Message):
    __slots__ = ("add", "remove", "entity_labels", "relation_labels", "if_version", "key", "labels", "types", "reject", "confirm", "withdraw", "override", "descriptions", "numbers")
    class EntityLabelsEntry(_message.Message):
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
    class LabelsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class TypesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: TypeNames
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[TypeNames, _Mapping]] = ...) -> None: ...
    class DescriptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class NumbersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: AttributeValues
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[AttributeValues, _Mapping]] = ...) -> None: ...
    ADD_FIELD_NUMBER: _ClassVar[int]
    REMOVE_FIELD_NUMBER: _ClassVar[int]
    ENTITY_LABELS_FIELD_NUMBER: _ClassVar[int]
    RELATION_LABELS_FIELD_NUMBER: _ClassVar[int]
    IF_VERSION_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    REJECT_FIELD_NUMBER: _ClassVar[int]
    CONFIRM_FIELD_NUMBER: _ClassVar[int]
    WITHDRAW_FIELD_NUMBER: _ClassVar[int]
    OVERRIDE_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTIONS_FIELD_NUMBER: _ClassVar[int]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    add: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    remove: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    entity_labels: _containers.ScalarMap[str, str]
    relation_labels: _containers.ScalarMap[str, str]
    if_version: str
    key: str
    labels: _containers.ScalarMap[str, str]
    types: _containers.MessageMap[str, TypeNames]
    reject: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    confirm: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    withdraw: _containers.RepeatedCompositeFieldContainer[_common_pb2.Triple]
    override: bool
    descriptions: _containers.ScalarMap[str, str]
    numbers: _containers.MessageMap[str, AttributeValues]
    def __init__(self, add: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., remove: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., entity_labels: _Optional[_Mapping[str, str]] = ..., relation_labels: _Optional[_Mapping[str, str]] = ..., if_version: _Optional[str] = ..., key: _Optional[str] = ..., labels: _Optional[_Mapping[str, str]] = ..., types: _Optional[_Mapping[str, TypeNames]] = ..., reject: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., confirm: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., withdraw: _Optional[_Iterable[_Union[_common_pb2.Triple, _Mapping]]] = ..., override: _Optional[bool] = ..., descriptions: _Optional[_Mapping[str, str]] = ..., numbers: _Optional[_Mapping[str, AttributeValues]] = ...) -> None: ...

class AttributeValues(_message.Message):
    __slots__ = ("values",)
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.ScalarMap[str, str]
    def __init__(self, values: _Optional[_Mapping[str, str]] = ...) -> None: ...

class TypeNames(_message.Message):
    __slots__ = ("names",)
    NAMES_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, names: _Optional[_Iterable[str]] = ...) -> None: ...

class UpdateResult(_message.Message):
    __slots__ = ("version", "added", "already_there", "removed", "absent", "held_out", "new_entities", "new_relations", "labels", "types", "warnings", "rejected", "confirmed", "withdrawn", "descriptions", "numbers")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    ADDED_FIELD_NUMBER: _ClassVar[int]
    ALREADY_THERE_FIELD_NUMBER: _ClassVar[int]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    ABSENT_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_FIELD_NUMBER: _ClassVar[int]
    NEW_ENTITIES_FIELD_NUMBER: _ClassVar[int]
    NEW_RELATIONS_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    CONFIRMED_FIELD_NUMBER: _ClassVar[int]
    WITHDRAWN_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTIONS_FIELD_NUMBER: _ClassVar[int]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    version: str
    added: int
    already_there: int
    removed: int
    absent: int
    held_out: int
    new_entities: int
    new_relations: int
    labels: int
    types: int
    warnings: _containers.RepeatedScalarFieldContainer[str]
    rejected: int
    confirmed: int
    withdrawn: int
    descriptions: int
    numbers: int
    def __init__(self, version: _Optional[str] = ..., added: _Optional[int] = ..., already_there: _Optional[int] = ..., removed: _Optional[int] = ..., absent: _Optional[int] = ..., held_out: _Optional[int] = ..., new_entities: _Optional[int] = ..., new_relations: _Optional[int] = ..., labels: _Optional[int] = ..., types: _Optional[int] = ..., warnings: _Optional[_Iterable[str]] = ..., rejected: _Optional[int] = ..., confirmed: _Optional[int] = ..., withdrawn: _Optional[int] = ..., descriptions: _Optional[int] = ..., numbers: _Optional[int] = ...) -> None: ...

class UpdateModelRequest(_message.Message):
    __slots__ = ("model", "batch")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    BATCH_FIELD_NUMBER: _ClassVar[int]
    model: str
    batch: UpdateBatch
    def __init__(self, model: _Optional[str] = ..., batch: _Optional[_Union[UpdateBatch, _Mapping]] = ...) -> None: ...

class UpdateModelResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: UpdateResult
    def __init__(self, result: _Optional[_Union[UpdateResult, _Mapping]] = ...) -> None: ...

class StreamUpdatesRequest(_message.Message):
    __slots__ = ("model", "batch")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    BATCH_FIELD_NUMBER: _ClassVar[int]
    model: str
    batch: UpdateBatch
    def __init__(self, model: _Optional[str] = ..., batch: _Optional[_Union[UpdateBatch, _Mapping]] = ...) -> None: ...

class StreamUpdatesResponse(_message.Message):
    __slots__ = ("result", "error")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    result: UpdateResult
    error: _common_pb2.Error
    def __init__(self, result: _Optional[_Union[UpdateResult, _Mapping]] = ..., error: _Optional[_Union[_common_pb2.Error, _Mapping]] = ...) -> None: ...

class Version(_message.Message):
    __slots__ = ("version", "time", "cause", "train_triples", "fitted", "current")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    TRAIN_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    FITTED_FIELD_NUMBER: _ClassVar[int]
    CURRENT_FIELD_NUMBER: _ClassVar[int]
    version: str
    time: str
    cause: str
    train_triples: int
    fitted: _containers.RepeatedScalarFieldContainer[_common_pb2.Aggregation]
    current: bool
    def __init__(self, version: _Optional[str] = ..., time: _Optional[str] = ..., cause: _Optional[str] = ..., train_triples: _Optional[int] = ..., fitted: _Optional[_Iterable[_Union[_common_pb2.Aggregation, str]]] = ..., current: _Optional[bool] = ...) -> None: ...

class ListVersionsRequest(_message.Message):
    __slots__ = ("model", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListVersionsResponse(_message.Message):
    __slots__ = ("versions", "next_page_token")
    VERSIONS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    versions: _containers.RepeatedCompositeFieldContainer[Version]
    next_page_token: str
    def __init__(self, versions: _Optional[_Iterable[_Union[Version, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class RollBackModelRequest(_message.Message):
    __slots__ = ("model", "version")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    model: str
    version: str
    def __init__(self, model: _Optional[str] = ..., version: _Optional[str] = ...) -> None: ...

class RollBackModelResponse(_message.Message):
    __slots__ = ("model", "warnings")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    model: _model_pb2.Model
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, model: _Optional[_Union[_model_pb2.Model, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...
