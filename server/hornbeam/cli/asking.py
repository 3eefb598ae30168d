"""A model to ask, here or on a server, and the names that a person gives for its things."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.cli.console import note
from hornbeam.cli.remote import Remote
from hornbeam.meanings import CHOICES_SHOWN, meant_by
from hornbeam.records import MAX_SEARCH_LENGTH, Query

if TYPE_CHECKING:
    from hornbeam import Model
    from hornbeam_client import Client

_CLIENT_NAMES = {
    "entity": "get_entity",
    "facts": "list_facts",
    "info": "get_model",
    "relations": "list_relations",
    "rules": "list_rules",
    "types": "list_types",
}


@dataclass(frozen=True)
class Asked:
    """It has either a `model` or a `client`."""

    name: str
    model: Model | None = None
    client: Client | None = None
    _by_label: dict[tuple[str, str], str] = field(default_factory=dict)

    def call(self, method: str) -> Callable[..., Any]:
        """A method of `Model`, or the client's equivalent."""
        if self.model is None:
            return partial(getattr(self.client, _CLIENT_NAMES.get(method, method)), self.name)
        return partial(getattr(self.model, method))

    def resolve(self, text: str, kind: str = "entity") -> str:
        """As `Model.resolve`. A server that cannot search gets the text as it is."""
        if (text, kind) not in self._by_label:
            if self.model is not None and self.model.resolve(text, kind) == text:
                return text
            found = self._nearest(text, kind)
            if found is None or (name := meant_by(text, kind, found)) == text:
                return text
            if others := [one.name for one in found if one.name != name and (one.label or "").lower() == text.lower()]:
                note(f"note: took {text!r} for {name!r}; {others[0]!r} has that label too, in another case")
            self._by_label[text, kind] = name
        return self._by_label[text, kind]

    def resolve_all(self, texts: Sequence[str] | None, kind: str) -> list[str] | None:
        return [self.resolve(text, kind) for text in texts] if texts else None

    def query(self, query: Query) -> Query:
        """With names for its labels. In its facts only an exact label counts, since any other text is a new entity."""
        ends = {end: self._labelled(end) for head, _, tail in query.facts for end in (head, tail)}
        relations = {name: self.resolve(name, "relation") for name in {relation for _, relation, _ in query.facts}}
        facts = [(ends[head], relations[relation], ends[tail]) for head, relation, tail in query.facts]
        relation = self.resolve(query.relation, "relation")
        head, tail = (end and (ends.get(end) or self.resolve(end)) for end in (query.head, query.tail))
        return Query(head, relation, tail, facts or query.facts)

    def _labelled(self, text: str) -> str:
        meant = [one for one in self._nearest(text, "entity") or () if text in (one.name, one.label)]
        return meant_by(text, "entity", meant) if meant else text

    def _nearest(self, text: str, kind: str) -> Sequence[Any] | None:
        if not text.strip() or len(text) > MAX_SEARCH_LENGTH:
            return None
        try:
            if kind != "type":
                return list(self.call("search")(text, kind=kind, limit=CHOICES_SHOWN + 1))
            types = self.call("types")()
        except Exception as error:
            if getattr(getattr(error, "code", None), "name", "") == "UNIMPLEMENTED":
                return None
            raise
        shown = {one: {one.name.casefold(), (one.label or one.name).casefold()} for one in types}
        close = get_close_matches(text.casefold(), {name for names in shown.values() for name in names})
        return [one for name in close for one in types if name in shown[one]] if types else None


@contextmanager
def opened(folder: Path, where: Remote) -> Iterator[Asked]:
    if where.server:
        with where.connect() as client:
            yield Asked(folder.name, client=client)
    else:
        from hornbeam import Model

        model = Model.open(folder)
        yield Asked(model.name, model)
