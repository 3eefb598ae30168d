"""Finding plugins by entry point, and keeping the failure of one from reaching the others."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from typing import Generic, Protocol, TypeVar

import pluggy

from hornbeam.errors import HornbeamError, InvalidArgumentError, PluginError

hookspec = pluggy.HookspecMarker("hornbeam")
hookimpl = pluggy.HookimplMarker("hornbeam")


class Offer(Protocol):
    """What a plugin provides: a rule format, or a miner."""

    @property
    def name(self) -> str: ...


T = TypeVar("T", bound=Offer)
_FIRST, _OTHERS, _LAST = range(3)


@dataclass(frozen=True)
class Plugin(Generic[T]):
    """One entry point. If it could not be loaded, `error` says why and it offers nothing."""

    name: str
    package: str
    version: str
    offers: tuple[T, ...] = ()
    error: str | None = None

    @property
    def origin(self) -> dict[str, str]:
        return {"plugin": self.name, "package": self.package, "version": self.version}


@dataclass(frozen=True)
class Host(Generic[T]):
    """The plugins of one entry point group. Its hook takes no arguments and returns a list of `offer_type`."""

    group: str
    specification: type
    hook: str
    offer_type: type[T]
    kind: str  # what messages call an offer
    replaceable: frozenset[str] = frozenset()  # Hornbeam's own plugins that give way to another offer of their name

    @functools.cached_property
    def plugins(self) -> list[Plugin[T]]:
        """Loaded on first use. The first to offer a name keeps it."""
        manager = pluggy.PluginManager("hornbeam")
        manager.add_hookspecs(self.specification)
        plugins: list[Plugin[T]] = []
        for point in sorted(entry_points(group=self.group), key=lambda point: (self._turn(point), point.name)):
            taken = {offer.name for plugin in plugins for offer in plugin.offers}
            if self._turn(point) == _LAST and point.name in taken:
                continue
            try:
                plugins.append(Plugin(point.name, *_package(point), self._offers(manager, point, taken)))
            except (Exception, SystemExit) as error:
                plugins.append(Plugin(point.name, *_package(point), error=_describe(error)))
        return plugins

    def offers(self) -> list[tuple[Plugin[T], T]]:
        return [(plugin, offer) for plugin in self.plugins for offer in plugin.offers]

    def find(self, name: str) -> tuple[Plugin[T], T]:
        for plugin, offer in self.offers():
            if offer.name == name.lower():
                return plugin, offer
        for plugin in self.plugins:
            if plugin.error and plugin.name.lower() == name.lower():
                raise PluginError(_load_failure(plugin))
        raise InvalidArgumentError(f"unknown {self.kind} {name!r}. {self.summary()}")

    def summary(self) -> str:
        """What is installed and what is broken, for the end of a message."""
        installed = f"Installed: {', '.join(offer.name for _, offer in self.offers()) or 'none'}"
        return "; ".join([installed, *(_load_failure(plugin) for plugin in self.plugins if plugin.error)])

    def _turn(self, point: EntryPoint) -> int:
        if _package(point)[0] != "hornbeam":
            return _OTHERS
        return _LAST if point.name in self.replaceable else _FIRST

    def _offers(self, manager: pluggy.PluginManager, point: EntryPoint, taken: set[str]) -> tuple[T, ...]:
        module = point.load()
        try:
            manager.register(module)
            results = getattr(manager.hook, self.hook)()
        finally:
            # Each is called alone, since pluggy stops a call at the first implementation that raises.
            if manager.is_registered(module):
                manager.unregister(module)
        if not results:
            raise PluginError(f"it has no function {self.hook} that is marked @hookimpl and returns a list")
        offers = tuple(results[0])
        for offer in offers:
            if not isinstance(offer, self.offer_type):
                raise PluginError(f"{self.hook} returned a {type(offer).__name__}, not a {self.offer_type.__name__}")
            if not re.fullmatch(r"[a-z0-9][a-z0-9_.+-]*", offer.name):
                raise PluginError(f"the name {offer.name!r} is not made of lower-case letters, digits and hyphens")
            if offer.name in taken:
                raise PluginError(f"the {self.kind} {offer.name!r} is already installed")
            taken.add(offer.name)
        return offers


@contextmanager
def blaming(plugin: str, activity: Callable[[], str]) -> Iterator[None]:
    """Turn what a plugin raises by accident into a `PluginError` that names it."""
    try:
        yield
    except (HornbeamError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"plugin {plugin!r} failed {activity()}: {_describe(error)}") from error


def _package(point: EntryPoint) -> tuple[str, str]:
    return (point.dist.name, point.dist.version) if point.dist else ("", "")


def _describe(error: BaseException) -> str:
    return str(error) if isinstance(error, HornbeamError) else f"{type(error).__name__}: {error}"


def _load_failure(plugin: Plugin[T]) -> str:
    return f"plugin {plugin.name!r} could not be loaded: {plugin.error}"
