"""TrainingService."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from hornbeam.api.change.replacing import dropped_version
from hornbeam.errors import InvalidArgumentError
from hornbeam.service.calls import Call
from hornbeam.service.jobs.uploads import new_upload
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.paging import Page
from hornbeam_api.v1 import training_job_pb2 as api

_LARGEST_PAGE = 10  # a job holds its model's figures for every relation


class TrainingServicer(Servicer):
    def TrainModel(self, requests: Iterator[api.TrainModelRequest], call: Call) -> Iterator[api.TrainModelResponse]:
        first, jobs = next(requests, None), self._resources.trainings
        if first is None or not first.HasField("header"):
            raise InvalidArgumentError("an upload begins with its header")
        header, options = first.header, api.TrainingOptions(train=first.header.options)
        self._resources.training.train_arguments(header.options)
        folder = self._catalog.room_for(header.model, replace=header.options.replace)
        call.model = folder.name
        options.train.replaced_version = dropped_version(folder, header.options.force)
        with self._resources.uploads.take(call), new_upload(folder.parent, self._limits.max_upload_bytes) as upload:
            upload.receive(requests, several=True)
            upload.sync()
            del options.train.files[:]
            options.train.files.extend(upload.files)
            name = jobs.start(folder, "", options, "train", upload.folder)
        for job in jobs.watch(folder, name, call):
            yield api.TrainModelResponse(job=job)
            if header.detach:
                return

    def RefreshModel(self, request: api.RefreshModelRequest, call: Call) -> Iterator[api.RefreshModelResponse]:
        folder, jobs = self._catalog.get(request.model, call).folder, self._resources.trainings
        self._resources.training.refresh_arguments(request.options)
        name = jobs.start(folder, "", api.TrainingOptions(refresh=request.options), "refresh")
        for job in jobs.watch(folder, name, call):
            yield api.RefreshModelResponse(job=job)
            if request.detach:
                return

    def WatchTraining(self, request: api.WatchTrainingRequest, call: Call) -> Iterator[api.WatchTrainingResponse]:
        for job in self._resources.trainings.watch(self._folder(request.model, call), request.job, call):
            yield api.WatchTrainingResponse(job=job)

    def ListTrainings(self, request: api.ListTrainingsRequest, call: Call) -> api.ListTrainingsResponse:
        folder, jobs = self._folder(request.model, call), self._resources.trainings
        names, token = Page(request, request.model, max_size=_LARGEST_PAGE).of_names(jobs.names(folder))
        return api.ListTrainingsResponse(jobs=[jobs.get(folder, name) for name in names], next_page_token=token)

    def CancelTraining(self, request: api.CancelTrainingRequest, call: Call) -> api.CancelTrainingResponse:
        folder = self._folder(request.model, call)
        return api.CancelTrainingResponse(job=self._resources.trainings.cancel(folder, request.job))

    def _folder(self, model: str, call: Call) -> Path:
        """A model that is being trained has a folder before it is served."""
        if (folder := self._catalog.folders().get(model)) is None:
            return self._catalog.get(model, call).folder
        call.model = model
        return folder
