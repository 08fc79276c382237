"""The main findings on Shah and Trivedi's paper."""

from collections.abc import Mapping

import numpy as np

from perishopt import data
from perishopt.formulations.core.paper import Highlight

from . import PAPER, method, oracles
from .costs import best_cycle
from .parameters import ShahParameters
from .slips import with_both_slips


def highlights() -> list[Highlight]:
    example = ShahParameters(**data.example("shah"))
    return [find(example) for find in (_saving, _slips, _negative_costs, _copies, _local_search)]


def _pair(values: Mapping[str, float | str], suffix: str = "") -> tuple[int, int]:
    return int(values[f"n1{suffix}"]), int(values[f"n2{suffix}"])


def _saving(p: ShahParameters) -> Highlight:
    [text] = data.table("shah_text")
    joint, own = oracles.printed(p), method.search(p, "buyers")
    stated = _pair(text, "_buyers")
    best, kept = (
        found.objective / joint.objective - 1 for found in (own, best_cycle(p, stated, exact=False))
    )
    return Highlight(
        f"The saving from integration, printed as {text['PICR']}%, recomputes to {best:.2%}.",
        "Each is the extra joint cost of the buyers' own deliveries, over the integrated cost. "
        f"The first uses printed costs and deliveries {stated}; the second, the equations and the "
        f"buyers' best, {_pair(own.variables)}. At {stated} the equations give {kept:.2%}.",
        ["shah.example_buyers", "shah.example_buyers_corrected"],
    )


def _slips(p: ShahParameters) -> Highlight:
    best = oracles.printed(p)
    deliveries = _pair(best.variables)
    [row] = (row for row in data.table("shah_table1") if _pair(row) == deliveries)
    return Highlight(
        "The printed costs do not follow from the equations.",
        f"The optimum is printed as {float(row['K']):,.2f}; (18) gives {best.objective:,.2f}. Two "
        f"inferred slips give {with_both_slips(p, deliveries)['K']:,.2f}: $T/n_1$ for $T/n_2$ "
        "in (10), and the negative root for $T_2$.",
    )


def _negative_costs(p: ShahParameters) -> Highlight:
    def least(table: str, symbol: str, cost: str) -> tuple[float, float]:
        values = np.array([changes[symbol] for changes, _ in PAPER.table_rows(table)])
        costs = oracles.printed(p.replace(**{symbol: values})).variables[cost]
        return costs.min(), values[costs.argmin()]

    (holding, price), (decay, rate) = (
        least("table4", "CV", "IHCV"),
        least("table8", "thetaV", "DCV"),
    )
    return Highlight(
        "The vendor's costs turn negative on the paper's own inputs.",
        f"At the optimum, holding (10) costs ${holding:.0f}$ a year with $C_V = {price:g}$, and "
        rf"decay (12) costs ${decay:.0f}$ with $\theta_V = {rate:g}$.",
        ["shah.vendor_stock", "shah.vendor_loss"],
    )


def _copies(p: ShahParameters) -> Highlight:
    rows = [row for table in PAPER.tables for _, row in PAPER.table_rows(table)]
    peaks = [int(row[column]) for row in rows for column in row if column.startswith("ImB")]
    values = " or ".join(f"{peak:,}" for peak in sorted(set(peaks)))
    own = best_cycle(p, _pair(rows[0], "_buyers"), exact=False).variables
    return Highlight(
        "The buyers' peak stocks never change in Tables 2–8.",
        f"All {len(peaks)} read {values}, whatever the inputs and deliveries. At {_pair(own)} "
        f"deliveries the example gives {own['ImB1']:,.0f} and {own['ImB2']:,.0f}.",
    )


def _local_search(p: ShahParameters) -> Highlight:
    p = p.replace(AB=400, CB=30)
    found, best = method.search(p), oracles.printed(p)
    return Highlight(
        "Condition (19) can accept deliveries that are not optimal.",
        f"With $A_B = {p.buyer_order_cost:g}$ and $C_B = {p.buyer_unit_cost:g}$ it accepts "
        f"{_pair(found.variables)}, which costs {found.objective / best.objective - 1:.1%} more "
        f"than {_pair(best.variables)}.",
        ["shah.search_optimal"],
    )
