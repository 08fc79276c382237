"""Each speed target, side by side with its baseline in one run. Prints a Markdown table.

Name parts (targets, files, arrays, loops, shah, decisions, start) to run only those.
"""

import math
import random
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import baseline
import four_decisions
import numpy as np
import polars as pl
from many_rows import targets
from measuring import best_of, line, process

import perishopt

COORDINATED = perishopt.get("sivakumar.coordinated")


def around(formulation: Any, count: int) -> Any:
    """Scale each value of the example by up to 1.4 either way, which keeps it valid."""
    generator = np.random.default_rng(0)
    values = {
        symbol: value * 1.4 ** generator.uniform(-1, 1, count)
        for symbol, value in formulation.example.as_dict().items()
        if symbol != "bundles"
    }
    return formulation.example.replace(**values)


def files() -> None:
    def solve(count: int, solver: str, repeats: int = 1) -> Any:
        path = folder / f"{count}.csv"
        pl.DataFrame(around(COORDINATED, count).as_dict()).write_csv(path, float_precision=5)
        options = ("--input", path, "--solver", solver, "--output", folder / "out.csv")
        return process("-m", "perishopt", "solve", COORDINATED.id, *options, repeats=repeats)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours = solve(100, "auto", repeats=3)
        proved = (pl.read_csv(folder / "out.csv")["status"] == "optimal").sum()
        theirs = process(baseline.__file__, folder / "100.csv", repeats=2).seconds
        ratio = theirs / ours.seconds
        measured = f"{ratio:.1f}× ({ours.seconds:.1f} s against {theirs:.1f} s); {proved} proved"
        line("100 rows, `auto`", measured, "2×", ratio >= 2 and proved == 100)
        ours = solve(200_000, "oracle", repeats=3)
        ratio = (200_000 / ours.seconds) / (100 / theirs)
        line(
            "200,000 rows, `oracle`",
            f"{ratio:,.0f}× ({ours.seconds:.2f} s)",
            "5,000×",
            ratio >= 5000,
        )
        ours = solve(2_000_000, "oracle")
        measured = f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB"
        line("2,000,000 rows, `oracle`", measured, "1 GB", ours.megabytes < 1000)


def arrays() -> None:
    from stockpyl.eoq import economic_order_quantity

    p = around(COORDINATED, 10**6)
    columns = p.buyer_order_cost, p.buyer_holding_cost, p.demand
    eoq = best_of(9, lambda: np.sqrt(2 * p.demand * p.buyer_order_cost / p.buyer_holding_cost))
    rows = list(zip(*(column[:50_000].tolist() for column in columns), strict=True))
    loop = 20 * best_of(3, lambda: [economic_order_quantity(*row) for row in rows])
    for formulation in perishopt.available(["sivakumar", "ravithammal"]):
        params = around(formulation, 10**6)
        ours = best_of(5, partial(_objective, formulation, params))
        whole = best_of(2, partial(_variables, formulation, params))
        measured = (
            f"{ours / eoq:.1f}× NumPy's EOQ time ({whole / eoq:.0f}× with all variables); "
            f"{loop / ours:.0f}× faster than stockpyl"
        )
        line(f"`{formulation.id}`, 10⁶", measured, "≤ 15×; 10×", ours <= min(15 * eoq, loop / 10))
    _tenfold(COORDINATED, 10**6)


def loops() -> None:
    from references import misra, shah, shinn

    by_hand = {
        "misra.exact": lambda p: misra.brute_force(p, np.geomspace(100, 5000, 5)),
        "shah.exact": lambda p: shah.enumerated(p, 8),
        "shinn.exact": lambda p: shinn.scipy_loop(p.as_dict()),
    }
    for id, solve in by_hand.items():
        formulation = perishopt.get(id)
        params = around(formulation, 10**4)
        if id == "shah.exact":
            params = params.replace(CB=1.2 * params.as_dict()["CV"])
        ours = best_of(3, partial(_objective, formulation, params))
        some = [params.select(index) for index in range(20)]
        theirs = 500 * best_of(2, lambda: list(map(solve, some)))  # noqa: B023
        line(
            f"`{id}`, 10⁴",
            f"{theirs / ours:,.0f}× ({ours * 1e3:.0f} ms)",
            "100×",
            theirs >= 100 * ours,
        )
        _tenfold(formulation, 10**4)


def shah() -> None:
    exact = perishopt.get("shah.exact")
    results = []
    ours = best_of(5, lambda: results.append(perishopt.solve(exact.build())))
    theirs = best_of(1, lambda: baseline.solve(baseline.shah(exact.example.as_dict())))
    measured = f"{theirs / ours:.0f}× ({ours:.2f} s against {theirs:.1f} s), {results[-1].status}"
    line("`shah.exact` by `auto`", measured, "40×", theirs >= 40 * ours)
    times = [best_of(3, partial(_objective, exact, buyers(n))) for n in (10, 100, 1000, 10_000)]
    measured = ", ".join(f"{seconds * 1e3:.0f}" for seconds in times) + " ms"
    line("Shah's oracle, 10 to 10,000 buyers", measured, "near-linear", times[2] < 15 * times[1])
    seconds = {}
    for count in (20, 50, 200, 800):
        result = perishopt.solve(exact.build(buyers(count)))
        optimum, seconds[count] = exact.oracle(buyers(count)).objective, result.seconds
        right = result.status == "optimal" and math.isclose(result.objective, optimum, rel_tol=1e-6)
        measured = (
            f"{result.seconds:.1f} s, {result.status}, {'at' if right else 'off'} the optimum"
        )
        line(f"Shah, {count} buyers, by `auto`", measured, "60 s", right)
    stated, found = perishopt.get("library.shah"), []
    ours, theirs = (
        best_of(2, lambda each=each: found.append(perishopt.solve(each.build(buyers(200)))))
        for each in (stated, exact)
    )
    right = all(x.status == "optimal" for x in found)
    right = right and math.isclose(found[0].objective, found[-1].objective, rel_tol=1e-6)
    measured = f"{ours / theirs:.1f}× ({ours:.1f} s against {theirs:.1f} s), {found[0].status}"
    work = "Shah in the language, 200 buyers, built and solved"
    line(work, measured, "≤ 5× by hand", right and ours <= 5 * theirs)
    growth = seconds[200] / seconds[50]
    line("Shah, from 50 to 200 buyers", f"{growth:.1f}× the time", "near-linear", growth < 6)


def decisions() -> None:
    draw = random.Random(0).uniform
    others = [
        {s: x * 1.4 ** draw(-1, 1) for s, x in four_decisions.EXAMPLE.items()} for _ in range(9)
    ]
    results = [perishopt.solve(four_decisions.model(**changes)) for changes in [{}, *others]]
    times = sorted(result.seconds for result in results)
    plain = perishopt.solve(four_decisions.model(), "scip_direct", time_limit=30)
    measured = (
        f"{plain.seconds / results[0].seconds:.0f}× ({results[0].seconds:.2f} s), "
        f"with SCIP ending in `{plain.status}`; "
        f"other data {times[0]:.2f} to {times[-1]:.2f} s"
    )
    proved = all(result.status == "optimal" for result in results)
    line("four decisions, by `auto`", measured, "30×", proved and plain.seconds >= 30 * times[-1])


def buyers(count: int) -> Any:
    example, draw = perishopt.get("shah.exact").example, random.Random(count).uniform
    demands = [draw(2e4, 1e5) for _ in range(count)]
    return example.replace(
        R=demands,
        hB=[draw(0.12, 0.3) for _ in demands],
        thetaB=[draw(0.05, 0.15) for _ in demands],
        P=16 * sum(demands),
        AV=2500.0 * count,
    )


def start() -> None:
    pyomo = process("-c", "import pyomo.environ", repeats=7).seconds
    solve = ("solve", COORDINATED.id, "--solver", "oracle")
    for work, arguments, most in (("`--help`", ("--help",), 1), ("one oracle solve", solve, 2)):
        ratio = process("-m", "perishopt", *arguments, repeats=7).seconds / pyomo
        line(work, f"{ratio:.2f}× importing Pyomo ({pyomo:.2f} s)", f"≤ {most}×", ratio <= most)


def _objective(formulation: Any, params: Any) -> Any:
    return formulation.oracle(params).objective


def _variables(formulation: Any, params: Any) -> Any:
    return formulation.oracle(params).variables


def _tenfold(formulation: Any, count: int) -> None:
    small, large = (
        best_of(2, partial(_objective, formulation, around(formulation, size)))
        for size in (count, 10 * count)
    )
    line(f"`{formulation.id}`, ten times as many", f"{large / small:.1f}× the time")


if __name__ == "__main__":
    every = (start, targets, files, arrays, loops, shah, decisions)
    parts = {part.__name__: part for part in every}
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for name in sys.argv[1:] or parts:
        parts[name]()
