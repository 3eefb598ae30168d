"""The keyword arguments of each operation, and the checked records that they become. Nothing heavy is imported."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import RelationMetrics
from hornbeam_client.records import keywords

if TYPE_CHECKING:
    from hornbeam.work import Runner

Record = TypeVar("Record")


class Watched(TypedDict, total=False):
    monitor: Monitor | None


class Limited(Watched, total=False):
    work_limit: int  # steps of grounding for one query


class Threaded(Watched, total=False):
    threads: int | None  # None is every core


class Spread(Threaded, total=False):
    client: Any  # of a Dask cluster, in place of `threads`


class Predict(keywords.Predict, Limited, Threaded): ...


class PredictBulk(Predict, Spread): ...


class Suggest(keywords.Suggest, Limited, Threaded): ...


class RankRelations(keywords.RankRelations, Limited, Threaded): ...


class Score(keywords.Scoring, Limited, Threaded): ...


class Explain(keywords.Explain, Limited): ...


class ExplainQuery(keywords.ExplainQuery, Limited): ...


class Discover(keywords.Discover, Limited, Spread): ...


class Audit(keywords.Audit, Threaded): ...


class Fit(keywords.Fit, Spread): ...


class Evaluate(keywords.Evaluate, Limited, Spread, total=False):
    on_relation: Callable[[RelationMetrics], object] | None  # is given each relation's figures once they are known


class Request:
    """One call's keyword arguments. A name that its operation does not take raises, as in any signature."""

    def __init__(self, operation: Any, given: Mapping[str, Any], **defaults: Any) -> None:
        if unknown := given.keys() - operation.__optional_keys__:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self._given = {**defaults, **given}
        self.monitor: Monitor = given.get("monitor") or Monitor()

    def fields_of(self, record: type) -> dict[str, Any]:
        return {name: value for name, value in self._given.items() if name in record.__annotations__}

    def part(self, record: type[Record]) -> Record:
        return record(**self.fields_of(record))

    @property
    def options(self) -> QueryOptions:
        return self.part(QueryOptions)

    @property
    def runner(self) -> Runner:
        from hornbeam.api.runners import runner_for

        return runner_for(self._given.get("threads"), self._given.get("client"))
