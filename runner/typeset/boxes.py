"""A formula in LaTeX as a tree of boxes, each with about the width that TeX gives it."""

import re
from typing import NamedTuple

_RELATIONS, _SIGNS = r"= < > \le \leq \ge \geq \ne \neq \in \sim :", r"+ - \cdot \times \wedge \vee"
RELATIONS, SIGNS = frozenset(_RELATIONS.split()), frozenset(_SIGNS.split())
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}(?:\{l+\})?|\\\\(?:\[\w+\])?|\\[A-Za-z]+|\\.|\S", re.S)
_FONTS = re.compile(r"\\(?:text\w*|math\w+|operatorname|boldsymbol|wide\w+|overline|hat|bar|tilde)")
_FUNCTIONS = re.compile(r"\\(?:ln|log|exp|min|max|arg|Pr|bmod|(?:sin|cos|tan)h?)")
_SILENT = re.compile(r"\\(?:displaystyle|limits|substack)|&")
# In points, at a size of 10.
_WIDTHS = {
    **dict.fromkeys(RELATIONS, 13.4),
    **dict.fromkeys(SIGNS, 12.3),
    **dict.fromkeys("ijlt()[]|.'", 3.9),
    **dict.fromkeys("0123456789", 5.0),
    **dict.fromkeys("mwDHKNXUVY", 9.0),
    **dict.fromkeys("MW", 10.8),
    **{",": 4.5, r"\,": 1.7, r"\;": 2.8, r"\ ": 3.4, r"\quad": 10.0, r"\qquad": 20.0},
    **{r"\int": 10.0, r"\sum": 16.2, r"\prod": 14.5, r"\dots": 13.4, r"\infty": 10.0},
}
_SCRIPT = 0.82


class MathBox(NamedTuple):
    """An atom, group, fraction, root, bracket or list of cases, with its scripts.

    Attributes:
        text: its LaTeX, with the space before it.
        head: its first token, such as `\\frac`, `\\left` or `{`.
        parts: the rows of boxes within it. Cases have a value and a condition by turns.
        ends: a bracket's two signs.
        scripts: the LaTeX of those at its end, and `power` the boxes of the upper one.
    """

    text: str
    width: float
    head: str
    parts: tuple[list["MathBox"], ...] = ()
    ends: tuple[str, str] = ("", "")
    scripts: str = ""
    power: tuple["MathBox", ...] = ()


def boxes(formula: str) -> list[MathBox]:
    return _BoxReader(formula).row(())[0]


def width(row: str | list[MathBox]) -> float:
    return sum(box.width for box in (boxes(row) if isinstance(row, str) else row))


class _BoxReader:
    def __init__(self, formula: str) -> None:
        self._formula, self._tokens = formula, list(_TOKEN.finditer(formula))[::-1]
        self._end, self._is_script = 0, False

    def row(self, stops: tuple[str, ...]) -> tuple[list[MathBox], str]:
        """Read up to a token that starts with one of the `stops`, and return that too."""
        found: list[MathBox] = []
        while self._tokens:
            if self._tokens[-1][0].startswith(stops):
                return found, self._take()
            found.append(self._scripted())
        return found, ""

    def _take(self) -> str:
        if not self._tokens:
            return ""
        token = self._tokens.pop()
        self._end = token.end()
        return token[0]

    def _scripted(self) -> MathBox:
        start, box = self._end, self._box()
        middle, widest, power = self._end, 0.0, list[MathBox]()
        while self._tokens and self._tokens[-1][0] in ("_", "^"):
            was_script, self._is_script = self._is_script, True
            is_upper, script = self._take() == "^", self._argument()
            self._is_script, widest = was_script, max(widest, _SCRIPT * width(script) + 0.5)
            power = script if is_upper else power
        is_stacked = box.head in (r"\sum", r"\prod", r"\min", r"\max")
        return box._replace(
            text=self._formula[start : self._end],
            width=max(box.width, widest + 2) if is_stacked else box.width + widest,
            scripts=self._formula[middle : self._end],
            power=tuple(power),
        )

    def _argument(self) -> list[MathBox]:
        if not self._tokens:
            return []
        start, box = self._tokens[-1].start(), self._box()
        whole = box._replace(text=self._formula[start : self._end])
        return box.parts[0] if box.head == "{" else [whole]

    def _box(self) -> MathBox:
        head = self._take()
        if head == "{":
            inner = self.row(("}",))[0]
            return MathBox("", width(inner), head, (inner,))
        if head in (r"\frac", r"\underset", r"\binom"):
            parts = self._argument(), self._argument()
            return MathBox("", max(map(width, parts)) + 3, head, parts)
        if head == r"\left":
            opening, inner, closing = self._take(), self.row((r"\right",))[0], self._take()
            is_tall = any(x.parts or x.scripts for x in inner)
            return MathBox(
                "", width(inner) + (16 if is_tall else 11), head, (inner,), (opening, closing)
            )
        if head.startswith(r"\begin"):
            return self._cases(head)
        if head == r"\sqrt":
            degree = self.row(("]",))[0][1:] if self._tokens[-1][0] == "[" else []
            inner = self._argument()
            return MathBox("", width(inner) + 11, head, (inner, degree))
        if _FONTS.fullmatch(head):
            start, inner = self._end, self._argument()
            gaps = self._formula[start : self._end].count(" ") * head.startswith(r"\text")
            return MathBox("", width(inner) + 3.4 * gaps + 1, head)
        return MathBox("", self._atom(head), head)

    def _cases(self, head: str) -> MathBox:
        cells, stop = list[list[MathBox]](), ""
        while self._tokens and not stop.startswith(r"\end"):
            cell, stop = self.row(("&", "\\\\", r"\end"))
            cells.append(cell)
            if len(cells) % 2 and stop != "&":
                cells.append([])
        columns = (max(map(width, cells[k::2]), default=0) for k in (0, 1))
        return MathBox("", sum(columns) + 22, head, tuple(cells))

    def _atom(self, token: str) -> float:
        if self._is_script and token in RELATIONS | SIGNS:
            return 7.8
        if _FUNCTIONS.fullmatch(token):
            return 5.6 * len(token) - 3
        if _SILENT.fullmatch(token):
            return 0.0
        return _WIDTHS.get(token, 7.9 if token.lstrip("\\")[:1].isupper() else 5.6)
