"""Perishable-inventory and coordination papers as Pyomo models, checked against exact oracles."""

import lazy_loader

from .registration import register_with_pyomo

# Each name in __init__.pyi is imported at its first use: Pyomo alone takes half a second to load.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _public(name)


register_with_pyomo()
