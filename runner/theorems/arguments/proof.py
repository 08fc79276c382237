"""A theorem with the steps that prove it, as text and as LaTeX."""

import io
import pickle
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Basic, Symbol

from ...files import tex
from ...typeset.lookalikes import plainly, told_apart
from ...typeset.passages import in_a_line, punctuated
from ...typeset.printer import Printer
from ..typeset import in_latex
from ..wording import in_a_row
from .abbreviations import Abbreviations
from .terms import in_sympy

Show = Callable[[Basic], str]
_UNSETTLED = (
    *(sympy.Rel, sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.Piecewise),
    *(sympy.Min, sympy.Max, sympy.floor, sympy.ceiling, sympy.Add, sympy.Mul, sympy.Pow),
)
_BY_RULES = (
    "was checked by a program. Derivatives and identities rest on SymPy's algebra, "
    "and each formula was shown to be continuous where it is used."
)


class Step(NamedTuple):
    """A sentence with `{}` for each of its `formulas`, and the `steps` that it rests on.

    Attributes:
        tool: the decision procedure that settled it, if any did.
        where: the conditions under which it is claimed.
        is_evident: whether a reader sees it at a glance.
        is_factored: whether it only multiplies the signs of factors, of which `steps` show some.
        ties: a further sentence, on what it means where there is more than one optimum.
        needs_only_ends: whether it assumes optima at two values of a parameter, and none between.
    """

    text: str
    formulas: tuple[Basic, ...] = ()
    steps: tuple["Step", ...] = ()
    tool: str = ""
    where: tuple[Basic, ...] = ()
    is_evident: bool = False
    is_factored: bool = False
    ties: str = ""
    needs_only_ends: bool = False

    def within(self, conditions: Sequence[Basic]) -> "Step":
        steps = tuple(step.within(conditions) for step in self.steps)
        return self._replace(steps=steps, where=tuple(dict.fromkeys([*conditions, *self.where])))

    def changed(self, change: Callable[[Basic], Basic]) -> "Step":
        return self._replace(
            formulas=tuple(map(change, self.formulas)),
            steps=tuple(step.changed(change) for step in self.steps),
            where=tuple(map(change, self.where)),
        )

    def in_order(self) -> Iterator["Step"]:
        """Each step after those that it rests on."""
        for step in self.steps:
            yield from step.in_order()
        yield self

    @property
    def symbols(self) -> set[Symbol]:
        formulas = (x for step in self.in_order() for x in (*step.formulas, *step.where))
        return set().union(*(formula.free_symbols for formula in formulas))

    def written(self, show: Show, words: Callable[[str], str] = str) -> str:
        first, *rest = (self.text + f" {self.ties}" * bool(self.ties)).split("{}")
        pairs = zip(self.formulas, rest, strict=True)
        text = words(first) + "".join(show(formula) + words(after) for formula, after in pairs)
        if not self.where:
            return text
        text = text[0].lower() + text[1:] if first else text
        return f"For {' and '.join(map(show, self.where))}: {text}"


def slots(formulas: Sized) -> str:
    """The places of a list of formulas in a step's text."""
    return in_a_row(["{}"] * (len(formulas) or 1))


@dataclass(frozen=True)
class Proof:
    """A theorem and its proof. `str` gives it as text.

    Attributes:
        arguments: their names, such as `increasing differences`.
        assumed: what the theorem assumes, each as a phrase.
        theorem: its conclusion.
        steps: each comes after those that it rests on.
        checks: how each step was checked, in words that lack their subject.
    """

    arguments: tuple[str, ...]
    assumed: tuple[Step, ...]
    theorem: Step
    steps: tuple[Step, ...]
    checks: str = _BY_RULES

    def __reduce__(self) -> tuple[Callable[[bytes], "Proof"], tuple[bytes]]:
        _AsWritten(stream := io.BytesIO()).dump(tuple(vars(self).values()))
        return _restored, (stream.getvalue(),)

    @classmethod
    def of(
        cls,
        arguments: tuple[str, ...],
        assumed: Sequence[Step],
        theorem: Step,
        steps: Sequence[Step],
        parameters: Collection[Symbol] = (),
    ) -> "Proof":
        """Its integrals get names, as functions of all their symbols but the `parameters`."""
        short = Abbreviations(parameters)
        ordered = dict.fromkeys(x for step in steps for x in step.changed(short).in_order())
        names = [Step(f"Write {slots(own)}.", own)] if (own := tuple(short.definitions)) else []
        phrases = tuple(step.changed(in_sympy) for step in assumed)
        return cls(arguments, phrases, theorem.changed(in_sympy), (*names, *ordered))

    @classmethod
    def joined(cls, proofs: Sequence["Proof"]) -> "Proof":
        """One theorem that says all of theirs."""
        if len(proofs) == 1:
            return proofs[0]
        ends = [each.theorem for each in proofs]
        text = "; ".join(end.text.removesuffix(".") for end in ends) + "."
        formulas = tuple(x for end in ends for x in end.formulas)
        theorem = Step(text, formulas, ties=max(end.ties for end in ends))
        return cls(
            tuple(dict.fromkeys(name for each in proofs for name in each.arguments)),
            tuple(dict.fromkeys(step for each in proofs for step in each.assumed)),
            theorem,
            tuple(dict.fromkeys(step for each in proofs for step in each.steps)),
        )

    @property
    def argument(self) -> str:
        return " and ".join(self.arguments)

    @property
    def basis(self) -> str:
        """What all the steps take on trust."""
        return f"Each step {self.checks}"

    @property
    def hypotheses(self) -> tuple[str, ...]:
        return tuple(step.written(self._plain) for step in self.assumed)

    def __str__(self) -> str:
        steps = (f"{k}. {x}" for k, x in enumerate(self._lines(self._plain, str), 1))
        theorem = self._statement(self._plain, str)
        return "\n".join([f"Theorem. {theorem}", f"Proof, by {self.argument}.", *steps, self.basis])

    def latex(self, symbols: Mapping[str, str] = {}) -> str:
        """The theorem and its proof, for a document that loads `amsmath` and `amssymb`."""
        theorem, steps = self.typeset(symbols)
        lines = [
            r"\begin{flushleft}",
            rf"\textbf{{Theorem.}} {theorem}",
            "",
            rf"\emph{{Proof,}} by {_words(self.argument)}.",
            r"\begin{enumerate}",
            *(rf"\item {line}" for line in steps),
            r"\end{enumerate}",
            rf"{self.basis} $\square$",
            r"\end{flushleft}",
        ]
        return "\n".join(lines) + "\n"

    def typeset(self, symbols: Mapping[str, str] = {}) -> tuple[str, list[str]]:
        """The theorem and each step in LaTeX. `symbols` has that of the model's names."""
        names = {
            x: tex.symbol(x.name) if _precedence(x)[0] else symbols.get(x.name) or in_latex(x)
            for x in sorted(self._symbols, key=_precedence)
        }
        printer = Printer(told_apart(names, self._formulas))

        def show(formula: Basic) -> str:
            return in_a_line(printer.doprint(formula))

        theorem, *steps = map(
            punctuated, [self._statement(show, _words), *self._lines(show, _words)]
        )
        return theorem, steps

    @property
    def _formulas(self) -> list[Basic]:
        steps = *self.assumed, self.theorem, *self.steps
        return [formula for step in steps for formula in (*step.formulas, *step.where)]

    @property
    def _symbols(self) -> set[Symbol]:
        return {x for formula in self._formulas for x in formula.atoms(Symbol)}

    @property
    def _plain(self) -> Show:
        own = sorted(self._symbols, key=_precedence)
        show = plainly(own, self._formulas)
        return lambda x: " = ".join(map(show, x.args)) if isinstance(x, sympy.Eq) else show(x)

    def _statement(self, show: Show, words: Callable[[str], str]) -> str:
        assumed = "; ".join(step.written(show, words) for step in self.assumed)
        return f"Suppose that {assumed}. Then " * bool(assumed) + self.theorem.written(show, words)

    def _lines(self, show: Show, words: Callable[[str], str]) -> Iterator[str]:
        numbers = {step: k for k, step in enumerate(self.steps, 1)}
        for step in self.steps:
            used = sorted({numbers[x] for x in step.steps})
            notes = [f"Step{'s' * (len(used) > 1)} {', '.join(map(str, used))}"] * bool(used)
            notes += [f"Settled by {step.tool}"] * bool(step.tool)
            yield step.written(show, words) + (f" ({'. '.join(notes)}.)" if notes else "")


def _words(text: str) -> str:
    return " ".join(map(tex.escaped, text.split(" ")))


def _precedence(x: Symbol) -> tuple[object, ...]:
    """Of two that would print alike, the user's keeps its name."""
    own = sorted({"of_proof", "integrated", "inner", "bound"} & x.assumptions0.keys())
    return own, len(x.assumptions0), x.sort_key()


class _AsWritten(pickle.Pickler):
    """SymPy would settle each relation as it rebuilds it, and leave only `True` of a step."""

    def reducer_override(self, part: object) -> tuple[Callable[..., Basic], tuple[Basic, ...]]:
        if isinstance(part, _UNSETTLED):
            return partial(part.func, evaluate=False), part.args
        return NotImplemented


def _restored(fields: bytes) -> Proof:
    return Proof(*pickle.loads(fields))
