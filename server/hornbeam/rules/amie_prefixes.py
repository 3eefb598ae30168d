"""The short names, such as `p1:speaks`, that AMIE 3.5 gives to the IRIs of a Turtle graph in all its output formats."""

from __future__ import annotations

import re

from hornbeam.rules.file import RuleFile

TABLE_LINE = re.compile(r'^[ \t]*"?(p\d+):(\S+[/#])"?[ \t,;]*$', re.MULTILINE)
_SHORT_RELATION = re.compile(r"(?<![^\s\"])(?:p\d+|null):[^\s(]+(?=\(|\s+\S)")


def declare_amie_prefixes(file: RuleFile) -> None:
    """AMIE prints the table of its prefixes after the rules, and only to the console."""
    short = _SHORT_RELATION.search("\n".join(line[:1000] for line in file.sample))
    if not short:
        return
    declared = False
    for line, found in file.look_ahead(TABLE_LINE):
        file.declare_prefix(line, found[1], found[2])
        declared = True
    if declared or file.has_graph:
        file.declare_prefix(0, "null", "")  # what AMIE puts before an IRI that has no / or #
    if not declared and short[0][0] == "p" and not (file.has_relation(short[0]) or file.has_entity(short[0])):
        file.warn(
            f"if AMIE shortened names such as {short[0][:60]!r}, add the lines like p1:http://example.org/ "
            "that it printed after the rules"
        )
