"""LaTeX that MathJax and amsmath both read, whatever names a user has chosen."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary

# The two disagree on escapes within \text, so these stand outside it.
_SPECIAL = {c: f"\\{c}" for c in "#$%&_{}"} | {"\\": r"\backslash ", "~": r"\sim "}
_SPECIAL |= {"^": r"\wedge ", "<": "<", ">": ">", "|": "|"}


def _greek(word: str) -> str | None:
    """The command for a Greek letter, given as itself or by its name."""
    if len(word) == 1 and (name := unicodedata.name(word, "")).startswith("GREEK"):
        letter = name.split()[-1].replace("LAMDA", "LAMBDA")
        word = letter.title() if "CAPITAL" in name else letter.lower()
    return tex_greek_dictionary.get(word, f"\\{word}" if word in greek_letters_set else None)


def text(words: str, font: str = "text") -> str:
    runs = re.split(r"([#$%&_{}\\~^<>|Α-ω])", " ".join(words.split()))
    return "".join(
        _SPECIAL.get(run)
        or (f"{{{letter}}}" if k % 2 and (letter := _greek(run)) else "")
        or f"\\{font}{{{run}}}"
        for k, run in enumerate(runs)
        if run
    )


def symbol(name: str) -> str:
    """Set what follows the first `_`, or digits at the end, as a subscript."""
    match = re.fullmatch(r"([^_]+)_(\D.*)|([^_]*[^_\d])(\d+)", name)
    head, tail = (match[1] or match[3], match[2] or match[4]) if match else (name, "")
    # Words are upright, so that `td` is not read as t·d.
    shown = _greek(head) or (head if len(head) == 1 else text(head, "mathrm"))
    return f"{shown}_{{{text(tail, 'mathrm')}}}" if tail else shown


def title(name: str) -> str:
    """The second variant of `stock`, `_stock_2`, is shown as stock[2]."""
    return re.sub(r"(?<!\w)_([^\W_]\w*?)_(\d+)(?=$|\W|_[a-z]+\d*\b)", r"\1[\2]", name)


def quantity(name: str, phase: str) -> str:
    return text(f"{title(phase)}.{name[len(phase) + 1 :]}", "mathrm")


def bound(name: str) -> str:
    """The symbol `_theta_2` of an integral or a derivative."""
    own, _, number = name[1:].rpartition("_")
    return "{{" + symbol(own) + "}^{[" + number + "]}}"


class Printer(LatexPrinter):
    def __init__(self, names: Mapping[Any, str]) -> None:
        super().__init__({"symbol_names": dict(names), "ln_notation": True, "mul_symbol": r"\,"})

    def doprint(self, expr: Any) -> str:
        names = [*self._settings["symbol_names"], *getattr(expr, "free_symbols", ())]
        self._euler = r"\mathrm{e}" if any(str(each) == "e" for each in names) else "e"
        return super().doprint(expr)

    def _print_ExpBase(self, expr: Any, exp: str | None = None) -> str:
        return self._do_exponent(f"{self._euler}^{{{self._print(expr.args[0])}}}", exp)

    def _print_Mul(self, expr: Any) -> str:
        """Beside a name that is a word, a space does not read as a product."""
        names = (self._print(arg) for arg in expr.args if arg.is_Symbol)
        has_word = any(name.startswith((r"\text", r"\mathrm")) for name in names)
        before = self._settings["mul_symbol_latex"]
        self._settings["mul_symbol_latex"] = r" \cdot " if has_word else r"\,"
        try:
            return super()._print_Mul(expr)
        finally:
            self._settings["mul_symbol_latex"] = before

    def _print_Function(self, expr: Any, exp: str | None = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return super()._print_Function(expr, exp)
        letter, _, phase = expr.name.partition("_")
        shown = rf"{letter}_{{{text(title(phase), 'mathrm')}}}({self._print(expr.args[0])})"
        return shown if exp is None else f"{shown}^{{{exp}}}"

    def _print_Piecewise(self, expr: Any) -> str:
        rows = (
            rf"\displaystyle {self._print(value)} & "
            + (
                r"\text{otherwise}"
                if k == len(expr.args)
                else rf"\text{{if }} {self._print(where)}"
            )
            for k, (value, where) in enumerate(expr.args, 1)
        )
        return r"\left\{\begin{array}{ll}" + r" \\[1ex] ".join(rows) + r"\end{array}\right\}"
