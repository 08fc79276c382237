"""The terms of a cost or a profit at the optimum, with their shares."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.expr import NegationExpression, SumExpression

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.solvers.expressions.components import active_objective

from ...files.columns import flattened_rows
from ...files.printed import digits
from ...files.printed.phrases import Phrase, formula, joined, listed, words
from ...files.printed.sheet import Column, Sheet
from ...files.printed.table import Table, check_title, label_of
from ...model.defaults import TIME_LIMIT
from ...model.symbols import by_symbol
from .headings import OBJECTIVE, Headings, plain
from .policies import DASH, Data, PolicyRow, headings_of, solved

if TYPE_CHECKING:
    from sympy import Expr

    from perishopt.formulations.statement import Statement
    from perishopt.formulations.transforms.cost_terms import CostTerm

_TOLERANCE = 1e-6
_OF_INCOME = "The shares of a profit's terms are of its income, the sum of those that add to it."


class _Term(NamedTuple):
    name: str
    meaning: str
    value: float
    """What it adds to the whole, with its sign."""
    data: tuple[str, ...] = ()
    letters: str = ""
    """The indices over which it is summed."""
    latex: str = ""
    divisor: Phrase | None = None
    """The length of its cycle, if its symbol stands for one cycle."""
    price: Phrase | None = None
    """Those of its factors that hold only data."""


class _Account(NamedTuple):
    """The objective, or the payoff of a `party`. `sign` is 1 for a cost."""

    terms: list[_Term]
    total: _Term
    sign: int
    party: str = ""

    @property
    def adds_up(self) -> bool:
        values = [term.value for term in self.terms]
        return abs(sum(values) - self.total.value) <= _TOLERANCE * sum(map(abs, values))

    def share(self, term: _Term) -> float | None:
        whole = self.total.value if self.sign > 0 else sum(max(x.value, 0) for x in self.terms)
        return term.value / whole if whole > 0 else None


def cost_table(
    formulation: Stated | Formulation | str,
    params: Data = None,
    *,
    caption: str | None = None,
    label: str | None = None,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
) -> Table:
    """Solve one instance, and break its cost or profit down. A scenario has each party's.

    Args:
        params: the instance, or a dict of changes to the example.
    """
    check_title(caption, label)
    headings = headings_of(formulation, params)
    best = solved(headings.formulation, headings.params, solver, time_limit)
    return costs_of(headings, best).titled(caption, label)


def costs_of(headings: Headings, best: PolicyRow, cycle: "Statement | None" = None) -> Table:
    """Given a scenario's `cycle`, the parties' terms are those of that."""
    formulation = headings.formulation
    if best.row.objective is None:
        raise InputError(f"{formulation.id} has no policy to break down here. {best.note}")
    total = _Term(
        OBJECTIVE, f"total {'cost' if headings.sign > 0 else 'profit'}", best.row.objective
    )
    whole, s = _Account([], total, headings.sign), formulation.statement
    if formulation.parts and not is_stated(formulation):
        s = None  # The builder's data and variables need not be its statement's.
    accounts = _stated(s, headings, best, whole, cycle) if s else [_built(headings, best, whole)]
    if not all(account.adds_up for account in accounts):
        raise InputError(f"the objective of {formulation.id} is no sum of terms that have a value")
    lines = [(account, term) for account in accounts for term in (*account.terms, account.total)]
    shares = [account.share(term) for account, term in lines]
    percents = [DASH if x is None else digits.fixed(100 * x, 2) for x in shares]
    symbols = [_symbol(headings, term) for _, term in lines]
    columns = [
        Column(words("Term"), symbols, "name", is_key=True),
        Column(words("Meaning"), [_meaning(headings, *line) for line in lines], "prose"),
        Column(words("Value"), digits.alike([term.value for _, term in lines])),
        Column(words("Share (%)"), percents),
    ]
    ends = [k for k, (account, term) in enumerate(lines) if term is account.total]
    groups = frozenset(k + 1 for k in ends[:-1])
    notes = [_OF_INCOME] * any(account.sign < 0 for account in accounts) + [best.note]
    rows = [
        {
            **({"party": account.party} if account.party else {}),
            "term": term.name,
            "meaning": term.meaning,
            "value": term.value,
            "share": account.share(term),
            "is_total": term is account.total,
        }
        for account, term in lines
    ]
    what = words("each party's payoff") if accounts[0].party else headings.symbol(OBJECTIVE)
    title = joined("The terms of ", what, f" under {best.title}")
    sheet = Sheet(
        columns,
        groups,
        [*_divisions(symbols, lines), *map(words, filter(None, notes))],
        frozenset(ends),
    )
    return Table(
        flattened_rows(rows), label_of("costs", formulation.id), title, sheet, [best.row.status]
    )


def _symbol(headings: Headings, term: _Term) -> Phrase:
    symbol = headings.symbol(term.name) if term.name else Phrase()
    symbol = formula(term.latex, plain(term.latex)) if term.latex else symbol
    if not term.letters:
        return symbol
    return formula(rf"\sum_{{{term.letters}}} {symbol.latex[1:-1]}", f"sum of {symbol.text}")


def _divisions(symbols: list[Phrase], lines: list[tuple[_Account, _Term]]) -> list[Phrase]:
    """Say which values are not those of their symbols, but those over a cycle's length."""
    groups: dict[Phrase, list[Phrase]] = {}
    for symbol, (_, term) in zip(symbols, lines, strict=True):
        if term.divisor:
            groups.setdefault(term.divisor, []).append(symbol)
    if not groups:
        return []
    count = sum(term is not account.total for account, term in lines)
    each = [
        joined("each term" if len(own) == count else listed(own), " divided by ", divisor)
        for divisor, own in groups.items()
    ]
    return [joined("The values are what the terms add to the total: ", listed(each, "; "), ".")]


def _meaning(headings: Headings, account: _Account, term: _Term) -> Phrase:
    if term.meaning or not term.data:
        return words(term.meaning)
    kind = (
        "cost" if term.value * account.sign >= 0 else "deduction" if account.sign > 0 else "income"
    )
    if term.price is None:
        return joined(f"{kind} that depends on ", listed(map(headings.symbol, term.data)))
    slot = headings.params.find(term.price.text)
    meaning = slot.field.description if slot else ""
    return joined(f"{kind} in proportion to ", term.price, f" ({meaning})" * bool(meaning))


def _stated(
    s: "Statement", headings: Headings, best: PolicyRow, whole: _Account, cycle: "Statement | None"
) -> list[_Account]:
    """A planner's total stands for payoffs that are undetermined, or that are one an item."""
    policy, accounts = best.row.variables, []
    if s.parties and all(x in policy and x not in headings.undetermined for x in s.parties):
        for name, (_, sign) in s.parties.items():
            total = _Term(name, f"total {'cost' if sign > 0 else 'profit'} of {name}", policy[name])
            accounts.append(_Account([], total, sign, name))
    stated = cycle if cycle and accounts else s
    return [_with_terms(s, stated, best, account) for account in accounts or [whole]]


def _with_terms(
    s: "Statement", stated: "Statement", best: PolicyRow, account: _Account
) -> _Account:
    """The terms within a defuzzified value are shown only if they add up to it."""
    from sympy import Piecewise

    from perishopt.formulations.calculus.formulas import substituted
    from perishopt.formulations.oracle import reports
    from perishopt.formulations.transforms.cases import cases_of
    from perishopt.formulations.transforms.cost_terms import outline
    from perishopt.formulations.transforms.instance import instance

    from ...model.cases import case_at
    from ...model.notation import notation_of

    # An optimum often lies on a jump, where rounding would pick the side.
    case, notation = case_at(s, best.data, best.row.variables), notation_of(stated)
    given = s.play.given if s.play and stated is not s else {}
    own = cases_of(s).within(case) if case else s
    for is_additive in (False, True):
        terms = outline(stated, account.party, is_additive).terms
        parts = [substituted(x.part, given) if given else x.part for x in terms]
        parts = [cases_of(s).settled(x, case) if case else x for x in parts]
        asked = replace(own, reports={f"term {k}": part for k, part in enumerate(parts)})
        values = list(reports(instance(asked, best.data), best.row.variables).values())
        jumping = [k for k, part in enumerate(parts) if part.has(Piecewise)]
        if is_additive and len(jumping) == 1:
            values[jumping[0]] += account.total.value - sum(values)
        found = []
        for term, value in zip(terms, values, strict=True):
            data = tuple(x.symbol.name for x in s.declared if term.expression.has(x.symbol))
            letters = ",".join(notation.letters[x] for x in notation.indices(term.expression))
            latex = notation.of(term.name) * (stated is not s)
            more = letters, latex, _divisor(stated, term), _price(stated, term)
            found.append(_Term(term.name, term.meaning, value, data, *more))
        if (account := account._replace(terms=found)).adds_up:
            break
    return account


def _divisor(s: "Statement", term: "CostTerm") -> Phrase | None:
    from sympy import fraction

    from perishopt.formulations.operators import Total
    from perishopt.formulations.uncertainty import Summary, Use

    # Under a sum or an expectation, the symbol is that of one item or outcome.
    part, own = (
        x.replace(lambda y: isinstance(y, Total | Summary | Use), lambda y: y.args[0])
        for x in (term.part, term.expression)
    )
    above, below = fraction(part / own)
    if above not in (1, -1) or below == 1:
        return None
    if not below.free_symbols <= {x.symbol for x in s.declared}:
        return words("the length of its cycle")
    return _shown(s, below)


def _price(s: "Statement", term: "CostTerm") -> Phrase | None:
    from sympy import Mul, numer

    factors = Mul.make_args(numer(term.expression))
    own = [x for x in factors if set() < x.free_symbols <= s.example.keys()]
    return _shown(s, Mul(*own)) if own else None


def _shown(s: "Statement", expr: "Expr") -> Phrase:
    from ...model.notation import notation_of
    from ...typeset.paper_printer import PaperPrinter

    notation = notation_of(s)
    # The braces keep it on one line.
    return formula(f"{{{PaperPrinter(s, notation, notation.names).doprint(expr)}}}", str(expr))


def _built(headings: Headings, best: PolicyRow, whole: _Account) -> _Account:
    """Take the builder's own parts, or the named expressions that its objective adds up."""
    formulation, policy, total = headings.formulation, best.row.variables, whole.total.value
    if formulation.parts:
        parts = formulation.parts(headings.params, policy, total)
        outer = (part for part in parts if not any(part[3:]))
        return whole._replace(
            terms=[_Term("", ": ".join(filter(None, (x[0], x[2]))), x[1]) for x in outer]
        )
    model = formulation.build(headings.params)
    names = {id(part): name for name, part in by_symbol(model) if name in policy}
    found = list(_added(active_objective(model).expr, names, 1))
    for own in (found, [(name, 1) for name in policy if name.endswith("_cost")]):
        terms = [_Term(x, headings.known[x].meaning, sign * policy[x]) for x, sign in own]
        if terms and whole._replace(terms=terms).adds_up:
            return whole._replace(terms=terms)
    if not found:
        raise InputError(
            f"the objective of {formulation.id} has no named terms: make each a pyo.Expression"
        )
    terms = [_Term(x, headings.known[x].meaning, sign * policy[x]) for x, sign in found]
    rest = _Term("", "terms without a name", total - math.fsum(term.value for term in terms))
    return whole._replace(terms=[*terms, rest])


def _added(expression: object, names: Mapping[int, str], sign: int) -> Iterator[tuple[str, int]]:
    """Yield the innermost named terms that make up a sum, with their signs."""
    if isinstance(expression, SumExpression | NegationExpression):
        for term in expression.args:
            yield from _added(
                term, names, -sign if isinstance(expression, NegationExpression) else sign
            )
    elif isinstance(expression, NamedExpressionData):
        inner = expression.expr.args if isinstance(expression.expr, SumExpression) else ()
        if id(expression) in names and not (inner and all(id(term) in names for term in inner)):
            yield names[id(expression)], sign
        else:
            yield from _added(expression.expr, names, sign)
