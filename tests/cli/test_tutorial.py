"""Follows docs/tutorial.md as a reader would, and compares each output with the block that the page shows after it."""

import re
import shlex
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
STEPS = re.findall(
    r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", (ROOT / "docs/tutorial.md").read_text(), re.S | re.M
)


def squeezed(text):
    """Without the padding of columns, for which the page uses spaces where a file has tabs."""
    return "".join(" ".join(line.split()) + "\n" for line in text.splitlines())


def shows(shown, printed):
    """`...` stands for any lines if it is alone on its line, and otherwise for any text within the line."""
    lines = squeezed(shown).splitlines(keepends=True)
    pattern = "".join(
        "(?:.*\n)*" if line == "...\n" else ".*".join(map(re.escape, line.split("..."))) for line in lines
    )
    return re.fullmatch(pattern, squeezed(printed)) is not None


def test_the_commands_print_what_the_page_shows(cli, tmp_path, monkeypatch, capsys):
    def shell(line):
        program, *arguments = shlex.split(line)
        if program == "cd":
            monkeypatch.chdir(*arguments)
            return ""
        if program == "hornbeam":  # in this process, to load the kernels once
            outcome = cli(*arguments)
            assert outcome.status == 0, outcome.err
            return outcome.out
        return subprocess.run(line, shell=True, check=True, stdout=subprocess.PIPE, text=True).stdout

    (tmp_path / "server").symlink_to(ROOT / "server")
    monkeypatch.chdir(tmp_path)
    assert sum(bool(shown) for *_, shown in STEPS) == (ROOT / "docs/tutorial.md").read_text().count("```text") > 0
    for language, code, shown in STEPS:
        if language == "python":
            exec(code, {})
            printed = capsys.readouterr().out
        else:
            printed = "".join(map(shell, code.splitlines()))
        assert not shown or shows(shown, printed), f"{code}\nprints\n{printed}\nbut the page shows\n{shown}"
