"""Follows each page of the manual as a reader would, running its shell and Python examples on the demo graph.

A new example runs without a word here, unless it names a file that `playground` lacks, or needs more than a test has.
"""

import ast
import asyncio
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet
import pytest

import hornbeam
import hornbeam_client
from hornbeam.cli.demo import DATA
from tests.service.harness import ServerProcess

ROOT = Path(__file__).parents[2]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.S | re.M)
TUTORIAL = ROOT / "docs/tutorial.md"
PAGES = [
    page
    for page in (ROOT / "README.md", ROOT / "client/README.md", *sorted(ROOT.glob("docs/*.md")))
    if EXAMPLE.search(page.read_text()) and page.name != "plugins.md"  # whose fragments tests/rules puts together
]
# Of these examples and lines, only the flags of `hornbeam` and the syntax of Python are checked.
NEEDS_MORE = re.compile(
    r"^(pip|npm|make|docker|buf|protoc|go|dask) |grpcurl|-m benchmarks"  # another tool
    r"|hetionet|--from |--scheduler|--server|Tls\("  # another graph, or another machine
    r"|Client\((?!\"127.0.0.1:50051\")|curl (?!.*127.0.0.1:8080)",  # a server that is not the test's own
    re.M,
)
NEEDS_A_PORT = re.compile(r"hornbeam (serve|explore|health)\b")


@pytest.fixture(scope="module")
def playground(tmp_path_factory):
    """The demo graph under every name that the manual gives to a file or a model."""
    folder = shutil.copytree(DATA, tmp_path_factory.mktemp("manual") / "playground")
    facts = (DATA / "train.txt").read_text()
    table = facts.replace("\t", ",")
    files = {
        "facts.tsv edges.tsv all.tsv 2023.tsv": facts,
        "facts.csv edges.csv": "head,relation,tail\n" + table,
        "cast.csv": "actor,role,film\n" + table,
        "nodes.csv": "id,label\nGerman,Deutsch\n",
        "apoc.csv": "_id,_labels,name,_start,_end,_type\n0,:Person,Ada,,,\n1,:Town,Ayr,,,\n,,,0,1,BORN_IN\n",
        "2024.ttl": "@prefix : <urn:x:> . :Ada :language :French .\n",
        "people.ttl": "".join(f"<x:p{n}> <x:knows> <x:p{n ^ 1}> ; <x:born> {1900 + n} .\n" for n in range(30)),
        "nodes.tsv": "id\tdescription\nGerman\ta language of central Europe\n",
        "numbers.tsv": "Austria\tarea\t83879\n",
        "new.tsv candidates.tsv": "Austria\tlanguage\tGerman\n",
        "wrong.tsv": facts.partition("\n")[0],
        "rules anyburl.txt.gz amie.txt": (DATA / "rules.txt").read_text(),
        "config.properties": "RESOLUTION = 5\n",
        "requests.jsonl": '{"queries": [{"head": "Austria", "relation": "language"}]}\n',
    }
    for names, text in files.items():
        for name in names.split():
            (folder / name).write_text(text)
    pyarrow.parquet.write_table(
        pyarrow.table({"head": ["Austria"], "relation": ["language"]}), folder / "queries.parquet"
    )
    for name in "facts", "folder", "data", "wn18rr":
        shutil.copytree(DATA, folder / name)
    hornbeam.build(folder / "model", data=DATA, rules=[DATA / "rules.txt"])
    hornbeam.Model.open(folder / "model").fit("grid", steps=5)
    for name in "MODEL", "countries":
        shutil.copytree(folder / "model", folder / name)
    return folder


@pytest.fixture(scope="module")
def addresses(playground):
    """Those of a server of the test's own, by the ones that the manual uses."""
    store = playground.with_name("store")
    for name in "model", "countries":
        shutil.copytree(playground / "model", store / name)
    with ServerProcess("--store", store, "--http", "127.0.0.1:0") as server:
        yield {"127.0.0.1:50051": server.address, "127.0.0.1:8080": server.await_event("serving")["http"]}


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_examples_work(page, playground, addresses, cli, tmp_path, monkeypatch, capsys):
    def shell(line, runs):
        runs = runs and not NEEDS_A_PORT.match(line)
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "hornbeam" and not (runs and {"|", ">", "<"} & set(arguments)):
            outcome = cli(*arguments, *["--help"] * (not runs))  # in this process, to load the kernels once
            assert outcome.status == 0, f"{line}\n{outcome.err}"
            return outcome.out
        if not runs:
            return ""
        if program == "cd":
            monkeypatch.chdir(*arguments)
            return ""
        line = line.replace("curl ", "curl --fail --silent --show-error --noproxy '*' ")
        return subprocess.run(line, shell=True, check=True, stdout=subprocess.PIPE, text=True).stdout

    def python(code, runs):
        compiled = compile(code, page.name, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        if runs and (coroutine := eval(compiled, names)):
            asyncio.run(coroutine)
        return capsys.readouterr().out

    text, names = page.read_text(), {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    if page == TUTORIAL:  # it starts from the repository alone, and every output that it shows is compared
        (tmp_path / "server").symlink_to(ROOT / "server")
        assert sum(bool(shown) for *_, shown in EXAMPLE.findall(text)) == text.count("```text") > 0
    else:
        shutil.copytree(playground, tmp_path, dirs_exist_ok=True)
        names |= {"hornbeam": hornbeam, "pyarrow": pyarrow, "AsyncClient": hornbeam_client.AsyncClient}
        names |= {"model": hornbeam.Model.open("model"), "feed": [("Ada", "language", "French")]}
    for language, code, shown in EXAMPLE.findall(text):
        code = code.replace("\\\n", "").replace("--relation speaks", "--relation language")
        runs = not NEEDS_MORE.search(code)
        for usual, own in addresses.items():
            code = code.replace(usual, own)
        printed = python(code, runs) if language == "python" else "".join(shell(x, runs) for x in code.splitlines())
        if shown and page == TUTORIAL:
            assert shows(shown, printed), f"{code}\nprints\n{printed}\nbut the page shows\n{shown}"
