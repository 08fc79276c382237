"""The main findings on Sivakumar and Muniappan's paper."""

from perishopt.formulations.core.paper import Highlight

from ..coordination import highlights as shared
from . import PAPER
from .printed import entries


def highlights() -> list[Highlight]:
    table = entries()
    alone, together = ([e for e in table if e.quantity == name] for name in ("TCs_m", "TCs_n"))
    rows = list(zip(alone, together, strict=True))
    dearer = [(m, n) for m, n in rows if float(n.printed) > float(m.printed)]
    typed = sum(float(n.printed) > 10 * n.recomputed for _, n in dearer)
    savings = [100 * (1 - n.recomputed / m.recomputed) for m, n in dearer]
    printed = Highlight(
        f"Table 1 prints coordination as dearer in {len(dearer)} of its {len(rows)} rows.",
        f"By the paper's own formulas it saves {min(savings):.0f}% to {max(savings):.0f}% in those "
        f"rows. {typed} of these lacks its decimal point. {len(shared.rounded_rows(table))} rows "
        "follow if the multiples are rounded to the nearest whole number, where the theorems take "
        "the ceiling.",
    )
    return [
        shared.reduction(PAPER, 0.2),
        printed,
        shared.larger_order(PAPER, L=0.18),
        shared.brackets(PAPER, "Theorem 1 has", ["theorem1_ceiling", "theorem1_floor"]),
    ]
