"""The default aggregation is chosen on triples that the fit has not seen."""

import pytest

import hornbeam
from tests.learned.test_fitting import build


def test_the_users_choice_outlasts_fits(tmp_path, cli):
    model = build(tmp_path / "model")
    assert cli("default", tmp_path / "model", "learned").status == 1
    assert cli("default", tmp_path / "model", "top-h", "--json").json == {"default_aggregation": "top-h"}
    assert model.fit("learned").default_aggregation == "top-h"
    assert cli("default", tmp_path / "model", "auto", "--json").json == {"default_aggregation": "learned"}


def test_an_overfitted_search_does_not_become_the_default(shared, tmp_path):
    data = shared / "data" / "umls"
    model = hornbeam.build(tmp_path / "umls", data=data, rules=data / "anyburl.txt.gz")
    by_max = model.evaluate("valid", aggregation="max").mrr
    fit = model.fit("random", trials=300)
    assert fit.held_out_mrr < fit.validation_mrr - 0.01
    assert fit.default_aggregation == "max"
    assert by_max == pytest.approx(model.evaluate("valid").mrr)
