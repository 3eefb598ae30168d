"""Calls made without our client, which would hide what the server does by trying again."""

from queue import SimpleQueue

import grpc
from google.rpc.error_details_pb2 import ErrorInfo
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status

from hornbeam_api.v1 import model_pb2, prediction_pb2

STREAM_PREDICT = "/hornbeam_api.v1.PredictionService/StreamPredict"
PREDICT = "/hornbeam_api.v1.PredictionService/Predict"
CREATE_MODEL = "/hornbeam_api.v1.ModelService/CreateModel"


class OpenCall:
    """Its caller sends what it is told to, and never says that it has finished."""

    def __init__(self, channel, path, *messages, token=None):
        self._messages = SimpleQueue()
        for message in messages:
            self.send(message)
        metadata = [("authorization", f"Bearer {token}")] if token else []
        self.rpc = channel.stream_stream(path)(iter(self._messages.get, None), metadata=metadata, timeout=300)
        self.rpc.add_done_callback(lambda _: self._messages.put(None))

    def send(self, message):
        self._messages.put(message.SerializeToString())

    def answers(self):
        """Those of the next response."""
        return prediction_pb2.StreamPredictResponse.FromString(next(self.rpc)).answers

    def ending(self):
        """Wait for its end, and return the code and the reason."""
        code, info = self.rpc.code(), ErrorInfo()
        if status := rpc_status.from_call(self.rpc):
            status.details[0].Unpack(info)
        return code.name, info.reason


def asking(model, queries, **options):
    messages = [{"head": head, "relation": relation, "tail": tail} for head, relation, tail in queries]
    return prediction_pb2.StreamPredictRequest(model=model, queries=messages, options=options)


def upload_header(model):
    return model_pb2.CreateModelRequest(header={"model": model})


def health_of(address, service=""):
    """On a new connection, as a probe would ask."""
    with grpc.insecure_channel(address, [("grpc.use_local_subchannel_pool", 1)]) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check.future(health_pb2.HealthCheckRequest(service=service))
        if answer.code() != grpc.StatusCode.OK:
            return answer.code().name
        return health_pb2.HealthCheckResponse.ServingStatus.Name(answer.result().status)
