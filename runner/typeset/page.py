"""The model section of any formulation, as a piece of LaTeX or Markdown."""

from dataclasses import replace

import sympy

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.formulation import is_stated

from ..files import markup
from ..model.algebra import Algebra, algebra
from ..model.notation import given_naming
from ..model.solve import solve
from .section import Section

_SECONDS = 20.0


def page(formulation: Formulation, format: str) -> str:
    """Return it in `latex` or `markdown`. The example is solved, for its decisions' values."""
    section, remarks = section_of(formulation)
    result = solve(formulation.build(), time_limit=_SECONDS)
    values: dict[str, float] = {}
    if result.status in ("optimal", "local") and result.objective is not None:
        values = {"objective": result.objective, **result.variables}
    title = ": ".join(filter(None, [formulation.id, formulation.description]))
    notes = [title, f"Decisions and reports are at the example's solution ({result.status})."]
    notes += ["It needs the packages booktabs, amsmath and amssymb."] * (format == "latex")
    parts = [
        "".join(markup.comment(note, format) for note in notes),
        section.text(format, values),
        "".join(f"{markup.text(remark, format)}\n" for remark in remarks),
    ]
    return "\n".join(filter(None, parts))


def section_of(formulation: Formulation) -> tuple[Section, list[str]]:
    """Return it with what a reader must know of its formulas."""
    if statement := formulation.statement:
        remark = "This is the cycle that the builder starts from, without what it adds."
        return Section(statement), [remark] * (not is_stated(formulation))
    found = algebra(formulation)
    statement = replace(found.statement.mapped(_rounded), naming=given_naming(formulation))
    return Section(statement, found.numeric), _remarks(found)


def _rounded(formula: sympy.Basic) -> sympy.Basic:
    """Shorten the numbers that a builder computed. Those that were typed have few digits."""
    long = (x for x in formula.atoms(sympy.Float) if float(f"{x:.12g}") != float(x))
    return formula.xreplace({x: sympy.Float(f"{float(x):.{markup.DIGITS}g}") for x in long})


def _remarks(found: Algebra) -> list[str]:
    s = found.statement
    stated = sympy.Tuple(s.objective, *s.constraints.values(), *s.reports.values())
    remarks = ["Where formulas differ with the data, these are for data near the example."]
    if found.numeric:
        remarks += ["A dagger marks numbers of the example, which other data change."]
    if found.has_integrals:
        remarks += ["The integrals of decay are exact here; the model takes them by Gauss rules."]
    return remarks + ["F is the generalised hypergeometric function."] * stated.has(sympy.hyper)
