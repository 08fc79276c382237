"""Sphinx's settings. The site needs no network, to build or to read."""

import re
import shutil
from inspect import isroutine
from pathlib import Path
from xml.etree.ElementTree import tostring

from docutils import nodes
from latex2mathml.converter import convert_to_element
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator

import perishopt

project = "perishopt"
release = perishopt.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
highlight_language = "text"

default_role = "code"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_use_ivar = True  # Else a field that the docstring describes is indexed twice.
napoleon_attr_annotations = False
add_module_names = False
python_use_unqualified_type_names = True
maximum_signature_line_length = 110
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False


def _copy_notebooks(app: Sphinx) -> None:
    """Sphinx reads only what lies under docs/, so the notebooks are copied there."""
    copies = Path(app.srcdir, "notebooks")
    shutil.rmtree(copies, ignore_errors=True)
    copies.mkdir()
    (copies / ".gitignore").write_text("*\n")  # Ruff obeys it too.
    for path in Path(app.srcdir).parent.glob("notebooks/*.ipynb"):
        text = path.read_text("utf-8").replace("](../docs/", "](../")
        (copies / path.name).write_text(text, "utf-8")


def _link_to_copies(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = source[0].replace("](../notebooks/", "](notebooks/")


def _mark_blocks(app: Sphinx, name: str, source: list[str]) -> None:
    """Show a block's file name, and set printed output apart. MyST knows no such marks."""
    text = re.sub(r'(?m)^```(\w+) title="(.+)"$', r"```{code-block} \1\n:caption: \2\n", source[0])
    text = text.replace("```sh slow\n", "```sh\n")
    source[0] = text.replace("```text output\n", "```{code-block} text\n:class: printed\n\n")


def _skip_fields(app: Sphinx, scope: str, name: str, member: object, *_: object) -> bool | None:
    """A class's fields stand in its signature and its docstring already."""
    shown = scope == "module" or isroutine(member) or isinstance(member, property)
    return None if shown else True


def _typeset(page: HTML5Translator, node: nodes.Element) -> None:
    """Write a formula as MathML, which browsers draw without a script."""
    block = isinstance(node, nodes.math_block)
    # latex2mathml knows no `aligned`, space between rows or `\tag`, and parts a name at its dots.
    latex = node.astext().replace(r"\begin{aligned}", r"\begin{array}{rlrl}")
    latex = latex.replace(r"\end{aligned}", r"\end{array}")
    latex = re.sub(r"(?<=\\\\)\[[\d.]+e[mx]\]", "", latex)
    latex = re.sub(r"\\mathrm(?=\{\w+\.)", r"\\text", latex)
    latex = re.sub(r"\\tag\{(.*?)\}", r"\\qquad\\text{(\1)}", latex)
    formula = convert_to_element(latex, display="block" if block else "inline")
    if unknown := re.findall(r"\\[a-zA-Z]+", " ".join(formula.itertext())):
        getLogger(__name__).warning("cannot typeset %s", ", ".join(unknown), location=node)
    markup = tostring(formula, encoding="unicode").replace("&amp;#", "&#")
    page.body.append(f'<div class="formula">{markup}</div>' if block else markup)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("builder-inited", _copy_notebooks)
    app.connect("source-read", _link_to_copies)
    app.connect("source-read", _mark_blocks)
    app.connect("autodoc-skip-member", _skip_fields)
