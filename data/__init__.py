"""The papers' examples and tables, as printed, typing slips included."""

import csv
import tomllib
from importlib.resources import files


def example(paper: str) -> dict[str, float]:
    """Return the parameters of a paper's numerical example, keyed by symbol."""
    return tomllib.loads(_text("examples.toml"))[paper]


def table(name: str) -> list[dict[str, str]]:
    """Return the rows of a printed table. Cells stay text, which keeps the printed precision."""
    return list(csv.DictReader(_text(f"{name}.csv").splitlines()))


def _text(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
