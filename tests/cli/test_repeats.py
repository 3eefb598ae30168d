import importlib

import pytest
import typer

from hornbeam.cli.main import COMMANDS


def options_of(name):
    app = typer.Typer(add_completion=False)
    app.command(name)(importlib.import_module(f"hornbeam.cli.{name}").command)
    return [each for each in typer.main.get_command(app).params if each.param_type_name == "option"]


@pytest.mark.parametrize("name", COMMANDS)
def test_no_option_of_any_command_drops_a_value_silently(cli, name):
    for option in options_of(name):
        if option.secondary_opts:
            outcome = cli(name, option.opts[0], option.secondary_opts[0], "--help")
            assert "were given; the last counts" in outcome.err
        elif not (option.multiple or option.is_flag or option.count) and option.nargs == 1:
            outcome = cli(name, option.opts[0], "1", f"{max(option.opts, key=len)}=2", "--help")
            assert "takes one value, and was given '1' and '2'" in outcome.err


def test_a_setting_may_be_overridden_but_an_input_may_not(cli, built):
    asked = ["predict", built, "--head", "Austria", "--relation", "language", "--json"]
    assert len(cli(*asked, "--top-k", 1, "--top-k", 2).json["candidates"]) == 2
    assert cli(*asked, "--facts", "a.tsv", "--facts", "b.tsv").status == 2


def test_the_same_value_twice_drops_nothing(cli, built):
    asked = ["predict", built, "--head", "Austria", "--relation", "language", "--json"]
    assert cli(*asked, "--top-k", 2, "--top-k", 2, "--json").json == cli(*asked, "--top-k", 2).json


def test_a_key_takes_one_value(cli, tmp_path):
    refused = cli("build", tmp_path / "m", "--train", "g", "--rules", "r", "--option", "k=1", "--option", "k=2")
    assert (refused.status, refused.err) == (2, "error: --option k takes one value, and was given '1' and '2'\n")
