"""`hornbeam plugins`: what is installed, and what is broken."""

from __future__ import annotations

from hornbeam.cli.console import print_json, print_line, print_table
from hornbeam.cli.options import JsonFlag


def command(as_json: JsonFlag = False) -> None:
    """List the installed rule formats and miners, and the plugins that could not be loaded."""
    from hornbeam.mining.hooks import MINERS
    from hornbeam.rules.formats import FORMATS

    formats = [
        {"name": offer.name, **plugin.origin, "description": offer.description, "options": dict(offer.options)}
        for plugin, offer in FORMATS.offers()
    ]
    miners = [
        {"name": offer.name, **plugin.origin, "description": offer.description} for plugin, offer in MINERS.offers()
    ]
    plugins = [*((p.origin, p.error) for p in FORMATS.plugins), *((p.origin, p.error) for p in MINERS.plugins)]
    broken = [{**origin, "error": error} for origin, error in plugins if error]
    if as_json:
        print_json({"formats": formats, "miners": miners, "broken": broken})
        return
    offered = [
        (kind, entry["name"], entry["package"], entry["version"], entry["description"])
        for kind, entries in (("format", formats), ("miner", miners))
        for entry in entries
    ]
    print_table(("kind", "name", "package", "version", "description"), offered)
    options = [(offer.name, *option) for _, offer in FORMATS.offers() for option in offer.options.items()]
    for headers, rows in (
        (("format", "option", "meaning"), options),
        (("broken plugin", "package", "version", "error"), [tuple(entry.values()) for entry in broken]),
    ):
        if rows:
            print_line()
            print_table(headers, rows)
