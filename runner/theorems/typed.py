"""A relation as typed in a command. Its syntax tree is read, and none of it is run."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from itertools import pairwise

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.errors import InputError

_SPELLINGS = str.maketrans({"≥": ">=", "≤": "<=", "≠": "!=", "^": "**", "−": "-", "·": "*"})
_OPERATORS: Mapping[type, Callable[..., sympy.Basic]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_SIGNS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_FUNCTIONS = {
    **{name: getattr(sympy, name) for name in ("exp", "log", "sqrt")},
    **{"ln": sympy.log, "min": sympy.Min, "max": sympy.Max, "abs": sympy.Abs},
}
_HIGHEST_POWER = 100


def relation(text: str) -> Boolean:
    """Read `p > u`, `0 < beta <= 1` or `P = 2*D and h < 1`. Numbers are exact."""
    plain = re.sub(r"(?<![<>=!])=(?!=)", "==", text.translate(_SPELLINGS)).strip()
    # The field's λ is a keyword of Python's.
    plain = re.sub(r"\blambda\b", "λ", plain)
    try:
        return _truth(ast.parse(plain, mode="eval").body)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise InputError(
            f'cannot read the hypothesis {text!r}: write a relation such as "p > 2*u", with '
            f"+, -, *, /, ^ and {', '.join(_FUNCTIONS)}"
        ) from None


def _truth(node: ast.expr) -> Boolean:
    match node:
        case ast.BoolOp(op=ast.Or(), values=parts):
            return sympy.Or(*map(_truth, parts))
        case ast.BoolOp(values=parts) | ast.Tuple(elts=[_, *_] as parts):
            return sympy.And(*map(_truth, parts))
        case ast.Call(func=ast.Name(id="Eq"), args=[left, right], keywords=[]):
            return sympy.Eq(_term(left), _term(right))
        case ast.Compare(left=left, ops=ops, comparators=rest) if all(
            type(op) in _SIGNS for op in ops
        ):
            pairs = zip(pairwise(map(_term, [left, *rest])), ops, strict=True)
            return sympy.And(*(sympy.Rel(a, b, _SIGNS[type(op)]) for (a, b), op in pairs))
    raise ValueError


def _term(node: ast.expr) -> Expr:
    match node:
        case ast.Name(id=name):
            return sympy.Symbol(name, real=True)
        case ast.Constant(value=int() | float() as number):
            return sympy.Rational(repr(number))
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_term(operand))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            first, second = _term(left), _term(right)
            # SymPy would work out all the digits of 9^9^9.
            if not (isinstance(op, ast.Pow) and second.is_number and abs(second) > _HIGHEST_POWER):
                return _OPERATORS[type(op)](first, second)
        case ast.Call(func=ast.Name(id=name), args=args, keywords=[]) if name.lower() in _FUNCTIONS:
            return _FUNCTIONS[name.lower()](*map(_term, args))
    raise ValueError
