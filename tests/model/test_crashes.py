"""Real processes, killed or racing each other."""

import random
import signal
import subprocess
import sys

import pytest

import hornbeam

# Dies without any clean-up at the n-th call of what makes a change visible or durable.
DYING = """import os, sys
from hornbeam.cli.main import run
left = int(sys.argv[1])
def dying(function):
    def call(*arguments, **options):
        global left
        left -= 1
        if left < 0:
            os.kill(os.getpid(), 9)
        return function(*arguments, **options)
    return call
os.fsync, os.replace, os.unlink = map(dying, (os.fsync, os.replace, os.unlink))
sys.exit(run(sys.argv[2:]))"""


def command(*arguments):
    return subprocess.Popen([sys.executable, "-m", "hornbeam", *map(str, arguments)], stderr=subprocess.PIPE, text=True)


def dying_command(step, *arguments):
    return subprocess.run([sys.executable, "-c", DYING, str(step), *map(str, arguments)], check=False).returncode


@pytest.fixture
def files(world, tmp_path):
    (tmp_path / "train.txt").write_text("".join("\t".join(triple) + "\n" for triple in world.train))
    (tmp_path / "rules.txt").write_text("10\t5\t0.5\tp(X,Y) <= q(Y,X)\n")
    return "--train", tmp_path / "train.txt", "--rules", tmp_path / "rules.txt"


def test_a_killed_build_leaves_the_old_model_or_the_new(build, files, tmp_path):
    old, outcomes = build().info().rules, []
    for step in (0, 3, 7, 12, 13, 14):
        build()
        assert dying_command(step, "build", tmp_path / "model", *files) == -signal.SIGKILL
        outcomes.append(len(hornbeam.Model.open(tmp_path / "model").rules()))
    assert outcomes == [old] * 4 + [1] * 2
    build()
    assert len(list((tmp_path / "model").glob("rules-*"))) == 2  # of this version, and of those that are kept
    assert not list((tmp_path / "model").glob(".writing*"))


def test_a_killed_first_build_shows_no_model_and_can_be_repeated(files, tmp_path):
    assert dying_command(5, "build", tmp_path / "new", *files) == -signal.SIGKILL
    with pytest.raises(hornbeam.NotFoundError):
        hornbeam.Model.open(tmp_path / "new")
    assert dying_command(99, "build", tmp_path / "new", *files) == 0
    assert hornbeam.Model.open(tmp_path / "new").info().rules == 1


def test_a_fit_killed_again_and_again_resumes_to_the_same_result(build, tmp_path):
    whole, rng, kills = build("whole"), random.Random(0), 0
    whole.fit("grid")
    version = build().version
    while not (model := hornbeam.Model.open(tmp_path / "model")).info().fits:
        assert model.version == version
        # Too few steps for a whole fit, so only resuming can finish it.
        steps = rng.randint(3, 8) + kills
        kills += dying_command(steps, "fit", tmp_path / "model", "--method", "grid") == -signal.SIGKILL
        assert kills < 20
    assert kills > 1
    assert model.thresholds() == whole.thresholds()


def test_racing_fits_all_land(build, tmp_path):
    whole = build("whole")
    whole.fit("grid")
    build()
    racers = [command("fit", tmp_path / "model", "--method", method) for method in ("grid", "vs", "grid")]
    assert [(racer.communicate(), racer.returncode)[1] for racer in racers] == [0, 0, 0]
    model = hornbeam.Model.open(tmp_path / "model")
    assert sorted(fit.method for fit in model.info().fits) == ["grid", "vs"]
    assert model.thresholds() == whole.thresholds()


def test_a_write_that_the_system_refuses_is_a_clear_error(build, files, tmp_path):
    resource = pytest.importorskip("resource")
    version = build().version
    arguments = [sys.executable, "-m", "hornbeam", "build", tmp_path / "model", *files]

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = subprocess.run(arguments, capture_output=True, text=True, preexec_fn=limit_file_size, check=False)
    assert done.returncode == 1
    assert "model 'model' could not be written: File too large" in done.stderr
    assert hornbeam.Model.open(tmp_path / "model").version == version
