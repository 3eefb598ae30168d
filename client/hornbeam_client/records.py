"""What the clients take and give. Each record has the fields of the API's message of the same name.

Enums are texts, as on the command line: "noisy-or", "tail", "AC1".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from hornbeam_client.errors import ServiceError


class Triple(NamedTuple):
    head: str
    relation: str
    tail: str


class Query(NamedTuple):
    """`(head, relation, None)` asks for tails, and `(None, relation, tail)` for heads. Plain tuples serve too.

    `facts` are triples that hold for this query alone. They may name new entities.
    """

    head: str | None
    relation: str
    tail: str | None = None
    facts: Sequence[tuple[str, str, str]] = ()


@dataclass(frozen=True)
class Rule:
    id: int
    text: str
    relation: str
    type: str
    confidence: float
    predicted: int | None
    correct: int | None
    object_identity: bool
    file: str
    line: int


class _LaterFields:
    """Programs unpack these tuples, so a field that a later release adds is an attribute but not an item."""

    def _asdict(self) -> dict[str, Any]:
        later = {name: getattr(self, name) for name in type(self).__annotations__}
        return {**super()._asdict(), **later}  # type: ignore[misc]


class _Candidate(NamedTuple):
    entity: str
    score: float
    known: bool
    label: str | None
    probability: float | None
    rules: Sequence[Rule]


class Candidate(_LaterFields, _Candidate):
    fact_probability: float | None = None


class _Answer(NamedTuple):
    query: Query
    aggregation: str
    candidates: list[Candidate]
    truncated: bool
    error: ServiceError | None
    model_version: str


class Answer(_LaterFields, _Answer):
    """One query's candidates, best first, or the error that is its own."""

    missing_answer_probability: float | None = None


@dataclass(frozen=True)
class TripleScore:
    triple: Triple
    tail_score: float
    head_score: float
    tail_probability: float | None
    head_probability: float | None
    known: bool
    truncated: bool
    error: ServiceError | None
    fact_probability: float | None = None


@dataclass(frozen=True)
class Progress:
    stage: str
    done: int
    total: int | None


@dataclass(frozen=True)
class Metrics:
    tasks: int
    mrr: float
    hits: dict[int, float]


@dataclass(frozen=True)
class RelationMetrics(Metrics):
    relation: str
    directions: dict[str, Metrics]


@dataclass(frozen=True)
class Evaluation(Metrics):
    aggregation: str
    ties: str
    filtered: bool
    directions: dict[str, Metrics]
    truncated: int
    seconds: float
    relations: list[RelationMetrics] = field(default_factory=list)  # by name


@dataclass(frozen=True)
class FitOptions:
    method: str
    seed: int
    top_k: int
    steps: int
    trials: int
    shrink: bool = False
    all_validation: bool = False


@dataclass(frozen=True)
class FitResult:
    method: str
    aggregation: str
    seed: int
    validation_mrr: float
    default_aggregation: str
    seconds: float
    held_out_mrr: float | None = None
    skipped_tasks: int = 0


@dataclass(frozen=True)
class FitJob:
    name: str
    model: str
    options: FitOptions
    state: str
    progress: Progress | None
    result: FitResult | None
    error: ServiceError | None
    warnings: list[str]


class Thresholds(NamedTuple):
    c_c: float
    c_ac1: float
    c_ac2: float
    ac1_ac2: float
    ac1_ac1: float
    ac2_ac2: float


@dataclass(frozen=True)
class RelationThresholds:
    relation: str
    direction: str
    thresholds: Thresholds
    validation_mrr: float | None = None


@dataclass(frozen=True)
class Cluster:
    id: int
    size: int
    rules: list[Rule]


@dataclass(frozen=True)
class ClusterSizes:
    count: int
    min: int
    max: int
    mean: float
    deviation: float


@dataclass(frozen=True)
class Clusters:
    """The listed clusters of one relation and direction. `sizes` describes all of them."""

    relation: str
    direction: str
    thresholds: Thresholds
    sizes: ClusterSizes
    clusters: list[Cluster]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a model is built with. None stands for the server's default."""

    unseen: float | None = None
    ac2_weight: float | None = None
    zero_weight: float | None = None
    object_identity: str | None = None
    unconnected: bool = False
    symmetric: Sequence[str] = ()

    def __post_init__(self) -> None:
        if isinstance(self.symmetric, str):
            raise TypeError("symmetric must be a list of relations, not one text")
        object.__setattr__(self, "symmetric", tuple(self.symmetric))


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    """How to read graph files. What is None is detected."""

    format: str | None = None
    columns: str | None = None
    encoding: str | None = None
    header: bool | None = None


@dataclass(frozen=True, kw_only=True)
class MiningOptions:
    """How to mine rules. None stands for the server's default."""

    seconds: float | None = None
    samples: int | None = None
    seed: int = 0
    max_length: int | None = None
    max_constant_length: int | None = None
    min_support: int | None = None
    min_confidence: float | None = None
    relations: Sequence[str] = ()
    max_rules: int | None = None
    miner: str | None = None


@dataclass(frozen=True)
class RuleFile:
    file: str
    format: str
    rules: int
    skipped: dict[str, int]


@dataclass(frozen=True)
class Accuracy:
    mrr: float
    hits_at_1: float
    hits_at_10: float


@dataclass(frozen=True)
class RelationAccuracy:
    relation: str
    label: str | None
    triples: int
    rules: int
    measured_triples: int
    mrr: float | None
    popularity_mrr: float | None


@dataclass(frozen=True)
class Training:
    triples: int
    fitted_triples: int
    measured_triples: int
    aggregation: str
    accuracy: Accuracy
    max_accuracy: Accuracy
    popularity: Accuracy
    relations: list[RelationAccuracy]
    mirrored_triples: int
    unmirrored_mrr: float | None
    seconds: float


@dataclass(frozen=True)
class Model:
    name: str
    version: str
    format_version: int
    entities: int
    relations: int
    train_triples: int
    valid_triples: int
    test_triples: int
    rules: int
    rule_types: dict[str, int]
    sources: list[RuleFile]
    settings: Settings
    aggregations: list[str]
    default_aggregation: str
    fits: list[FitResult]
    next_facts: int | None = None
    training: Training | None = None
    drift: Drift | None = None


@dataclass(frozen=True)
class Relation:
    name: str
    label: str | None
    train_triples: int
    valid_triples: int
    test_triples: int
    rules: int


@dataclass(frozen=True)
class RuleSource:
    name: str
    description: str
    options: dict[str, str]
    error: str | None


@dataclass(frozen=True)
class Drift:
    added: int
    removed: int
    share: float
    changes_since_fit: int | None
    dormant_rules: int


@dataclass(frozen=True)
class UpdateResult:
    version: str
    added: int
    already_there: int
    removed: int
    absent: int
    held_out: int
    new_entities: int
    new_relations: int
    labels: int
    types: int
    warnings: list[str]


@dataclass(frozen=True)
class Version:
    version: str
    time: str
    cause: str
    train_triples: int
    fitted: list[str]
    current: bool
