"""What only the Node client does. `test_scenarios.py` has what it shares with the Python clients."""

import json
import os
import subprocess

import hornbeam
from tests.service.harness import RELATIONS, eventually, read_metric

TOKEN = "node-token-0123456789"


def start(package, script, *arguments):
    """`script` is the body of an asynchronous function, which has `client` and gives what is printed."""
    program = f"""
        const {{ Client }} = require(".");
        const client = new Client(process.argv[1], {{ token: "{TOKEN}" }});
        (async () => {{ {script} }})().then(JSON.stringify).then(console.log).finally(() => client.close());
    """
    command = ["node", "-e", program, *map(str, arguments)]
    return subprocess.Popen(command, cwd=package, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def result_of(node):
    return json.loads(node.communicate(timeout=120)[0])


def test_the_example_uploads_fits_streams_and_evaluates(node_package, serve, tmp_path, files):
    (tmp_path / "tokens").write_text(f"admin {TOKEN}\n")
    server = serve(store=tmp_path / "store", tokens=tmp_path / "tokens")

    def run(folder, token=TOKEN):
        command = ["node", "dist/example.js", server.address, folder]
        environment = {**os.environ, "HORNBEAM_TOKEN": token}
        return subprocess.run(command, cwd=node_package, env=environment, capture_output=True, text=True, timeout=300)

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


def test_an_abort_signal_ends_the_servers_work(node_package, serve, originals):
    server = serve(originals / "exploding", limits={"work_limit": 2**31}, metrics="127.0.0.1:0")
    script = """
        const stop = new AbortController();
        const queries = Array.from({ length: 60 }, (_, n) => ({ head: `n${n}`, relation: "far" }));
        const options = { signal: stop.signal };
        const calls = [
          client.predict("exploding", queries, {}, options),
          client.streamPredict("exploding", queries, {}, options).next(),
        ];
        process.stdin.once("data", () => stop.abort("enough"));
        const outcomes = await Promise.allSettled(calls);
        outcomes.push(...(await Promise.allSettled([client.call("ListModels", {}, options)])));
        await require("events").once(process.stdin, "end");
        return outcomes.map((outcome) => outcome.reason);
    """

    def in_use():
        return [read_metric(server.metrics_address, "hornbeam_in_use", limit=name) for name in ("calls", "streams")]

    with start(node_package, script, server.address) as node:
        try:
            eventually(lambda: all(in_use()))
            print(file=node.stdin, flush=True)
            eventually(lambda: not any(in_use()))
            assert result_of(node) == ["enough"] * 3
        finally:
            node.kill()


def test_any_call_of_the_api_can_be_made(node_package, serve, tmp_path, files):
    (tmp_path / "tokens").write_text(f"admin {TOKEN}\n")
    server = serve(store=tmp_path / "store", tokens=tmp_path / "tokens")
    script = """
        const [train, content] = process.argv.slice(2).map((path) => require("fs").readFileSync(path));
        await client.createModel({ model: "new" }, { train, rules: [{ name: "mine.txt", content }] });
        const pages = [];
        for await (const page of client.pages("ListRelations", { model: "new", pageSize: 4 })) {
          pages.push(page.relations.length);
        }
        const { rules } = await client.call("ListRules", { model: "new" });
        const byStub = await require("util").promisify(client.models.listModels.bind(client.models))({});
        const unknown = await client.call("Guess", {}).catch(String);
        const misspelt = await client.predict("new", [], { top_k: 1 }).catch(String);
        return [pages, rules[0].file, byStub.models[0].name, unknown, misspelt];
    """
    found = result_of(start(node_package, script, server.address, files["train"], *files["rules"]))
    assert found[:3] == [[4, RELATIONS - 4], "mine.txt", "new"]
    assert found[3:] == [
        "TypeError: the API has no call named Guess",
        "TypeError: write topK in PredictOptions, not top_k",
    ]


def test_asking_by_name_and_by_type(node_package, server, model):
    script = """
        const model = "toy";
        const [match] = await client.search({ model, text: "E11" });
        const facts = [];
        for await (const page of client.pages("ListFacts", { model, entity: "e1", pageSize: 7 })) {
          facts.push(...page.facts.map((fact) => fact.tail));
        }
        const [answer] = await client.predict(model, [{ head: "e0", relation: "r0" }], { types: ["odd"] });
        const { candidates } = await client.rankRelations({ model, head: "e0", tail: "e8" });
        const suggestions = await client.suggestFacts({ model, entity: "e0" });
        const { total } = await client.call("ListRuleTriples", { model, rule: 3 });
        const empty = await client.predict(model, [], { among: [] }).catch(String);
        const entities = answer.candidates.map((one) => one.entity);
        return [match.types, facts, entities, candidates[0].relation, suggestions[0].query.relation, total, empty];
    """
    assert result_of(start(node_package, script, server.address)) == [
        ["odd"],
        [fact.tail for fact in model.facts("e1")],
        [one.entity for one in model.predict([("e0", "r0")], types=["odd"])[0].candidates],
        model.rank_relations("e0", "e8").candidates[0].relation,
        model.suggest_facts("e0")[0].query.relation,
        model.rule_triples(3).total,
        "TypeError: among is empty, which would allow no candidate: leave it out to allow all",
    ]
