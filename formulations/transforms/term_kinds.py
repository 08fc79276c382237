"""What an unnamed term of a cost or a profit is, where its quantities leave no doubt."""

import re

import sympy
from sympy import Expr, Symbol

from ..statement import LEVEL, TIME, Quantity, Statement

HOLDING, DECAY, FIXED = "holding cost", "deterioration cost", "fixed cost"
PURCHASE, REVENUE = "purchase cost", "sales revenue"
_COSTS = {
    frozenset({"area"}): HOLDING,
    frozenset({"decayed"}): DECAY,
    frozenset({"owed"}): "backlog cost",
    frozenset({"lost"}): "lost sales cost",
    frozenset({"initial"}): PURCHASE,
    frozenset({"initial", "backlog"}): PURCHASE,
    frozenset({"produced"}): "production cost",
}
_GAINS = {frozenset({"sold"}): REVENUE, frozenset({"sold", "backlog"}): REVENUE}


def kind_of(s: Statement, term: Expr, is_cost: bool, is_per_cycle: bool) -> str:
    """Return its meaning, or nothing."""
    held = [x for x in s.quantities if x in term.free_symbols]
    if not held:
        return _fixed(s, term) if is_cost and is_per_cycle else ""
    weights = {x: term.diff(x) for x in held}
    is_linear = term.xreplace(dict.fromkeys(held, sympy.S.Zero)) == 0
    if not is_linear or not all(_is_price(s, weight) for weight in weights.values()):
        return ""
    kinds = frozenset(_quantity_kind(s, x, weight) for x, weight in weights.items())
    return (_COSTS if is_cost else _GAINS).get(kinds, "")


def _is_price(s: Statement, weight: Expr) -> bool:
    """A difference such as p − u is a margin, and so neither a cost nor a revenue."""
    terms = (x for part in weight.atoms(sympy.Add) for x in part.args)
    is_signed = weight.could_extract_minus_sign() or any(x.as_coeff_Mul()[0] < 0 for x in terms)
    return not is_signed and weight.free_symbols.isdisjoint(s.quantities)


def _quantity_kind(s: Statement, symbol: Symbol, weight: Expr) -> str:
    quantity = s.quantities[symbol]
    phase, kind = s.phases[quantity.phase], quantity.kind
    if kind == "area" and phase.share is not None:
        return "owed"
    if kind == "initial":
        # After another stock it is a peak, not an order.
        follows = any(x.end == phase.start and x.share is None for x in s.phases)
        return "" if follows else kind
    if kind == "integral" and _is_weighted_area(s, quantity):
        kind, weight = "area", weight * quantity.integrand
    if kind == "area":
        # A price that holds the rate of decay is one of decay. A stock may also stand for a debt.
        is_debt = any(x.end == phase.start and x.share is not None for x in s.phases)
        is_debt = is_debt and phase.decay == 0 and not s.horizon and phase.demand.is_Add
        is_mixed = weight.free_symbols & (phase.decay.free_symbols - {LEVEL, TIME})
        return "" if is_debt or is_mixed else kind
    return kind


def _is_weighted_area(s: Statement, quantity: Quantity) -> bool:
    """Whether it weighs the stock by time, as a discounted cost does, and nothing else may."""
    phase, integrand = s.phases[quantity.phase], sympy.S(quantity.integrand)
    is_whole = phase.share is None and quantity[3:] == (phase.start, phase.end)
    is_linear = integrand.has(LEVEL) and not (integrand / LEVEL).has(LEVEL)
    kin = [x for x in s.quantities.values() if x.phase == quantity.phase and x != quantity]
    is_alone = not any(x.kind in ("area", "integral") for x in kin)
    is_plain = phase.decay == 0 or not phase.decay.free_symbols.isdisjoint(s.example)
    return bool(is_whole and is_linear and is_alone and is_plain)


def _fixed(s: Statement, term: Expr) -> str:
    data = {each.symbol: each.description for each in s.parameters}
    if not s.phases or not set(sympy.Add.make_args(term)) <= data.keys():
        return ""
    words = data.get(term, "several")
    if re.search(r"set.?up", words) or (not words and any(x.production != 0 for x in s.phases)):
        return "set-up cost"
    return "ordering cost" if not words or re.search(r"\border", words) else FIXED
