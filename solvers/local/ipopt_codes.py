"""Ipopt's options and return codes."""

import json
import math
import subprocess
import sys
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING

from ..arithmetic import Array
from ..backends import Options
from ..console import diverted

if TYPE_CHECKING:
    import cyipopt

# All of ApplicationReturnStatus. The empty ones are converged: fully, to the acceptable level,
# with no step left at machine precision, or on a square system.
_STOPS = {
    **dict.fromkeys((0, 1, 3, 6), ""),
    2: "it reached a point of least infeasibility",
    4: "its iterates diverged",
    5: "the time limit was reached",
    -1: "its limit on iterations was reached",
    -2: "its restoration phase failed",
    -3: "it could not compute a step",
    -4: "its limit on processor time was reached",
    -5: "its limit on time was reached",
    -10: "there are more equations than variables",
    -13: "a function had no value",
}
_LOADING = ("linear_solver", "linear_system_scaling", "hsllib", "pardisolib")
_ERRORS = {
    -11: "the problem is not well defined",
    -12: "an option is invalid",
    -100: "an exception that it cannot recover from",
    -101: "an exception from outside Ipopt",
    -102: "too little memory",
    -199: "an internal error",
}


def reason(code: int) -> str:
    """Say why Ipopt stopped short; nothing if it converged. A failure of its own is raised."""
    if code not in _STOPS:
        raise RuntimeError(f"Ipopt failed with the code {code}: {_ERRORS.get(code, 'unknown')}")
    return _STOPS[code]


def set_option(nlp: "cyipopt.Problem", name: str, value: object) -> None:
    """Ipopt wants 10.0 for a real option and 10 for a whole one, and says `yes` and `no`."""
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, str) or (isinstance(value, float) and value % 1):
        nlp.add_option(name, value)
        return
    if not isinstance(value, Real):
        raise TypeError(f"{value!r} is no number or text")
    with diverted():
        try:
            nlp.add_option(name, math.trunc(value))
        except (TypeError, OverflowError):
            nlp.add_option(name, float(value))


def bad_option(options: Options) -> str | None:
    """Try each option on a tiny problem: some are found wanting only when a solve begins."""
    for name, value in options.items():
        if name in _LOADING:
            # Where the library is absent, some builds of Ipopt crash.
            loading = {key: str(each) for key, each in options.items() if key in _LOADING}
            accepted = _survives(json.dumps(loading))
        else:
            accepted = accepts({name: value})
        if not accepted:
            return f"Ipopt does not accept the option {name}={value!r}"
    return None


def accepts(options: Options) -> bool:
    import cyipopt

    nlp = cyipopt.Problem(1, 0, _Parabola(), [-1.0], [1.0], [], [])
    try:
        with diverted():
            for setting in {"sb": "yes", "option_file_name": "", **options}.items():
                set_option(nlp, *setting)
            return nlp.solve([0.5])[1]["status"] not in _ERRORS
    except (TypeError, ValueError):
        return False
    finally:
        nlp.close()


@cache
def _survives(options: str) -> bool:
    code = f"import json, sys, {__name__} as m; sys.exit(not m.accepts(json.loads(sys.argv[1])))"
    return (
        subprocess.run([sys.executable, "-P", "-c", code, options], capture_output=True).returncode
        == 0
    )


class _Parabola:
    def objective(self, x: Array) -> float:
        return x[0] ** 2

    def gradient(self, x: Array) -> Array:
        return 2 * x
