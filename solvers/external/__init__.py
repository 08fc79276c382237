"""Other people's solvers. `run` gives what one claims, unchecked."""

from .entry import run as run
