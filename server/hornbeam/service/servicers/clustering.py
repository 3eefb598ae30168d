"""ClusteringService."""

from __future__ import annotations

from collections.abc import Iterator

from hornbeam.choices import Direction
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import RelationThresholds
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.jobs import worker_tasks
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.jobs.worker import run_apart
from hornbeam.service.messages import count, decode, encode, required_choice
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.paging import Page
from hornbeam_api.v1 import clustering_pb2 as api
from hornbeam_api.v1 import fit_pb2


class ClusteringServicer(Servicer):
    def LearnThresholds(self, request: api.LearnThresholdsRequest, call: Call) -> Iterator[api.LearnThresholdsResponse]:
        served, jobs, options = self._catalog.get(request.model, call), self._resources.jobs, request.options
        options.method = options.method or fit_pb2.FIT_METHOD_GRID
        if options.method not in (fit_pb2.FIT_METHOD_GRID, fit_pb2.FIT_METHOD_RANDOM, fit_pb2.FIT_METHOD_SHRUNK):
            raise InvalidArgumentError("thresholds are learned by the methods grid, random and shrunk: use FitModel")
        for job in jobs.watch(served.folder, self._resources.start_fit(served, request.job, options), call):
            yield api.LearnThresholdsResponse(job=job)

    def SetThresholds(self, request: api.SetThresholdsRequest, call: Call) -> api.SetThresholdsResponse:
        served, reporter = self._catalog.get(request.model, call), Reporter()
        if not request.thresholds or not all(entry.HasField("thresholds") for entry in request.thresholds):
            raise InvalidArgumentError("thresholds are required")
        for entry in request.thresholds:
            required_choice(entry, "direction", Direction)
        thresholds = [decode(RelationThresholds, entry) for entry in request.thresholds]
        call.on_end(reporter.cancel)
        with self._resources.tasks.take(call):
            run_apart(
                worker_tasks.set_thresholds,
                served.folder,
                reporter,
                thresholds=thresholds,
                threads=self._resources.threads,
            )
        self._catalog.refresh(request.model)
        return api.SetThresholdsResponse(model_version=self._catalog.get(request.model, call).info.version)

    def GetThresholds(self, request: api.GetThresholdsRequest, call: Call) -> api.GetThresholdsResponse:
        stored = self._catalog.get(request.model, call).model.thresholds(request.relation or None)
        return api.GetThresholdsResponse(thresholds=[encode(api.RelationThresholds, entry) for entry in stored])

    def ListClusters(self, request: api.ListClustersRequest, call: Call) -> api.ListClustersResponse:
        served, direction = self._catalog.get(request.model, call), required_choice(request, "direction", Direction)
        rules, most = count(request, "rules_per_cluster", 10), self._limits.max_results
        check_limit("rules_per_cluster", rules, most)
        page = Page(request, served.listing, request.relation, direction, max_size=most // 5 // rules)
        wanted = {**page.span, "rules_per_cluster": rules}
        if request.HasField("cluster"):
            wanted |= {"offset": request.cluster, "limit": 1}
        found = self._resources.in_turn(lambda _: served.model.clusters(request.relation, direction, **wanted), call)
        clusters, token = page.cut(found.clusters)
        listed = {"clusters": clusters, "next_page_token": token, "thresholds": found.thresholds, "sizes": found.sizes}
        return encode(api.ListClustersResponse, listed)
