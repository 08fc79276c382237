"""A draft while it is being made: its files, its time, and what it could not do."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.figures import Plot, rendered

from ..files import markup, tex
from ..files.printed.phrases import words
from ..files.printed.table import Printable
from ..theorems.prover.watchdog import OverdueError, watchdog
from ..workers.progress import waiting

# Solves and proofs keep their limits. SymPy and Matplotlib have none, and get this much more.
_GRACE_SECONDS = 15.0
_LEAST_SECONDS, _DOTS_AN_INCH = 0.5, 300
_LATE = "it ran out of time; give a longer time limit"


@dataclass(eq=False)
class Piece:
    """A part of a draft. `make` takes the seconds that it may use, and returns its `text`.

    Attributes:
        needs: the seconds that it is expected to take. It is not begun with fewer.
        is_vital: whether it is made even when no time is left.
        has_progress: whether it shows its own.
    """

    name: str
    make: Callable[[float], str]
    needs: float = 0.0
    is_vital: bool = False
    has_progress: bool = False
    text: str = ""


@dataclass
class Manuscript:
    """Each method that adds something returns the LaTeX that stands for it in a section.

    Attributes:
        unproved: the labels of the tables with an optimum that is not proved.
        methods: sentences on how its parts were computed.
        reserved: the seconds that are kept for a later part.
    """

    time_limit: float
    files: dict[str, bytes] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    unproved: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    has_optima: bool = False
    reserved: float = 0.0
    _started: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float:
        return self._started + self.time_limit - time.monotonic()

    @property
    def seconds_spare(self) -> float:
        return self.seconds_left - self.reserved

    def attempt(self, piece: Piece) -> bool:
        """Make it if the time will do, and return whether it did."""
        if fits := piece.is_vital or piece.needs < self.seconds_spare:
            self.run(piece, self.seconds_spare)
        return fits

    def finish(self, piece: Piece) -> str:
        """Make it, or say what it would take."""
        if not self.attempt(piece):
            piece.text = self.warn(f"left out {piece.name}: {self.lack(piece.needs)}")
        return piece.text

    def lack(self, seconds: float) -> str:
        """Say why something that would take so long is not made."""
        needs = f"it would take about {math.ceil(seconds)} s; give a longer time limit"
        return needs if seconds >= 1 else _LATE

    def run(self, piece: Piece, seconds: float) -> None:
        """If it fails, its text is a comment that says why."""
        name, is_vital = piece.name, piece.is_vital
        self.tell(name)
        seconds, before = max(seconds, _LEAST_SECONDS), dict(self.files)
        try:
            with (
                nullcontext() if piece.has_progress else waiting(f"draft: {name}", round(seconds)),
                watchdog(seconds + _GRACE_SECONDS + self.time_limit * is_vital),
            ):
                piece.text = piece.make(seconds)
            return
        except (OverdueError, TimeoutError):
            comment = self.warn(f"left out {name}: {_LATE}")
        except InputError as error:
            comment = (self.fail if is_vital else self.warn)(f"left out {name}: {error}")
        except Exception as error:  # A user's model may raise anything, and the rest still stands.
            comment = self.fail(f"left out {name}: {type(error).__name__}: {error}")
        self.files, piece.text = before, comment

    def tell(self, progress: str) -> None:
        print(f"draft: {progress}", file=sys.stderr, flush=True)

    def included(self, stem: str, latex: str) -> str:
        self.files[f"{stem}.tex"] = (tex.with_breaks(latex).strip("\n") + "\n").encode()
        return f"\\input{{{stem}}}\n"

    def table(
        self, name: str, table: Printable, says: str, statuses: Sequence[str] = (), note: str = ""
    ) -> str:
        """`says` ends a sentence about it. `statuses` are those of its solves."""
        sheet = table.printed._sheet
        sheet = sheet._replace(notes=[*sheet.notes, *[words(note)] * bool(note)])
        label = f"tab:{name}"
        latex = replace(table.printed, _sheet=sheet).latex(label=label)
        self.has_optima |= bool(statuses)
        if count := sum(status in ("local", "limit") for status in statuses):
            self.unproved.append(label)
            self.warn(f"table-{name}.tex has no proof for {count} of its {len(statuses)} solves")
        if count := sum(status in ("error", "unsupported") for status in statuses):
            self.unproved.append(label)
            self.fail(f"in table-{name}.tex, {count} of {len(statuses)} solves failed")
        return f"Table~\\ref{{{label}}} {says}\n" + self.included(f"table-{name}", latex)

    def figure(self, name: str, plot: Plot, shows: str) -> str:
        """`shows` is its caption in LaTeX, as it would end a sentence."""
        stem = f"figure-{name}"
        self.files[f"{stem}.pdf"] = rendered(plot, "pdf")
        self.files[f"{stem}.png"] = rendered(plot, "png", dpi=_DOTS_AN_INCH)
        width, height = plot.get_size_inches()
        size = r"[width=\linewidth,height=0.85\textheight,keepaspectratio]"
        lines = [
            r"\begin{figure}[htbp]",
            r"\centering",
            rf"\includegraphics{size * bool(width > 6.2 or height > 8)}{{{stem}.pdf}}",
            rf"\caption{{{shows[0].upper()}{shows[1:]}}}\label{{fig:{name}}}",
            r"\end{figure}",
        ]
        return f"Figure~\\ref{{fig:{name}}} shows {shows}.\n" + self.included(
            stem, "\n".join(lines)
        )

    def warn(self, message: str) -> str:
        return _noted(message, "warning", self.warnings)

    def fail(self, message: str) -> str:
        return _noted(message, "error", self.errors)


def _noted(message: str, kind: str, messages: list[str]) -> str:
    messages.append(message)
    print(f"{kind}: {message}", file=sys.stderr, flush=True)
    return markup.comment(
        f"{kind}: {message}".encode("ascii", "backslashreplace").decode(), "latex"
    )


def paragraphs(*texts: str) -> str:
    return "\n".join(text.rstrip("\n") + "\n" for text in texts if text)


def gathered(pieces: Sequence[str]) -> str:
    """Make one paragraph of the sentences, and set the tables and figures after it."""
    lines = "".join(pieces).splitlines(keepends=True)
    inputs = [line for line in lines if line.startswith(r"\input{")]
    return paragraphs("".join(line for line in lines if line not in inputs), "".join(inputs))
