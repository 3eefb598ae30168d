from hornbeam_api.v1 import common_pb2 as _common_pb2
from hornbeam_api.v1 import explanation_pb2 as _explanation_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class NameKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    NAME_KIND_UNSPECIFIED: _ClassVar[NameKind]
    NAME_KIND_ENTITY: _ClassVar[NameKind]
    NAME_KIND_RELATION: _ClassVar[NameKind]

class MatchKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    MATCH_KIND_UNSPECIFIED: _ClassVar[MatchKind]
    MATCH_KIND_EXACT: _ClassVar[MatchKind]
    MATCH_KIND_PREFIX: _ClassVar[MatchKind]
    MATCH_KIND_WORDS: _ClassVar[MatchKind]
    MATCH_KIND_TYPO: _ClassVar[MatchKind]
    MATCH_KIND_DESCRIPTION: _ClassVar[MatchKind]
NAME_KIND_UNSPECIFIED: NameKind
NAME_KIND_ENTITY: NameKind
NAME_KIND_RELATION: NameKind
MATCH_KIND_UNSPECIFIED: MatchKind
MATCH_KIND_EXACT: MatchKind
MATCH_KIND_PREFIX: MatchKind
MATCH_KIND_WORDS: MatchKind
MATCH_KIND_TYPO: MatchKind
MATCH_KIND_DESCRIPTION: MatchKind

class NameMatch(_message.Message):
    __slots__ = ("name", "kind", "label", "types", "degree", "match")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    DEGREE_FIELD_NUMBER: _ClassVar[int]
    MATCH_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: NameKind
    label: str
    types: _containers.RepeatedScalarFieldContainer[str]
    degree: int
    match: MatchKind
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[_Union[NameKind, str]] = ..., label: _Optional[str] = ..., types: _Optional[_Iterable[str]] = ..., degree: _Optional[int] = ..., match: _Optional[_Union[MatchKind, str]] = ...) -> None: ...

class SearchNamesRequest(_message.Message):
    __slots__ = ("model", "text", "kind", "types", "limit")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    model: str
    text: str
    kind: NameKind
    types: _containers.RepeatedScalarFieldContainer[str]
    limit: int
    def __init__(self, model: _Optional[str] = ..., text: _Optional[str] = ..., kind: _Optional[_Union[NameKind, str]] = ..., types: _Optional[_Iterable[str]] = ..., limit: _Optional[int] = ...) -> None: ...

class SearchNamesResponse(_message.Message):
    __slots__ = ("matches",)
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    matches: _containers.RepeatedCompositeFieldContainer[NameMatch]
    def __init__(self, matches: _Optional[_Iterable[_Union[NameMatch, _Mapping]]] = ...) -> None: ...

class FactCount(_message.Message):
    __slots__ = ("relation", "label", "direction", "facts")
    RELATION_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    FACTS_FIELD_NUMBER: _ClassVar[int]
    relation: str
    label: str
    direction: _common_pb2.Direction
    facts: int
    def __init__(self, relation: _Optional[str] = ..., label: _Optional[str] = ..., direction: _Optional[_Union[_common_pb2.Direction, str]] = ..., facts: _Optional[int] = ...) -> None: ...

class Entity(_message.Message):
    __slots__ = ("name", "label", "types", "degree", "relations", "description", "numbers")
    class NumbersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    DEGREE_FIELD_NUMBER: _ClassVar[int]
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    name: str
    label: str
    types: _containers.RepeatedScalarFieldContainer[str]
    degree: int
    relations: _containers.RepeatedCompositeFieldContainer[FactCount]
    description: str
    numbers: _containers.ScalarMap[str, str]
    def __init__(self, name: _Optional[str] = ..., label: _Optional[str] = ..., types: _Optional[_Iterable[str]] = ..., degree: _Optional[int] = ..., relations: _Optional[_Iterable[_Union[FactCount, _Mapping]]] = ..., description: _Optional[str] = ..., numbers: _Optional[_Mapping[str, str]] = ...) -> None: ...

class GetEntityRequest(_message.Message):
    __slots__ = ("model", "entity")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ENTITY_FIELD_NUMBER: _ClassVar[int]
    model: str
    entity: str
    def __init__(self, model: _Optional[str] = ..., entity: _Optional[str] = ...) -> None: ...

class GetEntityResponse(_message.Message):
    __slots__ = ("entity",)
    ENTITY_FIELD_NUMBER: _ClassVar[int]
    entity: Entity
    def __init__(self, entity: _Optional[_Union[Entity, _Mapping]] = ...) -> None: ...

class LabelledTriple(_message.Message):
    __slots__ = ("head", "relation", "tail", "head_label", "relation_label", "tail_label", "rejected")
    HEAD_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    TAIL_FIELD_NUMBER: _ClassVar[int]
    HEAD_LABEL_FIELD_NUMBER: _ClassVar[int]
    RELATION_LABEL_FIELD_NUMBER: _ClassVar[int]
    TAIL_LABEL_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    head: str
    relation: str
    tail: str
    head_label: str
    relation_label: str
    tail_label: str
    rejected: bool
    def __init__(self, head: _Optional[str] = ..., relation: _Optional[str] = ..., tail: _Optional[str] = ..., head_label: _Optional[str] = ..., relation_label: _Optional[str] = ..., tail_label: _Optional[str] = ..., rejected: _Optional[bool] = ...) -> None: ...

class ListFactsRequest(_message.Message):
    __slots__ = ("model", "entity", "relation", "direction", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    ENTITY_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    entity: str
    relation: str
    direction: _common_pb2.Direction
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., entity: _Optional[str] = ..., relation: _Optional[str] = ..., direction: _Optional[_Union[_common_pb2.Direction, str]] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListFactsResponse(_message.Message):
    __slots__ = ("facts", "next_page_token")
    FACTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    facts: _containers.RepeatedCompositeFieldContainer[LabelledTriple]
    next_page_token: str
    def __init__(self, facts: _Optional[_Iterable[_Union[LabelledTriple, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListVerdictsRequest(_message.Message):
    __slots__ = ("model", "rejected", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    rejected: bool
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., rejected: _Optional[bool] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListVerdictsResponse(_message.Message):
    __slots__ = ("triples", "next_page_token")
    TRIPLES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    triples: _containers.RepeatedCompositeFieldContainer[LabelledTriple]
    next_page_token: str
    def __init__(self, triples: _Optional[_Iterable[_Union[LabelledTriple, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class EntityType(_message.Message):
    __slots__ = ("name", "label", "entities")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    ENTITIES_FIELD_NUMBER: _ClassVar[int]
    name: str
    label: str
    entities: int
    def __init__(self, name: _Optional[str] = ..., label: _Optional[str] = ..., entities: _Optional[int] = ...) -> None: ...

class GetRelationRequest(_message.Message):
    __slots__ = ("model", "relation")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    RELATION_FIELD_NUMBER: _ClassVar[int]
    model: str
    relation: str
    def __init__(self, model: _Optional[str] = ..., relation: _Optional[str] = ...) -> None: ...

class GetRelationResponse(_message.Message):
    __slots__ = ("head_types", "tail_types", "examples")
    HEAD_TYPES_FIELD_NUMBER: _ClassVar[int]
    TAIL_TYPES_FIELD_NUMBER: _ClassVar[int]
    EXAMPLES_FIELD_NUMBER: _ClassVar[int]
    head_types: _containers.RepeatedCompositeFieldContainer[EntityType]
    tail_types: _containers.RepeatedCompositeFieldContainer[EntityType]
    examples: _containers.RepeatedCompositeFieldContainer[LabelledTriple]
    def __init__(self, head_types: _Optional[_Iterable[_Union[EntityType, _Mapping]]] = ..., tail_types: _Optional[_Iterable[_Union[EntityType, _Mapping]]] = ..., examples: _Optional[_Iterable[_Union[LabelledTriple, _Mapping]]] = ...) -> None: ...

class ListTypesRequest(_message.Message):
    __slots__ = ("model", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListTypesResponse(_message.Message):
    __slots__ = ("types", "next_page_token")
    TYPES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    types: _containers.RepeatedCompositeFieldContainer[EntityType]
    next_page_token: str
    def __init__(self, types: _Optional[_Iterable[_Union[EntityType, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class DescribeRulesRequest(_message.Message):
    __slots__ = ("model", "rules")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    model: str
    rules: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, model: _Optional[str] = ..., rules: _Optional[_Iterable[int]] = ...) -> None: ...

class DescribedRule(_message.Message):
    __slots__ = ("rule", "atoms")
    RULE_FIELD_NUMBER: _ClassVar[int]
    ATOMS_FIELD_NUMBER: _ClassVar[int]
    rule: _common_pb2.Rule
    atoms: _containers.RepeatedCompositeFieldContainer[_explanation_pb2.Atom]
    def __init__(self, rule: _Optional[_Union[_common_pb2.Rule, _Mapping]] = ..., atoms: _Optional[_Iterable[_Union[_explanation_pb2.Atom, _Mapping]]] = ...) -> None: ...

class DescribeRulesResponse(_message.Message):
    __slots__ = ("rules", "labels")
    class LabelsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    RULES_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    rules: _containers.RepeatedCompositeFieldContainer[DescribedRule]
    labels: _containers.ScalarMap[str, str]
    def __init__(self, rules: _Optional[_Iterable[_Union[DescribedRule, _Mapping]]] = ..., labels: _Optional[_Mapping[str, str]] = ...) -> None: ...

class ListRuleTriplesRequest(_message.Message):
    __slots__ = ("model", "rule", "known", "page_size", "page_token")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    model: str
    rule: int
    known: bool
    page_size: int
    page_token: str
    def __init__(self, model: _Optional[str] = ..., rule: _Optional[int] = ..., known: _Optional[bool] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListRuleTriplesResponse(_message.Message):
    __slots__ = ("triples", "next_page_token", "rule", "total", "truncated")
    TRIPLES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    triples: _containers.RepeatedCompositeFieldContainer[LabelledTriple]
    next_page_token: str
    rule: _common_pb2.Rule
    total: int
    truncated: bool
    def __init__(self, triples: _Optional[_Iterable[_Union[LabelledTriple, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., rule: _Optional[_Union[_common_pb2.Rule, _Mapping]] = ..., total: _Optional[int] = ..., truncated: _Optional[bool] = ...) -> None: ...
