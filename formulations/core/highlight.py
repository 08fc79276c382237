"""One of a paper's main findings, for a reader who has a minute."""

from collections.abc import Sequence
from typing import NamedTuple


class Highlight(NamedTuple):
    """Both texts are plain, but for LaTeX between dollar signs. Their figures are computed.

    Attributes:
        title: the finding, in one sentence.
        size: what it comes to, in two or three.
        claims: the ids of the claims behind it, if it does not concern printed numbers alone.
    """

    title: str
    size: str
    claims: Sequence[str] = ()
