"""The tables of a solver paper."""

from collections.abc import Callable, Sequence

import polars as pl

from ..files.printed import digits
from ..files.printed.phrases import Phrase, joined, words
from ..files.printed.sheet import Column, Sheet
from ..files.printed.table import Table, label_of
from . import ranks, statistics
from .outcomes import OUTCOMES
from .runs import HAS_GAP, MISSING

_NONE = Phrase("--", "–", "-")
_FEW_INSTANCES = 10  # SciPy's docs ask for more, to trust Friedman's p.
_RATES = (
    "Success: the share of all runs that are right, to a relative tolerance of {:g}. "
    "Proved: right, and with a proof."
)
_RANKED = (
    "Gaps are rounded to multiples of the tolerance, {:g}, and those below it tie. "
    "A run with no feasible point ranks last."
)
_MEDIANS = "On each instance a solver counts once, with the median of its runs."
_FINDINGS = {
    ranks.ALL_TIE: "All tie: there is no difference to test.",
    ranks.TOO_FEW: f"Too few: no result on so few values could reach p < {ranks.LEVEL}.",
    ranks.NOT_SIGNIFICANT: "Not significant: n.s.",
    ranks.SIGNIFICANT: f"A solver is called better where the corrected p is below {ranks.LEVEL}.",
}


def summary(runs: pl.DataFrame, tolerance: float) -> Table:
    rows = statistics.summary(runs)
    seen = [name for name in (*OUTCOMES, MISSING) if name == "right" or rows[name].sum()]
    columns = [
        _names(rows["solver"]),
        _numbers(rows["solves"], "Runs"),
        *_rates(rows),
        *(_numbers(rows[name], "Time-out" if name == "timeout" else None) for name in seen),
        _numbers(rows["mean_seconds"], "Mean time (s)", 3),
    ]
    limit = digits.as_given(runs["time_limit"][0])
    times = joined(
        f"Mean time: geometric, with a shift of {1000 * statistics.SHIFT:g} ms. ",
        *("A run that is not right is charged the limit of ", limit, " s."),
    )
    caption = f"The solvers' answers on {_instances(runs)}"
    return _table("summary", caption, rows, columns, [_RATES.format(tolerance), times])


def success(runs: pl.DataFrame, tolerance: float) -> Table:
    rows = statistics.success(runs)
    counts = map(_numbers, rows.select("ever_right", "always_right"))
    columns = [_names(rows["solver"]), _numbers(rows["runs"]), *_rates(rows), *counts]
    ever = "Ever and always right: the instances on which some run, and every run, is right."
    caption = f"Success rates on {_instances(runs)}"
    return _table("success", caption, rows, columns, [_RATES.format(tolerance), ever])


def gaps(runs: pl.DataFrame, tolerance: float) -> Table:
    return _gaps("gaps", "by solver", runs, tolerance)


def gaps_by_instance(runs: pl.DataFrame, tolerance: float) -> Table:
    return _gaps("gaps_by_instance", "by instance and solver", runs, tolerance, "instance")


def _gaps(name: str, by: str, runs: pl.DataFrame, tolerance: float, *groups: str) -> Table:
    rows = statistics.gaps(runs, *groups)
    columns = [
        *map(_names, rows.select(*groups, "solver")),
        *map(_numbers, rows.select("runs", "right", "no_point")),
        *(_figures(100 * each) for each in rows.select("best", "mean", "spread", "worst")),
    ]
    notes = [
        "No point: runs that gave no feasible point in time, or ended in an error. The gaps are "
        f"those of the other runs. Spread: their standard deviation. Tolerance: {tolerance:g}."
    ]
    if (others := runs.filter(~HAS_GAP)).height:
        notes.append(f"Left out: {_instances(others)} with no optimum.")
    if (unproved := runs.filter(HAS_GAP, pl.col("reference") != "oracle")).height:
        notes.append(f"On {_instances(unproved)} the gap is to the best known value.")
    return _table(name, f"Gaps to the optimum in percent, {by}", rows, columns, notes)


def friedman(runs: pl.DataFrame, tolerance: float) -> Table:
    test = ranks.friedman(ranks.scores(runs, tolerance))
    rows = test.ranks.with_columns(
        statistic=pl.lit(test.statistic, pl.Float64), p_value=pl.lit(test.p_value, pl.Float64)
    )
    result = words(f"There is no Friedman test, as {test.obstacle}.")
    if not test.obstacle:
        result = joined(
            *("Friedman's chi-square is ", digits.fixed(test.statistic, 2)),
            *(f" with {rows.height - 1} degrees of freedom, and p = ", _figure(test.p_value), "."),
            " On so few instances that p is rough." * (test.instances <= _FEW_INSTANCES),
        )
    columns = [_names(rows["solver"]), _numbers(rows["mean_rank"], decimals=2)]
    notes = [result, words(f"{_MEDIANS} {_RANKED.format(tolerance)}")]
    return _table("friedman", f"Mean ranks by gap on {_instances(runs)}", rows, columns, notes)


def wilcoxon(runs: pl.DataFrame, tolerance: float) -> Table:
    rows = ranks.wilcoxon(ranks.scores(runs, tolerance))
    columns = [
        _names(rows["first"])._replace(names_group=True),
        _names(rows["second"]),
        *map(_numbers, rows.select("wins", "ties", "losses")),
        *_tested(rows, "W"),
    ]
    method = (
        "Two-sided, without the ties, and with Holm's correction over all pairs. Wins are the "
        f"first solver's. {_MEDIANS} {_RANKED.format(tolerance)}"
    )
    notes = [method, _legend(rows)] if rows.height else ["The test needs two solvers."]
    caption = f"Wilcoxon's signed-rank tests of the gaps on {_instances(runs)}"
    return _table("wilcoxon", caption, rows, columns, notes)


def mann_whitney(runs: pl.DataFrame, tolerance: float) -> Table:
    rows = ranks.mann_whitney(ranks.scores(runs, tolerance))
    columns = [*map(_names, rows.select("instance", "first", "second")), *_tested(rows, "U")]
    method = (
        "Two-sided, with Holm's correction over the pairs of an instance. A solver that is run "
        f"once takes no part. {_RANKED.format(tolerance)}"
    )
    notes = [method, _legend(rows)] if rows.height else ["The test needs two solvers with repeats."]
    caption = "Mann–Whitney tests of the gaps over the repeats"
    return _table("mann_whitney", caption, rows, columns, notes)


TABLES: dict[str, Callable[[pl.DataFrame, float], Table]] = {
    each.__name__: each
    for each in (summary, success, gaps, gaps_by_instance, friedman, wilcoxon, mann_whitney)
}


def _table(
    name: str,
    caption: str,
    rows: pl.DataFrame,
    columns: Sequence[Column],
    notes: Sequence[Phrase | str],
) -> Table:
    starts = rows.to_series().is_first_distinct().arg_true() if columns[0].names_group else ()
    sheet = Sheet(columns, frozenset(starts) - {0}, [joined(note) for note in notes])
    return Table(rows, label_of("bench", name), words(caption), sheet)


def _instances(runs: pl.DataFrame) -> str:
    count = runs["instance"].n_unique()
    return f"{count} instance{'s' * (count != 1)}"


def _heading(values: pl.Series, given: str | None = None) -> Phrase:
    return words(given or values.name.replace("_", " ").capitalize())


def _names(values: pl.Series) -> Column:
    phrases = {name: words(name) for name in values.unique()}
    cells, is_group = [phrases[name] for name in values], values.name == "instance"
    return Column(_heading(values), cells, "name", is_key=True, names_group=is_group)


def _numbers(values: pl.Series, heading: str | None = None, decimals: int = 0) -> Column:
    cells = [_NONE if x is None else digits.fixed(x, decimals) for x in values]
    return Column(_heading(values, heading), cells)


def _figure(value: float | None) -> Phrase:
    return _NONE if value is None else digits.significant(value, 3)


def _figures(values: pl.Series, heading: str | None = None) -> Column:
    return Column(_heading(values, heading), [_figure(x) for x in values])


def _rates(rows: pl.DataFrame) -> list[Column]:
    return [
        _numbers(pl.Series(list(map(percent, rows[f"{name}_rate"]))), f"{name.capitalize()} (%)", 1)
        for name in ("success", "proved")
    ]


def percent(rate: float) -> float:
    """Only all runs round to 100.0, and only none to 0.0."""
    return 100 * rate if rate in (0, 1) else min(max(100 * rate, 0.1), 99.9)


def _tested(rows: pl.DataFrame, statistic: str) -> list[Column]:
    winner = pl.when(pl.col("better") == pl.col("first")).then(pl.lit("first"))
    short = {ranks.NOT_SIGNIFICANT: "n.s.", ranks.SIGNIFICANT: "second"}
    better = rows.select(better=winner.otherwise(pl.col("finding").replace(short))).to_series()
    return [
        _numbers(rows["statistic"], statistic, 1),
        _figures(rows["p_value"], "p"),
        _figures(rows["p_holm"], "Holm's p"),
        _names(better)._replace(is_key=False),
    ]


def _legend(rows: pl.DataFrame) -> str:
    return " ".join(text for name, text in _FINDINGS.items() if name in rows["finding"])
