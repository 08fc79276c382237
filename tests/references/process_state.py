"""What a library could change in its host's process. This module does not import perishopt."""

import gc
import logging
import os
import random
import signal
import sys
import warnings
from importlib import import_module
from types import FunctionType

import matplotlib
import mpmath
import numpy as np
import pyomo.environ  # noqa: F401
from pyomo.common import tee
from sympy.core.parameters import global_parameters
from sympy.printing.printer import Printer

LIBRARIES = ("sympy", "pyomo", "numpy", "mpmath", "matplotlib")

# What these do when they are imported is their own doing.
for _name in ("scipy.optimize", "polars", "cyipopt", "matplotlib.figure", "pyomo.gdp"):
    import_module(_name)


def settings():
    return {
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "streams": (sys.stdout, sys.stderr, os.fstat(1).st_ino, os.fstat(2).st_ino),
        "imports": (list(sys.path), list(sys.meta_path), list(sys.path_hooks)),
        "hooks": (sys.excepthook, sys.displayhook, sys.gettrace(), sys.getprofile()),
        "limits": (sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.isenabled()),
        "signals": {number: signal.getsignal(number) for number in signal.valid_signals()},
        "warnings": (list(warnings.filters), warnings.showwarning),
        "random": (random.getstate(), np.random.get_state()[1].tolist()),
        "logging": (logging.root.level, logging.root.manager.disable, list(logging.root.handlers)),
        "numpy": (np.geterr(), np.get_printoptions()),
        "mpmath": (mpmath.mp.prec, mpmath.mp.pretty, mpmath.mp.trap_complex, mpmath.iv.prec),
        "sympy": (dict(vars(global_parameters)), dict(Printer._global_settings)),
        "pyomo": (logging.getLogger("pyomo").level, tee.OVERRIDE_CAPTURE_OUTPUT),
        "matplotlib": (dict(dict.items(matplotlib.rcParams)), "matplotlib.pyplot" in sys.modules),
    }


def members():
    """Return every attribute of the libraries' loaded modules and of their classes, by name."""
    found = {}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in LIBRARIES and module is not None:
            for key, value in list(vars(module).items()):
                found[f"{name}.{key}"] = value
                if issubclass(type(value), type) and (value.__module__, value.__name__) == (
                    name,
                    key,
                ):
                    found |= {f"{name}.{key}.{inner}": each for inner, each in vars(value).items()}
    return found


def is_code(value):
    kinds = (type, property, classmethod, staticmethod)
    return issubclass(type(value), kinds) or hasattr(type(value), "__get__")


def is_same(old, new):
    """mpmath wraps its special functions anew, in the same code, whenever a context is made."""
    return old is new or (type(old) is type(new) is FunctionType and old.__code__ is new.__code__)


def is_ours(value):
    # By type, as any other look at one of Pyomo's deferred imports would carry it out.
    for kind, inner in ((property, "fget"), (classmethod, "__func__"), (staticmethod, "__func__")):
        value = getattr(value, inner) if type(value) is kind else value
    origin = getattr(value if is_code(value) else type(value), "__module__", None)
    return str(origin).startswith("perishopt")


class Snapshot:
    def __init__(self):
        self._settings, self._members = settings(), members()

    def changes(self):
        """Name each changed setting, each replaced piece of code, and all that perishopt added.

        Other data in a library's modules, such as its caches and counters, may change.
        """
        now = members()
        code = {name: value for name, value in self._members.items() if is_code(value)}
        return sorted(
            {name for name, value in settings().items() if value != self._settings[name]}
            | {name for name, value in code.items() if not is_same(value, now.get(name))}
            | {name for name, value in now.items() if is_ours(value)}
        )
