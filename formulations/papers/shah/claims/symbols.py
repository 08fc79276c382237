"""The theorems' names for the paper's equations, and their tie to the Pyomo models."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sympy import Dummy, Eq, Expr, Symbol, exp, symbols, sympify
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.theorem import LemmaUse, Theorem, Tie

from .. import equations
from ..equations import peak_stock, stock_integral
from ..parameters import ShahParameters

P, hV, AV, AB, thetaV = symbols("P hV AV AB thetaV", positive=True)
CV, CB = symbols("CV CB", nonnegative=True)
R, spare, T2, T = symbols("R Delta T_2 T", positive=True)
T1, held, lost, ImV, C, K = symbols("T_1 S_V L I_mV C K", real=True)
IHCV, DCV, IHCB, DCB, KV, KB = symbols("IHC_V DC_V IHC_B DC_B K_V K_B", real=True)


class Buyer(NamedTuple):
    """`stock` is the integral of its stock over one delivery, and `extra` is its e."""

    demand: Expr
    holding: Expr
    decay: Expr
    number: Expr
    peak: Expr
    stock: Expr
    extra: Expr


def _buyer(i: int) -> Buyer:
    demand, holding, decay = symbols(f"R{i} hB{i} thetaB{i}", positive=True)
    count = Symbol(f"n_{i}", positive=True, integer=True)
    return Buyer(demand, holding, decay, count, *symbols(f"I_mB{i} S_{i} e_{i}", real=True))


BUYERS = [_buyer(1), _buyer(2)]
_OWN = [symbol for b in BUYERS for symbol in (b.demand, b.holding, b.decay)]
_PARAMS = ShahParameters.generic({s.name: s for s in (P, hV, AV, AB, CV, CB, thetaV, *_OWN)})


def share(b: Buyer) -> Expr:
    """What a buyer adds to the cost of a cycle."""
    return b.number * (AB + b.extra * b.stock)


SERIES = equations.series_surplus(R, thetaV, T2) / spare
_EXACT_RUN = equations.exact_run(R, spare, thetaV, T2)
_COSTS = equations.yearly_costs(
    _PARAMS, T, P * T1, held, [equations.Deliveries(b.number, b.peak, b.stock) for b in BUYERS]
)
NAMES = {
    R: _PARAMS.total_demand,
    spare: P - R,
    T1: SERIES,
    T: T1 + T2,
    ImV: peak_stock(R, thetaV, T2),
    held: stock_integral(spare, -thetaV, T1) + stock_integral(R, thetaV, T2),
    lost: R * thetaV * T2**2 / 2,
    **{b.peak: peak_stock(b.demand, b.decay, T / b.number) for b in BUYERS},
    **{b.stock: stock_integral(b.demand, b.decay, T / b.number) for b in BUYERS},
    **{b.extra: e for b, e in zip(BUYERS, equations.echelon_costs(_PARAMS), strict=True)},
    IHCV: _COSTS["IHCV"],
    IHCB: _COSTS["IHCB"],
    DCV: _COSTS["DCV"],
    DCB: _COSTS["DCB"],
    KB: IHCB + DCB + _COSTS["OCB"],
    KV: IHCV + DCV + _COSTS["OCV"],
    # `shah.joint_cost` proves that this is T·(KB + KV), with like terms collected.
    C: AV + hV * held + CV * lost + sum(map(share, BUYERS)),
    K: C / T,
}
_QUANTITIES = [ImV, *(b.peak for b in BUYERS), IHCV, IHCB, DCV, DCB, KB, KV]


class TheoremSetting:
    """The names that a theorem may use, with T1 from (8) or, if `exact`, from continuity.

    Args:
        more: names of the theorem's own.
        free: names that stay undefined. The theorem then holds for all their values and is
            quicker to prove, and the tie gives them their definitions.
    """

    def __init__(
        self,
        more: Mapping[Expr, Expr] = {},
        *,
        exact: bool = False,
        free: Sequence[Expr] = (),
    ) -> None:
        self.exact, self.free = exact, free
        self.names = NAMES | ({T1: _EXACT_RUN, lost: P * T1 - R * T} if exact else {}) | dict(more)
        self._values = self._resolved(free)

    def full(self, expression: Expr) -> Expr:
        """Return an expression as the prover sees it."""
        return expression.xreplace(self._values)

    def identity(self, left: Expr, right: Expr) -> LemmaUse:
        """Return an equation as a lemma. Its exponentials become unknowns, which is far quicker."""
        equation = Eq(self.full(left), self.full(right), evaluate=False)
        unknowns = {power: Dummy(real=True) for power in sorted(equation.atoms(exp), key=str)}
        sides = (side.xreplace(unknowns) for side in equation.args)
        lemma = Theorem(Eq(*sides, evaluate=False))
        return lemma.at({unknown: power for power, unknown in unknowns.items()})

    def sum_of(self, total: Expr, *parts: LemmaUse) -> list[LemmaUse]:
        """Return the lemmas by which `total` ≥ 0: it is the sum of parts that each say x ≥ 0."""
        terms = (
            sympify(lemma.holds).lhs.xreplace({s: self.full(x) for s, x in values.items()})
            for lemma, values in parts
        )
        return [self.identity(total, sum(terms)), *parts]

    def theorem(
        self,
        holds: Sequence[Boolean],
        given: Sequence[Boolean] = (),
        lemmas: Sequence[Boolean | Theorem | LemmaUse] = (),
    ) -> Theorem:
        """Return a theorem with the names that it uses, tied to the model."""
        used = set().union(*(each.atoms(Symbol) for each in [*holds, *given])) - {*self.free}
        for name, value in reversed(self.names.items()):
            used |= value.atoms(Symbol) - {*self.free} if name in used else set()
        where = {name: value for name, value in self.names.items() if name in used}
        return Theorem(holds, given, lemmas, where, ties=[self.tie(*used)])

    def tie(self, *used: Expr) -> Tie:
        values = self._resolved([])
        gaps = {f"tau{i}": T / b.number for i, b in enumerate(BUYERS, start=1)}
        variables = {s.name.replace("_", ""): s for s in (T1, T2, T, *(b.number for b in BUYERS))}
        built, needed = peak_stock(spare, -thetaV, T1), ImV
        sides = {
            "continuity": (built, needed) if self.exact else (spare * T1, spare * SERIES),
            "phases": (T, T1 + T2),
            **{f"even_deliveries[{i}]": (T, T) for i in (1, 2)},
        }
        return Tie(
            "shah.exact" if self.exact else "shah.printed",
            {name: x.xreplace(values) for name, x in (variables | gaps).items()},
            values[K],
            {n: Eq(*(x.xreplace(values) for x in row), evaluate=False) for n, row in sides.items()},
            {s.name.replace("_", ""): values[s] for s in _QUANTITIES if s in used},
        )

    def _resolved(self, kept: Sequence[Expr]) -> dict[Expr, Expr]:
        values: dict[Expr, Expr] = {}
        for name, value in self.names.items():
            if name not in kept:
                values[name] = value.xreplace(values)
        return values
