"""A model's variables and named expressions, under the paper's symbols."""

import math
import re
from collections.abc import Iterator, Mapping
from numbers import Real

import pyomo.environ as pyo
from pyomo.core.base import ExpressionData, VarData
from pyomo.core.base.component import ComponentData

from perishopt.formulations.core.bounds.region import region_of
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import spelled_out
from perishopt.solvers.checking.points import Meter
from perishopt.solvers.expressions.components import BLOCKS

FIXED_ROWS = "_perishopt_fixed"


def quantities(model: pyo.Block) -> dict[str, float]:
    """Return the current value of every variable and named expression that has one."""
    meter = Meter()
    values = {symbol: meter.value(part) for symbol, part in by_symbol(model)}
    return {symbol: value for symbol, value in values.items() if math.isfinite(value)}


def by_symbol(
    model: pyo.Block, kinds: tuple[type, ...] = (pyo.Var, pyo.Expression)
) -> Iterator[tuple[str, VarData | ExpressionData]]:
    """A block's `symbols` rename its components; an index goes last, or in the place of `{}`."""
    for block in model.block_data_objects(descend_into=BLOCKS):
        prefix = "" if block is model else f"{block.getname(True, relative_to=model)}."
        symbols = _symbols_of(block)
        for kind in kinds:
            for component in block.component_objects(kind, descend_into=False):
                name = component.local_name
                if is_private(component):
                    continue
                for index, part in component.items():
                    if name in symbols:
                        before, _, after = symbols[name].partition("{}")
                        yield f"{prefix}{before}{'' if index is None else index}{after}", part
                    else:
                        yield prefix + part.getname(), part


def indexed(model: pyo.Block) -> dict[str, list[str]]:
    """Return the symbols that are numbered by each of the model's ranges, such as its items."""
    found: dict[str, list[str]] = {}
    symbols = _symbols_of(model)
    for kind in (pyo.Var, pyo.Expression):
        for part in model.component_objects(kind, descend_into=False):
            items = part.index_set()
            is_range = (
                items.parent_block() is model and items.ctype is pyo.RangeSet
                if part.is_indexed()
                else False
            )
            if (
                is_range
                and part.local_name in symbols
                and items
                and items.first() == 1
                and not is_private(part)
            ):
                found.setdefault(items.local_name.rstrip("_"), []).append(symbols[part.local_name])
    return found


def meaning(part: ComponentData, symbol: str) -> str:
    """Return a component's `doc`, or else its name in words; nothing if that is only the symbol."""
    component = part.parent_component()
    words = component.local_name.replace("_", " ").strip()
    # A doc may open with the symbol, which stands beside it already.
    doc = " ".join((component.doc or "").split()).removesuffix(".")
    lead = re.match(r"(\w+)[:,] ", doc)
    text = (doc[lead.end() :] if lead and symbol.startswith(lead[1]) else doc) or words
    is_numbered = re.fullmatch(rf"{re.escape(words)}(\[.*|_?\d+)", symbol)
    if text == symbol or (not doc and is_numbered):
        return ""
    return text[0].lower() + text[1:] if re.match(r"[A-Z][a-z]+ |A [a-z]", text) else text


def is_private(part: ComponentData) -> bool:
    """Whether its name, or that of a block around it, starts with `_`."""
    while (block := part.parent_block()) is not None:
        if part.parent_component().local_name.startswith("_"):
            return True
        part = block
    return False


def _symbols_of(block: pyo.Block) -> Mapping[str, str]:
    """The name is free for a component of the user's, and a built model remembers its own."""
    if isinstance(symbols := getattr(block, "symbols", None), dict):
        return symbols
    return region.symbols if (region := region_of(block)) else {}


def fix(model: pyo.Block, values: Mapping[str, float]) -> None:
    """Hold variables, or derived quantities such as the lot size, at the given values."""
    parts = {s: part for s, part in by_symbol(model) if part.is_potentially_variable()}
    known = {spelled_out(n): part for s, part in parts.items() for n in (part.name, s)}
    for name, value in values.items():
        if (part := known.get(spelled_out(name))) is None:
            raise InputError(f"cannot fix {name!r}: the model's quantities are {', '.join(parts)}")
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"cannot fix {name} at {value!r}: it must be a finite number")
        # A variable that the data pin, such as T1 at an infinite rate, cannot take another value.
        if not part.is_variable_type() or (part.is_continuous() and part.lb == part.ub is not None):
            if model.component(FIXED_ROWS) is None:
                model.add_component(FIXED_ROWS, pyo.ConstraintList())
                model._perishopt_given = pyo.VarList()
            # As a fixed variable, so that the solvers allow for its rounding.
            (given := model._perishopt_given.add()).fix(value)
            model.component(FIXED_ROWS).add(part == given)
        elif _admits(part.domain, value):
            part.set_value(round(value) if part.is_integer() else value, skip_validation=True)
            part.fix()
        else:
            raise InputError(f"cannot fix {name} at {value:.12g}: its domain is {part.domain}")


def _admits(domain: pyo.Set, value: float) -> bool:
    return value in domain and not (value == 0 and domain is pyo.PositiveReals)
