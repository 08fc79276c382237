"""The notation table and the model in symbols, as a piece of LaTeX or Markdown."""

from perishopt.formulations.core.formulation import Formulation

from ..files import markup, tex
from ..files.markup import Math, TableColumn, Verbatim
from ..model.solve import solve
from .line_breaks import breakable
from .sections import Sections, sections

_SECONDS = 20.0


def page(formulation: Formulation, format: str) -> str:
    """Return both in `latex` or `markdown`. The example is solved, for its decisions' values."""
    found = sections(formulation)
    result = solve(formulation.build(), time_limit=_SECONDS)
    values = result.variables if result.status in ("optimal", "local") else {}
    title = ": ".join(filter(None, [formulation.id, formulation.description]))
    notes = [title, f"Decisions and quantities are at the example's solution ({result.status})."]
    notes += ["It needs the packages booktabs, amsmath and amssymb."] * (format == "latex")
    parts = [
        "".join(markup.comment(note, format) for note in notes),
        _notation(formulation, found, values, format),
        *(_formulas(head, lines, format) for head, lines in found.formulas.items() if lines),
        "".join(markup.comment(x, format) if format == "latex" else f"{x}\n" for x in found.notes),
    ]
    return "\n".join(parts)


def _notation(
    formulation: Formulation, found: Sections, values: dict[str, float], format: str
) -> str:
    example = formulation.example
    parameters = []
    for name, value in example.as_dict().items():
        field = example.slot(name).field
        words = "" if field.name.rstrip("_") == name else field.name.replace("_", " ")
        parameters.append((found.parameters[name], field.description or words, value))
    groups = {
        "Parameters": parameters,
        "Decisions": [(x.latex, x.meaning, values.get(x.name)) for x in found.decisions],
        "Quantities": [(x.latex, x.meaning, values.get(x.name)) for x in found.quantities],
    }
    rows: list[tuple[str, str | None, float | None]] = []
    for heading, own in groups.items():
        label = rf"\addlinespace \emph{{{heading}}}" if format == "latex" else f"*{heading}*"
        rows += [(Verbatim(label), None, None)] if own else []
        rows += [(Math(symbol), meaning, value) for symbol, meaning, value in own]
    symbols, meanings, numbers = zip(*rows, strict=True)
    texts = TableColumn("Symbol", symbols), TableColumn("Meaning", meanings)
    return markup.table([*texts, TableColumn("Example", numbers, numeric=True)], format)


def _formulas(heading: str, lines: list[str], format: str) -> str:
    title = markup.text(heading[0].upper() + heading[1:], format)
    if format == "markdown":
        return "\n".join([f"**{title}**\n", *(f"$$\n{line}\n$$\n" for line in lines)])
    # A formula in a paragraph breaks at the margin and between pages, as no display does.
    items = (
        r"\item $\displaystyle "
        + tex.in_math(breakable(line)).replace(r", \quad", r",\quad\penalty0")
        + "$"
        for line in lines
    )
    layout = r"\leftmargin=4em \itemindent=-2em \topsep=0pt \itemsep=0.5ex"
    layout += r" \csname @beginparpenalty\endcsname=10000"  # The heading stays with its list.
    head = rf"\medskip\noindent\textbf{{{title}}}\par\nopagebreak"
    start = rf"\begin{{list}}{{}}{{{layout}}}\raggedright \lineskiplimit=4pt \lineskip=4pt"
    return "\n".join([head, start, *items, r"\end{list}", ""])
