"""The one printer of formulas, in LaTeX that MathJax and amsmath both read."""

from collections.abc import Iterable, Mapping

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE

from perishopt.formulations.operators import Across
from perishopt.formulations.statement import CYCLE


class Printer(LatexPrinter):
    """Prints the formulas of one document, given all its `names` of symbols and of levels.

    `letters` has the subscript of each index.
    """

    def __init__(self, names: Mapping[sympy.Basic, str], letters: Mapping[str, str] = {}) -> None:
        self._letters = letters
        settings = {"symbol_names": dict(names), "ln_notation": True, "mul_symbol": r"\,"}
        # Where a name has taken the letter, Euler's number and the differential stand upright.
        super().__init__(settings | {"diff_operator": "rd" if "d" in names.values() else "d"})
        self._euler = r"\mathrm{e}" if "e" in names.values() else "e"

    def doprint(self, expr: sympy.Basic) -> str:
        self._whole = expr
        return super().doprint(expr)

    def _print(self, expr: object, **more: object) -> str:
        # The constant prints itself, so a `_print_Exp1` would never be asked.
        return self._euler if expr is sympy.E else super()._print(expr, **more)

    def _as_ordered_terms(self, expr: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        """A sum opens with a positive term, if it has one."""
        terms: list[sympy.Expr] = super()._as_ordered_terms(expr, order)
        first = next((k for k, x in enumerate(terms) if not x.could_extract_minus_sign()), 0)
        return [terms[first], *terms[:first], *terms[first + 1 :]]

    def _print_ExpBase(self, expr: sympy.Expr, exp: str | None = None) -> str:
        return self._do_exponent(f"{self._euler}^{{{self._print(expr.args[0])}}}", exp)

    def _print_Float(self, expr: sympy.Float) -> str:
        """A number keeps its digits, or 0.9999999^n would be 1^n."""
        digits, _, power = sympy.sstr(expr, full_prec=False, min=-5, max=16).partition("e")
        digits = digits.removesuffix(".0")
        return rf"{digits} \times 10^{{{int(power)}}}" if power else digits

    def _print_Across(self, expr: Across, exp: str | None = None) -> str:
        sign = "sum" if expr.joined is sympy.Add else "prod"
        body = self.parenthesize(expr.args[0], PRECEDENCE["Mul"], strict=True)
        letter = self._letters.get(expr.index, "i")
        shown = rf"\{sign}_{{{letter}{'=1}^{n' * (expr.index == CYCLE)}}} {body}"
        return shown if exp is None else self._do_exponent(self._add_parens(shown), exp)

    _print_Total = _print_Multiplied = _print_Across

    def _needs_mul_brackets(
        self, expr: sympy.Expr, first: bool = False, last: bool = False
    ) -> bool:
        """A factor after a sum would read as a part of it."""
        is_open = isinstance(expr, Across) and not last
        return is_open or super()._needs_mul_brackets(expr, first, last)

    def _print_hyper(self, expr: sympy.hyper, exp: str | None = None) -> str:
        parts = "; ".join(", ".join(map(self._print, x)) for x in (expr.ap, expr.bq, expr.args[2:]))
        shown = rf"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}\left({parts}\right)"
        return shown if exp is None else f"{shown}^{{{exp}}}"

    def _print_Heaviside(self, expr: sympy.Heaviside, exp: str | None = None) -> str:
        """SymPy's θ is the field's rate of decay, and its δ that of lost sales."""
        return self._called("Heaviside", expr.pargs, exp)

    def _print_DiracDelta(self, expr: sympy.DiracDelta, exp: str | None = None) -> str:
        order = expr.args[1] if len(expr.args) > 1 else 0
        return self._called("Dirac", expr.args[:1], exp, "'" * int(order))

    def _called(
        self, name: str, args: Iterable[sympy.Basic], exp: str | None, primes: str = ""
    ) -> str:
        shown = rf"\operatorname{{{name}}}{primes}\left({', '.join(map(self._print, args))}\right)"
        return self._do_exponent(shown, exp)

    def parenthesize(
        self, item: sympy.Basic, level: int, is_neg: bool = False, strict: bool = False
    ) -> str:
        """2·10⁻⁵ is a product, and a power beside the bar of an evaluation reads as a limit."""
        is_product = getattr(item, "is_Float", False) and "10^" in self._print(item)
        if (is_product and level >= PRECEDENCE["Mul"]) or (
            isinstance(item, sympy.Subs) and level >= PRECEDENCE["Pow"]
        ):
            return self._add_parens(self._print(item))
        return super().parenthesize(item, level, is_neg, strict)

    def _helper_print_standard_power(self, expr: sympy.Pow, template: str) -> str:
        """In SymPy's braces a decimal base would get no dot after a number, as in 9000 0.5^T."""
        if not expr.base.is_Float:
            return super()._helper_print_standard_power(expr, template)
        return template % (self.parenthesize(expr.base, PRECEDENCE["Pow"]), self._print(expr.exp))

    def _print_Mul(self, expr: sympy.Expr) -> str:
        """Beside a name that is a word, a space does not read as a product."""
        names = (self._print(arg) for arg in expr.args if arg.is_Symbol)
        has_word = any(name.startswith((r"\text", r"\mathrm", r"\mathtt")) for name in names)
        before = self._settings["mul_symbol_latex"]
        self._settings["mul_symbol_latex"] = r" \cdot " if has_word else r"\,"
        try:
            return super()._print_Mul(expr)
        finally:
            self._settings["mul_symbol_latex"] = before

    def _print_Function(self, expr: sympy.Expr, exp: str | None = None) -> str:
        if (level := self._settings["symbol_names"].get(expr.func)) is None:
            return super()._print_Function(expr, exp)
        shown = f"{level}({self._print(expr.args[0])})"
        return shown if exp is None else f"{shown}^{{{exp}}}"

    def _print_Piecewise(self, expr: sympy.Expr, exp: str | None = None) -> str:
        rows = (
            rf"\displaystyle {self._print(value)} & "
            + (
                r"\text{otherwise}"
                if where is sympy.true
                else rf"\text{{if }} {self._print(where)}"
            )
            for value, where in expr.args
        )
        shown = r"\begin{cases}" + r" \\[1ex] ".join(rows) + r"\end{cases}"
        # What follows would read as a part of the last condition.
        is_last = self._whole is expr or (self._whole.is_Relational and self._whole.rhs is expr)
        return shown if is_last else self._do_exponent(self._add_parens(shown), exp)
