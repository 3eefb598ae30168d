"""The sources that a fit tries."""

from __future__ import annotations

from hornbeam.evidence.sources import chains, encoder, links, peers, profiles, rules, themes, twins, walks, words
from hornbeam.evidence.sources.numbers import source as numbers

SOURCES = tuple(
    module.SOURCE for module in (rules, links, twins, peers, themes, walks, chains, profiles, words, encoder, numbers)
)
"""In the order in which they propose candidates. The rules come first, and every fit has them."""
