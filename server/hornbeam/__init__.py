"""Predict the missing links of a knowledge graph from Horn rules, and show why.

The names in `__all__` are the public API. They load on first use, so importing the package costs nothing.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hornbeam.api.ask.predict import Predictions
    from hornbeam.api.learn.build import build
    from hornbeam.api.learn.mine import MiningResult, mine
    from hornbeam.api.learn.refresh import import_model, refresh
    from hornbeam.api.learn.train import train
    from hornbeam.api.model import Model
    from hornbeam.batch.api import BulkResult, complete, predict_bulk
    from hornbeam.choices import Aggregation, Direction, FitMethod, ObjectIdentity, Split, TiePolicy
    from hornbeam.errors import (
        CancelledError,
        ConflictError,
        DamagedModelError,
        HornbeamError,
        InputError,
        InvalidArgumentError,
        LimitError,
        NotFoundError,
        PluginError,
        PreconditionError,
        StorageError,
    )
    from hornbeam.evaluation.metrics import Evaluation, Metrics, RelationMetrics
    from hornbeam.mining.options import MiningOptions
    from hornbeam.monitor import Monitor
    from hornbeam.readers.options import GraphOptions
    from hornbeam.records import (
        Answer,
        Candidate,
        Cluster,
        Clusters,
        ClusterSizes,
        FitResult,
        ModelInfo,
        Query,
        RelationInfo,
        RelationThresholds,
        RuleInfo,
        RuleSourceInfo,
        Settings,
        Thresholds,
        Triple,
        TripleScore,
    )
    from hornbeam.records.browsing import (
        EntityInfo,
        FactCount,
        LabelledTriple,
        MatchKind,
        NameKind,
        NameMatch,
        RelationCandidate,
        RelationRanking,
        RuleTriples,
        TypeInfo,
    )
    from hornbeam.records.discoveries import Discovery, End
    from hornbeam.records.explanations import (
        Atom,
        Explanation,
        FailedAtom,
        FiredRule,
        Grounding,
        NearMiss,
        Part,
        PartKind,
        QueryExplanation,
        Witness,
    )
    from hornbeam.records.training import Accuracy, RelationAccuracy, Training
    from hornbeam.records.updates import Drift, UpdateResult, Version

# Where to look for a name. Cheap modules come first, so that naming an error or an option does not import numba.
_MODULES = (
    "errors",
    "choices",
    "monitor",
    "readers.options",
    "mining.options",
    "records",
    "records.explanations",
    "records.training",
    "records.discoveries",
    "records.browsing",
    "records.updates",
    "evaluation.metrics",
    "api.learn.build",
    "api.model",
    "api.ask.predict",
    "api.learn.mine",
    "api.learn.train",
    "api.learn.refresh",
    "batch.api",
)

__all__ = [
    "Accuracy",
    "Aggregation",
    "Answer",
    "Atom",
    "BulkResult",
    "CancelledError",
    "Candidate",
    "Cluster",
    "ClusterSizes",
    "Clusters",
    "ConflictError",
    "DamagedModelError",
    "Direction",
    "Discovery",
    "Drift",
    "End",
    "EntityInfo",
    "Evaluation",
    "Explanation",
    "FactCount",
    "FailedAtom",
    "FiredRule",
    "FitMethod",
    "FitResult",
    "GraphOptions",
    "Grounding",
    "HornbeamError",
    "InputError",
    "InvalidArgumentError",
    "LabelledTriple",
    "LimitError",
    "MatchKind",
    "Metrics",
    "MiningOptions",
    "MiningResult",
    "Model",
    "ModelInfo",
    "Monitor",
    "NameKind",
    "NameMatch",
    "NearMiss",
    "NotFoundError",
    "ObjectIdentity",
    "Part",
    "PartKind",
    "PluginError",
    "PreconditionError",
    "Predictions",
    "Query",
    "QueryExplanation",
    "RelationAccuracy",
    "RelationCandidate",
    "RelationInfo",
    "RelationMetrics",
    "RelationRanking",
    "RelationThresholds",
    "RuleInfo",
    "RuleSourceInfo",
    "RuleTriples",
    "Settings",
    "Split",
    "StorageError",
    "Thresholds",
    "TiePolicy",
    "Training",
    "Triple",
    "TripleScore",
    "TypeInfo",
    "UpdateResult",
    "Version",
    "Witness",
    "build",
    "complete",
    "import_model",
    "mine",
    "predict_bulk",
    "refresh",
    "train",
]


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        value = getattr(importlib.import_module(f"hornbeam.{module}"), name, None)
        if getattr(value, "__module__", None) == f"hornbeam.{module}":
            globals()[name] = value
            return value
    raise AttributeError(f"module 'hornbeam' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
