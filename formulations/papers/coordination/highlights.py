"""The findings that both coordination papers share."""

from collections.abc import Sequence

from sympy import Symbol, latex

from perishopt.formulations.core.paper import Highlight, Paper
from perishopt.formulations.core.printed import PrintedNumber

from .printed import NEAREST


def reduction(paper: Paper, life: float) -> Highlight:
    params = paper.get("coordinated").example.replace(L=life)
    tied, best, alone = (
        paper.get(name).oracle(params).objective
        for name in ("reduced", "coordinated", "uncoordinated")
    )
    worse = f" That is dearer than no coordination, at {alone:.2f}." if tied > alone else ""
    return Highlight(
        "The reduced problem (11) is not the coordination problem (4).",
        f"It drops each $n$ whose best order $K^*(n)$ outlasts the shelf life, where (4) can lower "
        f"$K$. With $L = {life:g}$ in the example, (11) costs {tied:.2f}, against the optimum "
        f"{best:.2f}.{worse} A closed form for (4) is proved.",
        [f"{paper.key}.reduction_equivalent", f"{paper.key}.closed_form"],
    )


def larger_order(paper: Paper, **changes: float) -> Highlight:
    formulation = paper.get("coordinated")
    factor = formulation.oracle(formulation.example.replace(**changes)).variables["K"]
    setting = ", ".join(f"{latex(Symbol(name))} = {value:g}" for name, value in changes.items())
    return Highlight(
        "Coordination does not always raise the buyer's order.",
        f"With ${setting}$ in the example, the best order is {100 * (1 - factor):.0f}% smaller "
        "than before. $K > 1$ is proved whenever $n t_0 < L$.",
        [f"{paper.key}.larger_order", f"{paper.key}.larger_order_if_room"],
    )


def brackets(paper: Paper, where: str, claims: Sequence[str]) -> Highlight:
    return Highlight(
        f"{where} a floor or a ceiling the wrong way round, perhaps only in the transcription.",
        "As transcribed, it gives a wrong multiple. With the other bracket, the statement is "
        "proved.",
        [f"{paper.key}.{name}" for name in claims],
    )


def rounded_rows(entries: Sequence[PrintedNumber]) -> set[str]:
    """Return the rows that follow from multiples rounded to the nearest whole number."""
    return {e.setting["row"] for e in entries if e.explanation and e.explanation.cause == NEAREST}
