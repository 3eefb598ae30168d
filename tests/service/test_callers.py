"""Callers that are idle, greedy, costly or revoked, against server processes."""

import signal
from contextlib import ExitStack

import grpc
import pytest

import hornbeam
from hornbeam_client import Client
from tests.service.harness import QUERIES, SLOW_QUERIES, ServerProcess, eventually, listed, refused
from tests.service.raw import CREATE_MODEL, PREDICT, STREAM_PREDICT, OpenCall, asking, upload_header

GREEDY, OTHER, THIRD, ADMIN = (f"{name}-token-0123456789" for name in ("greedy", "other", "third", "admin"))
ROLES = {GREEDY: "read-only", OTHER: "read-only", THIRD: "read-only", ADMIN: "admin"}
OVERLOADED, REVOKED = ("RESOURCE_EXHAUSTED", "OVERLOADED"), ("UNAUTHENTICATED", "UNAUTHENTICATED")


def token_lines(roles):
    return "".join(f"{role} {token} {token.partition('-')[0]}\n" for token, role in roles.items())


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    """A model in which a query has ten candidates with names of 2 kB."""
    folder, names = tmp_path_factory.mktemp("long"), [f"urn:example:{'x' * 2000}:{number}" for number in range(10)]
    (folder / "train.txt").write_text("".join(f"hub\thas\t{name}\n" for name in names) + "hub\tlikes\tother\n")
    (folder / "rules.txt").write_text("10\t5\t0.5\tlikes(X,Y) <= has(X,Y)\n")
    hornbeam.build(folder / "long", train=folder / "train.txt", rules=folder / "rules.txt")
    return folder / "long"


@pytest.fixture(scope="module")
def guarded_process(originals, long, tmp_path_factory):
    """Nothing times out here, and only SIGHUP reloads its tokens."""
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "tokens").write_text(token_lines(ROLES))
    flags = ["--tokens", folder / "tokens", "--store", folder / "store", "--threads", 1, "--max-streams", 16]
    flags += ["--max-idle-seconds", 86400, "--refresh-seconds", 86400, "--caller-share", 0.75]
    with ServerProcess(originals / "toy", originals / "exploding", long, *flags) as server:
        server.tokens = folder / "tokens"
        yield server


@pytest.fixture
def guarded(guarded_process):
    server = guarded_process
    with ExitStack() as stack:
        channel = stack.enter_context(grpc.insecure_channel(server.address))
        server.open = lambda token, path, *messages: OpenCall(channel, path, *messages, token=token)
        server.client_of = lambda token: stack.enter_context(Client(server.address, token=token, retry_seconds=0))
        yield server
    if not server.tokens.exists() or server.tokens.read_text() != token_lines(ROLES):
        server.tokens.write_text(token_lines(ROLES))
        reload(server)
    eventually(lambda: server.metric("hornbeam_in_use") == 0)


def reload(server):
    before = len(server.events("reloaded"))
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: len(server.events("reloaded")) > before)


def answered_stream(server, token):
    stream = server.open(token, STREAM_PREDICT, asking("toy", QUERIES[:1]))
    assert stream.answers()
    return stream


def take_every_stream(server, token):
    streams = []
    while True:
        streams.append(server.open(token, STREAM_PREDICT, asking("toy", QUERIES[:1])))
        try:
            streams[-1].answers()
        except grpc.RpcError:
            assert streams.pop().ending() == OVERLOADED
            return streams


def test_idle_streams_leave_room_for_other_callers_and_for_admins(guarded):
    held = [take_every_stream(guarded, token) for token in (GREEDY, OTHER, THIRD)]
    assert [len(streams) for streams in held] == [10, 3, 1]
    assert guarded.client_of(ADMIN).evaluate("toy").tasks == 160


def test_stalled_uploads_hold_up_no_evaluation(guarded):
    guarded.tokens.write_text(token_lines({**ROLES, OTHER: "admin"}))
    reload(guarded)
    uploads = []
    for number, token in enumerate([ADMIN, ADMIN, ADMIN, OTHER], 1):
        uploads.append(guarded.open(token, CREATE_MODEL, upload_header(f"stalled{number}")))
        eventually(lambda: guarded.metric("hornbeam_in_use", limit="uploads") == len(uploads))
    assert guarded.open(OTHER, CREATE_MODEL, upload_header("fifth")).ending() == OVERLOADED
    assert guarded.client_of(GREEDY).evaluate("toy").tasks == 160


def test_a_revoked_tokens_calls_end_and_no_others_do(guarded):
    idle, staying = answered_stream(guarded, GREEDY), answered_stream(guarded, OTHER)
    busy = guarded.open(GREEDY, PREDICT, asking("exploding", SLOW_QUERIES))
    silent = guarded.open(GREEDY, PREDICT)
    upload = guarded.open(ADMIN, CREATE_MODEL, upload_header("stalled"))
    eventually(lambda: [guarded.metric("hornbeam_in_use", limit=one) for one in ("calls", "uploads")] == [2, 1])
    eventually(lambda: guarded.metric("hornbeam_in_use", limit="queued_queries"))
    guarded.tokens.write_text(token_lines({OTHER: "read-only", ADMIN: "read-only"}))
    reload(guarded)
    assert idle.ending() == busy.ending() == REVOKED
    assert silent.ending() == ("CANCELLED", "")
    assert upload.ending() == ("PERMISSION_DENIED", "ADMIN_REQUIRED")
    staying.send(asking("toy", QUERIES[:1]))
    assert staying.answers()
    eventually(lambda: guarded.metric("hornbeam_in_use") == 1)


def test_a_typo_in_the_token_file_keeps_nobody_in_and_a_deleted_file_revokes_all(guarded):
    leaving, stream = answered_stream(guarded, ADMIN), answered_stream(guarded, GREEDY)
    client = guarded.client_of(GREEDY)
    guarded.tokens.write_text("admin short\n" + token_lines({GREEDY: "read-only"}))
    reload(guarded)
    assert "line 1" in guarded.events("refresh failed")[-1]["error"]
    assert leaving.ending() == REVOKED
    assert client.get_model("toy")
    guarded.tokens.unlink()
    reload(guarded)
    assert stream.ending() == REVOKED
    with refused(*REVOKED):
        client.get_model("toy")
    assert guarded.events("no tokens")[-1]["level"] == "error"


CHEAP_QUERIES = [(f"n{number}", "near", None) for number in range(60)]


@pytest.mark.parametrize(
    ("token", "queries"),
    [(GREEDY, SLOW_QUERIES), (OTHER, SLOW_QUERIES), (GREEDY, CHEAP_QUERIES + SLOW_QUERIES)],
    ids=["of another caller", "of the same caller", "after cheap ones"],
)
def test_costly_queries_hold_up_no_small_call(guarded, model, token, queries):
    """On the one thread, a small call that ends before the costly batch has gone between its queries."""
    client, before = guarded.client_of(OTHER), guarded.metric("hornbeam_batch_queries_sum")
    costly = guarded.open(token, PREDICT, asking("exploding", queries))
    eventually(lambda: guarded.metric("hornbeam_batch_queries_sum") > before + len(queries) - len(SLOW_QUERIES))
    assert client.explain_query("toy", QUERIES[0]).candidates
    assert listed(client.stream_predict("toy", QUERIES[:3])) == listed(model.predict(QUERIES[:3]))
    assert guarded.metric("hornbeam_in_use", limit="queued_queries") == len(queries)
    assert costly.rpc.cancel()


@pytest.mark.parametrize("path", [PREDICT, STREAM_PREDICT], ids=["unary", "stream"])
def test_an_oversized_request_is_logged_and_counted_as_what_it_is(guarded, path):
    def counted():
        return guarded.metric("hornbeam_calls_total", method=method, code="RESOURCE_EXHAUSTED")

    method = path.rpartition("/")[2]
    before = counted()
    oversized = guarded.open(GREEDY, path, asking("toy", [("e" * (5 << 20), "r0", None)]))
    assert oversized.ending() == ("RESOURCE_EXHAUSTED", "LIMIT_EXCEEDED")
    logged = {"method": method, "reason": "LIMIT_EXCEEDED", "caller": "greedy"}
    eventually(lambda: any(logged.items() <= entry.items() for entry in guarded.events("call")))
    assert counted() > before


def test_responses_are_cut_by_bytes(guarded):
    """The channel has gRPC's default limit of 4 MiB, as those of Go and Java do."""
    stream, sizes = guarded.open(OTHER, STREAM_PREDICT, asking("long", [("hub", "likes", None)] * 300)), []
    while sum(map(len, sizes)) < 300:
        sizes.append([answer.ByteSize() for answer in stream.answers()])
    assert sum(map(sum, sizes)) > 300 * 10 * 2000
    assert max(map(sum, sizes)) <= 1 << 20


@pytest.fixture(scope="module")
def impatient_process(originals, long, tmp_path_factory):
    folder = tmp_path_factory.mktemp("impatient")
    flags = ["--store", folder / "store", "--max-idle-seconds", 0.2]
    with ServerProcess(originals / "toy", originals / "exploding", long, *flags) as server:
        server.store = folder / "store"
        yield server


@pytest.fixture
def impatient(impatient_process):
    server = impatient_process
    with grpc.insecure_channel(server.address) as channel:
        server.open = lambda path, *messages: OpenCall(channel, path, *messages)
        yield server
        eventually(lambda: server.metric("hornbeam_in_use") == 0)


def responses_until_idle(server, request):
    """On a slow machine a stream can be idle before its request arrives, so this tries until there is a response."""

    def attempt():
        stream, responses = server.open(STREAM_PREDICT, request), []
        with pytest.raises(grpc.RpcError):
            responses.extend(iter(stream.answers, None))
        return responses and (responses, stream.ending())

    return eventually(attempt)


def test_an_idle_stream_is_ended_only_when_all_of_it_is_answered(impatient):
    responses, ending = responses_until_idle(impatient, asking("exploding", SLOW_QUERIES[:3]))
    assert (sum(map(len, responses)), ending) == (3, ("UNAVAILABLE", "STREAM_IDLE"))


def test_a_stream_that_never_begins_and_an_upload_that_stalls_are_ended(impatient):
    calls = [impatient.open(STREAM_PREDICT), impatient.open(CREATE_MODEL, upload_header("stalled"))]
    assert [call.ending() for call in calls] == [("UNAVAILABLE", "STREAM_IDLE")] * 2
    assert not list(impatient.store.iterdir())


def test_callers_that_send_no_request_or_take_no_response_are_hung_up_on(impatient):
    def stalled(method):
        logged = {"method": method, "reason": "CALLER_STALLED"}
        return any(logged.items() <= entry.items() for entry in impatient.events("call"))

    def open_deaf_stream():
        stream = impatient.open(STREAM_PREDICT, asking("long", [("hub", "likes", None)] * 10_000))
        eventually(lambda: stalled("StreamPredict") or stream.rpc.done())
        return stalled("StreamPredict")

    silent = [impatient.open(path) for path in (PREDICT, "/grpc.health.v1.Health/Check")]
    assert [call.ending() for call in silent] == [("CANCELLED", "")] * 2
    eventually(lambda: stalled("Predict"))
    eventually(open_deaf_stream)
