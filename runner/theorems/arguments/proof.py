"""A theorem with the steps that prove it, as text and as LaTeX."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Proof:
    """Attributes:
    hypotheses: all that the theorem assumes, in words and plain formulas.
    argument: the name of the argument, such as `increasing differences`.
    """

    hypotheses: tuple[str, ...]
    argument: str

    def latex(self) -> str:
        raise NotImplementedError
