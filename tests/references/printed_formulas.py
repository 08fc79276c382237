"""A reader of the LaTeX that a model's section prints. It shares no code with the printer."""

import math
import operator
import re
from itertools import pairwise, product

import mpmath
from scipy import integrate, special, stats

_TOKEN = re.compile(
    r"\\(?:begin|end)\{cases\}|\\(?:text|mathit|mathrm|mathtt|mathcal|operatorname)\{[^{}]*\}"
    r"|\\\\\[2ex\]|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S"
)
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{aligned\}|\\\\(?!\[2ex)(?:\[[\d.]+ex\])?|&|\\q?quad|\\displaystyle"
    r"|\\text\{that is, \}|(?<![\w}])\{\}(?!_)|\\;"
)
_RELATIONS = {"=": math.isclose, "<": operator.lt, ">": operator.gt}
_RELATIONS |= {r"\le": operator.le, r"\ge": operator.ge}
_FUNCTIONS = {r"\ln": math.log, r"\log": math.log, r"\exp": math.exp, r"\sin": math.sin}
_FUNCTIONS |= {r"\min": min, r"\max": max}
_ENDS = {"+", "-", ",", ";", ")", "}", "»", "", r"\\[2ex]", r"\sim", r"\end{cases}", *_RELATIONS}
_ENDS |= {r"\text{if }", r"\text{otherwise}", r"\text{ and }"}
_ACCENTS = (r"\widetilde", r"\tilde", r"\hat", r"\overline")


def displays(latex):
    """Yield each numbered equation's label and body, with the sentence that leads to it."""
    pattern = r"([^\n]*)\n((?:\\\[\n.*?\n\\\]\n)*)\\begin\{equation\}\\label\{(.*?)\}(.*?)\\end\{eq"
    for lead, first, label, body in re.findall(pattern, latex, re.DOTALL):
        body = re.sub(r"^\\[][]$", "", first, flags=re.MULTILINE) + body
        yield label.split(":")[2], body, lead


class Formulas:
    """What the equations define, given values for some symbols, by their LaTeX."""

    def __init__(self, values):
        self.values, self.definitions, self.spreads = {}, {}, {}
        self.values = {Reader(name, self).name()({}): x for name, x in values.items()}

    def read(self, latex):
        """Return the sides of each clause. A side is a function of the bound symbols' values."""
        reader, clauses = Reader(latex, self), []
        while reader.tokens:
            clauses.append(reader.chain())
            assert not reader.tokens or reader.take() == ",", latex
        return clauses

    def value(self, latex, **bound):
        return self.read(latex)[0][0][0](bound)

    def holds(self, latex):
        return Reader(latex, self).condition()({})

    def define(self, latex):
        reader = Reader(latex, self)
        name = reader.name()({})
        if reader.skip(r"\sim"):
            kind = reader.take()
            self.spreads[name] = kind, reader.bracket()
            return
        arguments = []
        if reader.skip("("):
            while reader.peek() != ")":
                arguments += (
                    [] if reader.skip(",") or reader.skip(r"\dots") else [reader.name()({})]
                )
            reader.take()
        assert reader.take() == "=", latex
        if name[0].startswith((r"\widetilde", r"\tilde")):
            self.spreads[name] = "fuzzy", reader.bracket()
        else:
            self.definitions[name] = arguments, reader.chain()[0][-1]

    def look_up(self, name, bound, given=()):
        own = name({})
        if own in bound:
            return bound[own]
        if own in self.definitions:
            arguments, body = self.definitions[own]
            return body(bound | dict(zip(arguments, given, strict=False)))
        return self.values[name(bound)]

    def mean(self, body, bound):
        """Over one random quantity, which is normal or uniform."""
        [(name, (kind, data))] = self.spreads.items()
        a, b = (x(bound) for x in data)
        law = stats.norm(a, b**0.5) if kind == r"\mathcal{N}" else stats.uniform(a, b - a)
        low, high = law.ppf([1e-13, 1 - 1e-13])
        if kind != r"\mathcal{N}":
            return _integral(lambda x: body(bound | {name: x}), low, high) / (b - a)
        bell = _integral(
            lambda x: body(bound | {name: x}) / math.exp((x - a) ** 2 / 2 / b), low, high
        )
        return bell / math.sqrt(2 * math.pi * b)

    def graded_mean(self, body, bound):
        """Of a formula that is monotone in each of some triangular numbers."""
        corners = {name: [x(bound) for x in data] for name, (_, data) in self.spreads.items()}

        def weighted(level):
            cuts = ((a + level * (b - a), c + level * (b - c)) for a, b, c in corners.values())
            ends = [body(bound | dict(zip(corners, x, strict=True))) for x in product(*cuts)]
            return level * (min(ends) + max(ends))

        nodes, weights = special.roots_sh_legendre(6)
        return sum(w * weighted(x) for x, w in zip(nodes, weights, strict=True))


def _integral(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-8, limit=100)[0]


class Reader:
    """A recursive descent. Brackets that grow are « and »; round ones are a function's."""

    def __init__(self, latex, formulas):
        latex = _LAYOUT.sub(" ", latex).strip().rstrip(".,")
        latex = re.sub(r"\\(?:left|biggl)(?:[(\[]|\\\{)", "«", latex)
        latex = re.sub(r"\\(?:right|biggr)(?:[)\]]|\\\})", "»", latex)
        self.tokens, self.formulas = _TOKEN.findall(latex)[::-1], formulas
        taken = {name[0] for name in formulas.values if not name[1]}
        self.d, self.e = (rf"\mathrm{{{x}}}" if x in taken else x for x in "de")

    def peek(self, ahead=0):
        return self.tokens[-1 - ahead] if len(self.tokens) > ahead else ""

    def take(self):
        return self.tokens.pop()

    def skip(self, *tokens):
        return self.peek() in tokens and self.take()

    def chain(self):
        sides, signs = [self.sum()], []
        while sign := self.skip(*_RELATIONS):
            sides, signs = [*sides, self.sum()], [*signs, sign]
        return sides, signs

    def condition(self):
        chains = [self.chain()]
        while self.skip(r"\text{ and }"):
            chains.append(self.chain())
        return lambda at: all(
            _RELATIONS[sign](a(at), b(at))
            for sides, signs in chains
            for sign, (a, b) in zip(signs, pairwise(sides), strict=True)
        )

    def sum(self):
        terms = [(-1 if self.skip("-") else 1, self.product())]
        while sign := self.skip("+", "-"):
            terms.append((-1 if sign == "-" else 1, self.product()))
        return lambda at: sum(sign * term(at) for sign, term in terms)

    def product(self):
        factors = [(1, self.power())]
        while self.peek() not in _ENDS and (self.peek(), self.peek(1)) != (r"\,", self.d):
            sign = self.skip(r"\,", r"\cdot", r"\times", "/")
            factors.append((-1 if sign == "/" else 1, self.power()))
        return lambda at: math.prod(factor(at) ** power for power, factor in factors)

    def power(self):
        base = self.atom()
        if not self.skip("^"):
            return base
        if self.peek(1) == "+":
            del self.tokens[-3:]
            return lambda at: max(base(at), 0)
        power = self.group()
        return lambda at: base(at) ** power(at)

    def group(self):
        assert self.take() == "{"
        inner = self.sum()
        assert self.take() == "}"
        return inner

    def bracket(self, closing="»"):
        self.take()
        parts = [self.sum()]
        while self.skip(",", ";"):
            parts.append(self.sum())
        assert self.take() == closing
        return parts

    def raw(self):
        if (token := self.take()) != "{":
            return token
        text = ""
        while not self.skip("}"):
            text += "{" + self.raw() + "}" if self.peek() == "{" else self.take()
        return text

    def name(self):
        """Return a function that gives its letter and subscripts, with numbers for indices."""
        letter = self.raw()
        letter += self.raw() if letter in _ACCENTS else ""
        below = self.raw().split(",") if self.skip("_") else []
        while self.skip("'"):
            letter += "'"

        def item(part, at):
            index = at.get(part.removesuffix("-1"))
            return part if index is None else str(index - part.endswith("-1"))

        return lambda at: (letter, tuple(item(part, at) for part in below))

    def atom(self):
        token, formulas = self.peek(), self.formulas
        if token in ("«", "{") and self.peek(1) != "}":
            return self.bracket("»" if token == "«" else "}")[0]
        if token[0].isdigit() or token in (self.e, r"\dots"):
            number = {self.e: math.e, r"\dots": math.nan}.get(self.take()) or float(token)
            return lambda at: number
        if token in _FUNCTIONS:
            function, parts = _FUNCTIONS[self.take()], self.bracket()
            return lambda at: function(*(part(at) for part in parts))
        if token in (r"\mathrm{E}", r"\operatorname{GM}"):
            mean = formulas.mean if self.take() == r"\mathrm{E}" else formulas.graded_mean
            [body] = self.bracket()
            return lambda at: mean(body, at)
        readers = {r"\frac": self._frac, r"\sqrt": self._sqrt, r"\int": self._int}
        readers |= {r"\sum": self._sum, r"\begin{cases}": self._cases, r"\Pr": self._chance}
        if token in readers:
            return readers[self.take()]()
        if token == "{":
            return self._hypergeometric()
        name = self.name()
        given = self.bracket(")") if self.peek() == "(" else []
        return lambda at: formulas.look_up(name, at, [x(at) for x in given])

    def _frac(self):
        if self.peek(1) == self.d:
            del self.tokens[-2:]
            level = self.sum()
            del self.tokens[-3:]
            time, step = self.name()({}), 1e-6
            self.take()
            return lambda at: (
                sum(k * level(at | {time: at[time] + k * step}) for k in (-1, 1)) / 2e-6
            )
        above, below = self.group(), self.group()
        return lambda at: above(at) / below(at)

    def _sqrt(self):
        inner = self.group()
        return lambda at: math.sqrt(inner(at))

    def _chance(self):
        self.take()
        event = self.condition()
        self.take()
        return lambda at: self.formulas.mean(event, at)

    def _int(self):
        low, high = (self.take() and self.group() for _ in range(2))
        body = self.product()
        assert (self.take(), self.take()) == (r"\,", self.d)
        x = self.name()({})
        return lambda at: _integral(lambda value: body(at | {x: value}), low(at), high(at))

    def _sum(self):
        index, last = self.take() and self.raw()[0], self.take() and self.group()
        body = self.product()
        return lambda at: sum(body(at | {index: k + 1}) for k in range(round(last(at))))

    def _cases(self):
        rows = []
        while not self.skip(r"\end{cases}"):
            value = self.sum()
            rows.append((value, self.condition() if self.take() == r"\text{if }" else None))
            self.skip(r"\\[2ex]")
        return lambda at: next(x(at) for x, where in rows if where is None or where(at))

    def _hypergeometric(self):
        self.raw()
        above = int(self.take() and self.raw())
        del self.tokens[-5:]
        *parts, z = self.bracket()
        lists = parts[:above], parts[above:]
        return lambda at: float(mpmath.hyper(*([x(at) for x in each] for each in lists), z(at)))
