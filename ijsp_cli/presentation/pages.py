"""HTML pages, from the files in templates/. All that goes into them is escaped."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

_TEMPLATES = Path(__file__).with_name("templates")


@cache
def _chart_script(*names: str) -> Markup:
    """Plotly's library, which its Python package ships, and our chart on top of it."""
    from plotly.offline import get_plotlyjs

    ours = "\n".join((_TEMPLATES / name).read_text(encoding="utf-8") for name in names)
    return Markup(f"<script>{get_plotlyjs()}</script>\n<script>{ours}</script>")


def _with_code(line: str) -> Markup:
    """The backticks around our own commands and columns become their type."""
    ours = r"`(ijsp [a-z -]+|code|attempts|optimal|verified)`"
    return Markup(re.sub(ours, r"<code>\1</code>", str(escape(line))))


def render_page(template: str, content: dict[str, Any]) -> str:
    return _environment().get_template(template).render(content)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.globals |= {"chart_script": _chart_script}
    environment.filters["with_code"] = _with_code
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
