"""A statement about a formulation that can be searched for a counterexample, or proved."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

import numpy as np

from ..maths.numbers import Number
from .errors import InputError
from .formulation import Formulation
from .parameters import Parameters
from .theorem import Theorem

if TYPE_CHECKING:
    from sympy import Expr

_P = TypeVar("_P", bound=Parameters)
Relation = tuple[Number, str, Number]
"""Two sides around one of <, <=, ==, >= and >, such as `(cost, "<=", other_cost)`."""
Relations = Relation | Sequence[Relation] | bool
Move = Callable[[Any, np.random.Generator], Mapping[str, float]]
ROOT_CAUSES = ("error", "minor")
REFUTED_KINDS = (*ROOT_CAUSES, "glyph", "consequence", "beyond")
KINDS = ("theorem", "statement", "repair", *REFUTED_KINDS)
USUAL_STEP = 0.1
_OF_CODE = (
    *("holds", "theorem", "sampled", "failure", "boundaries"),
    *("nearness", "certificate", "optima", "policy"),
)


class Rivalry(NamedTuple):
    """The `quantity` in the first's outcome is at least the `other` in the second's, or equal."""

    first: Formulation
    second: Formulation
    quantity: "str | Expr"
    other: "str | Expr"
    is_equality: bool = False


class Subject(NamedTuple):
    """One of the field's standard theorems, which has arguments and a search of its own.

    Attributes:
        way: 1 if the quantity never falls as the parameter rises, and −1 if it never rises.
        by: the share by which the search raises the parameter.
        left_out: the transfers of which `unique` does not speak.
    """

    kind: Literal["convex", "unique", "monotone", "comparison"]
    quantity: "str | Expr" = ""
    parameter: str = ""
    way: int = 0
    by: float = USUAL_STEP
    rivalry: Rivalry | None = None
    left_out: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A statement that should hold for every instance that meets its hypotheses.

    It is given by `holds` and `given`, as code, or by a `theorem`. `convex`, `unique`, `rises`
    and `falls` give it a `subject` instead.

    Attributes:
        id: `paper.name`.
        statement: the claim and its hypotheses, in words.
        formulation: the formulation, or its id, whose instances are searched.
        holds: a function from an instance to a relation, a list of them, or a truth value. Sides
            may be arrays. If it uses arithmetic alone, a counterexample is confirmed by running
            it on intervals, and a proof is tried by running it on symbols.
        given: the hypotheses, as a function from an instance to a truth value.
        theorem: the claim in SymPy, or a function that gives it. A symbol that is named as a
            parameter stands for that parameter.
        sampled: the step that is only sampled, which keeps the claim from being `proved`. Then
            `theorem` may hold the other steps, beside `holds`.
        source: where the paper says it.
        kind: `theorem` if the paper numbers it, `statement`, `repair`, or `beyond` if it is not
            the paper's. Of one that fails: `error`, `minor`, `glyph`, `consequence` or `beyond`.
        follows: for a `consequence`, the id of the claim that is its cause.
        failure: how a counterexample reads, with `{left}` and `{right}` for the sides; or one such
            text for each relation.
        boundaries: functions from an instance and a random generator to changes that put the
            instance on an edge, such as a tie.
        nearness: a function from an instance to a number that is larger nearer to a failure.
            The search climbs it.
        trials: how many instances to draw.
        tolerance: the share of the larger side by which a relation may be missed.
        certificate: for a claim whose `holds` cannot take intervals, a function from a
            counterexample as intervals, and as floats, to relations that together refute it.
        optima: the ids of the formulations whose optimum the claim concerns. A solver checks
            them at the counterexample.
        policy: a function from a counterexample to the decisions that the `solve` line fixes.
        repairs: the id of the refuted claim that this one mends.
        reading: how an ambiguous passage is read here.
    """

    id: str
    statement: str
    formulation: Formulation | str
    holds: Callable[[Any], Relations] | None = None
    given: Callable[[Any], Any] | None = None
    theorem: Theorem | Callable[[], Theorem] | None = None
    sampled: str = ""
    source: str = ""
    kind: str = ""
    follows: str = ""
    failure: str | Sequence[str] = ""
    boundaries: Sequence[Move] = ()
    nearness: Callable[[Any], float] | None = None
    trials: int = 300
    tolerance: float = 1e-9
    certificate: Callable[[Any, Any], Relations] | None = None
    optima: Sequence[str] = ()
    policy: Callable[[Any], Mapping[str, float]] | None = None
    repairs: str = ""
    reading: str = ""
    subject: Subject | None = None

    def __post_init__(self) -> None:
        if self.kind not in ("", *KINDS):
            raise InputError(f"the kind of {self.id} must be one of {', '.join(KINDS)}")
        if self.subject is not None:
            for name in (name for name in _OF_CODE if getattr(self, name)):
                raise InputError(f"{self.id} has its own search, and so takes no `{name}`")
        elif self.holds is None and (self.theorem is None or self.sampled):
            raise InputError(f"the claim {self.id} needs `holds`, or a `theorem` that is all of it")
        if self.theorem is not None and (self.holds or self.given) and not self.sampled:
            raise InputError(f"{self.id} has a `theorem`, and so takes no `holds` or `given`")

    @property
    def paper(self) -> str:
        return self.id.partition(".")[0]


def symbolic(parameters: type[_P], symbols: Iterable[str] = ()) -> _P:
    """Return parameters as SymPy symbols with their signs; `symbols` names those of a list."""
    import sympy

    def symbol(name: str) -> sympy.Symbol:
        field = parameters.slot(name).field
        sign = "real" if field.signed else "nonnegative" if field.zero else "positive"
        return sympy.Symbol(name, **{sign: True}, **({"integer": True} if field.integer else {}))

    names = [field.symbol for field in parameters.fields.values() if not field.per]
    return parameters.generic({name: symbol(name) for name in [*names, *symbols]})
