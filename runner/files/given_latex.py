"""The check of the LaTeX that a user gives for a symbol."""

import re

from perishopt.formulations.core.errors import InputError

from . import tex

_SIGNS = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi "
    "pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta "
    "Lambda Xi Pi Sigma Upsilon Phi Psi Omega ell infty prime ast star dagger circ bullet partial "
    "nabla cdot times pm max min to , ; ! % # & $ _"
)
_WITH_ARGUMENT = (
    "hat widehat bar overline underline tilde widetilde dot ddot check breve vec mathrm mathit "
    "mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol operatorname"
)
_WORDS = r"\\text(?:rm|it|bf)?\s*\{[A-Za-z0-9 .,'/()-]*\}"
_TOKEN = re.compile(rf"{_WORDS}|\\[A-Za-z]+|\\.|\S", re.DOTALL)
_LONGEST = 120


def checked_symbol(name: str, latex: object) -> str:
    """Return it for math mode. Only what is known to be a symbol's mathematics gets through."""
    if not isinstance(latex, str):
        raise InputError(f"the LaTeX of {name} must be text, such as r'\\theta_o'; got {latex!r}")
    try:
        if re.search(r"[\x00-\x1f]", latex):
            raise ValueError("it holds a control character: write it as a raw string, r'...'")
        bare = re.sub(r"^\$(.*)\$$", r"\1", latex.strip()).strip()
        if not re.search(r"\w", bare) or len(bare) > _LONGEST:
            raise ValueError(f"it must have a letter, and at most {_LONGEST} characters")
        shown = tex.with_greek_spelled(bare)
        _read(_TOKEN.findall(shown)[::-1], "")
    except ValueError as fault:
        raise InputError(f"the LaTeX of {name}, {latex!r}, is no symbol: {fault}") from None
    return shown


def _read(tokens: list[str], closing: str) -> None:
    """Take tokens off the end of the list, up to the one that closes the group."""
    scripts = ""
    while tokens:
        if (token := tokens.pop()) == closing:
            return
        if token in ("_", "^", "'"):
            if token in scripts.replace("'", "") or (token == "'" and "^" in scripts):
                raise ValueError("it has two subscripts or superscripts in a row: add braces")
            scripts += token
            if token != "'":
                _argument(tokens, token)
        elif token in tuple("+-=<>/,") and not closing:
            raise ValueError(f"with {token} it would not read as one factor")
        else:
            scripts = ""
            _atom(token, tokens)
    if closing:
        raise ValueError(f"a {closing} is missing")


def _argument(tokens: list[str], of: str) -> None:
    if not tokens or tokens[-1] in tuple("_^'})]([") or tokens[-1][1:] in ("max", "min"):
        raise ValueError(f"{of} needs an argument in braces")
    if tokens[-1][1:] in _WITH_ARGUMENT.split() and not tokens[-1].startswith(r"\math"):
        raise ValueError(f"{of} needs an argument in braces")
    _atom(tokens.pop(), tokens)


def _atom(token: str, tokens: list[str]) -> None:
    if token in ("{", "(", "["):
        _read(tokens, {"{": "}", "(": ")", "[": "]"}[token])
    elif token[1:] in _WITH_ARGUMENT.split():
        _argument(tokens, token)
    elif token in ("}", ")", "]"):
        raise ValueError(f"a {token} closes nothing")
    elif token[1:] not in _SIGNS.split() and not re.fullmatch(
        rf"{_WORDS}|[A-Za-z0-9*+=<>/,.|-]", token
    ):
        raise ValueError(f"{token} is not among the letters, accents and fonts of mathematics")
