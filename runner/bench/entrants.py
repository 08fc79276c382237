"""The solvers in a campaign: their names and options, their versions, and how each is called."""

import gc
import hashlib
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib import metadata
from pathlib import Path

import cloudpickle
import pyomo.environ as pyo

from perishopt.formulations.core.errors import InputError
from perishopt.solvers import availability, backends, external, interface
from perishopt.solvers.external.claim import SolverClaim

from .. import plugins
from ..model import heuristics
from ..model.defaults import option_value
from ..plugins.heuristics import REGISTERED, Heuristic

ROUTES = (*backends.BACKENDS, "auto")
SEED = "{seed}"
"""As an option's value, it stands for the seed of each repeat."""
_RECORDERS = ("trials", "measures")
_WARM_UP_SECONDS = 10.0


@dataclass(frozen=True)
class Entrant:
    """One solver with its options.

    Attributes:
        label: its name in the results.
        register: for a user's own solver, makes it known to Pyomo in another process.
        source: that solver's code, which counts as part of its version.
        heuristic: the function, if it is one.
    """

    label: str
    solver: str
    options: Mapping[str, object]
    register: Callable[[], object] | None = None
    source: bytes = b""
    heuristic: Heuristic | None = None

    @property
    def is_seeded(self) -> bool:
        """Whether its runs vary with a seed. Any other solver is run once."""
        return self.heuristic is not None or SEED in self.options.values()

    def version(self) -> str:
        if self.heuristic:
            return _heuristic_version(self.source)
        return _version(self.solver, self.source)

    def claim(
        self, model: pyo.ConcreteModel, time_limit: float, seed: int | None = None
    ) -> SolverClaim:
        """Solve the model as it stands, with no polishing, and return what the solver says."""
        options = _seeded(self.options, seed)
        if self.solver not in ROUTES:
            return external.run(model, self.solver, time_limit, options)
        result = interface.solve(
            model, self.solver, time_limit=time_limit, options=options, polish=False
        )
        loaded, message = result.objective is not None, "; ".join(result.warnings)
        return SolverClaim(result.status, result.objective, result.bound, loaded, message)

    def prepare(self) -> None:
        """Pay for imports and first calls in a new worker, before any clock runs."""
        if self.register:
            # A user's solver may hang or crash on any model, so it gets no trial run.
            self.register()
        elif not self.heuristic:
            Entrant(self.label, self.solver, {}).claim(small_model(), _WARM_UP_SECONDS)
        self.version()
        # The collector need not walk the libraries' objects during a timed solve.
        gc.freeze()


def entrants(specs: Sequence[str] | None, options: Mapping[str, object]) -> list[Entrant]:
    """Read each `[LABEL=]SOLVER[,OPTION=VALUE]...`. Its own options override `options`."""
    if not specs:
        specs = list(filter(backends.is_installed, backends.BACKENDS)) or ["scip"]
    found: list[Entrant] = []
    for spec in [specs] if isinstance(specs, str) else specs:
        new = _entrant(spec, options)
        if any(new.label == old.label for old in found):
            raise InputError(f"two solvers are called {new.label}: label one, as in other={spec}")
        for old in found:
            if (new.solver, new.options) == (old.solver, old.options):
                raise InputError(f"{old.label} and {new.label} have the same solver and options")
        found.append(new)
    return found


def small_model() -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0.5, 4), initialize=1)
    model.n = pyo.Var(domain=pyo.Integers, bounds=(1, 4), initialize=1)
    model.room = pyo.Constraint(expr=model.x + model.n <= 4)
    model.cost = pyo.Objective(expr=pyo.exp(model.x) + 9 / model.x + (model.n - 2.4) ** 2)
    return model


def _entrant(spec: str, shared: Mapping[str, object]) -> Entrant:
    head, *settings = (part.strip() for part in spec.split(","))
    label, _, solver = (part.strip() for part in head.rpartition("="))
    pairs = [[part.strip() for part in setting.partition("=")] for setting in settings]
    own = {name: option_value(text) for name, equals, text in pairs if name and equals}
    if not solver or len(own) < len(settings):
        raise InputError(
            f"a solver is [LABEL=]NAME[,OPTION=VALUE]..., with each option once; got {spec!r}"
        )
    if solver == "oracle":
        raise InputError("the oracle judges the benchmark, so it cannot take part")
    heuristic = REGISTERED.get(solver)
    if not heuristic and (line := availability.missing(solver)):
        raise InputError(line + f" The heuristics are {', '.join(REGISTERED)}." * bool(REGISTERED))
    options = {**shared, **own}
    try:
        json.dumps(options)
    except TypeError:
        raise InputError(f"the options of {solver} must be numbers, text or lists") from None
    if heuristic:
        if line := heuristic.bad_option(options):
            raise InputError(line)
        _check_portable(heuristic)
        return Entrant(label or spec.strip(), solver, options, None, heuristic.code(), heuristic)
    if line := interface.bad_option(solver, _seeded(options, 0)):
        raise InputError(line)
    return Entrant(label or spec.strip(), solver, options, *_registration(solver))


def _seeded(options: Mapping[str, object], seed: int | None) -> Mapping[str, object]:
    return {name: seed if value == SEED else value for name, value in options.items()}


def _check_portable(heuristic: Heuristic) -> None:
    try:
        cloudpickle.dumps(heuristic)
    except Exception as error:  # Each object refuses in its own way.
        raise InputError(
            f"the heuristic {heuristic.name} cannot be sent to a worker ({error}): "
            "make that object inside the function"
        ) from None


def _registration(solver: str) -> tuple[Callable[[], object] | None, bytes]:
    if solver in (*ROUTES, *backends.NAMED) or solver not in pyo.SolverFactory:
        return None, b""
    kind = pyo.SolverFactory.get_class(solver)
    if kind in plugins.SOLVER_FILES:
        path, source = plugins.SOLVER_FILES[kind]
        return partial(plugins.from_source, path, source), source
    if not plugins.is_users_solver(kind):
        return None, b""
    # In a notebook, only a class's methods can show their source.
    sources = []
    for _, method in inspect.getmembers(kind, inspect.isfunction):
        with suppress(OSError, TypeError):
            sources.append(inspect.getsource(method))
    return partial(_register, solver, kind), "".join(sources).encode()


def _register(name: str, kind: type) -> None:
    pyo.SolverFactory.register(name)(kind)


@cache
def _heuristic_version(source: bytes) -> str:
    """A hash of the function, and of the code that gives it its problem and records its answer."""
    files = sorted(Path(heuristics.__file__).parent.glob("*.py"))
    files += [Path(__file__).with_name(f"{name}.py") for name in (*_RECORDERS, "heuristic_trials")]
    parts = [source, *(file.read_text("utf-8").encode() for file in files)]
    digest = hashlib.sha256(b"\0".join(parts)).hexdigest()
    return f"heuristic, numpy {metadata.version('numpy')} (code {digest[:10]})"


@cache
def _version(solver: str, source: bytes) -> str:
    """Name the solver's release, with a hash of the code that drives it and records its answer."""
    files = sorted(Path(interface.__file__).parent.rglob("*.py"))
    parts = [source, metadata.version("pyomo").encode()]
    if solver in (*ROUTES, "mindtpy"):
        # The routes lean on each other's libraries, as in their local solves.
        parts.append(availability.version("auto").encode())
    else:
        files = [f for f in files if f.parent.name == "external"]
    files += [Path(__file__).with_name(f"{name}.py") for name in _RECORDERS]
    parts += [file.read_text("utf-8").encode() for file in files]
    digest = hashlib.sha256(b"\0".join(parts)).hexdigest()
    return f"{availability.version(solver)} (code {digest[:10]})"
