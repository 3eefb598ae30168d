"""The Node client, built from the .proto files and run against a real server."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import hornbeam
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from tests.service.harness import QUERIES, missing

PACKAGE = Path(__file__).parents[2] / "client" / "node"
TOKEN = "node-token-0123456789"
STREAM = """
const { Client } = require("./dist/client");
const client = new Client(process.argv[1], { retrySeconds: 60 });
function* queries() {
  for (let n = 0; n < 12000; n++) yield { head: `e${n % 61}`, relation: "r0" };
}
(async () => {
  const missing = await client.predict("nil", []).catch((error) => error.details);
  const [single] = await client.predict("toy", [{ tail: "e0", relation: "r0" }]);
  const { query } = await client.explain({ model: "toy", query: { tail: "e0", relation: "r0" } });
  const names = [single.candidates.map((found) => found.entity), query.candidates.map((found) => found.triple.head)];
  console.log(JSON.stringify([missing, ...names]));
  let first = true;
  for await (const answer of client.streamPredict("toy", queries(), { topK: 1 })) {
    console.log(answer.error ? answer.error.reason : answer.candidates[0].entity);
    if (first) await require("events").once(process.stdin.resume(), "end");
    first = false;
  }
  client.close();
})();
"""


@pytest.fixture(scope="module", autouse=True)
def _built():
    if not (shutil.which("npm") and (PACKAGE / "node_modules").is_dir()):
        missing("Node, and `npm ci --prefix client/node`")
    subprocess.run(["npm", "run", "--silent", "build"], cwd=PACKAGE, check=True)


def test_the_example_uploads_fits_streams_and_evaluates(serve, tmp_path, files):
    (tmp_path / "tokens").write_text(f"admin {TOKEN}\n")
    server = serve(store=tmp_path / "store", tokens=tmp_path / "tokens")

    def run(folder, token=TOKEN):
        command = ["node", "dist/example.js", server.address, folder]
        environment = {**os.environ, "HORNBEAM_TOKEN": token}
        return subprocess.run(command, cwd=PACKAGE, env=environment, capture_output=True, text=True, timeout=300)

    done = run(files["train"].parent)
    assert done.returncode == 0, done.stderr
    found, local = json.loads(done.stdout), hornbeam.build(tmp_path / "local", **files)
    assert found["validationMrr"] == local.fit("grid").validation_mrr
    assert found["mrr"] == local.evaluate(aggregation="nrno").mrr
    queries = [(*line.split("\t")[:2], None) for line in files["test"].read_text().splitlines()]
    answers = local.predict(queries, aggregation="nrno", top_k=3)
    assert found["predictions"] == [[candidate.entity for candidate in answer.candidates] for answer in answers]
    assert "UNAUTHENTICATED" in run(files["train"].parent, "wrong").stderr
    assert "ENOENT" in run(tmp_path / "missing").stderr


def test_a_stream_resumes_when_its_server_is_back(serve, originals, model):
    with Server(Config(models=[originals / "toy"], listen="127.0.0.1:0", drain_seconds=0)) as first:
        command = ["node", "-e", STREAM, first.address]
        node = subprocess.Popen(command, cwd=PACKAGE, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        singles, lines = json.loads(node.stdout.readline()), [node.stdout.readline().strip()]
    with node:
        node.stdin.close()
        serve(originals / "toy", listen=first.address)
        lines += node.stdout.read().split()
    best = [answer.candidates[0].entity for answer in model.predict([(f"e{n}", "r0", None) for n in range(60)])]
    assert lines == [[*best, "ENTITY_NOT_FOUND"][number % 61] for number in range(12000)]
    assert singles == [
        "unknown model 'nil'",
        *[[found.entity for found in model.predict(QUERIES[1:2])[0].candidates]] * 2,
    ]
