"""A model to ask, here or on a server, and the names that a person gives for its things."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING

from hornbeam.api.askable import Askable
from hornbeam.api.remote import RemoteModel
from hornbeam.cli.console import note
from hornbeam.cli.remote import Remote
from hornbeam.meanings import CHOICES_SHOWN, TEXT_RELATIONS, Named, meant_by
from hornbeam.records import MAX_SEARCH_LENGTH, Query

if TYPE_CHECKING:
    from hornbeam import Model


@dataclass(frozen=True)
class Asked:
    model: Askable
    local: Model | None = None  # the same model, if it is in this process
    _by_label: dict[tuple[str, str], str] = field(default_factory=dict)

    def resolve(self, text: str, kind: str = "entity") -> str:
        """As `Model.resolve`."""
        if (text, kind) not in self._by_label:
            if self.local is not None and self.local.resolve(text, kind) == text:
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
        """With names for its labels."""
        facts, (head, tail) = self.named(query.facts, query.head or "", query.tail or "")
        return Query(
            query.head and head, self.resolve(query.relation, "relation"), query.tail and tail, facts or query.facts
        )

    def named(self, facts: Sequence[tuple[str, str, str]], *asked: str) -> tuple[list[tuple[str, str, str]], list[str]]:
        """Extra facts and entities, by name. In the facts only an exact label counts: other text is a new entity."""
        used = {relation for _, relation, _ in facts}
        of_texts = {name for name in used.intersection(TEXT_RELATIONS) if not self._is_relation(name)}
        ends = {end: self._labelled(end) for h, r, t in facts for end in ((h,) if r in of_texts else (h, t))}
        relations = {name: self.resolve(name, "relation") for name in used - of_texts}
        named = [(ends[h], r, t) if r in of_texts else (ends[h], relations[r], ends[t]) for h, r, t in facts]
        return named, [end and (ends.get(end) or self.resolve(end)) for end in asked]

    def label(self, name: str) -> str | None:
        return next((one.label for one in self._nearest(name, "entity") or () if one.name == name), None)

    def supposed(self, facts: Sequence[tuple[str, str, str]]) -> set[tuple[str, str, str]]:
        """The triples that a query's facts stand for: those of a symmetric relation both ways."""
        symmetric = self.model.info().settings.symmetric if facts else ()
        return {*facts, *((tail, relation, head) for head, relation, tail in facts if relation in symmetric)}

    def _is_relation(self, name: str) -> bool:
        return any(one.name == name for one in self._nearest(name, "relation") or ())

    def _labelled(self, text: str) -> str:
        meant = [one for one in self._nearest(text, "entity") or () if text in (one.name, one.label)]
        return meant_by(text, "entity", meant) if meant else text

    def _nearest(self, text: str, kind: str) -> Sequence[Named] | None:
        if not text.strip() or len(text) > MAX_SEARCH_LENGTH:
            return None
        if kind != "type":
            return self.model.search(text, kind=kind, limit=CHOICES_SHOWN + 1)
        types = self.model.types()
        shown = {one: {one.name.casefold(), (one.label or one.name).casefold()} for one in types}
        close = get_close_matches(text.casefold(), {name for names in shown.values() for name in names})
        return [one for name in close for one in types if name in shown[one]] if types else None


@contextmanager
def opened(folder: Path, where: Remote) -> Iterator[Asked]:
    if where.server:
        with where.connect() as client:
            yield Asked(RemoteModel(client, folder.name))
    else:
        from hornbeam import Model

        model = Model.open(folder)
        yield Asked(model, model)
