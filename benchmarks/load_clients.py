"""The clients of load.py. Each has its own connection and token, and repeats its role until the time is up."""

from __future__ import annotations

import gc
import itertools
import random
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import grpc

from hornbeam_api.v1 import prediction_pb2, prediction_pb2_grpc
from hornbeam_client import Client, ServiceError
from hornbeam_client.errors import call_error

MODEL = "load"
ADMIN = "admin-of-the-load-test"
IDLE_SECONDS = 5
_STREAM_LENGTH = 2000
_MOST_IDLE_STREAMS = 128
_TIMEOUT = 120

Fingerprint = tuple[tuple[str, float], ...]
Expected = dict[str, list[Fingerprint]]  # by aggregation, then by query


def fingerprint(answer: Any) -> Fingerprint:
    return tuple((candidate.entity, candidate.score) for candidate in answer.candidates)


def token_of(role: str, number: int) -> str:
    return f"{role}-{number}-of-the-load-test"


def write_tokens(path: Path, text: str) -> None:
    path.with_suffix(".new").write_text(text)
    path.with_suffix(".new").replace(path)


@dataclass(frozen=True)
class Plan:
    address: str
    damaged_address: str  # a replica that is ready, but holds this model damaged
    tokens: Path
    queries: Sequence[tuple[str | None, str, str | None]]
    expected: Expected
    seconds: float
    pause: float


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    errors: Counter[str] = field(default_factory=Counter)
    latencies: list[float] = field(default_factory=list)
    # Answers of the fit that the run itself makes. They are checked afterwards.
    fitted: Counter[tuple[int, Fingerprint]] = field(default_factory=Counter)

    def __add__(self, other: Tally) -> Tally:
        return Tally(**{name: value + vars(other)[name] for name, value in vars(self).items()})


class _Caller:
    def __init__(self, plan: Plan, client: Client, token: str) -> None:
        self.plan, self.client, self.token = plan, client, token
        self.draw, self.tally = random.Random(token), Tally()
        self.end = time.monotonic() + plan.seconds
        self.aggregations = list(plan.expected)

    def run(self, role: str) -> Tally:
        while time.monotonic() < self.end:
            if role != "stream":
                time.sleep(
                    self.draw.uniform(0, 2 * self.plan.pause)
                    * (1 if role in ("single", "balanced", "updating") else 10)
                )
            try:
                getattr(self, role)()
                self.tally.counts[role] += 1
            except ServiceError as error:
                self.tally.errors[f"{role}: {error.code.name} {error.reason}"] += 1
        return self.tally

    def single(self) -> None:
        (number,), aggregation = self._some(1), self.draw.choice(self.aggregations)
        started = time.perf_counter()
        answers = self.client.predict(MODEL, [self.plan.queries[number]], aggregation=aggregation, timeout=_TIMEOUT)
        self.tally.latencies.append(time.perf_counter() - started)
        self._check([number], answers)

    def stream(self, *, read: int = _STREAM_LENGTH, timeout: float = _TIMEOUT) -> None:
        if "vs" not in self.aggregations and "vs" in self.client.get_model(MODEL).aggregations:
            self.aggregations.append("vs")
        numbers, aggregation = self._some(_STREAM_LENGTH), self.draw.choice(self.aggregations)
        queries = (self.plan.queries[number] for number in numbers)
        with closing(self.client.stream_predict(MODEL, queries, aggregation=aggregation, timeout=timeout)) as answers:
            self._check(numbers[:read], answers if read == _STREAM_LENGTH else itertools.islice(answers, read))

    def cancel(self) -> None:
        """Leave a stream early, or let its deadline pass."""
        if self.draw.random() < 0.5:
            return self.stream(read=1)
        try:
            self.stream(timeout=0.02)
        except ServiceError as error:
            if error.code is not grpc.StatusCode.DEADLINE_EXCEEDED:
                raise

    def bad(self) -> None:
        query = self.draw.choice(self.plan.queries)
        reason, model, asked, top_k = self.draw.choice(
            [
                ("MODEL_NOT_FOUND", "../no such model", query, 10),
                ("LIMIT_EXCEEDED", MODEL, query, 10**6),
                ("ENTITY_NOT_FOUND", MODEL, (f"no such entity {self.draw.random()}", query[1], None), 10),
                ("RELATION_NOT_FOUND", MODEL, (query[0], "no such\nrelation", query[2]), 10),
                ("INVALID_ARGUMENT", MODEL, (None, query[1], None), 10),
            ]
        )
        try:
            error = self.client.predict(model, [asked], top_k=top_k, timeout=_TIMEOUT)[0].error
        except ServiceError as failure:
            error = failure
        self.tally.counts["wrong"] += error is None or error.reason != reason

    def balanced(self) -> None:
        """Its client also has the damaged replica's address, which must never show."""
        numbers = self._some(self.draw.choice([1, 100]))
        queries = [self.plan.queries[number] for number in numbers]
        ask = self.draw.choice([self.client.predict, self.client.stream_predict])
        self._check(numbers, ask(MODEL, queries, aggregation="max", timeout=_TIMEOUT))

    def updating(self) -> None:
        """Add or remove a fact of its own, and read it back. No rule names its relation, so no other answer changes."""
        fact, adds = (self.token, "is part of", "the load test"), self.draw.random() < 0.5
        self.client.update(MODEL, *(([fact], []) if adds else ([], [fact])), timeout=_TIMEOUT)
        self.tally.counts["wrong"] += self.client.score(MODEL, [fact], timeout=_TIMEOUT)[0].known != adds

    def idle(self) -> None:
        """Open streams until the server refuses one, and leave them silent until it ends them."""
        over, streams = threading.Event(), []

        def one_query() -> Iterator[prediction_pb2.StreamPredictRequest]:
            query = dict(zip(("head", "relation", "tail"), self.plan.queries[0], strict=True))
            yield prediction_pb2.StreamPredictRequest(model=MODEL, queries=[query])
            over.wait()

        with grpc.insecure_channel(self.plan.address) as channel:
            stub = prediction_pb2_grpc.PredictionServiceStub(channel)
            metadata = [("authorization", f"Bearer {self.token}")]
            with suppress(grpc.RpcError):
                while len(streams) < _MOST_IDLE_STREAMS:
                    streams.append(stub.StreamPredict(one_query(), metadata=metadata, timeout=_TIMEOUT))
                    next(streams[-1])
            endings = [call_error(stream) for stream in streams]
        over.set()
        for ending in endings:
            if ending.reason not in ("STREAM_IDLE", "OVERLOADED"):
                raise ending
            self.tally.counts["idle_streams_ended" if ending.reason == "STREAM_IDLE" else "idle_streams_refused"] += 1

    def pausing(self) -> None:
        """Leave a stream silent for longer than the server allows. The client must reopen it."""
        numbers = self._some(20)

        def queries() -> Iterator[tuple[str | None, str, str | None]]:
            for position, number in enumerate(numbers):
                time.sleep(IDLE_SECONDS + 1 if position == len(numbers) // 2 else 0)
                yield self.plan.queries[number]

        self._check(numbers, self.client.stream_predict(MODEL, queries(), aggregation="max", timeout=_TIMEOUT))

    def revoked(self) -> None:
        """Take its own token away during an endless stream, which must then end. Only one client has this role."""
        (number,), lines = self._some(1), self.plan.tokens.read_text().splitlines(keepends=True)
        queries = (time.sleep(0.01) or self.plan.queries[number] for _ in itertools.count())
        with closing(self.client.stream_predict(MODEL, queries, aggregation="max", timeout=_TIMEOUT)) as answers:
            self._check([number], [next(answers)])
            write_tokens(self.plan.tokens, "".join(line for line in lines if self.token not in line.split()))
            try:
                for answer in answers:
                    self._check([number], [answer])
            except ServiceError as error:
                if error.code is not grpc.StatusCode.UNAUTHENTICATED:
                    raise
            finally:
                write_tokens(self.plan.tokens, "".join(lines))
                self._await_access()

    def _await_access(self) -> None:
        give_up = time.monotonic() + _TIMEOUT
        while time.monotonic() < give_up:
            with suppress(ServiceError):
                self.client.get_model(MODEL)
                return
            time.sleep(0.1)

    def _some(self, count: int) -> list[int]:
        return self.draw.choices(range(len(self.plan.queries)), k=count)

    def _check(self, numbers: list[int], answers: Iterable[Any]) -> None:
        for number, answer in zip(numbers, answers, strict=True):
            self.tally.counts["answers"] += 1
            if answer.aggregation in self.plan.expected:
                wrong = answer.error or fingerprint(answer) != self.plan.expected[answer.aggregation][number]
                self.tally.counts["wrong"] += bool(wrong)
            else:
                self.tally.counts["answers_of_the_fit"] += 1
                self.tally.fitted[number, fingerprint(answer)] += 1


def run_clients(plan: Plan, roles: list[str]) -> Tally:
    def run(number: int, role: str) -> Tally:
        token, addresses = token_of(role, number), [plan.address]
        addresses += [plan.damaged_address] if role == "balanced" else []
        with Client(addresses, token=ADMIN if role == "updating" else token, retry_seconds=0) as client:
            client.get_model(MODEL)
            return _Caller(plan, client, token).run(role)

    gc.freeze()  # or this process's own pauses would count as latency
    with ThreadPoolExecutor(len(roles)) as pool:
        return sum(pool.map(run, itertools.count(), roles), Tally())
