"""A line of progress that appears only on long work."""

import sys
import threading
import time

from .keywords import Progress

# Work that ends sooner than so many seconds shows nothing.
_PATIENCE = 0.5
_CELLS = 30


class Meter:
    """Shows the steps of one call, or passes them to the caller's function."""

    def __init__(self, progress: Progress) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError(
                "`progress` takes True, False, or a function of the step, what is done and the total"
            )
        self._wanted = _is_watched() if progress is None else progress
        self._start, self._width = time.monotonic(), 0
        self._last: tuple[str, int, int] | None = None

    def show(self, event: tuple[str, int, int] | None) -> None:
        if event is None or event == self._last:
            return
        if callable(self._wanted):
            self._wanted(*event)
        elif self._wanted and time.monotonic() - self._start > _PATIENCE:
            step, done, total = event
            share = min(done / max(total, 1), 1)
            self._write(f"{step} [{'#' * int(share * _CELLS):{_CELLS}}] {100 * share:3.0f} %")
        else:
            return
        self._last = event

    def clear(self) -> None:
        if self._width:
            self._write("", end="\r")

    def _write(self, line: str, end: str = "") -> None:
        print(f"\r{line:{self._width}}", end=end, file=sys.stderr, flush=True)
        self._width = len(line)


def _is_watched() -> bool:
    """Whether a person is likely waiting for this thread, at a terminal or in a notebook."""
    is_terminal = getattr(sys.stderr, "isatty", bool)()
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return (is_terminal or is_notebook) and threading.current_thread() is threading.main_thread()
