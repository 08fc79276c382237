"""What a set of comparisons comes to, a row for each formulation."""

import shlex
from collections.abc import Sequence
from itertools import groupby
from typing import TypedDict

from perishopt.formulations.core.parameters import Parameters

from ..catalog import plugin_options
from .comparison import Comparison
from .row import FAULTS, Row, runs_off


class Agreement(TypedDict):
    """A row of `verify`. The fields of the method are None without a method or an oracle."""

    formulation: str
    instances: int
    no_optimum: int
    solvers: list[str]
    solves: int
    agree: int
    faults: int
    worst_error: float | None
    method_misses: int | None
    method_no_policy: int | None
    method_worst_excess: float | None
    seconds: float


def summary(comparisons: Sequence[Comparison]) -> list[Agreement]:
    groups = groupby(comparisons, lambda comparison: comparison.formulation)
    return [_summed(id, list(group)) for id, group in groups]


def _summed(id: str, comparisons: list[Comparison]) -> Agreement:
    rows = [row for comparison in comparisons for row in comparison.rows]
    errors = [abs(row.gap) for row in rows if row.gap is not None]
    has_method = any(c.method and c.oracle for c in comparisons)
    misses = [c.method_excess for c in comparisons if c.method_misses]
    return {
        "formulation": id,
        "instances": len(comparisons),
        "no_optimum": sum(all(map(_lacks_optimum, c.rows)) for c in comparisons),
        "solvers": list(dict.fromkeys(row.solver for row in rows)),
        "solves": len(rows),
        "agree": sum(row.verdict == "agree" for row in rows),
        "faults": sum(row.verdict in FAULTS for row in rows),
        "worst_error": max(errors, default=None),
        "method_misses": len(misses) if has_method else None,
        "method_no_policy": misses.count(None) if has_method else None,
        "method_worst_excess": max((m for m in misses if m is not None), key=abs, default=None),
        "seconds": sum(row.seconds for row in rows),
    }


def _lacks_optimum(row: Row) -> bool:
    return row.objective is None or runs_off(row)


def agreeing(rows: Sequence[Agreement]) -> str:
    """Return the words for how many solves agree, and by which solvers."""
    agree, solves = sum(row["agree"] for row in rows), sum(row["solves"] for row in rows)
    solvers = ", ".join(dict.fromkeys(name for row in rows for name in row["solvers"]))
    return f"{agree} of {solves} solves ({solvers}) agree"


def aligned(lines: Sequence[Sequence[str]]) -> list[str]:
    """Set cells in columns: the names in the first to the left, and the numbers to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in lines]


def describe_method(row: Agreement) -> str:
    """Say in words how the paper's method fares in a row of the summary."""
    count, none = row["instances"] - row["no_optimum"], row["method_no_policy"] or 0
    of = f"of {count} instance{'s' * (count != 1)}"
    of += " with an optimum" if row["no_optimum"] else ""
    parts = []
    if off := (row["method_misses"] or 0) - none:
        excess = row["method_worst_excess"] or 0.0
        side = "worse" if excess > 0 else "better"
        parts.append(
            f"{'up to ' * (off > 1)}{percent(abs(excess))} {side} than the optimum on {off}"
        )
    if none:
        parts.append(f"no feasible policy on {none}")
    return f"{', and '.join(parts) or f'optimal on {count}'} {of}"


def percent(share: float) -> str:
    """Return a share in percent to three digits, with no exponent."""
    return (
        f"{share:.0%}"
        if share >= 1
        else f"{float(f'{100 * share:.3g}'):.10f}".rstrip("0").rstrip(".") + "%"
    )


def describe_fault(comparison: Comparison, row: Row, example: Parameters) -> str:
    """Say how a row disagrees, and give the command that shows it."""
    found = f"{row.solver} gives {_answer(row.status, row.objective)}"
    if oracle := comparison.oracle:
        found += f", the oracle {_answer(str(oracle.status), oracle.objective)}"
        if oracle.status == "limit" and row.verdict != "mismatch":  # Else the row quotes it.
            found += f" ({'; '.join(oracle.warnings)})"
    notes = "".join(f"; {warning}" for warning in row.warnings)
    line = solve_line(row.formulation, comparison.params, example, "--solver", row.solver)
    return f"{row.verdict}: {found}{notes}\n  {line}"


def solve_line(id: str, params: Parameters, example: Parameters, *more: str) -> str:
    """Return the `perishopt solve` command for an instance, by its changes to the example."""
    settings = [word for change in changes(params, example) for word in ("--set", change)]
    return shlex.join(["perishopt", "solve", id, *plugin_options(id), *settings, *more])


def changes(params: Parameters, example: Parameters) -> list[str]:
    """Return NAME=VALUE for each difference, in the shortest text that reads back exactly."""
    base = example.as_dict()
    changed = ((s, value) for s, value in params.as_dict().items() if value != base.get(s))
    return [f"{symbol}={repr(float(value)).removesuffix('.0')}" for symbol, value in changed]


def _answer(status: str, objective: float | None) -> str:
    return status if objective is None else f"{objective:.10g} ({status})"
