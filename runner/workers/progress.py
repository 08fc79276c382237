"""Progress on standard error: a bar on a terminal, an occasional line in a log."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def progress(label: str | None, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts finished items. Without a label, nothing is shown."""
    if label is None or not total:
        yield lambda count: None
    elif total > 1 and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(label, total=total)
            yield lambda count: bar.advance(task, count)
    else:
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            done += count

        with _lines(lambda t: f"{label}: {done} of {total}" if total > 1 else f"{label}: {t:g} s"):
            yield advance


def waiting(label: str, seconds: float) -> AbstractContextManager[None]:
    """For work that has a time limit, but no items to count."""
    return _lines(lambda waited: f"{label}: {waited:g} s of at most {seconds:g}")


@contextmanager
def _lines(text: Callable[[float], str]) -> Iterator[None]:
    is_done = threading.Event()

    def report() -> None:
        waited = 0.0
        while not is_done.wait(_SECONDS_BETWEEN_LINES):
            waited += _SECONDS_BETWEEN_LINES
            print(text(waited), file=sys.stderr, flush=True)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        is_done.set()
