"""Formulas as papers write them: in the user's order, and with no minus that can be avoided."""

import re
from collections.abc import Iterable, Mapping, Sequence

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE

from perishopt.formulations.operators import Across, Over, Slope, Total
from perishopt.formulations.statement import TIME, Statement
from perishopt.formulations.transforms.term_order import TermOrder
from perishopt.formulations.uncertainty import Defuzzified, Expected, Summary, Use

from ..model.notation import Notation
from .printer import Printer

DEFUZZIFIERS = {"signed_distance": "SD", "graded_mean": "GM", "centroid": "CG"}
_SIGNS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge"}


class Written(Expr):
    """A sum whose terms stay in their order, whatever is put in them."""

    is_commutative, precedence = True, PRECEDENCE["Add"]


class InTime(Expr):
    """The integral of a rate between two times. SymPy's own would merge the rate's cases."""

    is_commutative = True


_OPEN = (InTime, sympy.Integral, sympy.Derivative, sympy.Subs, Across, Over, Slope)


def defuzzifier(value: Defuzzified) -> str:
    return rf"\operatorname{{{DEFUZZIFIERS[value.method]}}}" + r"_{\text{v}}" * value.by_vertices


class PaperPrinter(Printer):
    """Prints one statement's formulas.

    Attributes:
        names: the LaTeX of each symbol and level. More may be added.
        meant: what a quantity is printed as.
    """

    def __init__(
        self,
        statement: Statement,
        notation: Notation,
        names: Mapping[Basic, str],
        reports: Mapping[Symbol, Expr] = {},
    ) -> None:
        super().__init__(names, notation.letters)
        self.names: dict[Basic, str] = self._settings["symbol_names"]
        self.meant: dict[Basic, Expr] = {}
        self._is_script = False
        self._values = {**notation.term_values, **reports}
        self._s, self._notation, self._order = statement, notation, TermOrder(statement)
        self._d = r"\mathrm{d}" if "d" in names.values() else "d"

    def in_order(self, expr: Expr) -> list[Expr]:
        """The terms of a sum."""
        return self._order.terms(expr, self._values)

    def _print(self, expr: object, **more: object) -> str:
        if isinstance(expr, Use):
            return self._print(expr.args[0])
        if isinstance(expr, AppliedUndef) and expr.func in self.names:
            return f"{self.names[expr.func]}({', '.join(map(self._script, expr.args))})"
        if isinstance(expr, Summary):
            return self._summary(expr)
        if isinstance(expr, Symbol) and expr in self.meant:
            return self._print(self.meant[expr])
        return super()._print(expr, **more)

    def _print_Dummy(self, expr: sympy.Dummy) -> str:
        return self.names.get(expr) or super()._print_Dummy(expr)

    def _print_Add(self, expr: Expr, order: str | None = None) -> str:
        terms = [self._signed(term) for term in self._terms(expr)] or [(False, "0")]
        if len(terms) == 1 and terms[0][0]:
            return self._print_Mul(self._terms(expr)[0])
        terms.insert(0, terms.pop(next((k for k, x in enumerate(terms) if not x[0]), 0)))
        rest = "".join(f" {'-' if minus else '+'} {text}" for minus, text in terms[1:])
        return "-" * terms[0][0] + terms[0][1] + rest

    _print_Written = _print_Add

    def _terms(self, expr: Expr) -> list[Expr]:
        if isinstance(expr, Use):
            return self._terms(expr.args[0])
        if isinstance(expr, Written):
            return [x for arg in expr.args if arg != 0 for x in self._terms(arg)]
        if not expr.is_Add:
            return [expr]
        terms = self.in_order(expr)
        if terms[-1] == 1 and len(terms) == 2 and terms[0].is_Mul and not terms[0].has(sympy.exp):
            terms.reverse()
        return [x for term in terms for x in self._terms(term)]

    def _print_Mul(self, expr: Expr) -> str:
        minus, text = self._signed(expr, is_first=True)
        return "-" * minus + text

    def _signed(self, term: Expr, is_first: bool = False) -> tuple[bool, str]:
        """Return whether a term is taken off, and its LaTeX without that sign."""
        number, rest = term.as_coeff_Mul()
        minus, number = bool(number.is_negative), abs(number)
        above, below = list[Expr](), list[Expr]()
        for factor in self._factors(rest):
            base, power = factor.args if factor.is_Pow else (factor, S.One)
            if power.is_odd and _is_sum(base) and all(map(self._is_minus, self._terms(base))):
                minus, base = not minus, self._negated(base)
            if power.is_Number and power.is_negative:
                below.append(_power(base, -power))
            else:
                above.append(_power(base, power))
        turnable = [k for k, x in enumerate(above) if _is_sum(x) and self._is_mixed(x)]
        if minus and is_first and turnable:
            minus, above[turnable[-1]] = False, self._negated(above[turnable[-1]])
        top, bottom = (number.p, number.q) if number.is_Rational else (number, 1)
        above, below = [S(top)] * (top != 1) + above, [S(bottom)] * (bottom != 1) + below
        if not below:
            return minus, self._product(above, is_alone=is_first and not minus)
        if self._is_script:
            under = self._product(below, is_alone=False)
            under = _bracket(under) if len(below) > 1 else under
            return minus, f"{self._product(above, is_alone=False)}/{under}"
        large = [x for x in above if self._is_large(x)]
        if len(above) == 1 and not self._is_tall(above[0]):
            large = []
        small = self._product([x for x in above if x not in large], is_alone=True)
        shown = rf"\frac{{{small}}}{{{self._product(below, is_alone=True)}}}"
        return minus, rf"{shown}\,{self._product(large, is_alone=False)}" if large else shown

    def _is_minus(self, term: Expr) -> bool:
        return bool(term.as_coeff_Mul()[0].is_negative)

    def _is_mixed(self, total: Expr) -> bool:
        return len(set(map(self._is_minus, self._terms(total)))) == 2

    def _negated(self, total: Expr) -> Expr:
        return Written(*(-term for term in self._terms(total)))

    def _factors(self, product: Expr) -> list[Expr]:
        factors = [x for x in sympy.Mul.make_args(product) if x != 1]
        roots = [x for x in factors if x.is_Pow and x.exp == S.Half]
        if len(roots) == 2 and any(x.base.is_Number and x.base > 0 for x in roots):
            inner = sympy.Mul(*(x.base for x in roots))
            factors = [x for x in factors if x not in roots] + [_power(inner, S.Half)]

        def lateness(factor: Expr) -> tuple[bool, bool]:
            """Integrals come last, and before them the level I(t)."""
            is_level = isinstance(factor.as_base_exp()[0], sympy.Dummy)
            return isinstance(self.meant.get(factor, factor), (*_OPEN, Summary)), is_level

        return sorted(self._order.factors(factors), key=lateness)

    def _product(self, factors: Sequence[Expr], is_alone: bool) -> str:
        """With `is_alone`, nothing stands beside it."""
        if is_alone and len(factors) == 1:
            return self._print(factors[0])
        shown = ""
        for k, factor in enumerate(factors):
            text = self._print(factor)
            is_open = isinstance(self.meant.get(factor, factor), _OPEN) and k < len(factors) - 1
            if is_open or self._needs_bracket(factor, text):
                text = _bracket(text)
            # Beside a word, or before a digit, a space does not read as a product.
            words = (self.names.get(x, "") for x in factors[max(k - 1, 0) : k + 1])
            is_dotted = text[0].isdigit() or any(re.match(r"\\(text|mathtt)", x) for x in words)
            shown += (r" \cdot " if is_dotted else r"\,") * bool(k) + text
        return shown or "1"

    def _needs_bracket(self, factor: Expr, text: str) -> bool:
        if _is_sum(factor):
            return len(self._terms(factor)) > 1 or text.startswith("-")
        return isinstance(factor, sympy.Piecewise) or text.startswith("-")

    def _is_tall(self, expr: Expr) -> bool:
        return bool(re.search(r"\\(frac|int|sum|prod|begin)", self._print(expr)))

    def _is_large(self, expr: Expr) -> bool:
        """Whether it stands after a fraction, as in D/θ (e^θT − 1), and not on it."""
        is_curved = expr.has(sympy.exp, sympy.log, sympy.hyper, Summary)
        return not expr.is_number and (self._is_tall(expr) or is_curved)

    def _print_Pow(self, expr: sympy.Pow) -> str:
        base, power = expr.args
        if power.is_Number and power.is_negative:
            return self._print_Mul(expr)
        text = self._print(base)
        if power == S.Half:
            return rf"\sqrt{{{text}}}"
        is_plain = base.is_Symbol and not isinstance(self.meant.get(base), _OPEN)
        if not (is_plain or re.fullmatch(r"[\d.]+", text)) or "^" in text:
            text = _bracket(text)
        return f"{text}^{{{self._script(power)}}}"

    def _print_ExpBase(self, expr: Expr, exp: str | None = None) -> str:
        return f"{self._euler}^{{{self._script(expr.args[0])}}}"

    def _script(self, expr: Expr) -> str:
        """In an exponent or a limit, a fraction stands on one line."""
        was_script, self._is_script = self._is_script, True
        shown = self._print_Mul(expr) if expr.is_Rational else self._print(expr)
        self._is_script = was_script
        return shown

    def _print_log(self, expr: sympy.log) -> str:
        return rf"\ln\left({self._print(expr.args[0])}\right)"

    def _print_Min(self, expr: Expr) -> str:
        parts = self._order.factors(expr.args)
        if isinstance(expr, sympy.Max) and len(parts) == 2 and parts[0] == 0:
            return rf"\left({self._print(parts[1])}\right)^{{+}}"
        name = type(expr).__name__.lower()
        return rf"\{name}\left\{{{', '.join(map(self._print, parts))}\right\}}"

    _print_Max = _print_Min

    def _print_Relational(self, expr: sympy.Rel) -> str:
        sign = _SIGNS.get(expr.rel_op, expr.rel_op)
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _print_And(self, expr: Basic) -> str:
        parts = (
            self._print(x) if x.is_Relational else _bracket(self._print(x))
            for x in sympy.ordered(expr.args)
        )
        return rf" \text{{ {type(expr).__name__.lower()} }} ".join(parts)

    _print_Or = _print_And

    def _body(self, expr: Expr) -> str:
        text = self._print(expr)
        return _bracket(text) if self._needs_bracket(expr, text) else text

    def _integral(self, body: Expr, x: Symbol, ends: Iterable[Expr]) -> str:
        low, high = map(self._script, ends)
        return rf"\int_{{{low}}}^{{{high}}} {self._body(body)}\,{self._d} {self._print(x)}"

    def _print_Integral(self, expr: sympy.Integral) -> str:
        *inner, (x, *ends) = expr.limits
        body = sympy.Integral(expr.function, *inner) if inner else expr.function
        return self._integral(body, x, ends)

    def _print_InTime(self, expr: InTime) -> str:
        return self._integral(expr.args[0], TIME, expr.args[1:])

    def _print_Over(self, expr: Over) -> str:
        return self._integral(expr.args[0], expr.args[1], self._s.bound[expr.args[1]])

    def _print_Slope(self, expr: Slope) -> str:
        body, x, order = expr.args
        by, power = self._print(x), f"^{{{order}}}" * (order != 1)
        slope = rf"\frac{{\partial{power}}}{{\partial {by}{power}}} {_bracket(self._print(body))}"
        return rf"\left. {slope} \right|_{{{by} = {self._print(self._s.bound[x].low)}}}"

    def _print_Derivative(self, expr: sympy.Derivative) -> str:
        """That of a level, which is the only one that a section has."""
        level, clock = self._print(expr.expr), self._print(expr.variables[0])
        return rf"\frac{{{self._d} {level}}}{{{self._d} {clock}}}"

    def _print_Across(self, expr: Across, exp: str | None = None) -> str:
        if isinstance(expr, Total) and expr.args[0] == 1:
            return self._notation.sizes[expr.index]
        sign = "sum" if expr.joined is sympy.Add else "prod"
        return self._notation.across(sign, expr.index) + self._body(expr.args[0])

    _print_Total = _print_Multiplied = _print_Across

    def _summary(self, expr: Summary) -> str:
        body = expr.args[0]
        if isinstance(expr, Defuzzified):
            return rf"{defuzzifier(expr)}\left[{self._print(body)}\right]"
        if is_chance(expr):
            return rf"\Pr\left({self._print(body.args[0].cond)}\right)"
        return rf"\mathrm{{E}}\left[{self._print(body)}\right]"


def is_chance(expr: Basic) -> bool:
    """Whether it is the mean of what is 1 in some event, and else 0."""
    if not isinstance(expr, Expected) or not isinstance(expr.args[0], sympy.Piecewise):
        return False
    return [value for value, _ in expr.args[0].args] == [1, 0]


def _is_sum(expr: Expr) -> bool:
    return _is_sum(expr.args[0]) if isinstance(expr, Use) else isinstance(expr, sympy.Add | Written)


def _power(base: Expr, power: Expr) -> Expr:
    return base if power == 1 else sympy.Pow(base, power, evaluate=False)


def _bracket(text: str) -> str:
    return rf"\left[{text}\right]" if r"\left(" in text else rf"\left({text}\right)"
