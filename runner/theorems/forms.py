"""A formulation's model in symbols, for a tie to be proved against."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.cycles.instances import OnInstance
from perishopt.formulations.cycles.mathematics import Mathematics

from ..typeset.algebra import Algebra, Domain, own
from ..typeset.traced import comparisons, formula, traced
from .language.terms import Expr, OutOfReachError, all_of, compared, replaced


class Form(NamedTuple):
    """A parameter in it is `Symbol(name)`, and a variable or a quantity is `own(name)`.

    Attributes:
        case: the parameters for which the model takes this form.
        assumed: what its formulas rely on.
        is_general: whether it was stated in symbols, and not traced from a run on numbers.
    """

    objective: Expr
    constraints: Mapping[str, tuple[Expr, ...]]
    quantities: Mapping[str, Expr]
    domains: Mapping[str, Domain]
    case: Expr = sympy.true
    assumed: tuple[Expr, ...] = ()
    is_general: bool = False


def form(formulation: Formulation, params: Parameters, held: Mapping[str, float]) -> Form:
    """Return the form that the model takes at an instance. What is `held` enters as a number."""
    if isinstance(formulation.model, OnInstance):
        return _of_cycle(formulation.model, formulation.example)
    try:
        with comparisons() as made:
            model = formulation.build(params.generic({**traced(params).as_dict(), **held}))
        rows = Algebra(model).rows
    except Exception as error:  # A user's builder may insist on plain floats.
        raise OutOfReachError(f"its model cannot be read in symbols ({error})") from error

    def of(*kinds: str) -> dict[str, Expr]:
        return {name: row for (kind, name), row in rows.items() if kind in kinds}

    objective = next(iter(of("minimise", "maximise").values()), None)
    case = all_of(*(compared(formula(a), sign, formula(b)) for a, sign, b in made))
    return Form(objective, of("subject to"), of("where"), of("over"), case)


def _of_cycle(cycle: OnInstance, example: Parameters) -> Form:
    statement, values = cycle.statement, example.as_dict()
    mathematics = Mathematics(statement, {s: ("", values[s.name]) for s in cycle.symbols})
    symbols = {symbol: sympy.Symbol(symbol.name) for symbol in cycle.symbols}
    symbols |= {each.symbol: own(each.symbol.name) for each in statement.decisions}

    def plain(part: Expr) -> Expr:
        return None if part.is_Number and part.is_infinite else replaced(part, symbols)

    return Form(
        plain(mathematics.objective),
        {name: (plain(row),) for name, row in mathematics.constraints.items()},
        {name: plain(x) for name, x in mathematics.reports.items()},
        {
            d.symbol.name: Domain(plain(d.low), plain(d.high), d.integer, False)
            for d in statement.decisions
        },
        assumed=tuple(map(plain, mathematics.assumptions)),
        is_general=True,
    )


def elementary(row: Expr) -> Expr:
    """Write the means of exponentials, which builders hold as series, as the prover reads them."""
    return replaced(row, {each: _mean(each) for each in row.atoms(sympy.hyper)})


def _mean(series: sympy.hyper) -> Expr:
    above, below, z = list(series.ap), list(series.bq), series.argument
    for shared in [x for x in above if x in below]:
        above.remove(shared)
        below.remove(shared)
    if len(above) != 1 or len(below) != 1:
        return series
    [a], [b] = above, below
    if a == 1 and b.is_Integer and b > 1:
        first = sympy.Add(*(z**k / sympy.factorial(k) for k in range(b - 1)))
        return sympy.factorial(b - 1) * (sympy.exp(z) - first) / z ** (b - 1)
    if a == 1:  # Kummer's transformation, DLMF 13.2.39.
        return sympy.exp(z) * _mean(sympy.hyper([b - 1], [b], -z))
    times = [x.base for x in sympy.Mul.make_args(z) if x.is_Pow and x.exp == 1 / a]
    if b != a + 1 or len(times) != 1:
        return series
    [t], s = times, sympy.Dummy(real=True)  # DLMF 13.4.1, with s = t·u^a.
    return sympy.Integral(sympy.exp(z / t ** (1 / a) * s ** (1 / a)), (s, 0, t)) / t
