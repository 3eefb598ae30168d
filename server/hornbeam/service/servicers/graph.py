"""GraphService."""

from __future__ import annotations

from hornbeam.api.ask.browse import relation_profile
from hornbeam.api.model import snapshot_of
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.messages import arguments, encode
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.paging import Page
from hornbeam_api.v1 import graph_pb2 as api

_MAX_DESCRIBED = 1000


class GraphServicer(Servicer):
    def SearchNames(self, request: api.SearchNamesRequest, call: Call) -> api.SearchNamesResponse:
        matches = self._catalog.get(request.model, call).model.search(request.text, **arguments(request, "text"))
        return encode(api.SearchNamesResponse, {"matches": matches})

    def GetEntity(self, request: api.GetEntityRequest, call: Call) -> api.GetEntityResponse:
        entity = self._catalog.get(request.model, call).model.entity(request.entity)
        return api.GetEntityResponse(entity=encode(api.Entity, entity))

    def GetRelation(self, request: api.GetRelationRequest, call: Call) -> api.GetRelationResponse:
        snapshot = snapshot_of(self._catalog.get(request.model, call).model)
        return encode(api.GetRelationResponse, relation_profile(snapshot, request.relation))

    def ListFacts(self, request: api.ListFactsRequest, call: Call) -> api.ListFactsResponse:
        served = self._catalog.get(request.model, call)
        page = Page(request, served.info.version, request.entity, request.relation, request.direction)
        facts, token = page.cut(served.model.facts(request.entity, **arguments(request, "entity"), **page.span))
        return encode(api.ListFactsResponse, {"facts": facts, "next_page_token": token})

    def ListVerdicts(self, request: api.ListVerdictsRequest, call: Call) -> api.ListVerdictsResponse:
        served, asked = self._catalog.get(request.model, call), arguments(request)
        page = Page(request, served.info.version, asked.get("rejected"))
        triples, token = page.cut(served.model.verdicts(**asked, **page.span))
        return encode(api.ListVerdictsResponse, {"triples": triples, "next_page_token": token})

    def ListTypes(self, request: api.ListTypesRequest, call: Call) -> api.ListTypesResponse:
        served = self._catalog.get(request.model, call)
        page = Page(request, served.info.version)
        types, token = page.cut(served.model.types()[page.offset :])
        return api.ListTypesResponse(types=[encode(api.EntityType, type) for type in types], next_page_token=token)

    def DescribeRules(self, request: api.DescribeRulesRequest, call: Call) -> api.DescribeRulesResponse:
        model = self._catalog.get(request.model, call).model
        check_limit("the number of rules", len(request.rules), _MAX_DESCRIBED)
        rules, labels = model.describe_rules(request.rules)
        return api.DescribeRulesResponse(rules=[encode(api.DescribedRule, rule) for rule in rules], labels=labels)

    def ListRuleTriples(self, request: api.ListRuleTriplesRequest, call: Call) -> api.ListRuleTriplesResponse:
        served = self._catalog.get(request.model, call)
        page = Page(request, served.info.version, request.rule, request.known)
        found = self._in_turn(call, served.model.rule_triples, request.rule, known=request.known, **page.span)
        triples, token = page.cut(found.triples)
        return encode(api.ListRuleTriplesResponse, {**vars(found), "triples": triples, "next_page_token": token})
