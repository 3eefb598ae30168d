"""The sources that a fit tries."""

from __future__ import annotations

from hornbeam.evidence.sources import chains, links, peers, profiles, rules, themes, twins, walks

SOURCES = tuple(module.SOURCE for module in (rules, links, twins, peers, themes, walks, chains, profiles))
"""In the order in which they propose candidates. The rules come first, and every fit has them."""
