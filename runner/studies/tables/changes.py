"""The sensitivity table as a paper prints it."""

from collections.abc import Sequence

import polars as pl

from ...files.printed import digits
from ...files.printed.phrases import Phrase, joined, listed, words
from ...files.printed.sheet import Column, Sheet
from ...files.printed.table import Table, label_of
from ...rows.row import Row
from .headings import Choice, Headings
from .policies import PolicyRow, PolicyRows


def of_changes(
    headings: Headings, choices: Sequence[Choice], base: Row, rows: pl.DataFrame
) -> Table:
    """`rows` are those of `solve`, with the parameter, its change and value, and the elasticity."""
    records, first = rows.to_dicts(), PolicyRow(base, headings.params.as_dict())
    policies = [PolicyRow(Row.of(x), x["parameters"], elasticity=x["elasticity"]) for x in records]
    figures = PolicyRows(headings, choices, [first, *policies], first)
    names = [record["parameter"] for record in records]
    symbols = {name: headings.symbol(name) for name in names}
    changes = [joined(_short(100 * record["change"], True), "%") for record in records]
    keys = [
        Column(words("Parameter"), [words("Base"), *map(symbols.__getitem__, names)], "name"),
        Column(words("Change"), [Phrase(), *changes]),
        Column(words("Value"), [Phrase(), *(_short(record["value"]) for record in records)]),
    ]
    keys = [x._replace(is_key=True, names_group=x.kind == "name") for x in keys]
    lists = [x for name, x in symbols.items() if name not in first.data]
    means = [joined("For ", listed(lists), ", all change together, and the value is their mean.")]
    groups = frozenset(k + 1 for k, name in enumerate(names) if not k or name != names[k - 1])
    sheet = Sheet([*keys, *figures.columns()], groups, means * bool(lists) + figures.notes())
    lead = [{key: record[key] for key in ("parameter", "change", "value")} for record in records]
    frame = figures.frame([{"parameter": None, "change": 0.0, "value": None}, *lead])
    which = next(iter(symbols.values())) if len(symbols) == 1 else words("the parameters")
    caption = joined(f"Sensitivity of {first.title} to ", which)
    return Table(frame, label_of("sensitivity", headings.formulation.id), caption, sheet)


def _short(value: float, signed: bool = False) -> Phrase:
    return digits.as_given(float(f"{value:.6g}") if value % 1 else value, signed)
