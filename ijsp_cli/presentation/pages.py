"""HTML pages, from the templates beside this file. All that goes into them is escaped."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup


def _chart_script() -> Markup:
    """Plotly's library, which its Python package ships, and our chart on top of it."""
    from plotly.offline import get_plotlyjs

    ours = Path(__file__).with_name("gantt.js").read_text(encoding="utf-8")
    return Markup(f"<script>{get_plotlyjs()}</script>\n<script>{ours}</script>")


def render_page(template: str, content: dict[str, Any]) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.globals |= {"chart_script": _chart_script}
    return environment.get_template(template).render(content)
