"""Many callers: batching, fairness, cancellation, back pressure and overload."""

import gc
import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from hornbeam.errors import CancelledError
from hornbeam.service.calls import Arrival, Call
from hornbeam.service.scheduling.fair_queue import FairQueue
from hornbeam.service.servicers import predict_stream
from hornbeam.service.servicers.predict_stream import Stream
from hornbeam.service.telemetry import Metrics
from hornbeam_api.v1 import prediction_pb2, prediction_pb2_grpc
from hornbeam_client import Client
from tests.service.harness import QUERIES, SLOW_QUERIES, eventually, listed, read_metric, refused


@pytest.fixture
def unbounded(serve, originals):
    def start(threads=1, **limits):
        limits = {"work_limit": 2**31, **limits}
        server = serve(
            originals / "toy", originals / "exploding", threads=threads, limits=limits, metrics="127.0.0.1:0"
        )
        server.metric = lambda name, **labels: read_metric(server.metrics_address, f"hornbeam_{name}", **labels)
        return server

    return start


def occupy(server, queue):
    """Keep a queue's only thread busy until the returned call is cancelled."""
    if queue == "quick":
        # Real queries would give way to others between them.
        work, call = Recorder(), Call()
        server._resources.quick.submit(work, "a", call)
        eventually(lambda: work.batches)
        return call
    channel, before = grpc.insecure_channel(server.address), server.metric("batch_queries_count", lane=queue)
    queries = [{"head": head, "relation": "far"} for head, _, _ in SLOW_QUERIES]
    request = prediction_pb2.PredictRequest(model="exploding", queries=queries)
    call = prediction_pb2_grpc.PredictionServiceStub(channel).Predict.future(request)
    call.add_done_callback(lambda _: channel)
    eventually(lambda: server.metric("batch_queries_count", lane=queue) > before)
    return call


def test_small_calls_that_wait_together_run_as_one_batch(unbounded, model):
    server = unbounded()
    blocker = occupy(server, "quick")
    with ThreadPoolExecutor(30) as pool:
        answers = pool.map(lambda query: server.client.predict("toy", [query])[0], QUERIES[:30])
        eventually(lambda: server.metric("queue_depth", lane="quick") == 30)
        blocker.cancel()
        assert listed(answers) == listed(model.predict(QUERIES[:30]))
    assert server.metric("batch_queries_count", lane="quick") == 2


def test_a_single_call_does_not_wait_for_bulk_work(unbounded):
    server = unbounded()
    blocker = occupy(server, "bulk")
    assert server.client.predict("toy", QUERIES[:1], timeout=60)[0].candidates
    assert blocker.cancel()


@pytest.mark.parametrize(
    "work",
    [
        lambda client: client.predict("exploding", SLOW_QUERIES[:8], timeout=0.3),
        lambda client: list(client.stream_predict("exploding", itertools.cycle(SLOW_QUERIES), timeout=0.3)),
        lambda client: client.score("exploding", [(f"n{n}", "far", "n9") for n in range(9)], timeout=0.3),
        lambda client: client.evaluate("exploding", timeout=0.3),
        lambda client: client.explain_query("exploding", SLOW_QUERIES[5], aggregation="noisy-or", timeout=0.3),
    ],
    ids=["predict", "stream", "score", "evaluate", "explain"],
)
def test_a_deadline_stops_the_work(unbounded, work):
    def idle():
        before = time.process_time()
        time.sleep(0.3)
        return time.process_time() - before < 0.01

    server = unbounded()
    with refused("DEADLINE_EXCEEDED"):
        work(server.client)
    # Work that went on would burn far more than this, in this process. A busy machine burns none.
    eventually(lambda: server.metric("in_use") == server.metric("queue_depth") == 0, 5, time.process_time)
    assert server.client.predict("toy", QUERIES[:1])[0].candidates
    assert server.client.predict("toy", QUERIES[:20])[0].candidates
    eventually(idle, 5, time.process_time)


def test_a_caller_that_stops_reading_is_soon_not_read_from(unbounded, model):
    server, sent = unbounded(), itertools.count()
    request = prediction_pb2.StreamPredictRequest(
        model="toy", queries=[{"head": "e1", "relation": "r1"}] * 256, options={"top_k": 60}
    )

    def stalled():
        before = next(sent)
        time.sleep(0.5)
        return next(sent) == before + 1 and server.metric("batch_queries_sum") > 0

    with grpc.insecure_channel(server.address) as channel:
        call = prediction_pb2_grpc.PredictionServiceStub(channel).StreamPredict(request for _ in sent)
        eventually(stalled)
        assert listed(server.client.stream_predict("toy", QUERIES)) == listed(model.predict(QUERIES))
        assert len(next(call).answers) == 256
        call.cancel()
    eventually(lambda: server.metric("in_use") == 0)
    eventually(lambda: not any(thread.name == "hornbeam-stream" for thread in threading.enumerate()))


@pytest.mark.parametrize("limit", [{"max_calls": 1}, {"max_queued_queries": 60}], ids=str)
def test_overload_is_refused_and_the_client_tries_again(unbounded, limit):
    server = unbounded(**limit)
    blocker = occupy(server, "bulk")
    with refused("RESOURCE_EXHAUSTED", "OVERLOADED"):
        server.client.predict("toy", QUERIES[:1])
    with Client(server.address, retry_seconds=60) as patient, ThreadPoolExecutor(1) as pool:
        answers = pool.submit(patient.predict, "toy", QUERIES[:1])
        eventually(lambda: server.metric("calls_total", code="RESOURCE_EXHAUSTED") >= 3)
        blocker.cancel()
        assert answers.result()[0].candidates


def test_a_stream_grounds_a_repeated_query_once_but_remembers_only_so_many(unbounded, model, monkeypatch):
    server = unbounded()
    assert listed(server.client.stream_predict("toy", QUERIES * 3)) == listed(model.predict(QUERIES)) * 3
    assert server.metric("batch_queries_sum") == len(QUERIES)
    monkeypatch.setattr(predict_stream, "_REMEMBERED_BYTES", 1000)
    answers = server.client.stream_predict("toy", QUERIES * 2, top_k=1000)
    assert listed(answers) == listed(model.predict(QUERIES, top_k=1000)) * 2
    assert server.metric("batch_queries_sum") > 2.5 * len(QUERIES)


def test_an_ended_stream_is_freed_without_the_collector(unbounded):
    """It holds its answers and its version of the model."""

    def streams():
        return sum(type(one) is Stream for one in gc.get_objects())

    server = unbounded()
    gc.collect()
    gc.disable()
    try:
        before = streams()
        assert list(server.client.stream_predict("toy", QUERIES[:5]))
        eventually(lambda: streams() <= before)
    finally:
        gc.enable()


def test_streams_are_counted(unbounded):
    server = unbounded(max_streams=1)
    stream = server.client.stream_predict("toy", itertools.cycle(QUERIES), batch_size=4)
    next(stream)
    with refused("RESOURCE_EXHAUSTED", "OVERLOADED"):
        server.client.evaluate("toy")
    stream.close()
    eventually(lambda: server.metric("in_use", limit="streams") == 0)
    assert server.client.evaluate("toy").tasks == 160


@pytest.mark.parametrize(
    ("limit", "within", "beyond"),
    [
        ({"max_queries": 5}, {"queries": QUERIES[:5]}, {"queries": QUERIES[:6]}),
        ({"max_top_k": 20}, {"top_k": 20}, {"top_k": 21}),
        ({"max_rules": 2}, {"rules": 2}, {"rules": 3}),
        ({"max_results": 40}, {"top_k": 20, "rules": 1}, {"top_k": 20, "rules": 2}),
    ],
    ids=lambda value: next(iter(value)),
)
def test_the_limits_of_a_request(unbounded, limit, within, beyond):
    client = unbounded(**limit).client
    assert client.predict("toy", **{"queries": QUERIES[:1], **within})
    with refused("INVALID_ARGUMENT", "LIMIT_EXCEEDED", f"the limit is {next(iter(limit.values()))}"):
        client.predict("toy", **{"queries": QUERIES[:1], **beyond})


def test_the_limit_on_message_size(unbounded):
    with refused("RESOURCE_EXHAUSTED", match="larger than max"):
        unbounded(max_message_bytes=1000).client.predict("toy", QUERIES)


class Recorder:
    """Work that notes its batches, and holds each until it is let go or cancelled."""

    def __init__(self):
        self.batches, self.go = [], threading.Event()

    def __call__(self, items, monitor):
        self.batches.append(items)
        while not self.go.wait(0.01):
            monitor.check()
        return [item.upper() for item in items]


@pytest.fixture
def queue():
    queue = FairQueue("test", threads=1, batch_size=2, metrics=Metrics())
    yield queue
    queue.stop()


def test_a_newcomer_goes_before_a_long_backlog(queue):
    work, bulk = Recorder(), Call()
    tickets = [queue.submit(work, "a", bulk)]
    eventually(lambda: work.batches)
    tickets += [queue.submit(work, items, bulk) for items in "bcd"] + [queue.submit(work, "zz", Call())]
    work.go.set()
    assert [ticket.wait()[0] for ticket in tickets] == list("ABCDZ")
    assert [batch[0] for batch in work.batches] == list("azbcd")


def test_callers_get_equal_processor_time_whatever_their_calls_and_items_cost(queue):
    def costing(milliseconds):
        def work(items, _):
            until = time.thread_time() + len(items) * milliseconds / 1000
            while time.thread_time() < until:
                pass
            spent.extend(item for item in items for _ in range(milliseconds))
            return items

        return work

    spent, blocker = [], Recorder()
    queue.submit(blocker, "a", Call())
    eventually(lambda: blocker.batches)
    tickets = [queue.submit(costing(5), "g" * 4, Call(Arrival(peer="greedy"))) for _ in range(10)]
    tickets.append(queue.submit(costing(1), "m" * 100, Call(Arrival(peer="modest"))))
    blocker.go.set()
    eventually(lambda: all(ticket.done.is_set() for ticket in tickets))
    # Turns by call would give the modest caller a fiftieth, and turns by item a sixth.
    assert 70 < spent[:200].count("m") <= 100


def test_a_batch_that_overruns_gives_way_and_loses_no_item(queue):
    def endless_in_company(items, monitor):
        batches.append("".join(items))
        while len(items) > 1 and items[0] == "a":
            time.sleep(0.01)
            monitor.check()
        return items

    batches = []
    long = queue.submit(endless_in_company, "ab", Call())
    eventually(lambda: batches)
    assert queue.run(endless_in_company, "z", Call()) == ["z"]
    assert long.wait() == ["a", "b"]
    assert (batches[0], sorted(batches[1:])) == ("ab", ["a", "b", "z"])


def test_a_caller_that_leaves_a_batch_takes_no_other_with_it(queue):
    work, first, leaving = Recorder(), Call(), Call()
    queue.submit(work, "a", first)
    eventually(lambda: work.batches)
    left, staying = queue.submit(work, "b", leaving), queue.submit(work, "c", Call())
    first.cancel()
    eventually(lambda: len(work.batches) == 2)
    leaving.cancel()
    with pytest.raises(CancelledError):
        left.wait()
    work.go.set()
    assert staying.wait() == ["C"]
    assert work.batches == [["a"], ["b", "c"], ["c"]]
