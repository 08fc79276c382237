"""An estimate, a little on the wide side, of the room that LaTeX takes in Computer Modern."""

import re
from functools import lru_cache

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.S)
_UPRIGHT = {
    character: width
    for characters, width in (
        ("il.,;:!'[]|", 0.28),
        ("fj ", 0.34),
        ("rst()I", 0.4),
        ("cez", 0.45),
        ("0123456789ago/$*?", 0.5),
        ("bdhknpquvxyJS", 0.56),
        ("wABCDEFHLNPRTUVXYZ", 0.75),
        ("GKOQ+-=<>&", 0.79),
        ("m%#", 0.84),
        ("MW", 1.03),
    )
    for character in characters
}
_RELATION = re.compile(r"[<>=]|\\(?:leq?|geq?|neq?|times)")
_UPRIGHT_TYPE = re.compile(r"\\(?:text|textrm|textit|texttt|mathrm|mathtt|operatorname)")
_SILENT = re.compile(r"\\(?:left|right|frac|mathit|bar|overline|(?:wide)?(?:hat|tilde))")
_WIDE = {r"\infty": 1.0, r"\sum": 1.3, r"\min": 1.9, r"\max": 2.1, r"\ln": 1.0, r"\,": 0.17}


@lru_cache(maxsize=4096)
def ems(latex: str) -> float:
    """Return the width in units of the size of a 10-point type."""
    width, is_math, last = 0.0, False, ""
    groups, (scale, is_upright) = [(1.0, False)], (1.0, False)
    for token in _TOKEN.findall(latex):
        if token == "$":
            is_math = not is_math
        elif token == "{":
            groups.append((scale, is_upright))
        elif token == "}":
            groups = groups[:-1] or groups
        elif is_math and token in "^_":
            scale, width = 0.85, width + 0.05
            continue
        elif _UPRIGHT_TYPE.fullmatch(token):
            is_upright = True
            continue
        elif not _SILENT.fullmatch(token):
            width += scale * _of(token, is_math and not is_upright, last)
        scale, is_upright = groups[-1]
        last = last if token == " " else token
    return width


def _of(token: str, is_italic: bool, last: str) -> float:
    if token in _WIDE:
        return _WIDE[token]
    if is_italic and (_RELATION.fullmatch(token) or (token in "+-" and last not in "${")):
        return 1.34
    if token.startswith("\\") and len(token) > 2:
        return 0.85 if token[1].isupper() else 0.66
    if is_italic and token == " ":
        return 0.0
    return _UPRIGHT.get(token[-1], 0.8) + 0.12 * (is_italic and token.isalpha())
