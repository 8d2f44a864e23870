"""Progress on standard error: bars on a terminal, timestamped lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from railopt.report.terminal import console, literal

# Work that ends sooner than this shows no bar, and a log gets a line for a stage no more often than the other.
BAR_AFTER, LOG_EVERY = 0.5, 10.0


class Progress:
    """Reports progress. This base says nothing, as the Python API does. A failure to write never fails a run."""

    def note(self, text: str) -> None:
        pass

    @contextmanager
    def stage(self, label: str, total: int, left: int) -> Iterator[Callable[[], None]]:
        """Track `left` of `total` steps. Call what it gives after each."""
        if left < total:
            self.note(f"{label}: resuming, with {total - left:,} of {total:,} parts saved")
        start, done = time.monotonic(), 0

        def advance() -> None:
            nonlocal done
            done, elapsed = done + 1, time.monotonic() - start
            with suppress(OSError):
                self._show(
                    label, total - left + done, total, elapsed, timedelta(seconds=round(elapsed / done * (left - done)))
                )

        try:
            yield advance
        finally:
            with suppress(OSError):
                self._clear()

    def _show(self, label: str, done: int, total: int, elapsed: float, remaining: timedelta) -> None:
        pass

    def _clear(self) -> None:
        pass


class Log(Progress):
    """Progress as plain timestamped lines, for a file or a pipe."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def note(self, text: str) -> None:
        self._last = time.monotonic()
        with suppress(OSError):
            print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {literal(text).plain}", file=sys.stderr, flush=True)

    def _show(self, label: str, done: int, total: int, elapsed: float, remaining: timedelta) -> None:
        if time.monotonic() - self._last >= LOG_EVERY:
            self.note(f"{label}: {done:,} of {total:,} done, about {remaining} left")


class Bars(Progress):
    """Progress bars, drawn only when a step ends: a refreshing thread would write into the solver's captured output."""

    def __init__(self) -> None:
        from rich.live import Live

        self._console = console(stderr=True)
        self._live = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        )

    def note(self, text: str) -> None:
        with suppress(OSError):
            self._console.print(literal(text, "dim"))

    def _show(self, label: str, done: int, total: int, elapsed: float, remaining: timedelta) -> None:
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        if elapsed >= BAR_AFTER:
            row = Table.grid(padding=(0, 1))
            row.add_row(literal(label), ProgressBar(total, done, width=24), f"{done / total:.0%}, {remaining} left")
            self._live.start()
            self._live.update(row, refresh=True)

    def _clear(self) -> None:
        self._live.stop()


def on_standard_error() -> Progress:
    return Bars() if sys.stderr.isatty() else Log()
