"""Breaking a long display into rows, in LaTeX that amsmath, MathJax and pandoc all read."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .boxes import RELATIONS, MathBox, boxes, width

ROOM = 305.0
"""In points: the 345 of LaTeX's `article`, less an equation's number."""
_LONGEST_SIDE, _LONGEST_CONDITION = 66.0, 90.0
_INDENT, _BRACKET, _BRACE, _TIMES = 14.0, 8.0, 22.0, 12.3
_MOST_ROWS = 12
_BEGIN, _NEXT, _END = "\\begin{aligned}\n", " \\\\\n&", "\n\\end{aligned}"
# What a break costs, beside that of one more row.
_ROW, _IN_PRODUCT, _PER_BRACKET = 10.0, 32.0, 9.0


class _Piece(NamedTuple):
    """A row may start with it at that `cost`, and then shows it as `opening`."""

    text: str
    width: float
    cost: float = math.inf
    opening: str = ""


def broken(formula: str, room: float = ROOM, end: str = "") -> str:
    """Return the body of a display: the formula itself if it fits, or else an `aligned`.

    Rows start at an equals sign, else at the outermost sign or comma, and last within a product.
    A fraction, bracket, root or exponent that no row can hold is opened up first.

    Args:
        end: the sentence's punctuation. None follows a list of cases.
    """
    row = boxes(formula)
    end = "" if row and row[-1].head.startswith(r"\begin") else end
    if width(row) <= room:
        return formula + end
    sides: list[list[MathBox]] = [[]]
    is_chain = True
    for box in row:
        is_chain = is_chain and box.head != r"\quad"
        sides += [[]] * (box.head == "=" and is_chain)
        sides[-1] = [*sides[-1], box]
    is_short = len(sides) > 1 and width(sides[0]) <= _LONGEST_SIDE
    # Cases need all the room that there is.
    is_short = is_short and all(x.width + width(sides[0]) + 14 <= room for x in row if _is_cases(x))
    is_short = is_short or (len(sides) > 1 and width(sides[0]) <= _LONGEST_SIDE / 2)
    left = sides.pop(0) if is_short else []
    room -= width(left)
    lines = []
    for side in sides:
        first, *rest = _rows(side, room)
        lines += [first, *(rf"\quad {line}" for line in rest)]
    return f"{_BEGIN}{_text(left)} &{_NEXT.join(lines)}{end}{_END}"


def in_parts(body: str) -> list[str]:
    """Return what `broken` gave as several displays, if one would be too tall for a page."""
    rows = body.removeprefix(_BEGIN).removesuffix(_END).split(_NEXT)
    if len(rows) <= _MOST_ROWS:
        return [body]
    size = math.ceil(len(rows) / math.ceil(len(rows) / _MOST_ROWS))
    runs = (_NEXT.join(rows[k : k + size]) for k in range(0, len(rows), size))
    return [f"{_BEGIN}{'&' * bool(k)}{run}{_END}" for k, run in enumerate(runs)]


def _is_cases(box: MathBox) -> bool:
    return box.head == r"\begin{cases}"


def _text(row: Sequence[MathBox]) -> str:
    return "".join(box.text for box in row).strip()


def _rows(row: list[MathBox], room: float) -> list[str]:
    """Return the rows of the least cost. All but the first are indented."""
    pieces = list(_pieces(row, room - _INDENT - _TIMES, 0))
    best: dict[int, tuple[float, list[str]]] = {len(pieces): (0.0, [])}
    for start in reversed(range(len(pieces))):
        first = pieces[start]
        if start and first.cost == math.inf:
            continue
        used = (_INDENT + _TIMES * bool(first.opening.strip())) * bool(start)
        options: list[tuple[float, int]] = []
        for stop in range(start + 1, len(pieces) + 1):
            used += pieces[stop - 1].width
            if used > room and options:
                break
            if stop in best:
                slack = ((room - used) / room) ** 2 * (3 if stop < len(pieces) else 1)
                options.append((best[stop][0] + slack, stop))
        cost, stop = min(options)
        texts = [
            (start and first.opening) or first.text,
            *(x.text for x in pieces[start + 1 : stop]),
        ]
        own = _ROW + (first.cost if start else 0)
        best[start] = cost + own, ["".join(texts).strip(), *best[stop][1]]
    return best[0][1]


def _pieces(row: Sequence[MathBox], room: float, depth: int) -> Iterator[_Piece]:
    nested = depth * _PER_BRACKET
    for k, box in enumerate(row):
        last = row[k - 1].head if k else ""
        coming = row[k + 1].text.strip() if k + 1 < len(row) else ""
        if box.width > room and (opened := list(_opened(box, room, depth + 1))):
            yield from (_Piece(" ", 0), *opened)
        elif not k or last in RELATIONS:
            yield _Piece(box.text, box.width)
        elif box.head == r"\quad":
            yield _Piece(box.text, box.width, nested - 3, " ")
        elif box.head in RELATIONS:
            yield _Piece(box.text, box.width, nested - 2)
        elif box.head in ("+", "-", r"\wedge", r"\vee") or last == ",":
            yield _Piece(box.text, box.width, nested + 2 * (last == ","))
        elif box.head == r"\cdot" or (box.head == r"\," and coming not in ("d", r"\mathrm{d}")):
            yield _Piece(box.text, box.width, nested + _IN_PRODUCT, r"\times ")
        else:
            yield _Piece(box.text, box.width)


def _opened(box: MathBox, room: float, depth: int) -> Iterator[_Piece]:
    """Yield the same value as pieces that rows may part, if there is a way."""

    def within(
        row: Sequence[MathBox], opening: str, closing: str, scripts: str = ""
    ) -> list[_Piece]:
        left, right = (
            rf"\bigg{side}{sign}" if sign != "." else ""
            for side, sign in (("l", opening), ("r", closing))
        )
        after = _BRACKET + width("{}" + scripts)
        inner = _pieces(row, room - _BRACKET - after, depth)
        return [_Piece(left, _BRACKET), *inner, _Piece(right + scripts, after)]

    if box.text.lstrip().startswith(("e^", r"\mathrm{e}^")):
        yield from (_Piece(r"\exp", 17), *within(box.power, "(", ")"))
    elif box.head == "{":
        yield from _pieces(box.parts[0], room, depth - 1)
        yield from [_Piece("{}" + box.scripts, width("{}" + box.scripts))] * bool(box.scripts)
    elif box.head == r"\left":
        yield from within(box.parts[0], *box.ends, box.scripts)
    elif box.head == r"\sqrt":
        yield from within(box.parts[0], "[", "]", f"^{{1/{_text(box.parts[1]) or 2}}}")
    elif box.head == r"\frac":
        above, below = box.parts
        is_sum = any(x.head in ("+", "-") for x in above)
        upper = within(above, "[", "]") if is_sum else list(_pieces(above, room, depth))
        times = _Piece(r"\,", 1.7, (depth - 1) * _PER_BRACKET + _IN_PRODUCT, r"\times ")
        if width(below) + 3 <= room:
            yield from (_Piece(rf"\frac{{1}}{{{_text(below)}}}", width(below) + 3), times, *upper)
        else:
            yield from (*upper, times, *within(below, "[", "]", "^{-1}"))
    elif _is_cases(box):
        yield _narrowed(box, room + _TIMES - _BRACE)


def _narrowed(cases: MathBox, room: float) -> _Piece:
    """A condition stands beside the last row of its value or, if any is long, below it."""
    values, conditions = cases.parts[::2], cases.parts[1::2]
    widest = max(map(width, conditions))
    is_beside = widest <= _LONGEST_CONDITION
    blocks = []
    for value, condition in zip(values, conditions, strict=True):
        value = [x for x in value if x.head != r"\displaystyle"]
        first, *rest = _rows(value, room - widest * is_beside)
        lines = [rf"\displaystyle {first}", *(rf"\displaystyle \quad {{}} {x}" for x in rest)]
        if is_beside:
            lines[-1] += f" & {_text(condition)}"
        else:
            lines += [rf"\qquad {x}" for x in _rows(condition, room - 20)]
        blocks.append(" \\\\[1.5ex]\n".join(lines))
    body = " \\\\[2ex]\n".join(blocks)
    return _Piece(f"\\begin{{cases}}\n{body}\n\\end{{cases}}", room + _BRACE - _TIMES)
