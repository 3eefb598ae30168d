"""What an operator sees: options, health, logs, metrics, and an installation that cannot be written."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import grpc
import pytest
import typer
from grpc_health.v1 import health_pb2, health_pb2_grpc

import hornbeam
from hornbeam.cli import serve as serve_command
from hornbeam.service.config import Config
from hornbeam.service.failures import failure_of
from hornbeam.service.server import Server
from hornbeam_client import Client, MiningOptions
from tests.service.harness import QUERIES, ServerProcess, eventually, listed, missing, refused

ROOT = Path(__file__).parents[2]


def obeying_permissions():
    """The start of a command that cannot write to read-only files, even as root."""
    if os.geteuid() != 0:
        return []
    if not shutil.which("setpriv"):
        missing("setpriv, to give up root's right to write anywhere")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def test_every_option_is_a_documented_environment_variable():
    app = typer.Typer(add_completion=False)
    app.command()(serve_command.command)
    manual = (ROOT / "docs" / "operations.md").read_text()
    for parameter in typer.main.get_command(app).params:
        assert parameter.envvar == f"HORNBEAM_{parameter.name.upper()}"
        assert parameter.name == "models" or f"`{parameter.opts[0]}" in manual


def test_a_read_only_folder_is_served_with_settings_from_the_environment(folder, model):
    subprocess.run(["chmod", "-R", "a-w", folder.parent], check=True)
    settings = {"HORNBEAM_MODELS": str(folder), "HORNBEAM_MAX_TOP_K": "10"}
    with ServerProcess(environment=settings, program=[*obeying_permissions(), ServerProcess.PROGRAM]) as server:
        assert listed(server.client.predict("toy", QUERIES)) == listed(model.predict(QUERIES))
        with refused("INVALID_ARGUMENT", "LIMIT_EXCEEDED"):
            server.client.predict("toy", QUERIES, top_k=11)
        with refused("RESOURCE_EXHAUSTED", "STORAGE_FAILED", "Permission denied"):
            server.client.fit("toy", "vs")
    subprocess.run(["chmod", "-R", "u+w", folder.parent], check=True)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [([], 2, "name at least one model"), (["nil"], 1, "unknown model 'nil'"), (["a/m", "b/m"], 2, "two models")],
)
def test_a_server_that_cannot_start_says_why(tmp_path, arguments, status, message):
    command = [ServerProcess.PROGRAM, "serve", "--listen", "127.0.0.1:0", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == status
    assert message in done.stderr.splitlines()[-1]


def test_health_is_serving_only_once_the_models_are_warm(folder, monkeypatch):
    warm, status = threading.Event(), health_pb2.HealthCheckResponse
    monkeypatch.setattr(hornbeam.Model, "warm_up", lambda _: warm.wait())
    server = Server(Config(models=[folder], listen="127.0.0.1:0"))
    starting = threading.Thread(target=server.__enter__)
    starting.start()
    try:
        with grpc.insecure_channel(eventually(lambda: getattr(server, "address", None))) as channel:
            request = health_pb2.HealthCheckRequest(service="hornbeam_api.v1.PredictionService")
            watch = health_pb2_grpc.HealthStub(channel).Watch(request, wait_for_ready=True)
            assert next(watch).status == status.NOT_SERVING
            with Client(server.address, retry_seconds=0) as client, refused("UNAVAILABLE"):
                client.list_models()
            warm.set()
            assert next(watch).status == status.SERVING
    finally:
        warm.set()
        starting.join()
        server.__exit__()


def test_metrics_count_calls_latency_and_memory(server):
    def counts():
        calls = server.metric("hornbeam_calls_total", method="ListFits", code="OK")
        return calls, server.metric("hornbeam_call_seconds_count", method="ListFits")

    before = counts()
    server.client.list_fits("toy")
    eventually(lambda: counts() == (before[0] + 1, before[1] + 1))
    assert server.metric("process_resident_memory_bytes") > 10**7


def test_callers_learn_nothing_of_the_servers_code_or_files(serve, folder, monkeypatch, caplog):
    monkeypatch.setattr(hornbeam.Model, "relations", lambda _: open(folder / "secret"))  # noqa: SIM115
    with refused("INTERNAL", match="^internal error: the server's log has the cause$"):
        serve(folder).client.list_relations("toy")
    assert "secret" in caplog.text
    broken = hornbeam.PluginError(f"plugin 'x' failed: OSError: no such file: '{folder}/table.txt'")
    assert failure_of(broken).message == "plugin 'x' failed: OSError: no such file: 'table.txt'"


def test_a_plugin_that_crashes_takes_down_only_its_build(folder, tmp_path):
    (tmp_path / "crasher.py").write_text(
        "import os\nfrom hornbeam.plugin import RuleFormat, hookimpl\n"
        "hornbeam_rule_formats = hookimpl(lambda: [RuleFormat('crasher', lambda file: os._exit(9))])\n"
    )
    (tmp_path / "crasher-1.dist-info").mkdir()
    (tmp_path / "crasher-1.dist-info" / "METADATA").write_text("Name: crasher\nVersion: 1\n")
    (tmp_path / "crasher-1.dist-info" / "entry_points.txt").write_text("[hornbeam]\ncrasher = crasher\ngone = gone\n")
    with ServerProcess("--store", folder.parent, environment={"PYTHONPATH": str(tmp_path)}) as server:
        assert [source.name for source in server.client.list_rule_sources() if source.error] == ["gone"]
        with refused("INTERNAL", "WORKER_DIED"):
            server.client.create_model("toy", train=b"a\tp\tb\n", rules=b"rule\n", format="crasher", replace=True)
        assert server.client.predict("toy", QUERIES[:1])[0].candidates


@pytest.mark.skipif(not os.environ.get("HORNBEAM_TEST_IMAGE"), reason="takes minutes: set HORNBEAM_TEST_IMAGE=1")
def test_the_steps_of_the_dockerfile_without_an_engine(tmp_path, files):
    """The build stage's commands run as they are written, under a folder that stands for the image's root."""
    source, installed = tmp_path / "source", tmp_path / "opt" / "hornbeam"
    source.mkdir()
    for path in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (ROOT / path).is_dir() else shutil.copy)(ROOT / path, source / path)
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", "").replace("${CPU}", "generic")
    text = re.sub(r"(?<=[ =\"])/(source|opt|models)\b", lambda found: f"{tmp_path}{found[0]}", text)
    settings, steps = {}, dict(re.findall(r"^(USER|ENTRYPOINT|CMD) (.*)", text, re.MULTILINE))
    for kind, argument in re.findall(r"^(ENV|RUN) (.*)", text, re.MULTILINE):
        if kind == "ENV":
            settings.update(pair.split("=", 1) for pair in shlex.split(argument))
        elif not argument.startswith("install "):
            path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
            subprocess.run(argument, shell=True, check=True, env={**os.environ, **settings, "PATH": path})
    assert (steps["USER"], json.loads(steps["CMD"])) == ("10001:10001", ["serve"])

    subprocess.run(["chmod", "-R", "a-w", installed], check=True)
    settings.update(HOME=str(installed), HORNBEAM_LISTEN="127.0.0.1:0")
    with ServerProcess(
        environment=settings, program=[*obeying_permissions(), *json.loads(steps["ENTRYPOINT"])]
    ) as server:
        client = server.client
        client.create_model("toy", **files, rescore=True, mine=MiningOptions(samples=1000))
        for method in "grid", "random", "learned":
            aggregation = client.fit("toy", method, trials=10).aggregation
            assert client.evaluate("toy", aggregation=aggregation).mrr > 0
            assert client.explain_query("toy", QUERIES[0], aggregation=aggregation).candidates
        assert not [line for line in server.lines if "Compiling" in line]
    subprocess.run(["chmod", "-R", "u+w", installed], check=True)


def test_the_image_drains_before_docker_kills_it():
    (seconds,) = re.findall(r"^ENV HORNBEAM_DRAIN_SECONDS=(\d+)$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    assert int(seconds) <= 10 - 2  # the default of `docker stop`, less the time to exit
