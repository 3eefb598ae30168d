from hornbeam_api.v1 import common_pb2 as _common_pb2
from hornbeam_api.v1 import fit_pb2 as _fit_pb2
from hornbeam_api.v1 import model_pb2 as _model_pb2
from hornbeam_api.v1 import training_pb2 as _training_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TrainOptions(_message.Message):
    __slots__ = ("replace", "settings", "rule_format", "rule_options", "graph_options", "mine", "methods", "seed", "files", "force", "replaced_version", "steering")
    class RuleOptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    REPLACE_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    RULE_FORMAT_FIELD_NUMBER: _ClassVar[int]
    RULE_OPTIONS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_OPTIONS_FIELD_NUMBER: _ClassVar[int]
    MINE_FIELD_NUMBER: _ClassVar[int]
    METHODS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    FORCE_FIELD_NUMBER: _ClassVar[int]
    REPLACED_VERSION_FIELD_NUMBER: _ClassVar[int]
    STEERING_FIELD_NUMBER: _ClassVar[int]
    replace: bool
    settings: _model_pb2.Settings
    rule_format: str
    rule_options: _containers.ScalarMap[str, str]
    graph_options: _model_pb2.GraphOptions
    mine: _model_pb2.MiningOptions
    methods: _containers.RepeatedScalarFieldContainer[_fit_pb2.FitMethod]
    seed: int
    files: _containers.RepeatedCompositeFieldContainer[_model_pb2.UploadFile]
    force: bool
    replaced_version: str
    steering: _training_pb2.Steering
    def __init__(self, replace: _Optional[bool] = ..., settings: _Optional[_Union[_model_pb2.Settings, _Mapping]] = ..., rule_format: _Optional[str] = ..., rule_options: _Optional[_Mapping[str, str]] = ..., graph_options: _Optional[_Union[_model_pb2.GraphOptions, _Mapping]] = ..., mine: _Optional[_Union[_model_pb2.MiningOptions, _Mapping]] = ..., methods: _Optional[_Iterable[_Union[_fit_pb2.FitMethod, str]]] = ..., seed: _Optional[int] = ..., files: _Optional[_Iterable[_Union[_model_pb2.UploadFile, _Mapping]]] = ..., force: _Optional[bool] = ..., replaced_version: _Optional[str] = ..., steering: _Optional[_Union[_training_pb2.Steering, _Mapping]] = ...) -> None: ...

class RefreshOptions(_message.Message):
    __slots__ = ("seconds", "samples", "mine", "steering", "force")
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    MINE_FIELD_NUMBER: _ClassVar[int]
    STEERING_FIELD_NUMBER: _ClassVar[int]
    FORCE_FIELD_NUMBER: _ClassVar[int]
    seconds: float
    samples: int
    mine: _model_pb2.MiningOptions
    steering: _training_pb2.Steering
    force: bool
    def __init__(self, seconds: _Optional[float] = ..., samples: _Optional[int] = ..., mine: _Optional[_Union[_model_pb2.MiningOptions, _Mapping]] = ..., steering: _Optional[_Union[_training_pb2.Steering, _Mapping]] = ..., force: _Optional[bool] = ...) -> None: ...

class TrainingOptions(_message.Message):
    __slots__ = ("train", "refresh")
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    REFRESH_FIELD_NUMBER: _ClassVar[int]
    train: TrainOptions
    refresh: RefreshOptions
    def __init__(self, train: _Optional[_Union[TrainOptions, _Mapping]] = ..., refresh: _Optional[_Union[RefreshOptions, _Mapping]] = ...) -> None: ...

class TrainingJob(_message.Message):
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
    options: TrainingOptions
    state: _fit_pb2.JobState
    progress: _common_pb2.Progress
    result: _model_pb2.Model
    error: _common_pb2.Error
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., model: _Optional[str] = ..., options: _Optional[_Union[TrainingOptions, _Mapping]] = ..., state: _Optional[_Union[_fit_pb2.JobState, str]] = ..., progress: _Optional[_Union[_common_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_model_pb2.Model, _Mapping]] = ..., error: _Optional[_Union[_common_pb2.Error, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class TrainHeader(_message.Message):
    __slots__ = ("model", "options", "detach")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    DETACH_FIELD_NUMBER: _ClassVar[int]
    model: str
    options: TrainOptions
    detach: bool
    def __init__(self, model: _Optional[str] = ..., options: _Optional[_Union[TrainOptions, _Mapping]] = ..., detach: _Optional[bool] = ...) -> None: ...

class TrainModelRequest(_message.Message):
    __slots__ = ("header", "file", "chunk", "finish")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    FINISH_FIELD_NUMBER: _ClassVar[int]
    header: TrainHeader
    file: _model_pb2.UploadFile
    chunk: bytes
    finish: _model_pb2.UploadFinish
    def __init__(self, header: _Optional[_Union[TrainHeader, _Mapping]] = ..., file: _Optional[_Union[_model_pb2.UploadFile, _Mapping]] = ..., chunk: _Optional[bytes] = ..., finish: _Optional[_Union[_model_pb2.UploadFinish, _Mapping]] = ...) -> None: ...

class TrainModelResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: TrainingJob
    def __init__(self, job: _Optional[_Union[TrainingJob, _Mapping]] = ...) -> None: ...

class RefreshModelRequest(_message.Message):
    __slots__ = ("model", "options", "detach")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    DETACH_FIELD_NUMBER: _ClassVar[int]
    model: str
    options: RefreshOptions
    detach: bool
    def __init__(self, model: _Optional[str] = ..., options: _Optional[_Union[RefreshOptions, _Mapping]] = ..., detach: _Optional[bool] = ...) -> None: ...

class RefreshModelResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: TrainingJob
    def __init__(self, job: _Optional[_Union[TrainingJob, _Mapping]] = ...) -> None: ...

class WatchTrainingRequest(_message.Message):
    __slots__ = ("model", "job")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    model: str
    job: str
    def __init__(self, model: _Optional[str] = ..., job: _Optional[str] = ...) -> None: ...

class WatchTrainingResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: TrainingJob
    def __init__(self, job: _Optional[_Union[TrainingJob, _Mapping]] = ...) -> None: ...

class ListTrainingsRequest(_message.Message):
    __slots__ = ("model", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListTrainingsResponse(_message.Message):
    __slots__ = ("jobs", "next_page_token")
    JOBS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[TrainingJob]
    next_page_token: str
    def __init__(self, jobs: _Optional[_Iterable[_Union[TrainingJob, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class CancelTrainingRequest(_message.Message):
    __slots__ = ("model", "job")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    model: str
    job: str
    def __init__(self, model: _Optional[str] = ..., job: _Optional[str] = ...) -> None: ...

class CancelTrainingResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: TrainingJob
    def __init__(self, job: _Optional[_Union[TrainingJob, _Mapping]] = ...) -> None: ...
