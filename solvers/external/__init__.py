"""Other people's solvers. `run` gives what one claims, unchecked."""

from .running import run as run
