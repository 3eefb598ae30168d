from hornbeam_api.v1 import common_pb2 as _common_pb2
from hornbeam_api.v1 import fit_pb2 as _fit_pb2
from hornbeam_api.v1 import training_pb2 as _training_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ObjectIdentity(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OBJECT_IDENTITY_UNSPECIFIED: _ClassVar[ObjectIdentity]
    OBJECT_IDENTITY_AUTO: _ClassVar[ObjectIdentity]
    OBJECT_IDENTITY_ON: _ClassVar[ObjectIdentity]
    OBJECT_IDENTITY_OFF: _ClassVar[ObjectIdentity]

class FileRole(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FILE_ROLE_UNSPECIFIED: _ClassVar[FileRole]
    FILE_ROLE_TRAIN: _ClassVar[FileRole]
    FILE_ROLE_VALID: _ClassVar[FileRole]
    FILE_ROLE_TEST: _ClassVar[FileRole]
    FILE_ROLE_RULES: _ClassVar[FileRole]
    FILE_ROLE_LABELS: _ClassVar[FileRole]
    FILE_ROLE_TYPES: _ClassVar[FileRole]
    FILE_ROLE_NUMBERS: _ClassVar[FileRole]
OBJECT_IDENTITY_UNSPECIFIED: ObjectIdentity
OBJECT_IDENTITY_AUTO: ObjectIdentity
OBJECT_IDENTITY_ON: ObjectIdentity
OBJECT_IDENTITY_OFF: ObjectIdentity
FILE_ROLE_UNSPECIFIED: FileRole
FILE_ROLE_TRAIN: FileRole
FILE_ROLE_VALID: FileRole
FILE_ROLE_TEST: FileRole
FILE_ROLE_RULES: FileRole
FILE_ROLE_LABELS: FileRole
FILE_ROLE_TYPES: FileRole
FILE_ROLE_NUMBERS: FileRole

class Settings(_message.Message):
    __slots__ = ("unseen", "ac2_weight", "zero_weight", "object_identity", "unconnected", "symmetric")
    UNSEEN_FIELD_NUMBER: _ClassVar[int]
    AC2_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    ZERO_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    OBJECT_IDENTITY_FIELD_NUMBER: _ClassVar[int]
    UNCONNECTED_FIELD_NUMBER: _ClassVar[int]
    SYMMETRIC_FIELD_NUMBER: _ClassVar[int]
    unseen: float
    ac2_weight: float
    zero_weight: float
    object_identity: ObjectIdentity
    unconnected: bool
    symmetric: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, unseen: _Optional[float] = ..., ac2_weight: _Optional[float] = ..., zero_weight: _Optional[float] = ..., object_identity: _Optional[_Union[ObjectIdentity, str]] = ..., unconnected: _Optional[bool] = ..., symmetric: _Optional[_Iterable[str]] = ...) -> None: ...

class RuleFile(_message.Message):
    __slots__ = ("file", "format", "rules", "skipped")
    class SkippedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    FILE_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    file: str
    format: str
    rules: int
    skipped: _containers.ScalarMap[str, int]
    def __init__(self, file: _Optional[str] = ..., format: _Optional[str] = ..., rules: _Optional[int] = ..., skipped: _Optional[_Mapping[str, int]] = ...) -> None: ...

class Model(_message.Message):
    __slots__ = ("name", "version", "format_version", "entities", "relations", "train_triples", "valid_triples", "test_triples", "rules", "rule_types", "sources", "settings", "aggregations", "default_aggregation", "fits", "next_facts", "training", "drift", "rejected_triples", "confirmed_triples", "steering", "comparison")
    class RuleTypesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    ENTITIES_FIELD_NUMBER: _ClassVar[int]
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    TRAIN_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    VALID_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    TEST_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    RULE_TYPES_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    AGGREGATIONS_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    FITS_FIELD_NUMBER: _ClassVar[int]
    NEXT_FACTS_FIELD_NUMBER: _ClassVar[int]
    TRAINING_FIELD_NUMBER: _ClassVar[int]
    DRIFT_FIELD_NUMBER: _ClassVar[int]
    REJECTED_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    CONFIRMED_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    STEERING_FIELD_NUMBER: _ClassVar[int]
    COMPARISON_FIELD_NUMBER: _ClassVar[int]
    name: str
    version: str
    format_version: int
    entities: int
    relations: int
    train_triples: int
    valid_triples: int
    test_triples: int
    rules: int
    rule_types: _containers.ScalarMap[str, int]
    sources: _containers.RepeatedCompositeFieldContainer[RuleFile]
    settings: Settings
    aggregations: _containers.RepeatedScalarFieldContainer[_common_pb2.Aggregation]
    default_aggregation: _common_pb2.Aggregation
    fits: _containers.RepeatedCompositeFieldContainer[_fit_pb2.FitResult]
    next_facts: int
    training: _training_pb2.Training
    drift: Drift
    rejected_triples: int
    confirmed_triples: int
    steering: _training_pb2.Steering
    comparison: _training_pb2.Comparison
    def __init__(self, name: _Optional[str] = ..., version: _Optional[str] = ..., format_version: _Optional[int] = ..., entities: _Optional[int] = ..., relations: _Optional[int] = ..., train_triples: _Optional[int] = ..., valid_triples: _Optional[int] = ..., test_triples: _Optional[int] = ..., rules: _Optional[int] = ..., rule_types: _Optional[_Mapping[str, int]] = ..., sources: _Optional[_Iterable[_Union[RuleFile, _Mapping]]] = ..., settings: _Optional[_Union[Settings, _Mapping]] = ..., aggregations: _Optional[_Iterable[_Union[_common_pb2.Aggregation, str]]] = ..., default_aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., fits: _Optional[_Iterable[_Union[_fit_pb2.FitResult, _Mapping]]] = ..., next_facts: _Optional[int] = ..., training: _Optional[_Union[_training_pb2.Training, _Mapping]] = ..., drift: _Optional[_Union[Drift, _Mapping]] = ..., rejected_triples: _Optional[int] = ..., confirmed_triples: _Optional[int] = ..., steering: _Optional[_Union[_training_pb2.Steering, _Mapping]] = ..., comparison: _Optional[_Union[_training_pb2.Comparison, _Mapping]] = ...) -> None: ...

class Drift(_message.Message):
    __slots__ = ("added", "removed", "share", "changes_since_fit", "dormant_rules")
    ADDED_FIELD_NUMBER: _ClassVar[int]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    CHANGES_SINCE_FIT_FIELD_NUMBER: _ClassVar[int]
    DORMANT_RULES_FIELD_NUMBER: _ClassVar[int]
    added: int
    removed: int
    share: float
    changes_since_fit: int
    dormant_rules: int
    def __init__(self, added: _Optional[int] = ..., removed: _Optional[int] = ..., share: _Optional[float] = ..., changes_since_fit: _Optional[int] = ..., dormant_rules: _Optional[int] = ...) -> None: ...

class GraphOptions(_message.Message):
    __slots__ = ("format", "columns", "encoding", "header", "read_as")
    class ReadAsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    ENCODING_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    READ_AS_FIELD_NUMBER: _ClassVar[int]
    format: str
    columns: str
    encoding: str
    header: bool
    read_as: _containers.ScalarMap[str, str]
    def __init__(self, format: _Optional[str] = ..., columns: _Optional[str] = ..., encoding: _Optional[str] = ..., header: _Optional[bool] = ..., read_as: _Optional[_Mapping[str, str]] = ...) -> None: ...

class MiningOptions(_message.Message):
    __slots__ = ("seconds", "samples", "seed", "max_length", "max_constant_length", "min_support", "min_confidence", "relations", "max_rules", "miner")
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    MAX_LENGTH_FIELD_NUMBER: _ClassVar[int]
    MAX_CONSTANT_LENGTH_FIELD_NUMBER: _ClassVar[int]
    MIN_SUPPORT_FIELD_NUMBER: _ClassVar[int]
    MIN_CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    MAX_RULES_FIELD_NUMBER: _ClassVar[int]
    MINER_FIELD_NUMBER: _ClassVar[int]
    seconds: float
    samples: int
    seed: int
    max_length: int
    max_constant_length: int
    min_support: int
    min_confidence: float
    relations: _containers.RepeatedScalarFieldContainer[str]
    max_rules: int
    miner: str
    def __init__(self, seconds: _Optional[float] = ..., samples: _Optional[int] = ..., seed: _Optional[int] = ..., max_length: _Optional[int] = ..., max_constant_length: _Optional[int] = ..., min_support: _Optional[int] = ..., min_confidence: _Optional[float] = ..., relations: _Optional[_Iterable[str]] = ..., max_rules: _Optional[int] = ..., miner: _Optional[str] = ...) -> None: ...

class Holdout(_message.Message):
    __slots__ = ("valid", "test")
    VALID_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    valid: float
    test: float
    def __init__(self, valid: _Optional[float] = ..., test: _Optional[float] = ...) -> None: ...

class UploadHeader(_message.Message):
    __slots__ = ("model", "replace", "settings", "rule_format", "rule_options", "graph_options", "holdout", "seed", "rescore", "mine", "repeat_fits", "force")
    class RuleOptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    MODEL_FIELD_NUMBER: _ClassVar[int]
    REPLACE_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    RULE_FORMAT_FIELD_NUMBER: _ClassVar[int]
    RULE_OPTIONS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_OPTIONS_FIELD_NUMBER: _ClassVar[int]
    HOLDOUT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    RESCORE_FIELD_NUMBER: _ClassVar[int]
    MINE_FIELD_NUMBER: _ClassVar[int]
    REPEAT_FITS_FIELD_NUMBER: _ClassVar[int]
    FORCE_FIELD_NUMBER: _ClassVar[int]
    model: str
    replace: bool
    settings: Settings
    rule_format: str
    rule_options: _containers.ScalarMap[str, str]
    graph_options: GraphOptions
    holdout: Holdout
    seed: int
    rescore: bool
    mine: MiningOptions
    repeat_fits: bool
    force: bool
    def __init__(self, model: _Optional[str] = ..., replace: _Optional[bool] = ..., settings: _Optional[_Union[Settings, _Mapping]] = ..., rule_format: _Optional[str] = ..., rule_options: _Optional[_Mapping[str, str]] = ..., graph_options: _Optional[_Union[GraphOptions, _Mapping]] = ..., holdout: _Optional[_Union[Holdout, _Mapping]] = ..., seed: _Optional[int] = ..., rescore: _Optional[bool] = ..., mine: _Optional[_Union[MiningOptions, _Mapping]] = ..., repeat_fits: _Optional[bool] = ..., force: _Optional[bool] = ...) -> None: ...

class UploadFile(_message.Message):
    __slots__ = ("role", "name")
    ROLE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    role: FileRole
    name: str
    def __init__(self, role: _Optional[_Union[FileRole, str]] = ..., name: _Optional[str] = ...) -> None: ...

class UploadFinish(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class CreateModelRequest(_message.Message):
    __slots__ = ("header", "file", "chunk", "finish")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    FINISH_FIELD_NUMBER: _ClassVar[int]
    header: UploadHeader
    file: UploadFile
    chunk: bytes
    finish: UploadFinish
    def __init__(self, header: _Optional[_Union[UploadHeader, _Mapping]] = ..., file: _Optional[_Union[UploadFile, _Mapping]] = ..., chunk: _Optional[bytes] = ..., finish: _Optional[_Union[UploadFinish, _Mapping]] = ...) -> None: ...

class CreateModelResponse(_message.Message):
    __slots__ = ("progress", "warning", "model")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    progress: _common_pb2.Progress
    warning: str
    model: Model
    def __init__(self, progress: _Optional[_Union[_common_pb2.Progress, _Mapping]] = ..., warning: _Optional[str] = ..., model: _Optional[_Union[Model, _Mapping]] = ...) -> None: ...

class GetModelRequest(_message.Message):
    __slots__ = ("model",)
    MODEL_FIELD_NUMBER: _ClassVar[int]
    model: str
    def __init__(self, model: _Optional[str] = ...) -> None: ...

class GetModelResponse(_message.Message):
    __slots__ = ("model", "may_update")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    MAY_UPDATE_FIELD_NUMBER: _ClassVar[int]
    model: Model
    may_update: bool
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ..., may_update: _Optional[bool] = ...) -> None: ...

class ListModelsRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListModelsResponse(_message.Message):
    __slots__ = ("models", "next_page_token")
    MODELS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    models: _containers.RepeatedCompositeFieldContainer[Model]
    next_page_token: str
    def __init__(self, models: _Optional[_Iterable[_Union[Model, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class DeleteModelRequest(_message.Message):
    __slots__ = ("model",)
    MODEL_FIELD_NUMBER: _ClassVar[int]
    model: str
    def __init__(self, model: _Optional[str] = ...) -> None: ...

class DeleteModelResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SetDefaultAggregationRequest(_message.Message):
    __slots__ = ("model", "aggregation")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    model: str
    aggregation: _common_pb2.Aggregation
    def __init__(self, model: _Optional[str] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ...) -> None: ...

class SetDefaultAggregationResponse(_message.Message):
    __slots__ = ("model",)
    MODEL_FIELD_NUMBER: _ClassVar[int]
    model: Model
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ...) -> None: ...

class FitModelRequest(_message.Message):
    __slots__ = ("model", "options", "job", "detach")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    DETACH_FIELD_NUMBER: _ClassVar[int]
    model: str
    options: _fit_pb2.FitOptions
    job: str
    detach: bool
    def __init__(self, model: _Optional[str] = ..., options: _Optional[_Union[_fit_pb2.FitOptions, _Mapping]] = ..., job: _Optional[str] = ..., detach: _Optional[bool] = ...) -> None: ...

class FitModelResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _fit_pb2.FitJob
    def __init__(self, job: _Optional[_Union[_fit_pb2.FitJob, _Mapping]] = ...) -> None: ...

class WatchFitRequest(_message.Message):
    __slots__ = ("model", "job")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    model: str
    job: str
    def __init__(self, model: _Optional[str] = ..., job: _Optional[str] = ...) -> None: ...

class WatchFitResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _fit_pb2.FitJob
    def __init__(self, job: _Optional[_Union[_fit_pb2.FitJob, _Mapping]] = ...) -> None: ...

class GetFitRequest(_message.Message):
    __slots__ = ("model", "job")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    model: str
    job: str
    def __init__(self, model: _Optional[str] = ..., job: _Optional[str] = ...) -> None: ...

class GetFitResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _fit_pb2.FitJob
    def __init__(self, job: _Optional[_Union[_fit_pb2.FitJob, _Mapping]] = ...) -> None: ...

class ListFitsRequest(_message.Message):
    __slots__ = ("model", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListFitsResponse(_message.Message):
    __slots__ = ("jobs", "next_page_token")
    JOBS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[_fit_pb2.FitJob]
    next_page_token: str
    def __init__(self, jobs: _Optional[_Iterable[_Union[_fit_pb2.FitJob, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class CancelFitRequest(_message.Message):
    __slots__ = ("model", "job")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    model: str
    job: str
    def __init__(self, model: _Optional[str] = ..., job: _Optional[str] = ...) -> None: ...

class CancelFitResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _fit_pb2.FitJob
    def __init__(self, job: _Optional[_Union[_fit_pb2.FitJob, _Mapping]] = ...) -> None: ...

class ListRulesRequest(_message.Message):
    __slots__ = ("model", "relation", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    relation: str
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., relation: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListRulesResponse(_message.Message):
    __slots__ = ("rules", "next_page_token")
    RULES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    rules: _containers.RepeatedCompositeFieldContainer[_common_pb2.Rule]
    next_page_token: str
    def __init__(self, rules: _Optional[_Iterable[_Union[_common_pb2.Rule, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class Relation(_message.Message):
    __slots__ = ("name", "label", "train_triples", "valid_triples", "test_triples", "rules")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    TRAIN_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    VALID_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    TEST_TRIPLES_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    name: str
    label: str
    train_triples: int
    valid_triples: int
    test_triples: int
    rules: int
    def __init__(self, name: _Optional[str] = ..., label: _Optional[str] = ..., train_triples: _Optional[int] = ..., valid_triples: _Optional[int] = ..., test_triples: _Optional[int] = ..., rules: _Optional[int] = ...) -> None: ...

class ListRelationsRequest(_message.Message):
    __slots__ = ("model", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListRelationsResponse(_message.Message):
    __slots__ = ("relations", "next_page_token")
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    relations: _containers.RepeatedCompositeFieldContainer[Relation]
    next_page_token: str
    def __init__(self, relations: _Optional[_Iterable[_Union[Relation, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class RuleSource(_message.Message):
    __slots__ = ("name", "description", "options", "error")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    name: str
    description: str
    options: _containers.ScalarMap[str, str]
    error: str
    def __init__(self, name: _Optional[str] = ..., description: _Optional[str] = ..., options: _Optional[_Mapping[str, str]] = ..., error: _Optional[str] = ...) -> None: ...

class ListRuleSourcesRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListRuleSourcesResponse(_message.Message):
    __slots__ = ("sources", "next_page_token")
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    sources: _containers.RepeatedCompositeFieldContainer[RuleSource]
    next_page_token: str
    def __init__(self, sources: _Optional[_Iterable[_Union[RuleSource, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...
