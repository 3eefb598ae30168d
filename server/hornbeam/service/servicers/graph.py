"""GraphService."""

from __future__ import annotations

from hornbeam.api.ask.infer import described_rules
from hornbeam.api.model import snapshot_of
from hornbeam.choices import Direction
from hornbeam.monitor import Monitor
from hornbeam.records import DEFAULT_MATCHES, NameKind, RuleTriples
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.messages import choice, count, encode
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.paging import Page
from hornbeam_api.v1 import common_pb2
from hornbeam_api.v1 import graph_pb2 as api

_MAX_DESCRIBED = 1000


class GraphServicer(Servicer):
    def SearchNames(self, request: api.SearchNamesRequest, call: Call) -> api.SearchNamesResponse:
        matches = self._catalog.get(request.model, call).model.search(
            request.text,
            kind=choice(request, "kind", NameKind),
            types=tuple(request.types) or None,
            limit=count(request, "limit", DEFAULT_MATCHES),
        )
        return api.SearchNamesResponse(matches=[encode(api.NameMatch, match) for match in matches])

    def GetEntity(self, request: api.GetEntityRequest, call: Call) -> api.GetEntityResponse:
        entity = self._catalog.get(request.model, call).model.entity(request.entity)
        return api.GetEntityResponse(entity=encode(api.Entity, entity))

    def ListFacts(self, request: api.ListFactsRequest, call: Call) -> api.ListFactsResponse:
        served, direction = self._catalog.get(request.model, call), choice(request, "direction", Direction)
        page = Page(request, served.info.version, request.entity, request.relation, request.direction)
        following = served.model.facts(
            request.entity, request.relation or None, direction=direction, offset=page.offset, limit=page.size + 1
        )
        facts, token = page.cut(following)
        return api.ListFactsResponse(facts=[encode(api.LabelledTriple, fact) for fact in facts], next_page_token=token)

    def ListTypes(self, request: api.ListTypesRequest, call: Call) -> api.ListTypesResponse:
        served = self._catalog.get(request.model, call)
        page = Page(request, served.info.version)
        types, token = page.cut(served.model.types()[page.offset :])
        return api.ListTypesResponse(types=[encode(api.EntityType, type) for type in types], next_page_token=token)

    def DescribeRules(self, request: api.DescribeRulesRequest, call: Call) -> api.DescribeRulesResponse:
        snapshot = snapshot_of(self._catalog.get(request.model, call).model)
        check_limit("the number of rules", len(request.rules), _MAX_DESCRIBED)
        rules, labels = described_rules(snapshot, request.rules)
        return api.DescribeRulesResponse(rules=[encode(api.DescribedRule, rule) for rule in rules], labels=labels)

    def ListRuleTriples(self, request: api.ListRuleTriplesRequest, call: Call) -> api.ListRuleTriplesResponse:
        served = self._catalog.get(request.model, call)
        page = Page(request, served.info.version, request.rule, request.known)

        def ground(monitor: Monitor) -> RuleTriples:
            return served.model.rule_triples(
                request.rule,
                known=request.known,
                offset=page.offset,
                limit=page.size + 1,
                work_limit=self._limits.work_limit,
                monitor=monitor,
            )

        found = self._resources.in_turn(ground, call)
        triples, token = page.cut(found.triples)
        return api.ListRuleTriplesResponse(
            triples=[encode(api.LabelledTriple, triple) for triple in triples],
            next_page_token=token,
            rule=encode(common_pb2.Rule, found.rule),
            total=found.total,
            truncated=found.truncated,
        )
