"""Reading instances from a plain CSV file."""

import numpy as np
import polars as pl

from .instances import Batch, Instances


def read(source, parameters, *, overrides={}, decimal=None, encoding=None, sheet=None):
    frame = pl.read_csv(source, infer_schema=False)
    slots = {name: slot for name in frame.columns if (slot := parameters.find(name))}
    values = {s.symbol: frame[n].cast(pl.Float64, strict=False).to_numpy() for n, s in slots.items()}
    values |= {parameters.slot(name).symbol: value for name, value in overrides.items()}
    params = parameters.unchecked(values).flattened()
    errors = {}
    for fault in params.faults():
        for row in np.flatnonzero(fault.where).tolist():
            errors.setdefault(row, f"{source}, row {row + 2}: {fault.message}")
    rows = np.setdiff1d(np.arange(frame.height), list(errors))
    batches = [Batch(rows, params.select(rows))] if len(rows) else []
    return Instances(batches, frame.drop(slots), errors, [], frame.height)
