"""The main findings on Ravithammal, Uthayakumar and Ganesh's paper."""

from perishopt.formulations.core.paper import Highlight

from ..coordination import highlights as shared
from . import PAPER
from .printed import entries


def _saving(shortage_cost: float) -> float:
    params = PAPER.get("coordinated").example.replace(s1=shortage_cost)
    alone, best = (PAPER.get(n).oracle(params).objective for n in ("uncoordinated", "coordinated"))
    return 100 * (1 - best / alone)


def highlights() -> list[Highlight]:
    savings = [entry for entry in entries() if entry.quantity == "SPM2"]
    most = int(max(float(entry.printed) for entry in savings))
    own = [entry.recomputed for entry in savings if float(entry.printed) >= most]
    table = Highlight(
        f"The largest savings in Table 1, of {most}%, recompute to "
        f"{min(own):.0f}% to {max(own):.0f}%.",
        f"They stand in {len(own)} of its {len(savings)} rows. They follow if the multiple $m$ "
        "without coordination is rounded to the nearest whole number, where Theorem 1 takes the "
        "ceiling.",
    )
    cost = PAPER.get("coordinated").example.as_dict()["s1"]
    shortage = Highlight(
        "The saving does not always rise with the manufacturer's shortage cost.",
        f"In the example it goes from {_saving(cost):.2f}% to {_saving(1.25 * cost):.2f}% as $s_1$ "
        "rises by a quarter.",
        ["ravithammal.saving_with_s1"],
    )
    glyphs = ["theorem1_ceiling", "proposition1_floor", "proposition2_ceiling", "theorem3_ceiling"]
    return [
        table,
        shared.reduction(PAPER, 0.12),
        shared.larger_order(PAPER, L=0.09, h1=2),
        shortage,
        shared.brackets(PAPER, "Theorems 1 and 3 and both propositions have", glyphs),
    ]
