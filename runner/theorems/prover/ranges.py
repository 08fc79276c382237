"""Proving an inequality by the interval route: no point meets the hypotheses and breaks it."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import NoReturn

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from ..language.domains import required
from ..language.sequent import Sequent
from ..language.terms import Opaque, OutOfReachError, Rounded, compared
from .enclosures import UndecidedError, ends_of
from .goal import Goal
from .point import Point
from .sample import bounds
from .watchdog import undisturbed

_MOST_SYMBOLS = 6
# The graph's own function. It reads `Abs` by its sign, which it takes from a rounded range.
_ABS = sympy.Function("abs")
_SMOOTH = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, sympy.sin, sympy.cos)


def holds_in_intervals(goal: Goal, seconds: float) -> bool:
    """The conclusion must hold with room to spare, as touching cannot be told from crossing."""
    if not _is_inequality(goal.holds) or len(goal.holds.free_symbols) > _MOST_SYMBOLS:
        return False
    deadline = time.monotonic() + seconds
    limits = bounds(Sequent((goal.holds,), tuple(goal.given)))
    own = goal.holds.free_symbols
    limits |= {x: x.ends for x in own if isinstance(x, Rounded)}
    rows = [x for x in goal.given if _is_inequality(x) and x.free_symbols <= own]
    rows = [x for x in rows if not x.has(Opaque)]
    # The route would pass over the points at which such a power has a base of zero or less.
    rows = [x for x in rows if not any(map(_needs_positive_base, x.atoms(sympy.Pow)))]
    try:
        margins = [*_conditions(goal.holds), goal.holds.gts - goal.holds.lts]
        with undisturbed():
            return all(_is_positive(x, limits, rows, deadline) for x in margins)
    except (OutOfReachError, UndecidedError):
        return False


def _is_inequality(statement: Boolean) -> bool:
    return isinstance(statement, sympy.Rel) and statement.rel_op[0] in "<>"


def _is_plain(exponent: Expr) -> bool:
    """Whether the graph takes such a power with no rounding. Any other goes by the logarithm."""
    return _is_double(exponent) and abs(exponent) < 100


def _needs_positive_base(power: sympy.Pow) -> bool:
    return not (_is_plain(power.exp) or power.base.is_positive)


def _conditions(relation: sympy.Rel) -> Iterator[Expr]:
    """The route passes over points without a value, so there must be none."""
    for side in relation.args:
        for part in sympy.postorder_traversal(side):
            if isinstance(part, sympy.Piecewise | Opaque):
                raise OutOfReachError
            if part.is_Pow and _needs_positive_base(part):
                yield part.base
            else:
                own = required(part.func, part.args)
                yield from (x.lhs**2 if x.rel_op == "!=" else x.lhs for x in own)


def _is_positive(
    margin: Expr, limits: Mapping[Symbol, tuple[Expr, Expr]], rows: list[sympy.Rel], deadline: float
) -> bool:
    if margin.is_number:
        return bool(Point({}).truth(compared(margin, ">")))
    # These load Pyomo, which most proofs do without.
    from perishopt.formulations.lowering.nodes import Lowering
    from perishopt.solvers.formulas import has_no_point

    def refuse(*_: object) -> NoReturn:
        raise OutOfReachError

    lowering, whole, stand_ins = Lowering({}, refuse, refuse), list[bool](), dict[Expr, Symbol]()
    # Among formulas the graph would round the root of a coefficient.
    lowering.graph.has_formulas = False

    def variable(part: Expr) -> Symbol:
        if part not in stand_ins:
            low, high = limits[part] if part.is_Symbol else (part, part)
            stand_ins[part] = sympy.Dummy()
            lowering.variable((_outward(low, -1), _outward(high, 1)), stand_ins[part])
            whole.append(bool(part.is_Symbol and part.is_integer))
        return stand_ins[part]

    def unrounded(part: Expr) -> Expr:
        """Put a variable between two doubles for each constant that lowering would round."""
        if part.is_Symbol or part.is_number:
            return part if _is_double(part) else variable(part)
        if not isinstance(part, (*_SMOOTH, sympy.Abs)):
            raise OutOfReachError
        args = [unrounded(arg) for arg in part.args]
        if part.is_Pow and not _is_plain(part.exp):
            args = [variable(x) if x.is_number else x for x in args]
        # Where the graph cancels an argument's variables, it rounds the function's value.
        if not (part.is_Add or part.is_Mul or lowering(args[0]).variables):
            raise OutOfReachError
        return _ABS(*args) if isinstance(part, sympy.Abs) else part.func(*args, evaluate=False)

    gaps = [margin, *(row.lts - row.gts for row in rows if not (row.lts - row.gts).is_number)]
    try:
        nodes = [lowering(unrounded(gap)) for gap in gaps]
    except (ArithmeticError, ValueError):  # A divisor has cancelled to zero.
        return False
    return has_no_point(nodes, lowering.lower, lowering.upper, whole, deadline)


def _is_double(number: Expr) -> bool:
    return bool(
        number.is_Rational and abs(number) < 1e300 and sympy.Rational(float(number)) == number
    )


def _outward(number: Expr, side: int) -> float:
    """Return a double on that side of the number, or the number itself."""
    if number.is_infinite or _is_double(number):
        return float(number)
    return math.nextafter(float(ends_of(number, 100)[side > 0]), side * math.inf)
