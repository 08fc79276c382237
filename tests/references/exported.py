"""Readers of .nl and .gms files that owe nothing to Pyomo, and evaluate at 50 digits."""

import math
import operator
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import mpmath

_FUNCTIONS = {"exp": mpmath.exp, "log": mpmath.log, "sqrt": mpmath.sqrt, "power": operator.pow}
_FUNCTIONS |= {"sin": mpmath.sin, "cos": mpmath.cos}
_OPERATORS = {
    "o0": (2, operator.add),
    "o2": (2, operator.mul),
    "o3": (2, operator.truediv),
    "o5": (2, operator.pow),
    "o16": (1, operator.neg),
    "o37": (1, mpmath.tanh),
    "o39": (1, mpmath.sqrt),
    "o41": (1, mpmath.sin),
    "o43": (1, mpmath.log),
    "o44": (1, mpmath.exp),
    "o46": (1, mpmath.cos),
}
_NUMBER = r"(?<![\w.])\d+\.?\d*(?:[eE][-+]?\d+)?"


class Problem(NamedTuple):
    """Functions take a point keyed by name. Rows and bounds end in their least and most."""

    sense: str
    objective: Callable
    rows: dict[str, tuple[Callable, float, float]]
    bounds: dict[str, tuple[float, float]]
    whole: set[str]


def plain(name):
    return re.sub(r"\W+", "_", name).strip("_")


def read_nl(stem):
    text = [line.partition("#")[0].split() for line in _lines(stem, ".nl")]
    columns, names = (list(map(plain, _lines(stem, end))) for end in (".col", ".row"))
    (count, rows, *_), (in_rows, in_objective, in_both) = (list(map(int, text[i])) for i in (1, 4))
    binary, integer, *nonlinear = map(int, text[6])
    ends = (in_both, in_rows, max(in_rows, in_objective), count)
    spans = zip(ends, (*nonlinear, binary + integer), strict=True)
    whole = {name for end, length in spans for name in columns[end - length : end]}
    lines, trees, linear, limits = iter(text[10:]), {}, {}, {}

    def tree():
        (token,) = next(lines)
        if token[0] == "n":
            return lambda point: mpmath.mpf(float(token[1:]))
        if token[0] == "v":
            return lambda point: point[columns[int(token[1:])]]
        arity, function = _OPERATORS[token] if token != "o54" else (int(next(lines)[0]), _sum)
        parts = [tree() for _ in range(arity)]
        return lambda point: function(*(part(point) for part in parts))

    for head, *rest in lines:
        kind = head[0]
        if kind in "CO":
            trees[head] = tree()
            sense = ("min", "max")[int(rest[0])] if kind == "O" else None
        elif kind in "JG":
            terms = [next(lines) for _ in range(int(rest[0]))]
            linear[{"J": "C", "G": "O"}[kind] + head[1:]] = terms
        elif kind in "rb":
            limits[kind] = [_limits(*next(lines)) for _ in range(rows if kind == "r" else count)]
        else:
            assert kind in "xk", head
            for _ in range(int(head[1:])):
                next(lines)

    def value(key, point):
        terms = (float(weight) * point[columns[int(i)]] for i, weight in linear.get(key, []))
        return trees[key](point) + sum(terms)

    stated = {names[i]: (partial(value, f"C{i}"), *limits["r"][i]) for i in range(rows)}
    bounds = dict(zip(columns, limits["b"], strict=True))
    return Problem(sense, partial(value, "O0"), stated, bounds, whole)


def read_gms(stem):
    """Fail on any statement, name or pair of operators that a scalar GAMS model may not hold."""
    lines = _lines(stem, ".gms")
    assert max(map(len, lines)) <= 80_000 and not any(line.startswith("*") for line in lines)
    text = " ".join(line for line in lines if line not in ("$offlisting", "$offdigit"))
    declared, bounds, whole, rows = [], {}, set(), {}
    for statement in filter(None, map(str.strip, text.split(";"))):
        if found := re.fullmatch(r"(?:(\w+) )?(EQUATIONS|VARIABLES)\s+(.*)", statement):
            kind, names = found[1], found[3].split()
            assert all(re.fullmatch(r"[xe]\d\w{,61}|GAMS_OBJECTIVE", name) for name in names)
            declared += names
            # Older releases of GAMS give an integer the upper bound 100.
            default = {"BINARY": (0, 1), "INTEGER": (0, 100), "POSITIVE": (0, math.inf)}
            if found[2] == "VARIABLES":
                bounds |= {_own(n): default[kind] if kind else (-math.inf, math.inf) for n in names}
                whole |= set(map(_own, names)) if kind in ("BINARY", "INTEGER") else set()
        elif found := re.fullmatch(r"(\w+)\.\. (.*) =([el])= (.*)", statement):
            name, left, relation, right = found.groups()
            assert name in declared
            if left == "GAMS_OBJECTIVE":
                objective = _function(right, declared)
            else:
                body = _function(f"({left}) - ({right})", declared)
                rows[re.sub("_(lo|hi)$", "", _own(name))] = (
                    body,
                    0 if relation == "e" else -math.inf,
                    0,
                )
        elif found := re.fullmatch(r"(\w+)\.(lo|up|l) = (\S+)", statement):
            low, high = bounds[_own(found[1])]
            new = float(found[3])
            bounds[_own(found[1])] = {"lo": (new, high), "up": (low, new), "l": (low, high)}[
                found[2]
            ]
        elif statement != "MODEL GAMS_MODEL /all/":
            solve = r"SOLVE GAMS_MODEL USING (\w+) (min|max)imizing GAMS_OBJECTIVE"
            kind, sense = re.fullmatch(solve, statement).groups()
            assert kind.startswith("mi") == bool(whole)
    assert len({name.lower() for name in declared}) == len(declared)
    del bounds["GAMS_OBJECTIVE"]
    return Problem(sense, objective, rows, bounds, whole)


def _function(text, declared):
    assert not re.search(r"[-+*/]\s*[-+]", text), "GAMS takes no two operators in a row"
    names = set(re.findall(r"[A-Za-z_]\w*", re.sub(_NUMBER, "", text)))
    assert names <= {*declared, *_FUNCTIONS}, names - {*declared, *_FUNCTIONS}
    code = re.sub(_NUMBER, r"mpf(\g<0>)", text)
    code = compile(re.sub(r"\bx\d+_(\w+)", r"point['\1']", code), "gms", "eval")
    return lambda point: eval(code, {**_FUNCTIONS, "mpf": mpmath.mpf, "point": point})


def _own(name):
    return re.sub(r"^[xe]\d+_", "", name)


def _lines(stem, suffix):
    return stem.with_suffix(suffix).read_text().splitlines()


def _sum(*terms):
    return sum(terms)


def _limits(kind, *ends):
    first, last = (float(ends[0]), float(ends[-1])) if ends else (-math.inf, math.inf)
    return -math.inf if kind == "1" else first, math.inf if kind == "2" else last
