"""The hook through which plugins offer rule formats, and the choice of a file's format."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from hornbeam.errors import HornbeamError, InputError
from hornbeam.rules.file import RuleFile
from hornbeam.rules.host import Host, blaming, hookspec
from hornbeam.rules.rule import Rule, RuleBatch

_ONLY_NUMBERS = re.compile(r"\s*\d[-+\d\s.eE]*")


@dataclass(frozen=True)
class RuleFormat:
    """A way to read rule files.

    `detect` is given a file's first lines, and returns how sure it is that they are in this format, from 0 (or
    False) to 1 (or True). Without it the format is used only when named. `options` maps each key that `read`
    looks up in `RuleFile.options` to a line of help.
    """

    name: str
    read: Callable[[RuleFile], Iterable[Rule | RuleBatch]]
    _: KW_ONLY
    detect: Callable[[Sequence[str]], float] | None = None
    description: str = ""
    options: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Checked here, so that a mistake breaks its own plugin and not the list of all of them.
        if not isinstance(self.options, Mapping):
            raise TypeError("options must map each key to a line of help")
        if not all(isinstance(text, str) for text in (self.description, *self.options, *self.options.values())):
            raise TypeError("a format's description and options must be texts")


class _Specification:
    @hookspec
    def hornbeam_rule_formats(self) -> Iterable[RuleFormat]:  # type: ignore[empty-body]
        """Return the rule formats that this plugin reads."""


# Other people's plugins could have these names before Hornbeam did, and must keep working.
_REPLACEABLE = frozenset({"gpfl", "jsonl", "ncrl", "prolog", "rdfrules"})
FORMATS = Host("hornbeam", _Specification, "hornbeam_rule_formats", RuleFormat, "rule format", _REPLACEABLE)


@dataclass(frozen=True)
class FormatInfo:
    """An installed format, or with an `error`, a plugin that could not be loaded."""

    name: str
    description: str
    options: Mapping[str, str]
    plugin: str
    package: str
    version: str
    error: str | None


def list_formats() -> list[FormatInfo]:
    listed = []
    for plugin in FORMATS.plugins:
        origin = plugin.name, plugin.package, plugin.version, plugin.error
        if plugin.error:
            listed.append(FormatInfo(plugin.name, "", {}, *origin))
        listed += [FormatInfo(offer.name, offer.description, offer.options, *origin) for offer in plugin.offers]
    return listed


def detect_format(file: RuleFile) -> tuple[str, RuleFormat]:
    """The format that is surest of the file, after the name of its plugin."""
    claims: dict[float, list[tuple[str, RuleFormat]]] = {}
    for plugin, offer in FORMATS.offers():
        try:
            with blaming(plugin.name, lambda: "to detect the format"):
                certainty = min(float(offer.detect(file.sample) or 0), 1) if offer.detect else 0
        except HornbeamError as error:
            file.warn(str(error))
            continue
        if certainty > 0:
            claims.setdefault(certainty, []).append((plugin.name, offer))
    if not claims:
        raise InputError(_why_unknown(file.sample), file.name)
    best = claims[max(claims)]
    if len(best) > 1:
        names = " or ".join(offer.name for _, offer in best)
        raise InputError(f"could be in the format {names}: choose one with --format", file.name)
    return best[0]


def _why_unknown(sample: Sequence[str]) -> str:
    lines = [line for line in sample if line.strip() and not line.lstrip().startswith("#")]
    if not lines:
        return "holds no rules"
    if all(len(line.split("\t")) == 3 for line in lines):
        return f"looks like a graph of triples, not a rule file. {FORMATS.summary()}"
    if all(_ONLY_NUMBERS.fullmatch(line) for line in lines):
        return (
            "holds only numbers. If they are the ids of relations, as in RNNLogic's rules, write the rules with names, "
            "such as speaks(X,Y) :- lives(X,A), language(A,Y)."
        )
    return f"no rule format recognises this file: name one with --format, or install a plugin. {FORMATS.summary()}"
