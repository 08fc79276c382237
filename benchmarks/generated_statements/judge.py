"""The truth of a SymPy statement at a point: in fractions where they serve, else in 400 digits.

Calculus is done from its definitions, by differences, by quadrature and term by term.
"""

import math
import operator
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise

import mpmath
import sympy
from mpmath.calculus.quadrature import GaussLegendre

mp = mpmath.mp.clone()
mp.dps = 400
STEP = Fraction(1, 10**60)
SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}


class NoValueError(Exception):
    pass


class UnsureError(Exception):
    """The judge abstains."""


def real(x):
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else x


def combined(operation, a, b):
    is_exact = isinstance(a, Fraction) and isinstance(b, Fraction)
    return operation(a, b) if is_exact else operation(real(a), real(b))


@cache
def nodes(degree):
    return GaussLegendre(mp).calc_nodes(degree, 150)


class Judge:
    """With `is_fine`, it serves a limit or a difference, and abstains at each inexact tie."""

    def __init__(self, point, is_fine=False):
        self.point, self.is_fine = point, is_fine
        self.tolerance = mp.mpf(10) ** (-350 if is_fine else -22)

    def truth(self, part):
        """Return True, False, or None if it has no value."""
        if part in (sympy.true, sympy.false):
            return bool(part)
        if isinstance(part, sympy.Rel):
            try:
                left, right = (self.value(side, True) for side in part.args)
            except NoValueError:
                return None
            return self.compare(left, right) in SIGNS[part.rel_op]
        if isinstance(part, sympy.Contains):
            x, (low, high, *_) = part.args[0], part.args[1].args
            sides = [sympy.Le(*pair, evaluate=False) for pair in ((low, x), (x, high))]
            return self.joined(False, [*map(self.truth, sides)])
        truths = [self.truth(arg) for arg in part.args]
        opposite = None if truths[0] is None else not truths[0]
        if isinstance(part, sympy.And | sympy.Or):
            return self.joined(isinstance(part, sympy.Or), truths)
        if isinstance(part, sympy.Implies):
            return self.joined(True, [opposite, truths[1]])
        if isinstance(part, sympy.ITE):
            return None if opposite is None else truths[1 + opposite]
        return None if None in truths else bool(part.func(*truths))

    @staticmethod
    def joined(decisive, truths):
        return decisive if decisive in truths else None if None in truths else not decisive

    def compare(self, a, b=Fraction(0)):
        is_infinite = mp.isinf(real(a)) or mp.isinf(real(b))
        gap = (real(a) > real(b)) - (real(a) < real(b)) if is_infinite else self.add(a, -b)
        return (gap > 0) - (gap < 0)

    def add(self, a, b):
        total = combined(operator.add, a, b)
        if isinstance(total, Fraction):
            return total
        size = max(abs(real(a)), abs(real(b)))
        if abs(total) > self.tolerance * size * 10**6:
            return total
        if self.is_fine or abs(total) > self.tolerance * size:
            raise UnsureError
        return Fraction(0)

    def value(self, part, may_be_infinite=False):
        found = self.evaluated(part)
        if isinstance(found, Fraction):
            return found
        if mp.isinf(found):
            if not (may_be_infinite and (isinstance(part, sympy.Limit) or part.is_Number)):
                raise UnsureError
        elif not self.is_fine and not 1e-7 < abs(found) < 1e7:
            raise UnsureError
        return found

    def at(self, part, symbol, x, is_fine=True):
        return Judge(self.point | {symbol: x}, is_fine or self.is_fine).value(part)

    def evaluated(self, part):
        if part.is_Symbol:
            return self.point[part]
        if part.is_Rational:
            return Fraction(part.p, part.q)
        constants = {sympy.E: mp.e, sympy.pi: mp.pi, sympy.oo: mp.inf, -sympy.oo: -mp.inf}
        if part in constants:
            return +constants[part]
        name = type(part).__name__
        if name in ("Piecewise", "Derivative", "Limit", "Integral", "Sum", "Product", "Subs"):
            return getattr(self, name.lower())(part)
        args = [self.value(arg) for arg in part.args]
        if name == "Add":
            return reduce(self.add, args)
        if name == "Mul":
            product = reduce(lambda a, b: combined(operator.mul, a, b), args)
            return product or Fraction(0)
        if name == "Pow":
            return self.power(*args)
        if name in ("Min", "Max"):
            side = 1 if name == "Max" else -1
            return reduce(lambda a, b: a if side * self.compare(a, b) >= 0 else b, args)
        if name == "Mod":
            if not args[1]:
                raise NoValueError
            times = self.floor(combined(operator.truediv, *args))
            return self.add(args[0], -combined(operator.mul, times, args[1]))
        return self.function(name, *args)

    def function(self, name, x=None, *others):
        if name in ("floor", "ceiling"):
            return self.floor(x) if name == "floor" else -self.floor(-x)
        if name in ("Abs", "sign"):
            return abs(x) if name == "Abs" else Fraction(self.compare(x))
        if name not in ("exp", "log", "sin", "cos") or abs(x) > 10**100:
            raise UnsureError
        if name == "log":
            if x <= 0:
                raise NoValueError
            return mp.log(real(x)) if self.compare(x, Fraction(1)) else Fraction(0)
        return getattr(mp, name)(real(x)) if x else Fraction(name != "sin")

    def floor(self, x):
        if isinstance(x, Fraction):
            return Fraction(math.floor(x))
        if abs(x) > 10**200:
            raise UnsureError
        near = Fraction(int(mp.nint(x)))
        return near - (self.compare(x, near) < 0)

    def power(self, base, exponent):
        is_whole = not self.compare(exponent, count := self.floor(exponent))
        if (base == 0 and exponent < 0) or (base < 0 and not is_whole):
            raise NoValueError
        if base == 0 or base == 1:
            return Fraction(base == 1 or exponent == 0)
        if is_whole and abs(count) <= 40:
            return base ** int(count)
        if abs(exponent) > 10**100:
            raise UnsureError
        return real(base) ** (int(count) if is_whole else real(exponent))

    def piecewise(self, part):
        for value, condition in part.args:
            if (truth := self.truth(condition)) is None:
                break
            if truth:
                return self.value(value)
        raise NoValueError

    def subs(self, part):
        return self.at(part.expr, part.variables[0], self.value(part.point[0]), False)

    def rough(self, x, other):
        """A result of calculus is good to about 28 digits, which is too few for another."""
        # Two estimates that agree on a tiny value show that it is no mere error around zero.
        if self.is_fine or (abs(x) < 1e-27 and abs(x - other) < abs(x) / 1000):
            raise UnsureError
        return Fraction(0) if abs(x) < 1e-27 else real(x)

    def derivative(self, part):
        [(symbol, order)] = part.variable_count
        x = self.point.get(symbol, Fraction(1))
        values, found = {0: self.at(part.expr, symbol, x)}, 0
        try:
            for k in (k for j in range(1, order + 1) for k in (j, -j)):
                values[k] = self.at(part.expr, symbol, combined(operator.add, x, k * STEP))
        except NoValueError:
            raise UnsureError from None
        for n in range(1, order + 1):
            found, other = (
                sum(
                    (-1) ** (n - k) * math.comb(n, k) * real(values[side * k]) for k in range(n + 1)
                )
                / real(side * STEP) ** n
                for side in (1, -1)
            )
            if abs(found - other) > 1e-27:
                raise NoValueError if abs(found - other) > 1e-6 else UnsureError
        return self.rough(found, other)

    def limit(self, part):
        body, symbol, point, direction = part.args
        ends = []
        for side in ["+"] if point.is_infinite else str(direction):
            steps = [
                STEP / 7**k / (1 if symbol.is_integer else Fraction(101, 97)) for k in range(6)
            ]
            if point.is_infinite:
                xs = [1 / step for step in steps]
            else:
                xs = [combined(operator.add, self.value(point), int(f"{side}1") * s) for s in steps]
            values = [real(self.at(body, symbol, x)) for x in xs]
            moves = [b - a for a, b in pairwise(values)]
            if max(map(abs, moves)) < 1e-27:
                ends.append(self.rough(values[-1], values[0]))
            elif min(moves) < -1e-3 and max(moves) > 1e-3 and max(map(abs, values)) < 1e9:
                raise NoValueError
            elif all(b / a > 1.5 for a, b in pairwise(values) if a) and abs(values[0]) > 1e20:
                ends.append(mp.sign(values[0]) * mp.inf)
            else:
                raise UnsureError
        if self.compare(ends[0], ends[-1]):
            raise NoValueError
        return ends[0]

    def integral(self, part):
        [(symbol, *ends)] = part.limits
        first, last = (self.value(end) for end in ends)
        if not all(isinstance(x, Fraction) for x in (first, last, *self.point.values())):
            raise UnsureError
        low, high = sorted([first, last])
        marks = {*self.point.values(), *map(Fraction, range(-3, 4)), low, high}
        cuts = sorted(x for x in marks if low <= x <= high)
        for a, b in pairwise(cuts):
            for x in (a + STEP, b - STEP):
                if abs(self.at(part.function, symbol, x)) > 10**55:
                    raise NoValueError
        totals = []
        for degree in (3, 4):
            total = mp.zero
            for a, b in pairwise(map(real, cuts)):
                own = (((a + b + (b - a) * x) / 2, w * (b - a) / 2) for x, w in nodes(degree))
                total += sum(w * real(self.at(part.function, symbol, x)) for x, w in own)
            totals.append(total if first <= last else -total)
        if abs(totals[0] - totals[1]) > 1e-14:
            raise UnsureError
        return self.rough(totals[1], totals[0])

    def terms(self, part):
        [(symbol, *ends)] = part.limits
        first, last = (self.value(end) for end in ends)
        if not isinstance(first, Fraction) or (count := self.floor(self.add(last, -first))) > 200:
            raise UnsureError
        return [self.at(part.function, symbol, first + k, False) for k in range(int(count) + 1)]

    def sum(self, part):
        return reduce(self.add, self.terms(part), Fraction(0))

    def product(self, part):
        found = reduce(lambda a, b: combined(operator.mul, a, b), self.terms(part), Fraction(1))
        return found or Fraction(0)
