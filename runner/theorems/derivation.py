"""A theorem's hypotheses in words, and the prover's links as the steps of a proof."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import sympy
from sympy import Basic, Expr, Symbol

from perishopt.formulations.core.theorem import Theorem

from .arguments.inequalities import equation
from .arguments.proof import Proof, Step, slots
from .language.sequent import listed
from .language.terms import Binder, Every, Provided, all_of, compared, rebuilt, underlying, when
from .prover.links import ProofLink

_BY_THE_PROVER = (
    "was checked by a program, and includes that its formulas have values. "
    "Z3 decides statements on real polynomials, in which a root, a floor, exp or ln is an unknown "
    "with the inequalities that bound it. Derivatives and identities rest on SymPy's algebra."
)
_SIGNS = {
    "positive": "positive",
    "negative": "negative",
    "nonnegative": "not negative",
    "nonpositive": "not positive",
    "nonzero": "not 0",
}
_OPERATORS = {"OpaqueIntegral": sympy.Integral, "OpaqueSum": sympy.Sum}


def hypotheses(theorem: Theorem) -> tuple[Step, ...]:
    """The symbols' ranges, and then what is given."""
    holds, given = (listed(getattr(theorem, what), what) for what in ("holds", "given"))
    names = {name: sympy.sympify(value) for name, value in theorem.where.items()}
    symbols = underlying(set().union(*(x.free_symbols for x in holds + given)), names)
    kinds: dict[str, list[Symbol]] = {}
    for x in sorted(symbols, key=str):
        words = [word for name, word in _SIGNS.items() if x.assumptions0.get(name)][:1]
        kinds.setdefault(" and ".join(["whole"] * bool(x.is_integer) + words), []).append(x)
    ranges = (
        Step(f"{slots(xs)} {'are' if len(xs) > 1 else 'is'} {kind or 'real'}", tuple(xs))
        for kind, xs in kinds.items()
    )
    return *ranges, *(Step("{}", (x,)) for x in given)


def in_words(theorem: Theorem) -> list[str]:
    return [*Proof((), hypotheses(theorem), Step(""), ()).hypotheses]


def conclusion(theorem: Theorem) -> Step:
    holds = listed(theorem.holds, "holds")
    names = [equation(name, sympy.sympify(value)) for name, value in theorem.where.items()]
    return Step(f"{slots(holds)}{f', where {slots(names)}' * bool(names)}.", (*holds, *names))


def witnessed(point: Mapping[Symbol, Expr] | None, tool: str = "") -> list[Step]:
    """A `Float` stands for the exact solution of an equation."""
    if point is None:
        return [Step("Some point meets the hypotheses.")]
    exact = [equation(x, y) for x, y in point.items() if y.is_Rational]
    near = [equation(x, y.evalf(6)) for x, y in point.items() if not y.is_Rational]
    text = f"The hypotheses are met{f' at {slots(exact)}' * bool(exact)}"
    text += f", with what the equations then give: about {slots(near)}" * bool(near)
    return [Step(f"{text}.", (*exact, *near), tool=tool)] if point else []


def from_links(
    theorem: Theorem, links: Sequence[ProofLink], point: Mapping[Symbol, Expr] | None
) -> Proof:
    steps = (x for link in links for x in _step(link).changed(_as_usual).in_order())
    met = witnessed(point) if listed(theorem.given, "given") else []
    methods = {x.method for link in links for x in _all(link)}
    argument = "interval arithmetic" if methods == {"intervals"} else "real algebra"
    own = (*dict.fromkeys(steps), *met)
    return Proof((argument,), hypotheses(theorem), conclusion(theorem), own, _BY_THE_PROVER)


def _all(link: ProofLink) -> Iterator[ProofLink]:
    yield link
    for inner in link.links:
        yield from _all(inner)


def _step(link: ProofLink) -> Step:
    claim, method, links, details, where = link
    steps = tuple(map(_step, links))
    if method == "lemma":
        text = f"Lemma, in symbols of its own: {f'if {slots(where)}, then ' * bool(where)}{{}}."
        text += f" It is used with {slots(details)}." * bool(details)
        return Step(text, (*where, claim, *details), tuple(x.within(where) for x in steps))
    if method == "condition":
        text = "So each part has a value, any rules of calculus apply, and the claim comes to {}."
        return Step(text, (claim,), steps).within(where)
    if method == "growth":
        f, x, order = details
        text = f"{{}}: at {{}}, neither {{}} nor a derivative of it below order {order} is"
        text += " negative, and that of this order has the sign that is claimed throughout."
        return Step(text, (claim, equation(x, sympy.S.Zero), f), steps, "Z3").within(where)
    text, tool = {
        "algebra": ("{}.", "Z3"),
        "chain": ("{}, from the hypotheses and the steps before.", "Z3"),
        "cases": ("{}, in each case of {}.", ""),
        "intervals": ("{}, as no point within the ranges breaks it.", "interval arithmetic"),
    }[method]
    return Step(text, (claim, *details), steps, tool).within(where)


@lru_cache(maxsize=20_000)
def _as_usual(part: Basic) -> Basic:
    """Write the prover's own terms as a reader knows them."""
    args = tuple(map(_as_usual, part.args))
    if isinstance(part, Provided):
        return all_of(*args[:2])
    if isinstance(part, Binder):
        body, x, first, last = args
        if isinstance(part, Every):
            return when(all_of(compared(first, "<=", x), compared(x, "<=", last)), body)
        return _OPERATORS.get(type(part).__name__, sympy.Product)(body, (x, first, last))
    if part.is_Symbol and part.name.startswith("_") and part.assumptions0.get("bound"):
        return Symbol(f"s{part.name[1:]}", bound=True)
    return rebuilt(part, args)
