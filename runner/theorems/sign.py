"""One entry of a table of signs."""

from typing import NamedTuple

from .finding import Finding

_STANDING = ("proved", "holds")


class Sign(NamedTuple):
    """The findings on a quantity that never falls, and never rises, as one parameter rises."""

    rises: Finding
    falls: Finding

    @property
    def findings(self) -> list[Finding]:
        """Those of the two that the entry rests on."""
        if self._is_flat:
            return list(self)
        standing = [each for each in self if each.verdict in _STANDING]
        open_ones = [each for each in self if each.verdict != "refuted"]
        return standing or open_ones or list(self)

    @property
    def sign(self) -> str:
        """`+`, `-`, `0` for no effect, `±` if it goes both ways, or `?`."""
        up, down = (each.verdict in _STANDING for each in self)
        if up or down:
            return "0" if (up and down) or self._is_flat else "+" if up else "-"
        return "±" if self.verdict == "refuted" else "?"

    @property
    def _is_flat(self) -> bool:
        """Then one direction alone, though true, would pass for an effect."""
        is_refuted = any(each.verdict == "refuted" for each in self)
        return not is_refuted and {each.changes for each in self} - {None} == {False}

    @property
    def verdict(self) -> str:
        """That of the `sign`: the weaker of two, and `refuted` if neither direction is true."""
        verdicts = {each.verdict for each in self.findings}
        return next(
            x for x in ("error", "inconclusive", "holds", "proved", "refuted") if x in verdicts
        )
