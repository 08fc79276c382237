"""A formulation: the parameters, the model and the oracle of one optimisation problem."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..maths.numbers import Number
from .draws import rounded
from .errors import InputError
from .parameters import Parameters
from .solution import ObjectivePart, Remarks, Solution

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from ..statement import Statement

Changes = Mapping[str, Number | Sequence[float]]
Sampler = Callable[[np.random.Generator], Changes]
Curves = Mapping[str, tuple[ArrayLike, ArrayLike]]

ORIGIN = "_perishopt_origin"
"""Under this name a model has the statement and the data that it was built from."""
_DRAWS_PER_INSTANCE = 1000


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """One optimisation problem, with everything that the commands need to work on it.

    Attributes:
        id: `paper.name`; commands that take a paper select by the part before the dot.
        example: an instance, whose class says what the parameters are.
        model: a function from parameters to a Pyomo model.
        description: one line on what is optimised.
        statement: the problem in SymPy, if it was stated by a `Cycle`. A builder of Pyomo models
            needs none, as it can be run on symbols.
        exact: a function from parameters to the true optimum: a `Solution`, or just its objective.
        vectorised: whether `exact` takes arrays. If not, it is called once an instance.
        method: the same for the paper's own method, valued at its true objective.
        stock: a function from parameters and variables to stock curves over a cycle.
        sampler: a function from a random generator to parameter values. Without it, random
            instances scale each value of the example by up to 4 either way.
        admits: a function that raises `InputError` on an instance that is not to be drawn.
        searches: whether `exact` is only a numerical search. The oracle's status is then `local`
            or `limit`, and sweeps use a solver.
        form: the name of the form that `model` states.
        other_forms: functions that state the same problem in another way, by name.
        cases: changes to the example that `verify` solves too.
        solvers: those that `verify` runs unless others are named; by default the built-in routes.
        remarks: a function from parameters and variables to labelled figures or texts, such as
            each party's saving, which `solve` prints under one instance.
        parts: a function from parameters, variables and the objective to its parts, each a label,
            a value and a meaning. Without it they are the named expressions that it adds up.
        latex: the LaTeX of a builder's names, and of `objective`, where the default will not do.
    """

    id: str
    example: Parameters
    model: Callable[..., "ConcreteModel"]
    description: str = ""
    statement: "Statement | None" = None
    exact: Callable[..., Solution | float] | None = None
    vectorised: bool = False
    method: Callable[..., Solution] | None = None
    stock: Callable[..., Curves] | None = None
    sampler: Sampler | None = None
    admits: Callable[..., object] | None = None
    searches: bool = False
    form: str = "paper"
    other_forms: Mapping[str, Callable[..., "ConcreteModel"]] = field(default_factory=dict)
    cases: Sequence[Changes] = ()
    solvers: Sequence[str] = ()
    remarks: Callable[..., Remarks] | None = None
    parts: Callable[..., Sequence[ObjectivePart | tuple[str, float, str]]] | None = None
    latex: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w[\w.-]*", self.id):
            raise InputError(f"the id {self.id!r} may hold only letters, digits, `_`, `-` and `.`")
        if not isinstance(self.example, Parameters) or self.example.shape:
            raise InputError(f"the example of {self.id} must be one instance of a Parameters class")

    def __repr__(self) -> str:
        return f"Formulation({self.id!r}, {self.description!r})"

    @property
    def paper(self) -> str:
        return self.id.partition(".")[0]

    @property
    def parameters(self) -> type[Parameters]:
        """The class of the parameters; call it with values by name or by symbol."""
        return type(self.example)

    @property
    def forms(self) -> dict[str, Callable[..., "ConcreteModel"]]:
        """Every form of the model by name, the default first."""
        return {self.form: self.model, **self.other_forms}

    def build(self, params: Parameters | None = None, form: str | None = None) -> "ConcreteModel":
        """Return a new Pyomo ConcreteModel of one instance, by default of the example."""
        params = self.own(params)
        if params.shape:
            raise InputError("a model is one instance: pick it from the arrays with .select(index)")
        if form not in (None, *self.forms):
            raise InputError(f"{self.id} has no form {form!r}; it has {', '.join(self.forms)}")
        model = self.forms[form or self.form](params)
        if not hasattr(model, "component_data_objects"):
            raise InputError(f"the model function of {self.id} must return the Pyomo model")
        if self.statement is not None:
            setattr(model, ORIGIN, (self.statement, params.as_dict()))
        return model

    def oracle(self, params: Parameters | None = None) -> Solution:
        """Return the optimum of one instance, or of arrays of them, without any solver."""
        if self.exact is None:
            raise InputError(f"{self.id} has no oracle: choose a solver, such as auto")
        params = self.own(params)
        if self.vectorised or not params.shape:
            return self._solution(self.exact, params)
        rows = [params.select(at) for at in np.ndindex(params.shape)]
        known = self.exact.together(rows) if isinstance(self.exact, Batched) else [None] * len(rows)
        each = [x or self._solution(self.exact, row) for x, row in zip(known, rows, strict=True)]
        return Solution.stacked(each, params.shape)

    def _solution(self, exact: Callable[..., Solution | float], params: Parameters) -> Solution:
        try:
            found = exact(params)
            solution = found if isinstance(found, Solution) else Solution(found + 0.0)
            return solution.as_searched() if self.searches else solution
        except InputError:
            raise
        except Exception as error:  # A user's oracle may raise anything.
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the oracle of {self.id} fails on {params}: {cause}") from error

    def sample(self, count: int, seed: int = 0) -> list[Parameters]:
        """Return valid random instances. A longer list starts with the shorter one."""
        generator = np.random.default_rng(seed)
        return [self.draw(generator) for _ in range(count)]

    def draw(self, generator: np.random.Generator) -> Parameters:
        for _ in range(_DRAWS_PER_INSTANCE):
            try:
                params = self.parameters(**(self.sampler or self._around_example)(generator))
                if self.admits:
                    self.admits(params)
                return params
            except InputError as error:
                rejection = error
        raise InputError(f"cannot draw a valid instance of {self.id}: {rejection}")

    def _around_example(self, generator: np.random.Generator) -> dict[str, float]:
        values = {}
        for symbol, value in self.example.as_dict().items():
            value = rounded(value * 4 ** generator.uniform(-1, 1))
            values[symbol] = np.round(value) if self.example.slot(symbol).field.integer else value
        return values

    def own(self, params: Parameters | None) -> Parameters:
        """Return `params` as this formulation's own, if they meet its requirements."""
        if params is None:
            return self.example
        if not isinstance(params, Parameters):
            raise InputError("give parameters, such as formulation.example.replace(...)")
        return (
            params if isinstance(params, self.parameters) else self.parameters(**params.as_dict())
        )


class Batched(ABC):
    """An oracle of one instance that is quicker on many at once."""

    @abstractmethod
    def together(self, rows: Sequence[Parameters]) -> list[Solution | None]:
        """Return each instance's solution, or None where it needs a call of its own."""


@dataclass(frozen=True)
class Deferred:
    """A function whose module is imported at the first call, so that listing needs no Pyomo."""

    module: str
    name: str
    keywords: Mapping[str, object] = field(default_factory=dict)

    def __call__(self, *args: object) -> Any:
        return getattr(import_module(self.module), self.name)(*args, **self.keywords)


def of_paper(
    package: str, name: str, description: str, example: Parameters, sampler: Sampler, **more: Any
) -> Formulation:
    """Assemble a formulation from the functions called `name` in a paper's modules."""
    parts: dict[str, Any] = {
        "model": Deferred(f"{package}.models", name),
        "exact": Deferred(f"{package}.oracles", name),
        "method": Deferred(f"{package}.method", name),
        "stock": Deferred(f"{package}.stock", "stock"),
    }
    return Formulation(
        id=f"{package.rpartition('.')[2]}.{name}",
        description=description,
        example=example,
        sampler=sampler,
        vectorised=True,
        **parts | more,
    )


class Stated(ABC):
    """What a user has stated, and may give wherever a formulation is asked for."""

    @abstractmethod
    def formulation(self) -> Formulation: ...

    @property
    def is_complete(self) -> bool:
        return True


def as_formulation(given: object) -> Formulation | None:
    """Return a formulation itself, or that of a `Cycle`; None for anything else."""
    if isinstance(given, Stated):
        return given.formulation()
    return given if isinstance(given, Formulation) else None
