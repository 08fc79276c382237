"""Matching the many spellings of a parameter's name."""

import re
import unicodedata

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "θ": "theta", "λ": "lambda", "ψ": "psi"}
_DECORATION = re.compile(r"[\s_\-{}$\\]+")


def spelled_out(name: str) -> str:
    """Return `name` without decoration, case kept: `θ_V` and `\\theta_{V}` give `thetaV`."""
    if name.isascii():
        return _DECORATION.sub("", name)
    plain = unicodedata.normalize("NFKC", name)
    return _DECORATION.sub("", "".join(_GREEK.get(letter.lower(), letter) for letter in plain))


def folded(name: str) -> str:
    """Return the spelling under which names that differ only in case or decoration are equal."""
    return spelled_out(name).casefold()
