import re

import pytest

from hornbeam.service.config import Config
from hornbeam.service.server import Server
from tests.explain.samples import HOSTILE, build_hostile

FRENCH = "ann", "speaks", "french"


def test_a_triple_as_text(cli, people_folder):
    assert cli("explain", people_folder, *FRENCH, "--aggregation", "nrno", "--max-groundings", 1).out == (
        "Ann Lee (ann)  speaks  french    [nrno]\n"
        "Score 0.9000, rank 1 as the tail, from 3 rules.\n"
        "Similar rules form a cluster, and only the best rule of each counts.\n"
        "  +0.8000  cluster 0: 2 of 2 rules fire\n"
        "           speaks(X,Y) <= lives(X,A), has the language(A,Y)\n"
        "             confidence 0.8000, type C, 80 of 95 correct, rules.txt line 1\n"
        "             because Ann Lee (ann)  lives  Lyon (lyon);  Lyon (lyon)  has the language (language)  french\n"
        "             ...\n"
        "             stands for speaks(X,Y) <= born(X,A), has the language(A,Y)\n"
        "               confidence 0.7000, type C, 70 of 95 correct, rules.txt line 2\n"
        "               because Ann Lee (ann)  born  Lyon (lyon);  Lyon (lyon)  has the language (language)  french\n"
        "  +0.1000  cluster 1: 1 of 1 rule fires\n"
        "           speaks(X,Y) <= married(X,A), speaks(A,Y)\n"
        "             confidence 0.5000, type C, 50 of 95 correct, rules.txt line 3\n"
        "             because Ann Lee (ann)  married  bob;  bob  speaks  french\n"
    )


def test_near_misses_as_text(cli, people_folder):
    status, out, _ = cli("explain", people_folder, "cy", "speaks", "french")
    assert status == 0
    assert "No rule fires." in out
    assert "    holds    cy  lives  Oslo (oslo)\n    missing  Oslo (oslo)  has the language (language)  french\n" in out
    assert "has the language (language)  any Y" in cli("explain", people_folder, "cy", "speaks", "?").out


def test_a_triple_as_json(cli, people_folder):
    found = cli("explain", people_folder, *FRENCH, "--aggregation", "noisy-or", "--max-parts", 1, "--json").json
    assert (found["score"], found["rank"], found["known"]) == (pytest.approx(0.97), 1, False)
    first, rest = found["parts"]
    assert (rest["kind"], rest["rule_count"], rest["contribution"]) == ("rest", 2, pytest.approx(0.17))
    assert first["rules"][0]["groundings"][0]["facts"][0] == {"head": "ann", "relation": "lives", "tail": "lyon"}


def test_the_ways_to_name_a_query_and_a_triple(cli, people_folder):
    def explain(*arguments):
        return cli("explain", people_folder, *arguments, "--json").json

    query = explain("?", "speaks", "french")
    assert query == explain("--relation", "speaks", "--tail", "french")
    assert query["candidates"] == [explain(*FRENCH, "--direction", "head")]
    assert explain(*FRENCH) == explain("--head", "ann", "--relation", "speaks", "--tail", "french")


def test_extra_facts(cli, people_folder, tmp_path):
    (tmp_path / "facts.tsv").write_text("zoe\tlives\tberlin\n")
    found = cli("explain", people_folder, "zoe", "speaks", "german", "--facts", tmp_path / "facts.tsv", "--json").json
    assert found["parts"][0]["rules"][0]["groundings"][0]["bindings"] == {"X": "zoe", "A": "berlin", "Y": "german"}


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ([], 2, "name a relation"),
        (["ann", "speaks"], 2, "HEAD RELATION TAIL"),
        (["?", "speaks", "?"], 2, "at least one entity"),
        ([*FRENCH, "--head", "bob"], 2, "give either"),
        (["ann", "speaks", "?", "--direction", "head"], 2, "whole triple"),
        (["ann", "speaks", "?", "--top-k", "101"], 2, "top_k"),
        ([*FRENCH, "--compare", "max"], 2, "needs --html"),
        (["ann", "speaks", "elvish"], 1, "unknown entity 'elvish'"),
        ([*FRENCH, "--aggregation", "vs"], 1, "fit it"),
    ],
)
def test_mistakes_are_named(cli, people_folder, arguments, status, cause):
    outcome = cli("explain", people_folder, *arguments)
    assert (outcome.status, outcome.out) == (status, "")
    assert cause in outcome.err


@pytest.mark.parametrize(
    "command", [["explain", *FRENCH, "--compare", "vs", "--html"], ["report", "--aggregation", "vs", "--out"]]
)
def test_a_failure_leaves_the_old_page(cli, people_folder, tmp_path, command):
    page = tmp_path / "page.html"
    page.write_text("old")
    assert cli(command[0], people_folder, *command[1:], page, "--force").status == 1
    assert (list(tmp_path.iterdir()), page.read_text()) == ([page], "old")


def test_control_characters_do_not_reach_the_terminal(cli, tmp_path):
    build_hostile(tmp_path / "model")
    for names in (HOSTILE[0], HOSTILE[0], "?"), (HOSTILE[4], HOSTILE[0], HOSTILE[4]), (HOSTILE[4], HOSTILE[0], "?"):
        status, out, _ = cli("explain", tmp_path / "model", *names)
        assert status == 0
        assert r"\x1b]0;title\x07" in out
        assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", out)


def test_a_server_gives_the_same_output(cli, people_folder, tmp_path):
    (tmp_path / "facts.tsv").write_text("zoe\tlives\tberlin\n")
    subjects = [FRENCH, ("ann", "speaks", "?"), ("cy", "speaks", "?"), ("cy", "speaks", "french")]
    subjects.append(("zoe", "speaks", "?", "--facts", tmp_path / "facts.tsv"))
    page = tmp_path / "page.html"
    with Server(Config(models=[people_folder], listen="127.0.0.1:0", drain_seconds=0)) as server:
        for subject in subjects:
            outputs = []
            for where in [people_folder], ["people", "--server", server.address]:
                arguments = "explain", *where, *subject, "--aggregation", "nrno"
                found = cli(*arguments, "--json", "--html", page).json
                outputs.append((cli(*arguments), found, page.read_text()))
            assert outputs[0] == outputs[1]
