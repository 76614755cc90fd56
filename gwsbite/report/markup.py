"""The HTML templates, in which users' text stays text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from gwsbite.report import words

MOST_ROWS = 20
"""In any table."""


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined
    )
    environment.globals.update(words=words, most_rows=MOST_ROWS)
    return environment.get_template(name)
