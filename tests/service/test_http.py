"""The HTTP door, with real sockets on loopback."""

import http.client
import json
import logging
import re
import shutil
import socket
import ssl
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet, MethodOptions

import hornbeam
import hornbeam_api
from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.service.config import Config
from hornbeam.service.failures import Failure
from hornbeam.service.http.origins import Origins
from hornbeam.service.server import Server
from hornbeam_client import Client, Tls
from tests.service.harness import eventually, read_metric, refused, write_certificates

PREDICT, STREAM = "/v1/models/toy:predict", "/v1/models/toy:streamPredict"
ASKED = {"queries": [{"head": "e1", "relation": "r0"}]}
SLOW = json.dumps({"queries": [{"head": f"n{number}", "relation": "far"} for number in range(60)]}).encode()
TOKEN = "a-token-of-a-reader"


@pytest.fixture
def web(serve, originals):
    def start(**settings):
        return serve(originals / "toy", originals / "exploding", http="127.0.0.1:0", metrics="127.0.0.1:0", **settings)

    return start


def ask(server, path, body=None, headers=None, tls=None, verb=None):
    """The response, with its lines of JSON as `lines`."""
    address = server.http_address
    connection = http.client.HTTPSConnection(address, context=tls) if tls else http.client.HTTPConnection(address)
    with closing(connection):
        sent = json.dumps(body) if isinstance(body, dict) else body
        connection.request(verb or ("GET" if body is None else "POST"), path, sent, headers or {})
        response = connection.getresponse()
        text = response.read()
    response.lines = list(map(json.loads, text.splitlines())) if "json" in response.getheader("content-type") else text
    return response


def outcome(response):
    error = response.lines[-1].get("error")
    return response.status, error and error["details"][0]["reason"]


def begin(server, path, headers, body=b"", tls=None):
    """A socket that has sent the start of a request."""
    host, port = server.http_address.split(":")
    connection = socket.create_connection((host, port), 90)
    connection = tls.wrap_socket(connection, server_hostname=host) if tls else connection
    connection.sendall(f"POST {path} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n\r\n".encode() + body)
    return connection


def begin_stream(server, headers=""):
    """A stream that has had one answer, and whose caller may send more."""
    connection = begin(server, STREAM, f"{headers}Transfer-Encoding: chunked", chunk(ASKED))
    response = http.client.HTTPResponse(connection)
    response.begin()
    assert json.loads(response.readline())["answers"]
    return connection, response


def chunk(request):
    line = json.dumps(request).encode() + b"\n"
    return b"%x\r\n%s\r\n" % (len(line), line)


def metric(server, name, **labels):
    return read_metric(server.metrics_address, name, **labels)


def test_answers_are_those_of_the_python_api_and_are_logged_and_counted(web, model, caplog):
    server = web()
    caplog.set_level(logging.INFO, "hornbeam.service")
    response = ask(server, PREDICT, {**ASKED, "options": {"topK": 3}}, {"x-request-id": "mine"})
    expected = model.predict([hornbeam.Query("e1", "r0")], top_k=3)[0].candidates
    found = response.lines[0]["answers"][0]["candidates"]
    assert [(one["entity"], one["score"]) for one in found] == [(one.entity, one.score) for one in expected] != []
    assert response.getheader("x-request-id") == "mine"
    logged = eventually(lambda: [record.fields for record in caplog.records if record.msg == "call"])
    assert {"method": "Predict", "model": "toy", "queries": 1, "request_id": "mine"}.items() <= logged[0].items()
    assert metric(server, "hornbeam_calls_total", method="Predict", code="OK") == 1
    assert [one["name"] for one in ask(server, "/v1/models?pageSize=1").lines[0]["models"]] == ["exploding"]
    assert ask(server, "/v1/models/toy").lines[0]["model"]["entities"] == "60"


def test_streams_are_json_lines_both_ways(web):
    server, line = web(), json.dumps(ASKED)
    assert ask(server, "/v1/models/toy:evaluate", {}).lines[-1]["total"]["tasks"] == "160"
    response = ask(server, STREAM, f"\ufeff{line}\r\n\r\n{line}\r\n{{oops".encode())
    assert [len(each["answers"]) for each in response.lines[:-1]] == [1, 1]
    assert outcome(response) == (200, "INVALID_ARGUMENT")
    assert response.lines[-1]["error"]["message"].startswith("line 4 is not a valid StreamPredictRequest")
    assert outcome(ask(server, "/v1/models/none:evaluate", {})) == (404, "MODEL_NOT_FOUND")


def test_bad_requests_get_their_cause(web):
    server = web(limits={"max_message_bytes": 5000, "max_top_k": 20})
    surrogate = b'{"queries": [{"head": "\\ud800"}]}'
    for body in b"[]", b"{", b"\xff", b'{"a":' * 990, surrogate, {"query": 1}, {"queries": 1}, {"model": "other"}:
        assert outcome(ask(server, PREDICT, body)) == (400, "INVALID_ARGUMENT"), body
    assert outcome(ask(server, PREDICT + "?topK=3", ASKED)) == (400, "INVALID_ARGUMENT")
    assert outcome(ask(server, PREDICT, {**ASKED, "options": {"topK": 21}})) == (400, "LIMIT_EXCEEDED")
    for path, body in (PREDICT, b" " * 5001), (PREDICT, [b" " * 3000] * 2), (STREAM, b" " * 5001):
        assert outcome(ask(server, path, body)) == (413, "LIMIT_EXCEEDED")
    assert outcome(ask(server, PREDICT)) == (405, "METHOD_NOT_ALLOWED")
    for path in "/v2", "/static/../rendering.py", "/static/%2e%2e%2frendering.py", "/static/%00", "/healthz/":
        assert outcome(ask(server, path)) == (404, "PATH_NOT_FOUND")


def test_every_reading_call_is_offered_as_protoc_describes_it_and_no_other(web, tmp_path):
    root, described = Path(hornbeam_api.__file__).parents[1], tmp_path / "api.binpb"
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{root}", "--include_source_info", f"-o{described}"]
    subprocess.run([*protoc, *root.glob("hornbeam_api/v1/*.proto")], check=True)
    server = web()
    document = ask(server, "/openapi.json").lines[0]
    schemas = document["components"]["schemas"]
    posts = {
        item["post"]["operationId"]: (path, item["post"]) for path, item in document["paths"].items() if "post" in item
    }
    for file in FileDescriptorSet.FromString(described.read_bytes()).file:
        comments = {tuple(at.path): " ".join(at.leading_comments.split()) for at in file.source_code_info.location}
        for number, service in enumerate(file.service):
            for position, method in enumerate(service.method):
                if method.options.idempotency_level == MethodOptions.NO_SIDE_EFFECTS:
                    path, operation = posts.pop(method.name)
                    assert operation["description"] == comments[6, number, 2, position]
                    assert outcome(ask(server, path.format(model="none"), {}))[1] in (None, "MODEL_NOT_FOUND"), path
                elif method.name == "UpdateModel":
                    path = posts.pop(method.name)[0].format(model="toy")
                    assert outcome(ask(server, path, {})) == (403, "ADMIN_REQUIRED")
                else:
                    path = f"/v1/models/toy:{method.name[0].lower()}{method.name[1:]}"
                    assert outcome(ask(server, path, {})) == (404, "PATH_NOT_FOUND")
        for number, message in enumerate(file.message_type):
            for position, field in enumerate(message.field if message.name in schemas else ()):
                written = schemas[message.name]["properties"][field.json_name]["description"]
                assert written.startswith(comments[4, number, 2, position]), field.name
    assert posts == {}
    assert set(re.findall(r"#/components/schemas/([\w.]+)", json.dumps(document))) == set(schemas)


def test_other_sites_are_kept_out(web):
    server = web(http_host=["kg.example"])
    port = server.http_address.split(":")[1]
    cases = [
        ({"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}, None),
        ({"Host": "kg.example", "Origin": "https://kg.example"}, None),
        ({"Origin": "https://kg.example"}, None),
        ({"Host": f"rebound.example:{port}", "Origin": f"http://rebound.example:{port}"}, "HOST_NOT_ALLOWED"),
        ({"Host": "127.0.0.1.rebound.example"}, "HOST_NOT_ALLOWED"),
        ({"Origin": "https://other.example"}, "ORIGIN_NOT_ALLOWED"),
        ({"Origin": "http://127.0.0.1:1"}, "ORIGIN_NOT_ALLOWED"),
        ({"Host": f"kg.example:{port}", "Origin": "http://kg.example:1"}, "ORIGIN_NOT_ALLOWED"),
        ({"Host": "kg.example", "Origin": "https://kg.example:1", "Sec-Fetch-Site": "same-site"}, "ORIGIN_NOT_ALLOWED"),
        ({"Origin": "http://rebound.example:1", "Sec-Fetch-Site": "same-origin"}, "ORIGIN_NOT_ALLOWED"),
        # Through a proxy on another port, which drops the port from the Host or puts its target there.
        ({"Host": "kg.example", "Origin": "http://kg.example:8443"}, None),
        ({"Host": "localhost", "Origin": "http://localhost:1", "Sec-Fetch-Site": "same-origin"}, None),
        ({"Origin": "http://127.0.0.1:1", "Sec-Fetch-Site": "same-origin"}, None),
        ({"Origin": "null"}, "ORIGIN_NOT_ALLOWED"),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, "ORIGIN_NOT_ALLOWED"),
    ]
    for headers, reason in cases:
        assert outcome(ask(server, PREDICT, ASKED, headers)) == (403 if reason else 200, reason), headers


def test_beyond_loopback_an_unknown_name_needs_tls():
    plain = Origins(Config(), "0.0.0.0:80")
    plain.check({"host": "192.0.2.7"})
    with pytest.raises(Failure, match="--http-host"):
        plain.check({"host": "kg.example"})
    Origins(Config(tls_cert=Path("cert.pem")), "0.0.0.0:443").check({"host": "kg.example"})


def test_an_open_or_taken_port_is_refused(web, folder):
    with pytest.raises(InvalidArgumentError, match="open to other machines"):
        Server(Config(models=[folder], http="0.0.0.0:0"))
    second = Server(Config(models=[folder], listen="127.0.0.1:0", http=web().http_address))
    with pytest.raises(HornbeamError, match="already in use"), second:
        pass


def test_tokens_are_required_and_a_revoked_one_ends_its_stream(web, tmp_path):
    (tokens := tmp_path / "tokens").write_text(f"read-only {TOKEN}\n")
    server = web(tokens=tokens, refresh_seconds=1000)
    refusal = ask(server, PREDICT, ASKED)
    assert (outcome(refusal), refusal.getheader("www-authenticate")) == ((401, "UNAUTHENTICATED"), "Bearer")
    assert [ask(server, path).status for path in ("/healthz", "/readyz", "/v1/models")] == [200, 200, 401]
    connection, response = begin_stream(server, f"Authorization: Bearer {TOKEN}\r\n")
    with connection:
        tokens.write_text("read-only another-token-altogether\n")
        server.reload()
        assert json.loads(response.read())["error"]["status"] == "UNAUTHENTICATED"


def test_mutual_tls_names_the_caller_and_follows_new_certificates(web, tmp_path, caplog):
    for name in "old", "new":
        (tmp_path / name).mkdir()
        write_certificates(tmp_path / name)
    live = shutil.copytree(tmp_path / "old", tmp_path / "live")
    files = {"tls_cert": live / "server.pem", "tls_key": live / "server.key", "tls_client_ca": live / "ca.pem"}
    server = web(**files, refresh_seconds=1000)
    caplog.set_level(logging.INFO, "hornbeam.service")

    def connects(authority, caller=None):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(tmp_path / authority / "ca.pem")
        if caller:
            context.load_cert_chain(tmp_path / f"{caller}.pem", tmp_path / f"{caller}.key")
        try:
            return ask(server, PREDICT, ASKED, tls=context).status == 200
        except OSError:
            return False

    assert [connects("old", caller) for caller in ("old/client", "old/stranger", None)] == [True, False, False]
    assert eventually(lambda: [one.fields["caller"] for one in caplog.records if one.msg == "call"]) == ["client"]
    shutil.copytree(tmp_path / "new", live, dirs_exist_ok=True)
    server.reload()
    assert [connects("new", caller) for caller in ("new/client", "old/client")] == [True, False]


@pytest.mark.parametrize(("trusted", "shown"), [(["middle"], []), (["middle"], ["middle"]), (["ca"], ["middle"])])
def test_an_intermediate_authority_serves_both_protocols(web, tmp_path, trusted, shown, caplog):
    write_certificates(tmp_path)
    for name, parts in ("trusted", trusted), ("shown", ["branch", *shown]):
        (tmp_path / f"{name}.pem").write_bytes(b"".join((tmp_path / f"{part}.pem").read_bytes() for part in parts))
    files = {"tls_cert": "server.pem", "tls_key": "server.key", "tls_client_ca": "trusted.pem"}
    server = web(**{option: tmp_path / name for option, name in files.items()})

    def context_of(cert, key):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(tmp_path / "ca.pem")
        context.load_cert_chain(tmp_path / cert, tmp_path / key)
        return context

    tls = Tls(ca=tmp_path / "ca.pem", cert=tmp_path / "shown.pem", key=tmp_path / "branch.key")
    with Client(server.address, tls=tls) as client:
        assert client.get_model("toy")
    assert ask(server, PREDICT, ASKED, tls=context_of("shown.pem", "branch.key")).status == 200
    with pytest.raises((ssl.SSLError, ConnectionError)):
        ask(server, PREDICT, ASKED, tls=context_of("stranger.pem", "stranger.key"))
    assert (
        "self"
        in eventually(lambda: [one.fields for one in caplog.records if one.msg == "certificate refused"])[0]["error"]
    )


H2C = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"
ABANDONED = {
    "large": ("predict", "", SLOW + b" " * 70_000, b""),
    "upgrade": ("predict", H2C, SLOW, b""),
    "pipelined": ("predict", "", SLOW, b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"),
    "stream": ("streamPredict", "", (SLOW + b"\n") * 40, b""),
}


@pytest.mark.parametrize("secure", [False, True])
@pytest.mark.parametrize("case", ABANDONED)
def test_an_abandoned_request_stops(web, tmp_path, case, secure):
    call, headers, body, after = ABANDONED[case]
    write_certificates(tmp_path)
    files = {"tls_cert": tmp_path / "server.pem", "tls_key": tmp_path / "server.key"} if secure else {}
    server, context = web(limits={"work_limit": 2**31}, **files), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(tmp_path / "ca.pem")
    path, headers = f"/v1/models/exploding:{call}", f"{headers}Content-Length: {len(body)}"
    with begin(server, path, headers, tls=context if secure else None) as connection:
        # A body that comes while the server waits for it leaves the reading paused.
        eventually(lambda: metric(server, "hornbeam_in_use"))
        connection.sendall(body + after)
        eventually(lambda: metric(server, "hornbeam_batch_queries_count"))
    assert eventually(lambda: metric(server, "hornbeam_calls_total")) == 1
    assert metric(server, "hornbeam_calls_total", code="CANCELLED") == 1


def test_an_offer_to_upgrade_is_passed_over(web):
    headers = dict(line.split(": ") for line in H2C.splitlines())
    assert outcome(ask(web(), PREDICT, ASKED, headers)) == (200, None)


def test_callers_that_keep_the_server_waiting_are_cut_off(web):
    server = web(limits={"max_idle_seconds": 1})
    host, port = server.http_address.split(":")
    with socket.create_connection((host, port), 90) as headless, begin(server, PREDICT, "Content-Length: 9") as stalled:
        headless.sendall(b"POST /v1/mod")
        assert headless.recv(1) == stalled.recv(1) == b""
    silent, response = begin_stream(server)
    with silent:
        assert json.loads(response.read())["error"]["details"][0]["reason"] == "STREAM_IDLE"
    eventually(lambda: metric(server, "hornbeam_in_use") == 0)


def test_a_caller_that_takes_no_answers_loses_its_place(web):
    server = web(limits={"max_idle_seconds": 1})
    asked = {"queries": ASKED["queries"] * 400, "options": {"topK": 20, "rules": 5}}
    with begin(server, STREAM, "Transfer-Encoding: chunked", chunk(asked) * 20):
        eventually(lambda: metric(server, "hornbeam_calls_total", method="StreamPredict", code="CANCELLED"))
    assert metric(server, "hornbeam_in_use", limit="streams") == 0


def test_both_doors_share_the_places_and_a_caller_that_leaves_frees_its_own(web):
    server = web(limits={"max_calls": 1})
    with begin(server, "/v1/models/exploding:predict", f"Content-Length: {len(SLOW)}", SLOW):
        eventually(lambda: metric(server, "hornbeam_in_use", limit="queued_queries"))
        assert outcome(ask(server, PREDICT, ASKED)) == (429, "OVERLOADED")
        with refused("RESOURCE_EXHAUSTED", "OVERLOADED"):
            server.client.get_model("toy")
    eventually(lambda: metric(server, "hornbeam_calls_total", method="Predict", code="CANCELLED"))
    assert outcome(ask(server, PREDICT, ASKED)) == (200, None)


def test_a_drain_turns_readiness_off_and_lets_a_stream_end(web):
    server = web(drain_seconds=90)
    connection, response = begin_stream(server)
    stopping = threading.Thread(target=server.__exit__)
    with connection:
        stopping.start()
        eventually(lambda: ask(server, "/readyz").status == 503)
        assert (ask(server, "/healthz").status, outcome(ask(server, PREDICT, ASKED))) == (200, (503, "NOT_READY"))
        connection.sendall(chunk(ASKED) + b"0\r\n\r\n")
        assert json.loads(response.read())["answers"]
    stopping.join()
    with pytest.raises(ConnectionRefusedError):
        ask(server, "/healthz")
