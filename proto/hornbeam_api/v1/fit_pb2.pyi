from hornbeam_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FitMethod(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FIT_METHOD_UNSPECIFIED: _ClassVar[FitMethod]
    FIT_METHOD_VS: _ClassVar[FitMethod]
    FIT_METHOD_GRID: _ClassVar[FitMethod]
    FIT_METHOD_RANDOM: _ClassVar[FitMethod]
    FIT_METHOD_SHRUNK: _ClassVar[FitMethod]
    FIT_METHOD_LEARNED: _ClassVar[FitMethod]

class JobState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    JOB_STATE_UNSPECIFIED: _ClassVar[JobState]
    JOB_STATE_QUEUED: _ClassVar[JobState]
    JOB_STATE_RUNNING: _ClassVar[JobState]
    JOB_STATE_SUCCEEDED: _ClassVar[JobState]
    JOB_STATE_FAILED: _ClassVar[JobState]
    JOB_STATE_CANCELLED: _ClassVar[JobState]
FIT_METHOD_UNSPECIFIED: FitMethod
FIT_METHOD_VS: FitMethod
FIT_METHOD_GRID: FitMethod
FIT_METHOD_RANDOM: FitMethod
FIT_METHOD_SHRUNK: FitMethod
FIT_METHOD_LEARNED: FitMethod
JOB_STATE_UNSPECIFIED: JobState
JOB_STATE_QUEUED: JobState
JOB_STATE_RUNNING: JobState
JOB_STATE_SUCCEEDED: JobState
JOB_STATE_FAILED: JobState
JOB_STATE_CANCELLED: JobState

class FitOptions(_message.Message):
    __slots__ = ("method", "seed", "top_k", "steps", "trials", "shrink", "all_validation")
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    TOP_K_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    SHRINK_FIELD_NUMBER: _ClassVar[int]
    ALL_VALIDATION_FIELD_NUMBER: _ClassVar[int]
    method: FitMethod
    seed: int
    top_k: int
    steps: int
    trials: int
    shrink: bool
    all_validation: bool
    def __init__(self, method: _Optional[_Union[FitMethod, str]] = ..., seed: _Optional[int] = ..., top_k: _Optional[int] = ..., steps: _Optional[int] = ..., trials: _Optional[int] = ..., shrink: _Optional[bool] = ..., all_validation: _Optional[bool] = ...) -> None: ...

class FitResult(_message.Message):
    __slots__ = ("method", "aggregation", "seed", "validation_mrr", "default_aggregation", "seconds", "held_out_mrr", "skipped_tasks")
    METHOD_FIELD_NUMBER: _ClassVar[int]
    AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    VALIDATION_MRR_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_AGGREGATION_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_MRR_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_TASKS_FIELD_NUMBER: _ClassVar[int]
    method: FitMethod
    aggregation: _common_pb2.Aggregation
    seed: int
    validation_mrr: float
    default_aggregation: _common_pb2.Aggregation
    seconds: float
    held_out_mrr: float
    skipped_tasks: int
    def __init__(self, method: _Optional[_Union[FitMethod, str]] = ..., aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., seed: _Optional[int] = ..., validation_mrr: _Optional[float] = ..., default_aggregation: _Optional[_Union[_common_pb2.Aggregation, str]] = ..., seconds: _Optional[float] = ..., held_out_mrr: _Optional[float] = ..., skipped_tasks: _Optional[int] = ...) -> None: ...

class FitJob(_message.Message):
    __slots__ = ("name", "model", "options", "state", "progress", "result", "error", "warnings")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    name: str
    model: str
    options: FitOptions
    state: JobState
    progress: _common_pb2.Progress
    result: FitResult
    error: _common_pb2.Error
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., model: _Optional[str] = ..., options: _Optional[_Union[FitOptions, _Mapping]] = ..., state: _Optional[_Union[JobState, str]] = ..., progress: _Optional[_Union[_common_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[FitResult, _Mapping]] = ..., error: _Optional[_Union[_common_pb2.Error, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...
