import numpy as np
import pytest

import hornbeam
from hornbeam.aggregations.nrno.similarity import units
from hornbeam.aggregations.nrno.similarity.units import open_unit
from hornbeam.api.model import snapshot_of
from hornbeam.plugin import Atom, Rule
from tests.worlds import X, Y


def estimates(folder, one, other, seeds):
    """The similarity of two rules that infer the given cells of a 100-column grid."""
    train = [(f"h{n // 100}", body, f"t{n % 100}") for body, cells in (("one", one), ("other", other)) for n in cells]
    rules = [Rule(Atom("a", X, Y), [Atom(body, X, Y)], confidence=0.5) for body in ("one", "other")]
    snapshot = snapshot_of(hornbeam.build(folder / "model", train=[*train, ("h0", "a", "t0")], rules=rules))
    return np.array([open_unit(snapshot, (0, seed), hornbeam.Monitor())["similarity"].sum() for seed in seeds])


@pytest.mark.parametrize(
    ("one", "other", "jaccard"),
    [(range(6000), range(3000, 9000), 1 / 3), (range(8000), range(800), 0.1), (range(5000), range(500, 5000), 0.9)],
)
def test_estimates_are_centred_and_as_tight_as_200_values_allow(tmp_path, one, other, jaccard):
    found = estimates(tmp_path, one, other, range(60))
    deviation = np.sqrt(jaccard * (1 - jaccard) / 200)
    assert found.mean() == pytest.approx(jaccard, abs=deviation / 2)
    assert 0 < found.std() < 1.5 * deviation


@pytest.mark.parametrize(("other", "jaccard"), [(range(5000), 1), (range(5000, 9000), 0)])
def test_equal_and_disjoint_sets_are_exact(tmp_path, other, jaccard):
    assert estimates(tmp_path, range(5000), other, range(5)).tolist() == [jaccard] * 5


@pytest.mark.parametrize(
    ("one", "other", "jaccard"),
    [(range(6000), range(3000, 9000), 1 / 3), (range(8000), range(800), 0.1), (range(8000), range(0, 8000, 20), 0.05)],
)
def test_large_rules_that_are_grounded_for_some_queries_are_estimated_as_well(
    tmp_path, monkeypatch, one, other, jaccard
):
    for name, value in {"_MOST_TRIPLES": 0, "_PILOT_QUERIES": 4, "_FIRST_QUERIES": 30, "_LARGE": 1000}.items():
        monkeypatch.setattr(units, name, value)
    found = estimates(tmp_path, one, other, range(60))
    assert found.mean() == pytest.approx(jaccard, abs=np.sqrt(jaccard * (1 - jaccard) / 200))
    sizes = open_unit(snapshot_of(hornbeam.Model.open(tmp_path / "model")), (0, 0), hornbeam.Monitor())["sizes"]
    assert sizes.tolist() == pytest.approx([len(one), len(other)], rel=0.1)
    assert len(other) >= 1000 or len(other) in sizes
