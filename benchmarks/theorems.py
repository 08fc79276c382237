"""How many of the library's theorems are proved: `python benchmarks/theorems.py [ID ...]`.

It takes every library model with one or two continuous decisions. An entry of the table of signs
survives if one of its directions is proved or holds.
"""

import argparse
import json
import time
from collections import Counter
from pathlib import Path

import perishopt
from perishopt.formulations.transforms.instance import instance


def is_small(formulation: perishopt.Formulation) -> bool:
    if (s := formulation.statement) is None or s.horizon:
        return False
    decisions = instance(s, formulation.example.as_dict()).decisions
    return 1 <= sum(not each.integer for each in decisions) <= 2


def line(name: str, theorems: str, counts: Counter[str], seconds: float) -> str:
    surviving = counts["proved"] + counts["holds"]
    share = f"{counts['proved']:3} of {surviving:3} ({counts['proved'] / (surviving or 1):4.0%})"
    undecided = counts["inconclusive"] + counts["error"]
    return f"{name:32}{theorems:26}{share}{counts['refuted']:9}{undecided:6}{seconds:9.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ids", nargs="*", default=["library"])
    parser.add_argument("--time-limit", type=float, default=300, help="for each model")
    parser.add_argument("--survivors", type=Path, help="store the surviving entries here, as JSON")
    options = parser.parse_args()
    survivors, total, started = {}, Counter[str](), time.process_time()
    print(f"{'model':32}{'convex':13}{'unique':13}{'signs proved':17}  refuted  open    CPU s")
    for formulation in filter(is_small, perishopt.available(options.ids)):
        before = time.process_time()
        table = perishopt.theorem_table(formulation, time_limit=options.time_limit)
        counts = Counter(sign.verdict for sign in table.signs.values())
        total += counts
        theorems = f"{table.convex.verdict:13}{table.unique.verdict}"
        print(line(formulation.id, theorems, counts, time.process_time() - before), flush=True)
        survivors[formulation.id] = {
            "|".join(key): ways
            for key, sign in table.signs.items()
            if (ways := [w for w, x in zip((1, -1), sign, strict=True) if x.verdict != "refuted"])
        }
        if options.survivors:
            options.survivors.write_text(json.dumps(survivors, indent=1), "utf-8")
    print(line("all", "", total, time.process_time() - started))


if __name__ == "__main__":
    main()
