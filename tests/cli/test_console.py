import io
import sys

import pytest

from hornbeam.cli import console


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_a_bar_in_which_names_stay_text(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with console.progress() as monitor:
        monitor.stage("Reading [bold]\x07", 4)
        monitor.advance(2)
    assert r"Reading [bold]\x07" in terminal.getvalue()
    assert "50%" in terminal.getvalue()


def test_a_log_gets_a_line_now_and_then(capsys, monkeypatch):
    with console.progress() as monitor:
        monitor.stage("Ranking", 4)
        monitor.advance()
        monkeypatch.setattr(console, "_LOG_INTERVAL_SECONDS", 0)
        monitor.advance()
    assert capsys.readouterr() == ("", "Ranking: 50%\n")


def test_an_interruption_cancels_the_work():
    with pytest.raises(KeyboardInterrupt), console.progress() as monitor:
        raise KeyboardInterrupt
    assert monitor.cancelled


def test_columns_line_up_for_wide_characters(capsys):
    console.print_table(["name", "count"], [("東京都", 1234), ("a", None)])
    assert capsys.readouterr().out == "name    count\n------  -----\n東京都  1,234\na\n"
