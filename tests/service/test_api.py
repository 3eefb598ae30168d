"""The .proto files, their stubs, and what a caller without our client sees."""

import subprocess
import sys
from pathlib import Path

import grpc
import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.rpc.error_details_pb2 import ErrorInfo
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2
from grpc_status import rpc_status

from hornbeam_api.v1 import model_pb2, model_pb2_grpc, prediction_pb2, prediction_pb2_grpc
from tests.service.harness import RELATIONS, eventually

ROOT = Path(__file__).parents[2]
NAMES = "Prediction", "Evaluation", "Clustering", "Model", "Training", "Update", "Discovery", "Graph"
SERVICES = [f"hornbeam_api.v1.{name}Service" for name in NAMES]


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address) as channel:
        yield channel


def failure_of(call):
    with pytest.raises(grpc.RpcError) as caught:
        call()
    return caught.value


def test_the_stubs_are_those_of_the_proto_files(tmp_path):
    protos = sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("proto/**/*.proto"))
    outputs = [f"--{kind}_out={tmp_path}" for kind in ("python", "pyi", "grpc_python")]
    outputs += ["--include_source_info", f"-o{tmp_path}/hornbeam_api/v1/descriptors.binpb"]
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", "-Iproto", *outputs, *protos], cwd=ROOT, check=True)
    fresh, committed = (
        {path.name: path.read_bytes() for path in folder.glob("hornbeam_api/v1/*pb*")}
        for folder in (tmp_path, ROOT / "proto")
    )
    assert fresh == committed, "run make stubs"


@pytest.mark.parametrize("check", [["lint"], ["breaking", "--against", "proto/released.binpb"]], ids=lambda c: c[0])
def test_buf_finds_nothing(check):
    done = subprocess.run([Path(sys.executable).with_name("buf"), *check], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")


def test_health_is_reported_for_each_service(channel):
    check = health_pb2_grpc.HealthStub(channel).Check
    assert set(health_pb2_grpc.HealthStub(channel).List(health_pb2.HealthListRequest()).statuses) == {"", *SERVICES}
    for service in ["", *SERVICES]:
        assert check(health_pb2.HealthCheckRequest(service=service)).status == health_pb2.HealthCheckResponse.SERVING


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_reflection_lists_and_describes_the_services(channel, version):
    def ask(**request):
        call = channel.stream_stream(f"/{mirror}/ServerReflectionInfo")
        (response,) = call(iter([reflection_pb2.ServerReflectionRequest(**request).SerializeToString()]))
        return reflection_pb2.ServerReflectionResponse.FromString(response)

    mirror, methods = f"grpc.reflection.{version}.ServerReflection", {}
    for service in ask(list_services="").list_services_response.service:
        described = ask(file_containing_symbol=service.name).file_descriptor_response
        methods[service.name] = FileDescriptorProto.FromString(described.file_descriptor_proto[0]).service[0].method
    assert set(methods) >= {*SERVICES, "grpc.health.v1.Health"}
    assert {method.name for method in methods[SERVICES[0]]} >= {"Predict", "StreamPredict", "ScoreTriples", "Explain"}
    assert methods[mirror][0].input_type == f".grpc.reflection.{version}.ServerReflectionRequest"


def test_an_error_has_its_reason_and_the_request_id(channel, server):
    get = model_pb2_grpc.ModelServiceStub(channel).GetModel
    error = failure_of(lambda: get(model_pb2.GetModelRequest(model="nil"), metadata=[("x-request-id", "mine-1")]))
    info = ErrorInfo()
    rpc_status.from_call(error).details[0].Unpack(info)
    assert (error.code(), info.reason, info.domain) == (grpc.StatusCode.NOT_FOUND, "MODEL_NOT_FOUND", "hornbeam")
    assert dict(error.trailing_metadata())["x-request-id"] == "mine-1"
    (entry,) = eventually(lambda: [entry for entry in server.events("call") if entry["request_id"] == "mine-1"])
    assert (entry["method"], entry["code"]) == ("GetModel", "NOT_FOUND")


def test_bytes_that_are_no_message_are_an_invalid_argument(channel):
    error = failure_of(lambda: channel.unary_unary(f"/{SERVICES[0]}/Predict")(b"\xff\xff\xff"))
    assert (error.code(), error.details()) == (
        grpc.StatusCode.INVALID_ARGUMENT,
        "the message is not a valid PredictRequest",
    )


@pytest.mark.parametrize("options", [{"top_k": -1}, {"top_h": -1}, {"rules": -1}, {"aggregation": 99}], ids=str)
def test_impossible_options_are_an_invalid_argument(channel, options):
    request = prediction_pb2.PredictRequest(model="toy", options=options)
    error = failure_of(lambda: prediction_pb2_grpc.PredictionServiceStub(channel).Predict(request))
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert next(iter(options)) in error.details()


def test_a_stream_keeps_its_options_until_they_change_and_its_model_for_good(channel):
    queries = [{"head": "e5", "relation": "r0"}]
    requests = [
        {"model": "toy", "queries": queries, "options": {"top_k": 2}},
        {"queries": queries},
        {"model": "toy", "queries": queries, "options": {"top_k": 1}},
        {"model": "exploding", "queries": queries},
    ]
    responses = prediction_pb2_grpc.PredictionServiceStub(channel).StreamPredict(
        prediction_pb2.StreamPredictRequest(**request) for request in requests
    )
    assert [len(next(responses).answers[0].candidates) for _ in range(3)] == [2, 2, 1]
    assert failure_of(lambda: next(responses)).code() == grpc.StatusCode.INVALID_ARGUMENT


def test_pages_cover_a_list_and_their_tokens_fit_no_other(channel):
    stub = model_pb2_grpc.ModelServiceStub(channel)
    first = stub.ListRelations(model_pb2.ListRelationsRequest(model="toy", page_size=4))
    second = stub.ListRelations(model_pb2.ListRelationsRequest(model="toy", page_token=first.next_page_token))
    assert sorted(one.name for one in [*first.relations, *second.relations]) == [f"r{n}" for n in range(RELATIONS)]
    assert (len(first.relations), second.next_page_token) == (4, "")
    for token in first.next_page_token, "é", "AAAA":
        request = model_pb2.ListRulesRequest(model="toy", page_token=token)
        assert failure_of(lambda request=request: stub.ListRules(request)).code() == grpc.StatusCode.INVALID_ARGUMENT

    names, token = [], ""
    while token or not names:
        page = stub.ListModels(model_pb2.ListModelsRequest(page_size=1, page_token=token))
        names, token = names + [model.name for model in page.models], page.next_page_token
    assert names == [model.name for model in stub.ListModels(model_pb2.ListModelsRequest()).models]
    assert {"toy", "exploding"} <= set(names)
