"""Progress on standard error: a bar on a terminal, an occasional line in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def progress(label: str | None, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts finished items. Without a label, nothing is shown."""
    if label is None or total < 2:
        yield lambda count: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(label, total=total)
            yield lambda count: bar.advance(task, count)
    else:
        done, shown = 0, time.monotonic()

        def advance(count: int) -> None:
            nonlocal done, shown
            done += count
            if time.monotonic() > shown + _SECONDS_BETWEEN_LINES:
                shown = time.monotonic()
                print(f"{label}: {done} of {total}", file=sys.stderr, flush=True)

        yield advance


@contextmanager
def waiting(label: str, seconds: float) -> Iterator[None]:
    """For work that has a time limit, but no items to count."""
    is_done = threading.Event()

    def report() -> None:
        waited = 0.0
        while not is_done.wait(_SECONDS_BETWEEN_LINES):
            waited += _SECONDS_BETWEEN_LINES
            print(f"{label}: {waited:g} s of at most {seconds:g}", file=sys.stderr, flush=True)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        is_done.set()
