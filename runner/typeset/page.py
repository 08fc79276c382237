"""The notation table and the model in symbols, as a piece of LaTeX or Markdown."""

from collections.abc import Sequence

import sympy

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import Statement, own
from perishopt.formulations.transforms.items import of_items

from ..files import markup, tex
from ..files.markup import Math, TableColumn, Verbatim
from ..model.algebra import Algebra, algebra
from ..model.solve import solve
from .line_breaks import breakable
from .mathematics import Mathematics

_SECONDS = 20.0
_MOST_LISTED = 3


def page(formulation: Formulation, format: str) -> str:
    """Return both in `latex` or `markdown`. The example is solved, for its decisions' values."""
    if statement := formulation.statement:
        shown = Mathematics(statement)
        remarks = ["Where a denominator is 0, as at zero decay, the limit is meant."]
        if not is_stated(formulation):
            remarks += ["This is the cycle that the builder starts from, without what it adds."]
    else:
        found = algebra(formulation)
        statement = found.statement.mapped(_rounded)
        shown, remarks = Mathematics(statement, marked=found.numeric), _remarks(found)
    result = solve(formulation.build(), time_limit=_SECONDS)
    values = result.variables if result.status in ("optimal", "local") else {}
    title = ": ".join(filter(None, [formulation.id, formulation.description]))
    notes = [title, f"Decisions and quantities are at the example's solution ({result.status})."]
    notes += ["It needs the packages booktabs, amsmath and amssymb."] * (format == "latex")
    sections = shown.sections()
    parts = [
        "".join(markup.comment(note, format) for note in notes),
        _notation(statement, shown.names, values, format),
        *(_formulas("phase " * x.is_phase + x.heading, x.lines, format) for x in sections),
        "".join(markup.comment(x, format) if format == "latex" else f"{x}\n" for x in remarks),
    ]
    return "\n".join(parts)


def _rounded(formula: sympy.Basic) -> sympy.Basic:
    """Shorten the numbers that a builder computed. Those that were typed have few digits."""
    long = (x for x in formula.atoms(sympy.Float) if float(f"{x:.12g}") != float(x))
    return formula.xreplace({x: sympy.Float(f"{float(x):.{markup.DIGITS}g}") for x in long})


def _remarks(found: Algebra) -> list[str]:
    s = found.statement
    stated = sympy.Tuple(s.objective, *s.constraints.values(), *s.reports.values())
    remarks = ["Where the builder branches on the data, this is the case of data near the example."]
    if found.numeric:
        remarks += ["A dagger marks numbers of the example, which other data change."]
    if found.has_integrals:
        remarks += ["The integrals of decay are exact here; the model takes them by Gauss rules."]
    return remarks + ["F is the generalised hypergeometric function."] * stated.has(sympy.hyper)


def _notation(
    s: Statement, names: dict[sympy.Basic, str], values: dict[str, float], format: str
) -> str:
    quantities = {
        symbol: q.meaning + ", with other values" * s.phases[q.phase].variant
        for symbol, q in s.quantities.items()
    }
    quantities |= {own(name): s.meanings.get(name, "") for name in s.reports}

    def solved(symbol: sympy.Symbol) -> float | str | None:
        if symbol.name in values or not (s.sizes or s.horizon):
            return values.get(symbol.name)
        return _listed(of_items(symbol.name, values), format)

    groups: dict[str, list[tuple[sympy.Symbol, str, float | str | None]]] = {
        "Parameters": [
            (x.symbol, x.description, _listed(x.values, format) or x.example) for x in s.parameters
        ],
        "Decisions": [(x.symbol, x.description, solved(x.symbol)) for x in s.decisions],
        "Quantities": [(x, meaning, solved(x)) for x, meaning in quantities.items()],
    }
    rows: list[tuple[str, str | None, float | str | None]] = []
    for heading, group in groups.items():
        label = rf"\addlinespace \emph{{{heading}}}" if format == "latex" else f"*{heading}*"
        rows += [(Verbatim(label), None, None)] if group else []
        rows += [(Math(names[symbol]), meaning, value) for symbol, meaning, value in group]
    symbols, meanings, numbers = zip(*rows, strict=True)
    texts = TableColumn("Symbol", symbols), TableColumn("Meaning", meanings)
    return markup.table([*texts, TableColumn("Example", numbers, numeric=True)], format)


def _listed(values: Sequence[float], format: str) -> str | None:
    """Return the values of a few items, or the range of many."""
    is_few = len(values) <= _MOST_LISTED
    shown = [markup.number(x, format) for x in (values if is_few else [min(values), max(values)])]
    words = (", " if is_few else " to ").join(f"${x}$" if format == "latex" else x for x in shown)
    return Verbatim(words) if values else None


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
