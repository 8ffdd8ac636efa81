"""Markdown pages from templates."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from lib.job import save_text
from lib.tables import markdown, short


def render(template: str, page: str, **values: Any) -> None:
    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {"short": short, "markdown": markdown}
    save_text(page, environment.from_string(Path(template).read_text("utf-8")).render(values))
