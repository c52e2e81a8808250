"""HTML pages, from the files in templates/. All that goes into them is escaped."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

_TEMPLATES = Path(__file__).with_name("templates")


def _chart_script(*names: str) -> Markup:
    """Plotly's library, which its Python package ships, and our chart on top of it."""
    from plotly.offline import get_plotlyjs

    ours = "\n".join((_TEMPLATES / name).read_text(encoding="utf-8") for name in names)
    return Markup(f"<script>{get_plotlyjs()}</script>\n<script>{ours}</script>")


def render_page(template: str, content: dict[str, Any]) -> str:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.globals |= {"chart_script": _chart_script}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(content)
