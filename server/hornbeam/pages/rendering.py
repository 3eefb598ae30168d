"""Templates to text. Every value is escaped, and a page may load nothing and run only its own script."""

from __future__ import annotations

import base64
import functools
import hashlib
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hornbeam.text import printable

_SHARED = {"explanation": ["reasons"]}  # styles and scripts that the explorer uses too


def render(page: str, **values: Any) -> str:
    """Fill `templates/PAGE.html`, with the style sheet and the script of the same name in `assets/` inside it."""
    parts = [*_SHARED.get(page, ()), page]
    script = Markup().join(_asset(f"{part}.js") for part in parts)
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    style = Markup().join(_asset(f"{part}.css") for part in ["base", *parts])
    template = _environment().get_template(f"{page}.html")
    return template.render(values, script=script, script_hash=script_hash, style=style)


def _asset(name: str) -> Markup:
    return Markup(files(__package__).joinpath("assets", name).read_text(encoding="utf-8"))


def _shown(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@functools.cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        finalize=_shown,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(grouped="{:,}".format, percent="{:.2%}".format, fixed="{:.3f}".format)
    return environment
