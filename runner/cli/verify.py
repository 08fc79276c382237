"""`perishopt verify`."""

import sys
from typing import Annotated, Any

import typer

from . import options as opt

_MOST_FAULTS_SHOWN = 40


def verify(
    papers: opt.Papers = None,
    random: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Use N random instances of each formulation."),
    ] = None,
    seed: opt.Seed = 0,
    solver: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Repeatable; default all installed.")
    ] = None,
    time_limit: opt.TimeLimit = 60,
    jobs: opt.Jobs = None,
    format: opt.Format = None,
    output: opt.Output = None,
    plugin: opt.Plugins = None,
) -> None:
    """Check the solvers' optima against the exact oracles on the papers' instances."""
    from perishopt.solvers.availability import missing

    from ..catalog import available, papers_and_files
    from ..comparing.cases import standard_cases
    from ..comparing.comparison import ROUTES, compare_all
    from ..comparing.rows import FAULTS, TOLERANCE
    from ..comparing.summary import describe_fault, summary
    from ..files.writing import destination, write

    names = papers or papers_and_files()
    formulations = {formulation.id: formulation for formulation in available(names)}
    format = destination(output, format)
    for line in filter(None, map(missing, [] if solver else ROUTES)):
        opt.warn(line)
    instances = [
        (formulation, params)
        for formulation in formulations.values()
        for params in (formulation.sample(random, seed) if random else standard_cases(formulation))
    ]
    print(f"verifying {len(instances)} instances", file=sys.stderr)
    comparisons = compare_all(instances, solver, time_limit=time_limit, jobs=jobs, label="solves")
    rows = summary(comparisons)
    on_screen = format == "table" and output is None
    if on_screen:
        print(_screen(rows))
    else:
        write(rows, format, output)

    stream = sys.stdout if on_screen else sys.stderr
    faults = [(c, row) for c in comparisons for row in c.rows if row.verdict in FAULTS]
    for comparison, row in faults[:_MOST_FAULTS_SHOWN]:
        print(describe_fault(comparison, row, formulations[row.formulation].example), file=stream)
    if len(faults) > _MOST_FAULTS_SHOWN:
        print(f"and {len(faults) - _MOST_FAULTS_SHOWN} more", file=stream)
    agree, solves = (sum(row[key] for row in rows) for key in ("agree", "solves"))
    solvers = ", ".join(dict.fromkeys(name for row in rows for name in row["solvers"]))
    outcome = "FAILED" if faults else "OK"
    print(f"{outcome}: {agree} of {solves} solves ({solvers}) agree to {TOLERANCE:g}.", file=stream)
    raise typer.Exit(1 if faults else 0)


def _screen(rows: list[dict[str, Any]]) -> str:
    width = max(len(row["formulation"]) for row in rows)
    lines = [
        f"{'':{width}}  {'':9}  {'solvers against oracle':^22}  paper's method",
        f"{'formulation':{width}}  instances  {'agree':>9}  worst error  misses  worst",
    ]
    for row in rows:
        agree = f"{row['agree']}/{row['solves']}"
        error = "-" if row["worst_error"] is None else f"{row['worst_error']:.0e}"
        misses = "-" if row["method_misses"] is None else row["method_misses"]
        worst = [f"{row['method_worst_excess']:+.2%}"] if row["method_worst_excess"] else []
        if row["method_worst_excess"] and abs(row["method_worst_excess"]) < 1e-4:
            worst = [f"{100 * row['method_worst_excess']:+.4f}%"]
        worst += [f"{row['method_no_policy']} none"] if row["method_no_policy"] else []
        line = f"{row['formulation']:{width}}  {row['instances']:9}  {agree:>9}  {error:>11}"
        lines.append(f"{line}  {misses:>6}  {', '.join(worst)}".rstrip())
    if any(row["method_no_policy"] for row in rows):
        lines.append(
            "none: the paper's method gives no feasible policy, though there is an optimum."
        )
    return "\n".join(lines)
