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
from ..typeset.passages import capital
from .analysis import Analysis
from .example import Example
from .manuscript import Manuscript, gathered, listed, paragraphs
from .model_section import model_section
from .theorems import Theorems

PARTS = ("model", "theorems", "example", "figures", "sensitivity")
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
    """`models` are by label, and `main` is the one of them that is studied in depth."""

    models: dict[str, Formulation]
    main: Formulation
    parts: Sequence[str]
    plan: SensitivityPlan | None
    hypotheses: Hypotheses
    jobs: int


def compose(paper: Manuscript, request: Request) -> None:
    """The theorems come last, as they can use whatever time is left."""
    texts, parts = dict[str, str](), request.parts
    if "model" in parts:
        write = partial(model_section, paper, request.models)
        texts["model"] = paper.piece("the model", 0.1, write, is_vital=True)
    if "example" in parts or "figures" in parts:
        texts["example"] = _example(paper, request)
    if "sensitivity" in parts and request.plan:
        analysis = Analysis(paper, request.plan, request.jobs)
        share = 0.5 if "theorems" in parts else 0.85
        pieces = [paper.piece("the sensitivity table", share, analysis.table)]
        pieces += analysis.figures() if "figures" in parts else ()
        texts["sensitivity"] = gathered([_focus(request, "This section"), *pieces])
    if "theorems" in parts:
        make = partial(_theorems, paper, request, texts)
        texts["theorems"] = paper.piece("the theorems", 1, make)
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
    label = next(label for label, each in request.models.items() if each is request.main)
    sentence = rf"{subject} is about the scenario \emph{{{tex.escaped(label)}}}." + "\n"
    return sentence * (len(request.models) > 1)


def _example(paper: Manuscript, request: Request) -> str:
    example, has_tables = Example(paper, request.main), "example" in request.parts
    first, rest = [paper.piece("the example's data", 0.1, example.data, True)], []
    if has_tables and len(request.models) > 1:
        make = partial(example.scenarios, request.models)
        first.append(paper.piece("the scenarios side by side", 0.3, make, True))
    rest += [_focus(request, "The rest of this section")]
    rest += [paper.piece("the example's solve", 0.25, example.solve, True)]
    if has_tables and example.best:
        rest += [paper.piece("the optimum", 0.1, example.optimum, True), *example.tables()]
    figures = list(example.figures()) if "figures" in request.parts else []
    return paragraphs(gathered(first), gathered(rest), gathered(figures))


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
    sentences = [f"The formulas and numbers are from {tex.escaped(listed(programs))}."]
    if paper.has_optima:
        gap = markup.number(GAP, "latex").removeprefix(r"1 \times ")
        tables = listed([rf"Table~\ref{{{label}}}" for label in dict.fromkeys(paper.unproved)])
        sentences += [
            f"A solve is proved optimal if a global bound meets it to a relative ${gap}$.",
            f"Not every optimum was proved: see {tables}."
            if tables
            else "Every optimum in the tables was proved.",
        ]
    return "\n".join([*sentences, *paper.methods])
