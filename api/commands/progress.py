"""A line on the terminal that shows long work going on."""

from __future__ import annotations

import shutil
import sys
import threading
import time

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.25


class ProgressLine:
    """Shows the latest report with the time spent. It is silent unless stderr is a terminal."""

    def __init__(self) -> None:
        self._text = "starting"
        self._started = time.monotonic()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._refresh, daemon=True)
        if sys.stderr.isatty():
            self._thread.start()

    def __call__(self, activity: str, share: float | None) -> None:
        self._text = activity if share is None else f"{activity} ({share:.0%})"

    def clear(self) -> None:
        """Makes room for other text. The line comes back below it."""
        if self._thread.is_alive():
            sys.stderr.write("\r\x1b[K")

    def close(self) -> None:
        """Clears the line for good."""
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join()

    def _refresh(self) -> None:
        if self._closed.wait(_QUIET_SECONDS):
            return
        while not self._closed.is_set():
            line = f"{time.monotonic() - self._started:.0f} s  {self._text}"
            sys.stderr.write(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}")
            sys.stderr.flush()
            self._closed.wait(_REFRESH_SECONDS)
        sys.stderr.write("\r\x1b[K")
        sys.stderr.flush()
