"""Sphinx's settings. The site needs no network, to build or to read."""

import re
import shutil
from html import escape
from inspect import isroutine
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from bs4 import BeautifulSoup  # It comes with furo.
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
nb_render_markdown_format = "myst"  # The default knows neither formulas nor tables.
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


# A dollar, a LaTeX command, or a row of a Markdown table.
_RAW_MARKUP = re.compile(r"\$|\\[a-zA-Z,;]+|(?<!\S)\| [^|\n]* \|(?!\S)")
_INLINE_FORMULA = re.compile(r"\$([^$]+)\$")
_LONGEST_PLAIN_CELL = 40


def _fresh_folder(app: Sphinx, name: str) -> Path:
    folder = Path(app.srcdir, name)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / ".gitignore").write_text("*\n")  # Ruff obeys it too.
    return folder


def _copy_notebooks(app: Sphinx) -> None:
    """Sphinx reads only what lies under docs/, so the notebooks are copied there."""
    copies = _fresh_folder(app, "notebooks")
    for path in Path(app.srcdir).parent.glob("notebooks/*.ipynb"):
        text = path.read_text("utf-8").replace("](../docs/", "](../")
        (copies / path.name).write_text(text, "utf-8")


def _show_library(app: Sphinx) -> None:
    """Give each model's source a page, for readers who have no checkout."""
    pages = _fresh_folder(app, "sources")
    for path in Path(app.srcdir).parent.glob("formulations/library/[!_]*.py"):
        (pages / f"{path.stem}.rst").write_text(
            f":orphan:\n\n{path.name}\n{'=' * len(path.name)}\n\n"
            "A model of :doc:`the library </library>`.\n\n"
            f".. literalinclude:: ../../formulations/library/{path.name}\n   :language: python\n",
            "utf-8",
        )


def _link_to_copies(app: Sphinx, name: str, source: list[str]) -> None:
    text = source[0].replace("../notebooks/", "notebooks/")
    source[0] = re.sub(r"\.\./formulations/library/(\w+)\.py\)", r"sources/\1.rst)", text)


def _mark_blocks(app: Sphinx, name: str, source: list[str]) -> None:
    """Show a block's file name, and set printed output apart. MyST knows no such marks."""
    text = re.sub(r'(?m)^```(\w+) title="(.+)"$', r"```{code-block} \1\n:caption: \2\n", source[0])
    text = text.replace("```sh slow\n", "```sh\n")
    source[0] = text.replace("```text output\n", "```{code-block} text\n:class: printed\n\n")


def _skip_fields(app: Sphinx, scope: str, name: str, member: object, *_: object) -> bool | None:
    """A class's fields stand in its signature and its docstring already."""
    shown = scope == "module" or isroutine(member) or isinstance(member, property)
    return None if shown else True


def _side_by_side(formula: Element) -> list[Element]:
    """Part a display at its wide spaces, so that a narrow page can stack the parts."""
    parts = [Element("math", formula.attrib)]
    for child in formula[0]:
        if child.tag == "mspace" and child.get("width") == "2em":
            parts.append(Element("math", formula.attrib))
        else:
            parts[-1].append(child)
    return parts


def _mathml(latex: str, location: nodes.Element | str, *, block: bool = False) -> str:
    """Write a formula as MathML, which browsers draw without a script."""
    # latex2mathml knows no `aligned`, space between rows or `\tag`, and parts a name at its dots.
    latex = latex.replace(r"\begin{aligned}", r"\begin{array}{rlrl}")
    latex = latex.replace(r"\end{aligned}", r"\end{array}")
    latex = re.sub(r"(?<=\\\\)\[[\d.]+e[mx]\]", "", latex)
    latex = re.sub(r"\\mathrm(?=\{\w+\.)", r"\\text", latex)
    latex = re.sub(r"\\tag\{(.*?)\}", r"\\qquad\\text{(\1)}", latex)
    formula = convert_to_element(latex, display="block" if block else "inline")
    if unknown := re.findall(r"\\[a-zA-Z]+", " ".join(formula.itertext())):
        getLogger(__name__).warning("cannot typeset %s", ", ".join(unknown), location=location)
    parts = _side_by_side(formula) if block else [formula]
    markup = "".join(tostring(part, encoding="unicode") for part in parts).replace("&amp;#", "&#")
    return f'<div class="formula">{markup}</div>' if block else markup


def _typeset(page: HTML5Translator, node: nodes.Element) -> None:
    page.body.append(_mathml(node.astext(), node, block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def _typeset_outputs(body: BeautifulSoup, name: str) -> None:
    """A notebook's HTML output leaves what stands between dollars to Jupyter's script."""
    for output in body.select(".text_html"):
        for text in output.find_all(string=_INLINE_FORMULA):
            pieces = _INLINE_FORMULA.split(text)
            pieces[::2] = map(escape, pieces[::2])
            pieces[1::2] = [_mathml(latex, name) for latex in pieces[1::2]]
            text.replace_with(BeautifulSoup("".join(pieces), "html.parser"))


def _mark_prose_tables(body: BeautifulSoup) -> None:
    """Give each cell of a table of sentences its heading, so that a phone can stack the cells."""
    for table in body.select("table.docutils"):
        if any(len(cell.get_text()) > _LONGEST_PLAIN_CELL for cell in table.select("td")):
            table["data-prose"] = ""
            headings = [heading.get_text().strip() for heading in table.select("thead th")]
            for row in table.select("tbody tr"):
                for heading, cell in zip(headings, row.select("td"), strict=False):
                    cell["data-heading"] = heading


def _warn_of_raw_markup(body: BeautifulSoup, name: str) -> None:
    """Outside code, markup that a reader can see has failed to render. That fails `make docs`."""
    code = {id(text) for part in body.select("pre, code, .sig") for text in part.strings}
    prose = "".join(text for text in body.strings if id(text) not in code)
    if found := _RAW_MARKUP.search(prose):
        shown = prose[found.start() : found.start() + 60]
        getLogger(__name__).warning("raw markup: %r", shown, location=name)


def _finish_page(app: Sphinx, name: str, template: str, context: dict[str, str], _: object) -> None:
    if "body" in context:
        body = BeautifulSoup(context["body"], "html.parser")
        _typeset_outputs(body, name)
        _warn_of_raw_markup(body, name)
        _mark_prose_tables(body)
        context["body"] = str(body)


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("builder-inited", _copy_notebooks)
    app.connect("builder-inited", _show_library)
    app.connect("source-read", _link_to_copies)
    app.connect("source-read", _mark_blocks)
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("html-page-context", _finish_page)
