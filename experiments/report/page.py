"""HTML pages. Everything that goes into a template is escaped."""

from typing import Any

import jinja2

from tapas.experiments.console import printable

SIGNATURE = '<meta name="generator" content="tapas report">'


def render(template: str, **values: Any) -> str:
    """Fill one of the templates."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(template).render(values)
