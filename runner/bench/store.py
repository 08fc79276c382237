"""results.jsonl: a line for each solve and for each polish, added as they come."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..files import journal
from ..files.folder import make_folder
from ..files.journal import Journal, Keeper, Record

FILE_NAME = "results.jsonl"
FORMAT_VERSION = 2
SINCE_VERSION_2 = (
    *("seed", "evaluations", "evaluation_limit"),
    *("nodes", "iterations", "dimension", "trace"),
)


class SolveStore:
    """The stored solves by key, each with its `polish` once that is done."""

    def __init__(self, records: Journal) -> None:
        self._journal = records
        self.solves: dict[str, Record] = {}
        for record in records:
            self._take(record)

    def add(self, kind: str, key: str, fields: Mapping[str, object]) -> None:
        self._take(self._journal.add(kind, key, fields))

    def _take(self, record: Record) -> None:
        if record["record"] == "solve":
            self.solves[record["key"]] = _migrated(record)
        elif record["key"] in self.solves:
            self.solves[record["key"]]["polish"] = record


def _migrated(solve: Record) -> Record:
    """Version 1 ran each solver once, and counted nothing. Its lines stay as they are."""
    if solve["format_version"] == 1:
        return dict.fromkeys(SINCE_VERSION_2) | solve | {"format_version": 2}
    return solve


@contextmanager
def opened(folder: Path) -> Iterator[SolveStore]:
    """Open a folder's results for this run alone."""
    make_folder(folder)
    busy = f"another benchmark is running in {folder}"
    keeper = Keeper(("solve", "polish"), "perishopt bench", busy, FORMAT_VERSION)
    with journal.opened(folder / FILE_NAME, keeper) as records:
        yield SolveStore(records)
