"""What a draft holds, in which order, and each part's share of the time."""

from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from itertools import takewhile
from typing import NamedTuple

from perishopt.formulations.core.formulation import Formulation
from perishopt.solvers.expressions.problem import GAP

from ..files import markup, tex
from ..studies.sensitivity import SensitivityPlan
from ..theorems.hypotheses import Hypotheses
from ..theorems.table import theorem_table
from ..theorems.wording import in_a_row
from ..typeset.passages import capital
from .analysis import Analysis
from .example import Example
from .manuscript import Manuscript, Piece, gathered, paragraphs
from .model_section import common_statement, model_section
from .solutions import Solutions
from .theorems import Theorems

PARTS = ("model", "theorems", "example", "figures", "sensitivity")
# Of the time that the solves and the model leave, the theorems are sure of this share.
_THEOREMS_SHARE = 0.3
_HEADINGS = {
    "model": "The model",
    "theorems": "Theoretical results",
    "example": "Numerical example",
    "sensitivity": "Sensitivity analysis",
    "computation": "Computation",
}
_TABLES = "notation signs scenarios optimum costs cases integer sensitivity"
_FIGURES = "stock objective surface tornado effect"
FILES = (
    *(f"{stem}.tex" for stem in ("draft", *_HEADINGS, "proofs")),
    *(f"table-{name}.tex" for name in _TABLES.split()),
    *(f"figure-{name}.{end}" for name in _FIGURES.split() for end in ("tex", "pdf", "png")),
)
"""All that `compose` may write."""
_PREAMBLE = r"""% Run pdflatex twice. A later `perishopt draft` keeps the files that you edit.
\documentclass[11pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[margin=2.5cm]{geometry}
\usepackage{amsmath,amssymb,amsthm,booktabs,longtable,graphicx}
\usepackage[font=small]{caption}
\newtheorem{theorem}{Theorem}
\newtheorem{proposition}{Proposition}
\allowdisplaybreaks
\setlength{\emergencystretch}{5em}
\renewcommand{\topfraction}{0.9}
\renewcommand{\floatpagefraction}{0.7}
\setcounter{totalnumber}{5}
\makeatletter\setlength{\@fptop}{0pt}\setlength{\@fpsep}{20pt}\makeatother
"""


class Request(NamedTuple):
    """`models` are by label, and `focus` is that of the one that is studied in depth."""

    models: dict[str, Formulation]
    focus: str
    parts: Sequence[str]
    plan: SensitivityPlan | None
    hypotheses: Hypotheses
    jobs: int

    @property
    def main(self) -> Formulation:
        return self.models[self.focus]


def compose(paper: Manuscript, request: Request, solutions: Solutions) -> None:
    """What does not fit before the theorems gets the time that they leave."""
    texts, parts = dict[str, str](), request.parts
    if "model" in parts:
        write = partial(model_section, paper, request.models)
        texts["model"] = paper.finish(Piece("the model", write, is_vital=True))
    doubts, pieces, analysis = solutions.doubts(), list[list[Piece]](), None
    paper.reserved = _THEOREMS_SHARE * max(paper.seconds_left, 0) * ("theorems" in parts)
    if (solve := solutions[request.focus]).result:
        example = Example(
            paper, request.main, solve, common_statement(request.main, request.models)
        )
        if "example" in parts or "figures" in parts:
            pieces = _example(request, example, solutions)
        if "sensitivity" in parts and request.plan:
            analysis = Analysis(paper, request.plan, example, solve.seconds, request.jobs)
    # A slow figure waits for the sensitivity table.
    slow = [x for group in pieces[2:] for x in group if x.needs]
    due = [x for group in pieces for x in group if x not in slow and not paper.attempt(x)]
    effects = _extended(analysis, parts, False)
    due += [x for x in (*slow, *effects) if not paper.attempt(x)]
    paper.reserved = 0.0
    if "theorems" in parts:
        make = partial(_theorems, paper, request, texts)
        texts["theorems"] = paper.finish(Piece("the theorems", make, has_progress=True))
    if analysis and not analysis.is_complete:
        due += (effects := _extended(analysis, parts, True))
    for piece in due:
        paper.finish(piece)
    if pieces:
        first, rest, figures = ([x.text for x in group] for group in pieces)
        rest.insert(0, _focus(request, "The rest of this section"))
        texts["example"] = paragraphs(doubts, *map(gathered, (first, rest, figures)))
    if analysis:
        table = paper.finish(Piece("writing the sensitivity table", analysis.table, is_vital=True))
        own = [
            _focus(request, "This section") * (not table.startswith("%")),
            table,
            *(x.text for x in effects),
        ]
        texts["sensitivity"] = paragraphs(doubts * (not pieces), gathered(own))
    texts["computation"] = _computation(paper)
    lines = []
    for stem, heading in _HEADINGS.items():
        if stem in texts:
            is_empty = all(x.startswith("%") for x in texts[stem].splitlines() if x)
            head = rf"\section{{{heading}}}\label{{sec:{stem}}}" * (not is_empty)
            lines += ["\\clearpage\n"] * (stem == "computation")  # After all tables and figures.
            lines.append(paper.included(stem, paragraphs(head, texts[stem])))
    if texts.get("proofs"):
        lines += ["\\appendix\n", paper.included("proofs", texts["proofs"])]
    opening = f"\\title{{{_title(request)}}}\n\\author{{}}\n\\date{{}}"
    body = f"\\begin{{document}}\n\\maketitle\n{''.join(lines)}\\end{{document}}"
    paper.included("draft", paragraphs(_PREAMBLE, opening, body))


def _title(request: Request) -> str:
    """A scenario's description is its cycle's, a colon, and its regime."""
    s = request.main.statement
    source = s.play.source if s and s.play and len(request.models) > 1 else None
    each = (x.description.split(": ") for x in request.models.values())
    shared = takewhile(lambda parts: len(set(parts)) == 1, zip(*each, strict=False))
    title = ": ".join(parts[0] for parts in shared).rstrip(".")
    return tex.escaped(capital(title) if title else (source or request.main).id)


def _focus(request: Request, subject: str) -> str:
    sentence = rf"{subject} is about the scenario \emph{{{tex.escaped(request.focus)}}}." + "\n"
    return sentence * (len(request.models) > 1)


def _example(request: Request, example: Example, solutions: Solutions) -> list[list[Piece]]:
    """Return the pieces of its three paragraphs, of which the last has the figures."""
    has_tables = "example" in request.parts
    first = [Piece("the example's data", example.data, is_vital=True)]
    if has_tables and len(request.models) > 1:
        make = partial(example.scenarios, request.models, solutions)
        first.append(Piece("the scenarios side by side", make, is_vital=True))
    rest = [Piece("the example's solver", example.status, is_vital=True)]
    if has_tables:
        rest += [Piece("the example's policy", example.optimum, is_vital=True), *example.tables()]
    return [first, rest, list(example.figures()) if "figures" in request.parts else []]


def _extended(analysis: Analysis | None, parts: Sequence[str], is_last: bool) -> list[Piece]:
    """Return the figures of the sensitivity table, once that has all the rows that it will get."""
    if analysis is None:
        return []
    analysis.extend()
    return [*analysis.figures()] if "figures" in parts and (is_last or analysis.is_complete) else []


def _theorems(paper: Manuscript, request: Request, texts: dict[str, str], seconds: float) -> str:
    table = theorem_table(
        request.main, given=request.hypotheses, time_limit=seconds, jobs=request.jobs
    )
    theorems = Theorems(table)
    section, texts["proofs"] = theorems.section(paper), theorems.appendix()
    paper.methods += theorems.bases
    return paragraphs(_focus(request, "This section"), section)


def _computation(paper: Manuscript) -> str:
    programs = [f"{name} {version(name)}" for name in ("perishopt", "Pyomo", "SymPy")]
    sentences = [f"The formulas and numbers are from {tex.escaped(in_a_row(programs))}."]
    if paper.has_optima:
        gap = markup.number(GAP, "latex").removeprefix(r"1 \times ")
        tables = in_a_row([rf"Table~\ref{{{label}}}" for label in dict.fromkeys(paper.unproved)])
        sentences += [
            f"A solve is proved optimal if a global bound meets it to a relative ${gap}$.",
            f"Not every optimum was proved: see {tables}."
            if tables
            else "Every optimum in the tables was proved.",
        ]
    return "\n".join([*sentences, *paper.methods])
