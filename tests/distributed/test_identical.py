"""A cluster gives what a local run gives, also when it loses a worker."""

import json
import signal

import numpy as np
import pytest

from hornbeam import MiningOptions
from hornbeam.api.learn.mine import mine
from hornbeam.api.model import snapshot_of
from hornbeam.batch import answering, completing
from hornbeam.batch.api import complete, predict_bulk
from hornbeam.cli.main import run
from tests.batch import town
from tests.distributed import units
from tests.worlds import Quiet


def fit_by(method):
    def fit(model, _folder, **where):
        result = model.fit(method, seed=3, steps=10, trials=200, **where)
        parts = snapshot_of(model).manifest.parts
        return result.validation_mrr, {part: entry["checksum"] for part, entry in parts.items()}

    return fit


def evaluate(model, _folder, **where):
    result = model.evaluate(aggregation="noisy-or", ties="random", **where)
    assert np.isfinite(result.ranks).any()
    return result.ranks.tolist(), result.mrr, result.relations


def predict(model, folder, **where):
    queries = town.write_queries(folder / "queries", [*town.queries(), ("nobody", "knows", None)])
    assert predict_bulk(model, queries, folder / "out", rules=1, part_size=50, **where).rows > 1000
    return town.files(folder / "out")


def complete_graph(model, folder, **where):
    assert complete(model, folder / "out", min_score=0.2, **where).rows > 100
    return town.files(folder / "out")


def mine_rules(_model, folder, **where):
    assert mine(town.triples(), folder / "rules", MiningOptions(samples=300_000, max_rules=5000), **where).rules > 100
    return (folder / "rules").read_bytes()


class Saboteur(Quiet):
    """From the given stage on, worker b is killed as soon as it is about to hand over a result."""

    def __init__(self, client, stage):
        super().__init__()
        self._client, self._stage = client, stage

    def stage(self, name, total=None):
        if self._stage and name.startswith(self._stage):
            self._stage = None
            self._client.run(units.doom, "b")


# Each with the stage in which to kill a worker.
WORK = {
    "grid": (fit_by("grid"), "Comparing rules"),
    "random": (fit_by("random"), "Searching thresholds"),
    "learned": (fit_by("learned"), "Gathering evidence"),
    "evaluate": (evaluate, "Ranking"),
    "predict": (predict, "Answering"),
    "complete": (complete_graph, "Completing"),
    "mine": (mine_rules, "Mining rules"),
}


@pytest.mark.parametrize("name", WORK)
def test_results_equal_a_local_run(name, cluster, client, town_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(answering, "_UNIT_COST", 100_000)
    monkeypatch.setattr(completing, "ENOUGH_ROWS", 100)
    work, stage = WORK[name]

    def outcome(place, **where):
        return work(town.copy(town_folder, tmp_path / place / "town"), tmp_path / place, **where)

    local = outcome("local", threads=1, monitor=Quiet())
    assert outcome("whole", client=client, monitor=Quiet()) == local
    assert outcome("maimed", client=client, monitor=Saboteur(client, stage)) == local
    assert cluster.processes.pop("b").wait(timeout=120) == -signal.SIGKILL


def test_commands_take_a_scheduler(cluster, client, town_folder, query_file, tmp_path, capsys):
    train = town.write_queries(tmp_path / "train.tsv", town.triples())

    def computed():
        return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    def outcome(place, *where):
        folder = tmp_path / place
        town.copy(town_folder, folder / "town")
        printed = []
        for command in (
            ["fit", folder / "town", "--method", "vs"],
            ["evaluate", folder / "town"],
            ["predict", folder / "town", "--queries", query_file, "--out", folder / "out/answers"],
            ["complete", folder / "town", "--min-score", "0.4", "--out", folder / "out/new"],
            ["mine", "--train", train, "--samples", "1000", "--out", folder / "out/rules"],
        ):
            before = computed()
            assert run([*map(str, command), *where, "--json"]) == 0
            assert (computed() > before) == bool(where), command[0]
            result = json.loads(capsys.readouterr().out)
            printed.append({key: result.get(key) for key in ("validation_mrr", "mrr", "rows", "rules")})
        return printed, town.files(folder / "out")

    assert outcome("cluster", "--scheduler", cluster.address) == outcome("local")
