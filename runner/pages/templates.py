"""Filling the templates. In HTML, all text is escaped."""

from importlib.metadata import version
from xml.etree.ElementTree import tostring

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup, escape

OWN_PAGE = (
    r'<!DOCTYPE html>\n<html lang="en">\n.*'
    r'<p class="muted">Computed by perishopt [^<]*</p>\n</body>\n</html>\n'
)
"""Matches the whole of an HTML page that any release wrote."""


def rendered(template: str, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=select_autoescape(["html.jinja"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"formula": _formula, "with_formulas": _with_formulas}
    return environment.get_template(template).render(version=version("perishopt"), **values)


def _formula(latex: str, display: str = "block") -> Markup:
    """Browsers draw MathML by themselves, so the page needs no script."""
    from latex2mathml.converter import convert_to_element

    return Markup(
        tostring(convert_to_element(latex, display=display), encoding="unicode").replace(
            "&amp;#", "&#"
        )
    )


def _with_formulas(text: str) -> Markup:
    parts = enumerate(text.split("$"))
    return Markup().join(_formula(part, "inline") if k % 2 else escape(part) for k, part in parts)
