"""Ctrl-C and SIGTERM: what a command keeps, and what it says, when it is stopped."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from . import options as opt

if TYPE_CHECKING:
    from ..rows.checkpoint import Checkpoint
    from ..rows.table import TableSolve

JOURNAL = ".unfinished.jsonl"


@contextmanager
def stoppable(advice: Callable[[], str], on_sigterm: bool = True) -> Iterator[None]:
    """End on Ctrl-C or SIGTERM with a line of advice, and the exit code that a shell expects."""
    cause = signal.SIGINT

    def terminate(*_: object) -> None:
        nonlocal cause
        cause = signal.SIGTERM
        # A solver may be holding Ctrl-C back. A job in the background is told to ignore it.
        if callable(signal.getsignal(signal.SIGINT)):
            signal.raise_signal(signal.SIGINT)
        else:
            raise KeyboardInterrupt

    on_sigterm = on_sigterm and threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, terminate) if on_sigterm else None
    try:
        yield
    except KeyboardInterrupt:
        opt.warn(advice(), "interrupted")
        raise typer.Exit(128 + cause) from None
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)


@contextmanager
def resumable(
    table: "TableSolve", count: int, output: Path | None, input: Path | None
) -> Iterator[None]:
    """Have `table` keep its finished rows: beside an output file, or else for the screen.

    The block must write the output, and leave out the unfinished rows if `table.kept.stopped`.
    """
    from ..files.atomic import beside, is_stream
    from ..rows.checkpoint import Checkpoint

    to_file = output is not None and str(output) != "-" and not is_stream(output)
    output = output.resolve() if output and to_file and output.is_symlink() else output
    path = beside(output, JOURNAL) if output and to_file else None

    def advice() -> str:
        if path is None:
            shown = "only the finished rows are shown; " * table.kept.stopped
            return f"{shown}with --output FILE, a stopped run can go on"
        if not path.exists():
            return "no rows had been kept yet; run the same command again"
        return f"the finished rows are kept in {path}, and the same command goes on from there"

    table.kept = Checkpoint(partial=count > 1)
    keeping = _journalled(table, path, output, input) if output and path else nullcontext()
    # SIGTERM would have to wait for a solver's native code, and one row leaves nothing to keep.
    with stoppable(advice, on_sigterm=count > 1), keeping:
        yield
        if table.kept.stopped:
            raise KeyboardInterrupt


@contextmanager
def _journalled(
    table: "TableSolve", path: Path, output: Path, input: Path | None
) -> Iterator[None]:
    from ..files import journal
    from ..files.atomic import remove_partials
    from ..files.destination import check_apart
    from ..rows.checkpoint import KINDS, Checkpoint
    from ..rows.provenance import Provenance

    check_apart([path], opt.sources(input))
    busy = f"another run is writing {output}"
    keeper = journal.Keeper(KINDS, "perishopt solve, sweep or sensitivity", busy)
    records, complete = None, False
    try:
        with journal.opened(path, keeper) as records:
            remove_partials(output)
            table.kept = Checkpoint(records, Provenance(table.formulation, table.solver))
            if table.kept.resumes:
                print(f"going on from {path}", file=sys.stderr, flush=True)
            yield
            complete = True
    except Exception:
        if records:
            opt.warn(f"the finished rows are kept in {path}, for the next run", "note")
        raise
    finally:
        if records is not None and (complete or not records):
            path.unlink(missing_ok=True)
    if table.kept.resumes:
        print(_reuse(table.kept), file=sys.stderr)


def _reuse(kept: "Checkpoint") -> str:
    if count := max(kept.reused.values(), default=0):
        return f"reused {count:,} finished row{'s' * (count != 1)}"
    return "reused no row: the model, the data, the solver or the settings have changed"
