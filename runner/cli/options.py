"""The options that commands share, and their parsing."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..formulations.errors import InputError

Id = Annotated[str, Argument(metavar="ID", help="A formulation, such as sivakumar.coordinated.")]
Papers = Annotated[
    list[str] | None, Argument(metavar="[PAPER]...", help="Papers or formulations; default all.")
]
Format = Annotated[
    str | None,
    Option("--format", metavar="table|json|csv|xlsx", help="Default: by the output's suffix."),
]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write rows here.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter; repeatable.")
]
Fixes = Annotated[
    list[str] | None, Option("--fix", metavar="NAME=VALUE", help="Hold a decision; repeatable.")
]
Solver = Annotated[
    str,
    Option(metavar="NAME", help="oracle, auto, scip, ipopt, highs, or a name that Pyomo knows."),
]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="The limit for each solve.")]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", min=1, metavar="N", help="Processes; default all cores.")
]
Seed = Annotated[int, Option(min=0, metavar="S", help="The seed of the random instances.")]
Input = Annotated[
    Path | None,
    Option("--input", "-i", metavar="FILE", help="Instances: CSV, TSV, xlsx, JSON or TOML."),
]
Decimal = Annotated[
    str | None, Option(metavar=".|,", help="The input's decimal mark, where it is ambiguous.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The input's text encoding.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The input's sheet in a workbook.")]


def warn(message: str, kind: str = "warning") -> None:
    print(f"{kind}: {message}", file=sys.stderr)


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    """Split each NAME=VALUE."""
    found: dict[str, str] = {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise InputError(f"{option} takes NAME=VALUE; got {text!r}")
        if name in found:
            raise InputError(f"{option} gives {name} twice")
        found[name] = value
    return found


def numbers(option: str, texts: list[str] | None) -> dict[str, float]:
    return {name: number(f"{option} {name}", text) for name, text in pairs(option, texts).items()}


def number(what: str, text: str) -> float:
    from ..files import numbers

    try:
        return numbers.number(text)
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None


def solver_options(texts: list[str] | None) -> dict[str, Any]:
    """Read each value as a number or a truth value where it is one."""
    import json

    def typed(text: str) -> Any:
        try:
            return json.loads(text.lower() if text in ("True", "False") else text)
        except ValueError:
            return text

    return {name: typed(text) for name, text in pairs("--option", texts).items()}
