"""The one place where templates are filled, so that escaping is never forgotten."""

from typing import Any

import jinja2


def render(template: str, **values: Any) -> str:
    """Fill a file of templates/. Every value is escaped, and a missing one is an error."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(**values)
