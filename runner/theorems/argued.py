"""The finding on a typed theorem by the arguments, which keep its integrals unevaluated."""

from collections.abc import Mapping
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import Theorem
from perishopt.formulations.cycles.applied import Applied

from .arguments.proof import Proof, Step
from .arguments.terms import Int
from .arguments.typed import Typed
from .derivation import conclusion, hypotheses, witnessed
from .finding import Finding, refuted_kind, settings
from .language.sequent import listed
from .language.terms import OutOfReachError
from .prover.verdict import SYMPY_ERRORS, judged
from .prover.watchdog import OverdueError, watchdog

_WITNESS_SECONDS = 2.0


def has_integrals(theorem: Theorem) -> bool:
    """Whether it holds one as typed, or a quantity that has no closed form."""
    formulas = _formulas(theorem)
    own = {x.definition.with_orders(()) for x in formulas.atoms(Applied)}
    forms = (Applied(x, *x.symbols).general_form()[0] for x in own)
    return formulas.has(sympy.Integral) or any(form.has(sympy.Integral) for form in forms)


def suits(theorem: Theorem) -> bool:
    """Z3 decides plain algebra, and only the prover takes lemmas and names."""
    formulas = _formulas(theorem)
    has_powers = any(not power.exp.is_Number for power in formulas.atoms(sympy.Pow))
    is_curved = has_powers or formulas.has(sympy.exp, sympy.log, sympy.Integral, Applied)
    return bool(is_curved and not theorem.lemmas and not theorem.where)


def argued(finding: Finding, theorem: Theorem, seconds: float) -> Finding | None:
    """Return it as proved or refuted, if the arguments settle it in that time."""
    try:
        with watchdog(seconds):
            return _argued(finding, theorem)
    except (OverdueError, OutOfReachError, InputError, *SYMPY_ERRORS):
        # What is wrong with the statement, the prover will meet too, and report.
        return None


def _formulas(theorem: Theorem) -> Basic:
    return sympy.Tuple(*(x for part in _sides(theorem) for x in part))


def _sides(theorem: Theorem) -> tuple[list[Boolean], list[Boolean]]:
    holds, given = listed(theorem.holds, "holds"), listed(theorem.given, "given")
    while len(holds) == 1 and isinstance(holds[0], sympy.Implies):
        case, then = holds[0].args
        holds, given = listed(then, "holds"), [*given, *listed(case, "given")]
    return holds, given


def _argued(finding: Finding, theorem: Theorem) -> Finding | None:
    holds, given = _sides(theorem)
    typed = Typed(holds, given)
    if point := typed.counterexample():
        return _refuted(finding, point)
    if (found := typed.proof()) is None:
        return None
    met = witnessed(point := typed.witness(), "interval arithmetic")
    if point is None:
        if (verdict := judged(Theorem(sympy.true, given), _WITNESS_SECONDS, 0)).word != "proved":
            return None
        met = witnessed(verdict.witness)
    argument, steps = found
    steps += met if given else []
    proof = Proof.of((argument,), hypotheses(theorem), conclusion(theorem), steps, _fixed(steps))
    tools = {step.tool for step in proof.steps} & {"Z3"}
    methods = " and ".join([*tools, "SymPy's calculus"])
    evidence = f"proved by {argument}, with {methods}"
    return replace(finding, verdict="proved", evidence=evidence, proof=proof)


def _fixed(steps: list[Step]) -> set[Symbol]:
    """The symbols at which no integral ends."""
    formulas: list[Basic] = [x for step in steps for own in step.in_order() for x in own.formulas]
    ends = sympy.Tuple(*(end for x in formulas for own in x.atoms(Int) for end in own.args[2:]))
    return sympy.Tuple(*formulas).atoms(Symbol) - ends.atoms(Symbol)


def _refuted(finding: Finding, point: Mapping[Symbol, Expr]) -> Finding:
    values = {x.name: int(y) if x.is_integer else float(y) for x, y in point.items()}
    near = {x.name: values[x.name] for x, y in point.items() if not y.is_Rational}
    exact = settings({x: y for x, y in values.items() if x not in near})
    parts = [exact, f"about {settings(near, 4)}, by the equations" * bool(near)]
    return replace(
        finding,
        verdict="refuted",
        kind=refuted_kind(finding.kind),
        counterexample=values,
        evidence=f"at {', and '.join(filter(None, parts))}",
        confirmed_by=["intervals"],
    )
