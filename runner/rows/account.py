"""One solved instance, told to a person: the verdict first, then each figure with its meaning."""

import textwrap
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from math import isclose
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.expr import NegationExpression, SumExpression

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.solution import NO_POLICY_FOUND, Solution
from perishopt.solvers.by_item import MOST_SHOWN
from perishopt.solvers.expressions.components import active_objective

from ..catalog import PAPERS
from ..model.diagnosis import binding
from ..model.prices import true_multipliers
from ..model.schedules import numbered_by_cycle, schedule_of
from ..model.symbols import by_symbol, fix, meaning
from . import items, parties
from .row import TOLERANCE, Row, relative_excess, runs_off
from .summary import percent

_WIDTH = 100
# A paper's search costs the whole policy again for each decision: minutes for a thousand.
_MOST_DECISIONS = 200
_MOST_TEXTS = 100
_TOO_MANY = f"It is not run for more than {_MOST_DECISIONS} decisions; call `formulation.method`."
_SECTIONS = {"decision": "Decisions", "part": "Parts of the {}", "derived": "Derived quantities"}
_FOUND = {
    "optimal": "Optimal",
    "local": "Locally optimal, with no proof that it is the best",
    "limit": "Stopped at a limit, with no proof that this is the best",
}
_NOT_FOUND = {
    "infeasible": "Infeasible: no policy meets the constraints.",
    "unbounded": "Unbounded: no finite policy is optimal.",
    "limit": "Stopped at a limit, before any policy was found.",
    "unsupported": "Not solved: the solver cannot take this model.",
}
Line = Sequence[str]


class Meaning(NamedTuple):
    kind: str
    """`decision`, `part` of the objective, or `derived`."""
    meaning: str
    depth: int = 0
    """How many other parts a part lies within."""
    limits: tuple[float | None, float | None] = (None, None)

    def noted(self, value: float) -> str:
        """Return the meaning, and whether a decision stands at one of its limits."""
        sides = zip(("lower", "upper"), self.limits, strict=True)
        met = [
            side
            for side, at in sides
            if at is not None and isclose(value, at, rel_tol=1e-9, abs_tol=1e-12)
        ]
        note = f"at its {met[0]} limit" if len(met) == 1 else ""
        return "; ".join(filter(None, [self.meaning, note]))


def account(
    formulation: Formulation,
    params: Parameters,
    row: Row,
    fixed: Mapping[str, float],
    texts: Mapping[str, str | None] = {},
) -> str:
    """Return what `perishopt solve` prints for one instance, whose other columns are `texts`."""
    shown = set[str]()
    text = _account(formulation, params, row, fixed, texts, shown)
    own = [f"  {name}: {x}" for name, x in texts.items() if x and name not in shown]
    own[_MOST_TEXTS:] = [f"  and {len(own) - _MOST_TEXTS:,} more"] * (len(own) > _MOST_TEXTS)
    return text + ("\n".join(["", "From the input", *own, ""]) if own else "")


def _account(
    formulation: Formulation,
    params: Parameters,
    row: Row,
    fixed: Mapping[str, float],
    texts: Mapping[str, str | None],
    in_tables: set[str],
) -> str:
    """Adds the names that its tables of items show to `in_tables`."""
    s, held = formulation.statement, fixed
    if s and (s.play or s.horizon):
        from ..model.replays import holding, regime_words  # They load SymPy.

        formulation, fixed = holding(formulation, fixed)
        s = formulation.statement
    try:
        model = formulation.build(params)
        objective = active_objective(model)
    except Exception:  # The row's warnings say what is wrong with a user's model.
        model = objective = None
    name = "objective"
    if objective is not None and objective.local_name in ("cost", "profit"):
        name = objective.local_name
    name = parties.objective_name(s) if s and s.play else name
    if runs_off(row):
        return _runaway(row, name)
    lead = [_verdict(row, name, held, bool(s and s.play and s.play.has_levels)), _check(row, name)]
    if s and s.play:
        against = s.play.against.id if s.play.against else None
        lead.insert(1, f"In this scenario, {regime_words(s.play, against)}.")
    elif objective is not None and objective.doc and row.objective is not None:
        lead.insert(1, f"That is {meaning(objective, '')}.")
    if s:
        from ..model.cases import case_name

        if case := case_name(s, params.as_dict(), row.variables):
            lead.insert(1, f"Case {case.replace(':', ' holds:', 1)}.")
    sections: dict[str, list[Line] | str] = {"Warnings": [[text] for text in row.warnings]}
    if row.objective is not None and model is None:
        sections["Values"] = [[symbol, _number(value)] for symbol, value in row.variables.items()]
    elif row.objective is not None:
        known = quantities(model)
        tables = items.tables(numbered_by_cycle(model) if s else {}, row.variables, texts)
        in_tables.update(*(table.names for table in tables.values()))
        if s and s.play:
            notes = {
                x: each.noted(row.variables[x]) for x, each in known.items() if x in row.variables
            }
            for title, figures in parties.sections(s, params, row.variables, notes).items():
                sections[title] = [_figure(*x) for x in figures if x.label not in in_tables]
        else:
            for kind, lines in _figures(formulation, params, row, known).items():
                sections[_SECTIONS[kind].format(name)] = [x for x in lines if x[0] not in in_tables]
        meanings = {x.symbol.name: x.description for x in s.decisions} | {**s.meanings} if s else {}
        for index, table in tables.items():
            sections[f"Each {index}"] = items.lines(index, table, meanings)
        if s and s.play and s.play.kind not in ("joint", "offer"):
            # No one objective is optimised within these limits, so they have no prices.
            met = binding(model, row.variables)
            sections["Limits that are just met"] = items.shortened(
                [[x, parties.keeper(s, x)] for x in met]
            )
        else:
            sections["Binding constraints"] = items.shortened(
                list(_binding(model, row, name, fixed))
            )
        chosen = [symbol for symbol, each in known.items() if each.kind == "decision"]
        if formulation.paper in PAPERS and formulation.method and len(chosen) > _MOST_DECISIONS:
            sections["The paper's own method"] = [[_TOO_MANY]]
            return _text(lead, sections)
        if method := formulation.method:
            whose = "paper's" if formulation.paper in PAPERS else "model's"
            sections[f"The {whose} own method"] = _guarded(
                lambda: _method(method(params), row, chosen, name, int(objective.sense))
            )
        if remarks := formulation.remarks:
            sections["Remarks"] = _guarded(
                lambda: ([f"{k}: {_number(v)}"] for k, v in remarks(params, row.variables).items())
            )
    return _text(lead, sections)


def _runaway(row: Row, name: str) -> str:
    """The point is only where the search stopped, so its figures would mislead."""
    verdict = "There may be no optimum."
    if row.objective is not None:
        verdict += f" The search stopped where the {name} is {row.objective:.10g}."
    if row.bound is not None:
        verdict += f" No policy is better than {row.bound:.10g}."
    return _text([verdict, _check(row, name)], {"Warnings": [[text] for text in row.warnings]})


def _text(lead: list[str], sections: Mapping[str, list[Line] | str]) -> str:
    blocks = [[line for text in lead for line in textwrap.wrap(text, _WIDTH)]]
    blocks += [
        [title, *([x] if isinstance(x, str) else _aligned(x))] for title, x in sections.items() if x
    ]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _figures(
    formulation: Formulation, params: Parameters, row: Row, known: Mapping[str, Meaning]
) -> dict[str, list[Line]]:
    found: dict[str, list[Line]] = {kind: [] for kind in _SECTIONS}
    if own := formulation.parts:
        found["part"] = _guarded(
            lambda: (_figure(*part) for part in own(params, row.variables, row.objective or 0.0))
        )
    shown = {label.strip() for label, *_ in found["part"]}
    for symbol in dict.fromkeys([*known, *row.variables]):
        each, value = known.get(symbol, Meaning("derived", "")), row.variables.get(symbol)
        if own and each.kind == "part":
            each = each._replace(kind="derived", depth=0)
        if value is not None and (each.kind == "decision" or symbol not in shown):
            found[each.kind].append(_figure(symbol, value, each.noted(value), each.depth))
    return found


def _figure(label: str, value: float, meaning: str = "", depth: int = 0) -> Line:
    return ["  " * depth + label, _number(value), meaning]


def _verdict(row: Row, name: str, fixed: Mapping[str, float], is_game: bool) -> str:
    held = ", ".join(f"{symbol} = {value:.10g}" for symbol, value in fixed.items())
    if row.objective is not None:
        found = _FOUND.get(row.status, row.status.capitalize()) + (f" for {held}" if held else "")
        if (row.solver, row.status) == ("oracle", "local"):
            found = "The best policy that a search found, with no proof"
        text = f"{found}: the {name} is {row.objective:.10g}."
        bounded = row.status != "optimal" and row.bound is not None
        return text + (f" No policy is better than {row.bound:.10g}." if bounded else "")
    if row.status == "infeasible" and is_game:
        return f"Infeasible: the game has no outcome{f' with {held}' * bool(held)}."
    if row.status == "infeasible" and held:
        return f"Infeasible: no policy with {held} meets the constraints."
    if NO_POLICY_FOUND in row.warnings:
        return "A search found no valid policy, which does not prove that there is none."
    text = _NOT_FOUND.get(row.status, "Not solved: there was an error.")
    approached = row.status == "unbounded" and row.bound is not None
    return text + (f" The {name} approaches {row.bound:.10g}." if approached else "")


def _check(row: Row, name: str) -> str:
    by = "its oracle" if row.solver == "oracle" else row.solver
    opening = f"{row.formulation}: {row.status}, by {by} in {row.seconds:.2f} s"
    if row.verdict == "agree":
        return f"{opening}; the oracle agrees."
    if row.solver == "oracle":
        return f"{opening}."
    if row.oracle_objective is None:
        tails = {"mismatch": "; the oracle DISAGREES", "unchecked": "; no oracle checks it"}
        return f"{opening}{tails.get(row.verdict, '')}."
    best = f"{row.oracle_objective:.10g}"
    beside = ""
    if row.gap is not None and abs(row.gap) > TOLERANCE:
        beside = f", and this is {percent(abs(row.gap))} {'worse' if row.gap > 0 else 'better'}"
    if row.verdict == "restricted":
        return f"{opening}; with nothing fixed the {name} is {best}{beside}."
    disagrees = "" if row.verdict in ("failed", "unchecked") else "DISAGREES: it "
    return f"{opening}; the oracle {disagrees}finds {best}{beside}."


def _binding(model: pyo.Block, row: Row, name: str, fixed: Mapping[str, float]) -> Iterator[Line]:
    if fixed:
        fix(model, fixed)
    names, sign = binding(model, row.variables), int(active_objective(model).sense)
    has_prices = names and row.status != "limit" and not schedule_of(model)
    found = true_multipliers(model, least=True) if has_prices else {}
    for each in names:
        constraint = model.find_component(each)
        price, moves = found.get(constraint) if found else None, "lowers" if sign > 0 else "raises"
        worth = f"easing it {moves} the {name} by {abs(price):.6g} a unit" if price else ""
        yield [each, "; ".join(filter(None, [meaning(constraint, each), worth]))]


def _method(
    found: Solution, row: Row, decisions: list[str], name: str, sign: int
) -> Iterator[Line]:
    if found.objective is None:
        yield [f"It gives no {'best' if found.finding == 'unbounded' else 'feasible'} policy."]
    else:
        values = {symbol: found.variables.get(symbol) for symbol in decisions[:MOST_SHOWN]}
        policy = ", ".join(f"{s} = {v:.6g}" for s, v in values.items() if v is not None)
        policy += " and more" * (len(decisions) > MOST_SHOWN)
        best = row.objective if row.oracle_objective is None else row.oracle_objective
        excess = relative_excess(found.objective, best or 0.0, sign)
        than = "this one" if row.oracle_objective is None else "the optimum"
        grade = f"{percent(abs(excess))} {'worse' if excess > 0 else 'better'} than {than}"
        grade = grade if abs(excess) > TOLERANCE else f"as good as {than}"
        yield [f"Its {name} is {found.objective:.10g}, {grade}."]
        if policy:
            yield [f"It chooses {policy}."]
    yield from ([f"Note: {text}."] for text in found.warnings if text not in row.warnings)


def _guarded(lines: Callable[[], Iterator[Line]]) -> list[Line]:
    try:
        return list(lines())
    except Exception as error:  # A user's function may raise anything; the optimum stands.
        return [[f"This fails here: {type(error).__name__}: {error}"]]


def _number(value: object) -> str:
    return f"{value + 0.0:.8g}" if isinstance(value, float) else str(value)


def _aligned(lines: list[Line]) -> Iterator[str]:
    """Names stand to the left and numbers to the right; the last cell is folded."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for *cells, last in lines:
        padded = [(str.rjust if k else str.ljust)(c, widths[k]) for k, c in enumerate(cells)]
        head = "  ".join(["", *padded, ""])
        folded = textwrap.wrap(last, max(_WIDTH - len(head), 40)) or [""]
        yield (head + folded[0]).rstrip()
        yield from (" " * (len(head) + (0 if cells else 2)) + more for more in folded[1:])


def quantities(model: pyo.Block) -> dict[str, Meaning]:
    """Describe each variable and named expression. A part follows the part that holds it."""
    named = {id(part): (symbol, part) for symbol, part in by_symbol(model)}
    found = {}
    for part, depth in _terms(active_objective(model).expr, named):
        symbol = named[id(part)][0]
        found[symbol] = Meaning("part", meaning(part, symbol), depth)
    for symbol, part in named.values():
        kind = "decision" if part.is_variable_type() else "derived"
        # An integer's limits are mostly derived from the data, and often met.
        limits = part.bounds if kind == "decision" and part.is_continuous() else (None, None)
        found.setdefault(symbol, Meaning(kind, meaning(part, symbol), limits=limits))
    return found


def _terms(
    expression: object, shown: Container[int], depth: int = 0
) -> Iterator[tuple[NamedExpressionData, int]]:
    """Yield the named expressions that are added or subtracted as they stand."""
    if isinstance(expression, SumExpression | NegationExpression):
        for term in expression.args:
            yield from _terms(term, shown, depth)
    elif isinstance(expression, NamedExpressionData):
        if id(expression) in shown:
            yield expression, depth
            depth += 1
        yield from _terms(expression.expr, shown, depth)
