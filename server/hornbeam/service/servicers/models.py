"""ModelService."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hornbeam.api.change.replacing import dropped_version
from hornbeam.errors import CancelledError, InvalidArgumentError, LimitError
from hornbeam.records import Progress
from hornbeam.service.calls import Call
from hornbeam.service.failures import Failure, without_folders
from hornbeam.service.jobs import worker_tasks
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.jobs.uploads import Upload, as_sent, build_arguments, new_upload
from hornbeam.service.jobs.worker import run_apart
from hornbeam.service.messages import encode, given
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.paging import Page
from hornbeam.store import storage
from hornbeam_api.v1 import common_pb2
from hornbeam_api.v1 import model_pb2 as api


class ModelServicer(Servicer):
    def CreateModel(self, requests: Iterator[api.CreateModelRequest], call: Call) -> Iterator[api.CreateModelResponse]:
        first = next(requests, None)
        if first is None or not first.HasField("header"):
            raise InvalidArgumentError("an upload begins with its header")
        header, arguments = first.header, build_arguments(first.header, self._limits)
        with self._resources.uploads.take(call), self._catalog.creating(header.model, replace=header.replace) as folder:
            call.model = folder.name
            arguments["force"] = dropped_version(folder, header.force) or header.force
            with new_upload(folder.parent, self._limits.max_upload_bytes) as upload:
                yield from self._build(folder, upload, {**arguments, **upload.receive(requests)}, call)
        yield api.CreateModelResponse(model=encode(api.Model, self._catalog.get(header.model, call).info))

    def GetModel(self, request: api.GetModelRequest, call: Call) -> api.GetModelResponse:
        model = encode(api.Model, self._catalog.get(request.model, call).info)
        return api.GetModelResponse(model=model, may_update=call.caller.is_admin and not self._resources.read_only)

    def ListModels(self, request: api.ListModelsRequest, _: Call) -> api.ListModelsResponse:
        served = self._catalog.all()
        names, token = Page(request).of_names(served)
        return api.ListModelsResponse(
            models=[encode(api.Model, served[name].info) for name in names], next_page_token=token
        )

    def DeleteModel(self, request: api.DeleteModelRequest, call: Call) -> api.DeleteModelResponse:
        if (found := self._catalog.folders().get(request.model)) and found.parent == self._catalog.store:
            self._resources.trainings.cancel_all(found)  # first, since a training keeps the name from other callers
        with self._catalog.deleting(request.model) as folder:
            call.model = folder.name
            self._resources.jobs.cancel_all(folder)
            storage.delete(folder)
        return api.DeleteModelResponse()

    def SetDefaultAggregation(
        self, request: api.SetDefaultAggregationRequest, call: Call
    ) -> api.SetDefaultAggregationResponse:
        model = self._catalog.get(request.model, call).model.pinned()
        model.refresh()
        model.set_default_aggregation(given(request).get("aggregation"))
        self._catalog.refresh(request.model)
        return api.SetDefaultAggregationResponse(model=encode(api.Model, model.info()))

    def FitModel(self, request: api.FitModelRequest, call: Call) -> Iterator[api.FitModelResponse]:
        served, jobs = self._catalog.get(request.model, call), self._resources.jobs
        for job in jobs.watch(served.folder, self._resources.start_fit(served, request.job, request.options), call):
            yield api.FitModelResponse(job=job)
            if request.detach:
                return

    def WatchFit(self, request: api.WatchFitRequest, call: Call) -> Iterator[api.WatchFitResponse]:
        for job in self._resources.jobs.watch(self._catalog.get(request.model, call).folder, request.job, call):
            yield api.WatchFitResponse(job=job)

    def GetFit(self, request: api.GetFitRequest, call: Call) -> api.GetFitResponse:
        folder = self._catalog.get(request.model, call).folder
        return api.GetFitResponse(job=self._resources.jobs.get(folder, request.job))

    def ListFits(self, request: api.ListFitsRequest, call: Call) -> api.ListFitsResponse:
        folder, jobs = self._catalog.get(request.model, call).folder, self._resources.jobs
        names, token = Page(request, request.model).of_names(jobs.names(folder))
        return api.ListFitsResponse(jobs=[jobs.get(folder, name) for name in names], next_page_token=token)

    def CancelFit(self, request: api.CancelFitRequest, call: Call) -> api.CancelFitResponse:
        folder = self._catalog.get(request.model, call).folder
        return api.CancelFitResponse(job=self._resources.jobs.cancel(folder, request.job))

    def ListRules(self, request: api.ListRulesRequest, call: Call) -> api.ListRulesResponse:
        served = self._catalog.get(request.model, call)
        page = Page(request, served.listing, request.relation)
        rules, token = page.cut(served.model.rules(request.relation or None, **page.span))
        return api.ListRulesResponse(rules=[encode(common_pb2.Rule, rule) for rule in rules], next_page_token=token)

    def ListRelations(self, request: api.ListRelationsRequest, call: Call) -> api.ListRelationsResponse:
        served = self._catalog.get(request.model, call)
        page = Page(request, served.listing)
        relations, token = page.cut(served.model.relations()[page.offset :])
        return api.ListRelationsResponse(
            relations=[encode(api.Relation, relation) for relation in relations], next_page_token=token
        )

    def ListRuleSources(self, request: api.ListRuleSourcesRequest, _: Call) -> api.ListRuleSourcesResponse:
        from hornbeam.rules.formats import list_formats

        page = Page(request)
        formats, token = page.cut(list_formats()[page.offset :])
        response = api.ListRuleSourcesResponse(
            sources=[encode(api.RuleSource, format) for format in formats], next_page_token=token
        )
        for source in response.sources:
            if source.error:
                source.error = without_folders(source.error)
        return response

    def _build(self, folder: Path, upload: Upload, arguments: dict[str, Any], call: Call) -> Iterator[Any]:
        reporter, seconds = Reporter(), self._limits.max_build_seconds

        def build() -> None:
            run_apart(worker_tasks.create, folder, reporter, threads=self._resources.threads, **arguments)

        def response(event: Progress | str) -> api.CreateModelResponse:
            if isinstance(event, str):
                return api.CreateModelResponse(warning=as_sent(upload.folder, event))
            return api.CreateModelResponse(progress=encode(common_pb2.Progress, event))

        call.on_end(reporter.cancel)
        timer = threading.Timer(seconds, reporter.cancel)
        timer.start()
        try:
            yield from reporter.follow(build, response)
        except (Failure, CancelledError) as error:
            if timer.finished.is_set():
                raise LimitError(f"the build took longer than the limit of {seconds:,} seconds") from None
            if isinstance(error, Failure):
                raise Failure(error.code, error.reason, as_sent(upload.folder, error.message)) from None
            raise
        finally:
            timer.cancel()
