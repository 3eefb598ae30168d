"""The program as a process: start-up, streams and signals."""

import json
import logging
import os
import signal
import subprocess
import sys

import pytest

from hornbeam.cli.main import COMMANDS
from hornbeam.service.telemetry import log

PROGRAM = [sys.executable, "-m", "hornbeam"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def modules_after(code):
    script = f"import sys; from hornbeam.cli.main import run, COMMANDS\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1].split())


def test_the_overview_imports_nothing_heavy():
    assert not modules_after("assert run(['--help']) == 0") & {"numpy", "numba", "typer", "rich", "grpc"}


def test_every_command_has_help_without_numba():
    assert "numba" not in modules_after("assert not any(run([name, '--help']) for name in COMMANDS)")


def test_the_overview_lists_every_command(cli):
    assert all(f"\n  {name} " in cli("--help").out for name in COMMANDS)
    assert cli("--version").out.startswith("hornbeam 0.")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Usage"),
        (["evalute"], "did you mean 'evaluate'"),
        (["fit", "m"], "--method"),
        (["fit", "m", "--method", "best"], "grid"),
        (["info", "m", "--\x1b[2J"], r"\x1b[2J"),
        (["build", "m", "--rules", "r"], "--data"),
        (["build", "m", "--train", "t"], "--mine"),
        (["build", "m", "--train", "t", "--rules", "r", "--holdout", "a"], "--holdout"),
        (["build", "m", "--train", "t", "--rules", "r", "--option", "a"], "KEY=VALUE"),
        (["build", "m", "--train", "t", "--rules", "r", "--seconds", "1"], "need --mine"),
        (["predict", "m", "--relation", "r"], "--head or --tail"),
        (["predict", "m", "--relation", "r", "--head", "a", "--top-k", "0"], "--top-k"),
        (["predict", "m", "--queries", "q", "--head", "a"], "takes the place"),
        (["predict", "m", "--queries", "q", "--out", "a.xlsx"], "end it in .tsv"),
        (["predict", "m", "--queries", "q", "--scheduler", "127.0.0.1:1"], "Parquet"),
        (["evaluate"], "MODEL"),
        (["evaluate", "m", "--hits", "1,x"], "--hits"),
        (["evaluate", "m", "--tls"], "need --server"),
        (["evaluate", "m", "--server", "nowhere"], "HOST:PORT"),
        (["thresholds", "m", "--set", "0.1,0.2"], "six"),
    ],
)
def test_bad_usage_exits_with_2(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_an_unexpected_error_gets_a_line_and_no_traceback(cli, monkeypatch):
    monkeypatch.setattr("hornbeam.api.model.Model.open", lambda _: 1 / 0)
    status, _, err = cli("info", "m")
    assert (status, err.count("\n")) == (1, 1)
    assert "HORNBEAM_TRACEBACK" in err


def test_a_servers_events_are_shown_with_their_fields_and_once(cli, monkeypatch):
    def command():
        """Stands in for the demo."""
        logging.getLogger("hornbeam").warning("Compiling.")
        log("worker", logging.WARNING, message="Compiling.")
        log("refresh failed", logging.ERROR, error="no folder")

    monkeypatch.setattr("hornbeam.cli.demo.command", command)
    assert cli("demo").err == "warning: Compiling.\nerror: refresh failed: no folder\n"


def test_standard_input_is_answered_line_by_line_until_ctrl_c(built):
    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell ignores them in its background jobs

    with subprocess.Popen(
        [*PROGRAM, "predict", built, "--queries", "-"], **PIPES, preexec_fn=hear_interrupts
    ) as process:
        for country in ("Austria", "Belgium"):
            process.stdin.write(f"{country}\tlanguage\t?\n".encode())
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["head"] == country
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert b"Traceback" not in process.stderr.read()


def test_a_closed_pipe_ends_the_program_quietly_and_output_is_utf8(built, tmp_path):
    queries = tmp_path / "queries.tsv"
    queries.write_text("?\tborders\tItaly\n" * 20_000)
    ascii_locale = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [*PROGRAM, "predict", built, "--queries", queries, "--to", "tsv", "--include-known"]
    with subprocess.Popen(command, **PIPES, env=ascii_locale) as process:
        assert "Österreich".encode() in process.stdout.read(4000)
        process.stdout.close()
        assert process.wait(60) == 141
        assert not [line for line in process.stderr if b"Compiling" not in line]
