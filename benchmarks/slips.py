"""How often the referee explains rows that are wrong at random, and finds planted slips.

python benchmarks/slips.py [ROWS]
"""

import sys
import time

import numpy as np
import polars as pl

import perishopt

MODELS = {
    "library.constant_decay": ["T"],
    "library.trade_credit": ["T"],
    "library.partial_backlog": ["t1", "t2"],
}


def typed(value: float, digits: int) -> str:
    return f"{value:.{max(digits - 1 - int(np.floor(np.log10(abs(value)))), 0)}f}"


def row(policy: dict[str, float], value: float, random: np.random.Generator) -> dict[str, str]:
    """Decisions get 2 to 5 digits, and the value 4 to 7."""
    digits = int(random.integers(2, 6))
    return {n: typed(x, digits) for n, x in policy.items()} | {
        "objective": typed(value, digits + 2)
    }


def main(count: int) -> None:
    random = np.random.default_rng(0)
    print("| Model | Wrong rows | With a slip | Approximate | Planted | Found | CPU s a row |")
    for id, names in MODELS.items():
        model = perishopt.get(id)
        best, wrong, planted, symbols = model.oracle(), [], [], []
        for k in range(count):  # The value is wrong, or the policy, or both.
            factors = 2 ** random.uniform(-1, 1, len(names)) if k % 3 else np.ones(len(names))
            policy = {n: best.variables[n] * x for n, x in zip(names, factors, strict=True)}
            value = perishopt.evaluate(model, None, policy).objective
            wrong.append(row(policy, value * random.uniform(0.7, 1.4) ** (k % 3 != 1), random))
        for _ in range(count // 5):
            symbols.append(symbol := str(random.choice(list(data := model.example.as_dict()))))
            change = {symbol: data[symbol] * random.choice([0.1, 10])}
            other = model.oracle(model.example.replace(**change))
            policy = {n: max(other.variables[n], 1e-12) for n in names}
            planted.append(row(policy, other.objective, random))
        started = time.process_time()
        table = perishopt.referee(model, wrong).table.filter(pl.col("verdict") != "right")
        seconds = (time.process_time() - started) / count
        slips = perishopt.referee(model, planted).table["possible_slip"].fill_null("")
        found = sum(f"{x} = " in slip for x, slip in zip(symbols, slips, strict=True))
        explained = table["possible_slip"].is_not_null().sum()
        approximate = (table["verdict"] == "approximate").sum()
        cells = id, len(table), explained, approximate, len(planted), found, f"{seconds:.2f}"
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60)
