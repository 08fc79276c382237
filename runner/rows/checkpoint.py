"""What becomes of the finished rows of a table when its run is stopped."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..files.journal import Journal, Record, digest
from .provenance import Provenance

KINDS = ("note", "solve", "oracle", "oracles", "binding")
UNFINISHED = "unfinished"
"""The status of a row that a stop left undone. Such rows are never shown."""
_NOTE = (
    "The finished rows of a perishopt run that is under way or was stopped. The same command goes "
    "on from here, and removes this file when its output is complete."
)


@dataclass
class Checkpoint:
    """With a journal, work is kept as it comes, and reused. By default nothing is kept.

    Attributes:
        partial: whether Ctrl-C only ends the work, so that the finished rows can be shown.
        stopped: whether that has happened.
        reused: how many rows took their work from the journal, by kind of work.
    """

    journal: Journal | None = None
    provenance: Provenance | None = None
    partial: bool = False
    stopped: bool = field(default=False, init=False)
    reused: Counter[str] = field(default_factory=Counter, init=False)

    def __post_init__(self) -> None:
        self.resumes = bool(self.journal)

    @property
    def checks_models(self) -> bool:
        """Whether kept work holds only once its model has been built again and found the same."""
        return self.provenance is not None and not self.provenance.is_shipped

    def recall(self, kind: str, given: object) -> Record | None:
        """Return what an earlier run made of the same data and settings, with the same code."""
        if self.resumes and self.journal and self.provenance:
            return self.journal.get(kind, digest(self.provenance.key, given))
        return None

    def keep(self, kind: str, given: object, made: Mapping[str, object]) -> None:
        if self.journal is not None and self.provenance:
            key = digest(self.provenance.key, given)
            if not self.journal:
                self.journal.add("note", "", {"text": _NOTE})
            self.journal.add(kind, key, made)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            if not self.partial:
                raise
            self.stopped = True
