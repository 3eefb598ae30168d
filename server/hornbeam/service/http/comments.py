"""The comments of the .proto files, which the generated stubs do not keep."""

from __future__ import annotations

import functools
import re
from importlib.resources import files

_OPENING = re.compile(r"(?:message|enum|service|rpc) (\w+)")
_MEMBER = re.compile(r"(\w+) = \d+\b")


@functools.cache
def comments_in(file: str) -> dict[str, str]:
    """The comment above each definition, by its name within the package, such as `Query.head`.

    It reads files as `buf format` lays them out, with one definition a line.
    """
    package, _, path = file.partition("/")
    found: dict[str, str] = {}
    scopes: list[str] = []
    above: list[str] = []
    for line in map(str.strip, files(package).joinpath(path).read_text(encoding="utf-8").splitlines()):
        if line.startswith("//"):
            above.append(line[2:].strip())
            continue
        code = line.partition("//")[0]
        named = _OPENING.match(code) or _MEMBER.search(code)
        if named and above:
            found[".".join(filter(None, [*scopes, named[1]]))] = " ".join(above)
        above = []
        if code.count("{") > code.count("}"):
            scopes.append(named[1] if named else "")  # a oneof is no scope
        elif code.count("}") > code.count("{"):
            scopes.pop()
    return found
