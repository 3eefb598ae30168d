"""The asyncio and Node clients behind the methods of `Client`, so that one scenario serves all three."""

import asyncio
import itertools
import json
import os
import queue
import subprocess
import threading
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import grpc

from hornbeam_client import Answer, AsyncClient, Candidate, Progress, Query, ServiceError

CODES = {code.value[0]: code for code in grpc.StatusCode}


class AsyncioDriver:
    """Its loop runs all the time, as in a program that has other things to do."""

    def __init__(self, *arguments, **settings):
        self._client, self._loop = AsyncClient(*arguments, **settings), asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def _run(self, awaitable):
        async def wait():
            return await awaitable

        return asyncio.run_coroutine_threadsafe(wait(), self._loop).result()

    def __getattr__(self, name):
        return lambda *arguments, **options: self._run(getattr(self._client, name)(*arguments, **options))

    def stream_predict(self, *arguments, **options):
        answers = self._client.stream_predict(*arguments, **options)
        try:
            while answer := self._run(anext(answers, None)):
                yield answer
        finally:
            if self._loop.is_running():
                self._run(answers.aclose())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


class NodeProcess:
    """`node_driver.js`."""

    def __init__(self):
        command = ["node", Path(__file__).with_name("node_driver.js")]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._ids, self._inboxes, self._writing = itertools.count(1), defaultdict(queue.SimpleQueue), threading.Lock()
        threading.Thread(target=self._read, daemon=True).start()

    def run(self, command, *arguments, on_event=None):
        number, inbox = self._new_inbox()
        self._write(id=number, command=command, args=arguments)
        while "event" in (message := inbox.get()):
            on_event(message["event"])
        if error := message.get("error"):
            raise ServiceError(CODES[error["code"]], error["details"], error["reason"], error["requestId"])
        if "thrown" in message:
            raise RuntimeError(message["thrown"])
        return message["result"]

    def source(self, queries):
        """An argument that Node reads as an asynchronous iterable, a query at a time."""
        number, inbox = self._new_inbox()

        def supply():
            try:
                while inbox.get().get("pull"):
                    self._write(id=number, query=next(queries))
            except StopIteration:
                self._write(id=number, end=True)
            except Exception as failure:
                self._write(id=number, failure=str(failure))

        threading.Thread(target=supply, daemon=True).start()
        return {"pull": number}

    def _new_inbox(self):
        number = next(self._ids)
        return number, self._inboxes[number]

    def _write(self, **message):
        with self._writing:
            print(json.dumps(message, default=str), file=self.process.stdin, flush=True)

    def _read(self):
        with self.process.stdout as lines:
            for message in map(json.loads, lines):
                self._inboxes[message["id"]].put(message)
        for inbox in list(self._inboxes.values()):
            inbox.put({"thrown": "Node has ended"})


class NodeDriver:
    def __init__(self, node, address, *, tls=None, **settings):
        options = _camel({**settings, **({"ca": tls.ca, "server_name": tls.server_name} if tls else {})})
        self._node, self._client = node, node.run("connect", address, options, dict(os.environ))

    def invoke(self, method, *arguments, on_event=None):
        return self._node.run("invoke", self._client, method, arguments, on_event=on_event)

    def predict(self, model, queries, *, timeout=None, **options):
        answers = self.invoke("predict", model, list(map(_query, queries)), _options(options), _call(timeout))
        return list(map(_answer, answers))

    def stream_predict(self, model, queries, *, timeout=None, batch_size=None, **options):
        source = list(map(_query, queries)) if isinstance(queries, list) else self._node.source(map(_query, queries))
        stream = self.invoke("streamPredict", model, source, _options(options), _call(timeout, batch_size=batch_size))
        try:
            while not (step := self._node.run("invoke", stream, "next", []))["done"]:
                yield _answer(step["value"])
        finally:
            self._node.run("invoke", stream, "return", [])

    def explain(self, model, head, relation, tail, **options):
        request = {"model": model, "query": _query((head, relation, None)), "answer": tail, **_options(options)}
        return SimpleNamespace(**self.invoke("explain", request)["triple"])

    def evaluate(self, model, *, timeout=None, **options):
        return SimpleNamespace(**self.invoke("evaluate", {"model": model, **_options(options)}, None, _call(timeout)))

    def create_model(self, model, **files):
        return SimpleNamespace(**self.invoke("createModel", {"model": model}, files))

    def fit(self, model, method, *, job=None, on_progress=None, **options):
        def tell(job):
            if on_progress and (progress := job["progress"]):
                on_progress(Progress(stage=progress["stage"], done=progress["done"], total=progress.get("total")))

        request = {"model": model, "job": job, "options": {"method": f"FIT_METHOD_{method.upper()}", **options}}
        return SimpleNamespace(validation_mrr=self.invoke("fit", request, "<callback>", on_event=tell)["validationMrr"])

    def get_model(self, model, *, timeout=None):
        return SimpleNamespace(**self.invoke("call", "GetModel", {"model": model}, _call(timeout))["model"])

    def delete_model(self, model):
        self.invoke("call", "DeleteModel", {"model": model})

    def close(self):
        self.invoke("close")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def _camel(fields):
    def camel(first, *others):
        return first + "".join(map(str.title, others))

    return {camel(*name.split("_")): value for name, value in fields.items() if value is not None}


def _call(timeout, **others):
    return _camel({"timeout_seconds": timeout, **others})


def _options(options):
    aggregation = options.get("aggregation")
    return _camel({**options, "aggregation": aggregation and f"AGGREGATION_{aggregation.upper()}"})


def _query(query):
    if isinstance(query, str):
        return query
    head, relation, tail, facts = Query(*query)
    facts = [dict(zip(("head", "relation", "tail"), fact, strict=True)) for fact in facts]
    return _camel({"head": head, "relation": relation, "tail": tail, "facts": facts})


def _answer(answer):
    candidates = [Candidate(*map(found.get, Candidate._fields[:5]), ()) for found in answer["candidates"]]
    error = (found := answer["error"]) and ServiceError(CODES[found["code"]], found["message"], found["reason"])
    return Answer(None, None, candidates, answer["truncated"], error, None)
