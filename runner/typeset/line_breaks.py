"""Letting TeX break a long formula, which it never does within a fraction or `\\left(`."""

import re

_WIDE = 45
_ROW = r" \\[1ex] "
_TOKEN = re.compile(r"\\left(?![a-z])|\\right(?![a-z])|\\begin|\\end|\\frac|\\.|[{}]")
_CASES = re.compile(r"\\left\\\{\\begin\{array\}\{ll\}((?:(?!\\begin).)*)\\end\{array\}\\right")
_OPENING, _CLOSING = ("{", r"\left", r"\begin"), ("}", r"\right", r"\end")


def breakable(formula: str) -> str:
    """Open up the outermost fractions, brackets and cases that are too wide to stay whole."""
    done, at = "", 0
    while token := _TOKEN.search(formula, at):
        done, at = done + formula[at : token.start()], token.end()
        shown = token[0]
        if shown == r"\frac":
            middle = _end(formula, at)
            end = _end(formula, middle)
            above, below = formula[at + 1 : middle - 1], formula[middle:end]
            shown = formula[token.start() : end]
            if _width(above) > _WIDE:
                shown = rf"\frac{{1}}{below} \biggl[{breakable(above)}\biggr]"
            at = end
        elif shown in _OPENING:
            end = _end(formula, token.start())
            shown = formula[token.start() : end]
            inside = shown[len(r"\left(") : -len(r"\right")]
            if shown.startswith(r"\left(") and _width(inside) > _WIDE:
                shown, end = rf"\biggl({breakable(inside)}\biggr)", end + 1
            elif (cases := _CASES.fullmatch(shown)) and _width(cases[1]) > 1.5 * _WIDE:
                rows = (breakable(row.replace(" & ", r", \quad ")) for row in cases[1].split(_ROW))
                shown, end = r"\biggl\{" + r"; \penalty-500\quad ".join(rows) + r"\biggr\}", end + 2
            at = end
        done += shown
    return done + formula[at:]


def _end(formula: str, start: int) -> int:
    """Return where the group that opens at `start` has closed."""
    depth = 0
    for token in _TOKEN.finditer(formula, start):
        depth += (token[0] in _OPENING) - (token[0] in _CLOSING)
        if not depth:
            return token.end()
    return len(formula)


def _width(formula: str) -> int:
    """Count the glyphs, roughly."""
    bare = re.sub(r"\\(?:left|right|frac|text|mathrm|,)|[{}_^\s]", "", formula)
    return len(re.sub(r"\\[A-Za-z]+", "x", bare))
