"""The referee's report: a table for programs, and a page for people."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from pathlib import Path
from textwrap import fill
from typing import get_args

import polars as pl

from perishopt.formulations.core.display import html_table
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters

from ..files import markup, tex
from ..files.atomic import is_stream
from ..files.columns import flattened_rows, unused
from ..files.destination import check_writable, destination
from ..files.output import write, write_text
from ..policies.pricing import OBJECTIVE, Values
from ..rows.summary import aligned
from .verdicts import Judgement, Verdict

_TITLE = "Check of a printed table"
_MEANINGS: dict[Verdict, str] = {
    "right": "the policy and the value are the optimum's",
    "approximate": "they are those of a truncated series or of a stated method",
    "not_optimal": "the value belongs to the policy, but a better policy exists",
    "inconsistent": "the numbers do not belong to one policy",
    "infeasible": "the policy breaks a limit",
}
_PAGES = {".html": "html", ".htm": "html", ".txt": "table"}
_OWN = re.compile(rf"{_TITLE}|verdict.*true_objective.*optimum".encode(), re.DOTALL)
_MOST_SHOWN = 6


@dataclass(frozen=True)
class RefereeReport:
    """The verdicts on a printed table.

    Attributes:
        model: the id of the model that it was checked against.
    """

    model: str
    _base: Parameters
    _rows: list[Judgement]
    _slips: list[list[str]]
    _remarks: list[str]
    _inputs: list[Path]

    @property
    def table(self) -> pl.DataFrame:
        """A row for each printed row, with its `verdict` and the `reason` for it.

        `printed_objective`, `true_objective` and `optimum` are the printed value, the true value
        of the printed policy, and the best. A decision `T` has `printed_T` and `optimal_T`.
        """
        printed, best, rows = self._printed(), self._best(), []
        labels = list(dict.fromkeys(name for x in self._rows for name in x.row.labels))
        for each, slips in zip(self._rows, self._slips, strict=True):
            figures, data = each.row.figures, each.row.params.as_dict()
            values = {name: x.value for name, x in figures.items()}
            own: dict[str, object] = {
                "verdict": each.verdict,
                "printed_objective": values.get(OBJECTIVE),
                "true_objective": each.true.get(OBJECTIVE),
                "optimum": each.best.get(OBJECTIVE),
                "loss": each.loss,
                "status": each.status,
                **{f"printed_{name}": values.get(name) for name in printed},
                **{f"optimal_{name}": each.best.get(name) for name in best},
                "reason": each.reason,
                "possible_slip": "; or ".join(slips) or None,
                "notes": " ".join(each.notes) or None,
            }
            first: dict[str, object] = {}
            given = [(name, each.row.labels.get(name) or None) for name in labels]
            for name, cell in (*given, *((name, data.get(name)) for name in self._varied())):
                first[unused(name, {*first, *own})] = cell
            rows.append(first | own)
        table = flattened_rows(rows)
        empty = [x.name for x in table if x.null_count() == len(x) and x.name not in labels]
        texts = ("possible_slip", "notes")
        return table.cast({x: pl.String if x in texts else pl.Float64 for x in empty})

    def report(self, format: str = "text") -> str:
        """Return the report as `text`, `markdown`, `html`, or a whole document in `latex`."""
        writers = {
            "text": self._text,
            "markdown": self._markdown,
            "latex": self._latex,
            "html": self._html,
        }
        if format not in writers:
            raise InputError(f"unknown format {format!r}: choose from {', '.join(writers)}")
        return writers[format]()

    def save(self, path: str | Path) -> None:
        """Write the report as `.txt`, `.md`, `.tex` or `.html`, or the `table` as `.csv`, `.xlsx`
        or `.json`. Only an earlier report is replaced."""
        self._write(report_format(Path(path), None, self._inputs), Path(path))

    def _write(self, format: str, output: Path | None) -> None:
        if format in ("csv", "xlsx", "json"):
            write(self.table, format, output)
        else:
            write_text(self.report("text" if format == "table" else format), output)

    def _printed(self) -> list[str]:
        return list(dict.fromkeys(n for x in self._rows for n in x.row.figures if n != OBJECTIVE))

    def _best(self) -> list[str]:
        return list(
            dict.fromkeys([*(n for x in self._rows for n in x.decisions), *self._printed()])
        )

    def _varied(self) -> list[str]:
        base, data = self._base.as_dict(), (x.row.params.as_dict() for x in self._rows)
        return list(dict.fromkeys(n for own in data for n, x in own.items() if x != base.get(n)))

    def _opening(self) -> list[str]:
        counts, total = Counter(x.verdict for x in self._rows), len(self._rows)
        tally = ", ".join(f"{counts[x]} {_word(x)}" for x in get_args(Verdict) if counts[x])
        data = [f"{name} = {x:.10g}" for name, x in self._base.as_dict().items()]
        shown = ", ".join(data[:30]) + ", ..." * (len(data) > 30)
        return [
            f"{total} printed row{'s' * (total != 1)} against the model {self.model}: {tally}.",
            *[f"Unless a row says otherwise, {shown}."] * bool(data),
        ]

    def _cells(self) -> list[list[str]]:
        """A line for each printed row, and below it the optimum's."""
        names, base = self._printed()[:_MOST_SHOWN], self._base.as_dict()
        lines = [["row", "data", *names, "value", "true value", "verdict"]]
        for number, each in enumerate(self._rows, 1):
            figures, data = each.row.figures, each.row.params.as_dict()
            changes = [f"{name} = {x:.10g}" for name, x in data.items() if x != base.get(name)]
            label = ", ".join([*filter(None, each.row.labels.values()), *changes])
            typed = [figures[name].text if name in figures else "" for name in (*names, OBJECTIVE)]
            true = _number(each, each.true, OBJECTIVE)
            lines.append([str(number), label, *typed, true, _word(each.verdict)])
            best = [_number(each, each.best, name) for name in (*names, OBJECTIVE)]
            if each.best:
                whose = "optimum" if each.status == "optimal" else "best found"
                lines.append(["", whose, *best[:-1], "", best[-1], ""])
        return lines

    def _findings(self) -> Iterator[str]:
        """Rows with the same finding share it."""
        alike: dict[str, list[str]] = {}
        for number, (each, slips) in enumerate(zip(self._rows, self._slips, strict=True), 1):
            if each.verdict != "right" or each.notes or each.status != "optimal":
                slip = [f"One possibility: {'; or '.join(slips)}."] * bool(slips)
                text = " ".join([f"{_word(each.verdict)}.", each.reason, *each.notes, *slip])
                alike.setdefault(text, []).append(str(number))
        for text, rows in alike.items():
            yield f"Row{'s' * (len(rows) > 1)} {', '.join(rows)}: {text}"

    def _closing(self) -> list[str]:
        used = {x.verdict for x in self._rows}
        meanings = "; ".join(f"{_word(x)}, {words}" for x, words in _MEANINGS.items() if x in used)
        is_proved = all(x.status in ("optimal", "infeasible") for x in self._rows)
        method = [
            "Each printed number stands for all that round to it.",
            "The true value is the model's, at the printed policy.",
            "Each optimum is proved global."
            if is_proved
            else "A best found is not proved optimal.",
            f"The verdicts mean: {meanings}.",
            *["A possibility shows how the numbers could have come about, not that they did."]
            * any(self._slips),
            "All this concerns the model as it was restated here.",
        ]
        return [*self._remarks, " ".join(method)]

    def _text(self) -> str:
        opening, findings, closing = (
            [fill(x, 100) for x in part]
            for part in (self._opening(), self._findings(), self._closing())
        )
        table = "\n".join(map(str.rstrip, aligned(self._cells())))
        text = "\n\n".join([_TITLE, "\n".join(opening), table, *findings, *closing]) + "\n"
        # A user's text must not steer the terminal.
        return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)

    def _body(self, format: str) -> str:
        columns = [
            markup.TableColumn(heading, cells, numeric=1 < k < len(self._cells()[0]) - 1)
            for k, (heading, *cells) in enumerate(zip(*self._cells(), strict=True))
        ]
        opening, rest = (
            [markup.text(x, format) + "\n" for x in part]
            for part in (self._opening(), [*self._findings(), *self._closing()])
        )
        return "\n".join([*opening, markup.table(columns, format), *rest])

    def _markdown(self) -> str:
        return f"# {_TITLE}\n\n{self._body('markdown')}"

    def _latex(self) -> str:
        return (
            "\\documentclass{article}\n\\usepackage[a4paper,margin=2.5cm]{geometry}\n"
            "\\usepackage{amsmath,amssymb,booktabs}\n"
            "\\setlength{\\parindent}{0pt}\\setlength{\\parskip}{1.5ex}\\sloppy\n"
            f"\\begin{{document}}\n\\section*{{{tex.escaped(_TITLE)}}}\n\n"
            f"{self._body('latex')}\\end{{document}}\n"
        )

    def _repr_html_(self) -> str:
        header, *rows = self._cells()
        opening, rest = (
            "".join(f"<p>{escape(x)}</p>\n" for x in part)
            for part in (self._opening(), [*self._findings(), *self._closing()])
        )
        return f"{opening}{html_table('', rows, header)}\n{rest}"

    def _html(self) -> str:
        from ..pages.templates import rendered

        return rendered("referee.html.jinja", title=_TITLE, body=self._repr_html_())

    def __repr__(self) -> str:
        return self._text().rstrip()


def _word(verdict: str) -> str:
    return verdict.replace("_", " ")


def _number(judgement: Judgement, values: Values, name: str) -> str:
    """It has one place more than the printed number."""
    if name not in values:
        return ""
    figure, value = judgement.row.figures.get(name), values[name]
    if name in judgement.decisions and value == round(value):
        return f"{value + 0.0:.10g}"
    return figure.like(value, 1) if figure and figure.is_fine else f"{value + 0.0:.6g}"


def report_format(output: Path | None, format: str | None, inputs: Iterable[Path]) -> str:
    """Return the format to write, having checked that no other file would be lost."""
    implied = _PAGES.get(output.suffix.lower()) if output else None
    format = "table" if format == "text" else format
    if implied and format not in (None, implied):
        raise InputError(f"--format {format} contradicts the name of --output {output}")
    if output and (implied or format == "html"):
        check_writable(output, inputs)
    found = implied or (format if format == "html" else destination(output, format, inputs))
    if output and output.is_file() and not is_stream(output) and not _is_own(output):
        raise InputError(f"cannot write {output}: it is no earlier report; choose another name")
    return found


def _is_own(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile):
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as book:
                return any(_OWN.search(book.open(x).read(50_000)) for x in book.namelist())
        with path.open("rb") as file:
            return not (head := file.read(50_000)) or bool(_OWN.search(head))
    return False
