"""Warnings that a model carries, each for the points at which a relation holds."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

_ATTRIBUTE = "_perishopt_cautions"


def caution(block: Any, relations: Mapping[str, Any], alone: bool = False) -> None:
    """Add warnings to a block; `alone`, in place of those that it has."""
    setattr(block, _ATTRIBUTE, ({} if alone else getattr(block, _ATTRIBUTE, {})) | dict(relations))


def cautions(model: Any) -> list[str]:
    """Return the warnings that apply at the variables' present values."""
    blocks = model.block_data_objects(active=True)
    entries = (entry for block in blocks for entry in getattr(block, _ATTRIBUTE, {}).items())
    return list(dict.fromkeys(text for text, holds in entries if pyo.value(holds, exception=False)))
