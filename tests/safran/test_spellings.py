"""SAFRAN applies only those rules of its rule file whose exact text stands in a cluster."""

import shutil
from pathlib import Path

import pytest

import hornbeam

LOOPS = ["borders(X,Peru) <= language(me_myself_i,X)", "borders(Peru,Y) <= language(Y,me_myself_i)"]
RESPELLED = ["currency(X,Y) <= borders(X,C), currency(C,Y)", "currency(euro,Y) <= borders(B,A), borders(A,Y)"]


def listed(path):
    return {text for line in Path(path).read_text().splitlines() for text in line.split("\t")}


def add_rules(*rules):
    with open("rules", "a") as file:
        file.writelines(f"9\t4\t0.44\t{rule}\n" for rule in rules)
    return {line.split("\t")[3] for line in Path("rules").read_text().splitlines()}


@pytest.mark.usefixtures("safran")
def test_an_export_has_every_rule_as_its_file_spells_it(cli):
    written = add_rules(*LOOPS, *RESPELLED)
    hornbeam.build("model", data=".", rules="rules")
    cli("thresholds", "model", "--set", 0.5)
    cli("clusters", "model", "--export", "plain")
    cli("clusters", "model", "--export", "exact", "--rule-file", "rules")
    assert written - listed("plain") == set(RESPELLED)
    assert written <= listed("exact")
    shutil.copytree("model", "copy")
    assert cli("clusters", "copy", "--import", "exact", "--export", "again").err == ""
    assert Path("again").read_text() == Path("plain").read_text()
    assert cli("clusters", "model", "--rule-file", "rules").status == 2


@pytest.mark.parametrize("token", ["me_myself_i", "itself"])
def test_learned_clusters_have_every_rule_as_its_file_spells_it(safran, token):
    written = add_rules(*(rule.replace("me_myself_i", token) for rule in LOOPS), *RESPELLED)
    assert safran("learnnrnoisy", RESOLUTION=2, REFLEXIV_TOKEN=token).status == 0
    assert written <= listed("cluster")
    # Thresholds of 0 would make the import pass over the rules.
    Path("cluster").write_text(Path("cluster").read_text().replace("\t0 0 0 0 0 0 ", "\t1 1 1 1 1 1 "))
    applied = safran("applynrnoisy", REFLEXIV_TOKEN=token)
    assert (applied.status, "rule(s)" in applied.err) == (0, False)
