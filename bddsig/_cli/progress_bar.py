"""The progress bar on standard error."""

import time
from typing import TYPE_CHECKING

from bddsig._support.progress import COMPILING

if TYPE_CHECKING:
    from rich.progress import Progress

__all__ = ["ProgressBar"]

_QUIET_SECONDS = 0.4


class ProgressBar:
    """Appears once the work has taken a while, and makes way for any text."""

    def __init__(self) -> None:
        self._bar: Progress | None = None
        self._stage = "", 0
        self._quiet_until = time.monotonic() + _QUIET_SECONDS

    def advance(self, stage: str, done: int, total: int) -> None:
        """Listen to the library's reports."""
        # The next report after this one may be many seconds away.
        if time.monotonic() < self._quiet_until and stage != COMPILING:
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.start()
        if stage != self._stage[0] or done < self._stage[1] or not self._bar.task_ids:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(stage, total=None)
        # A stage of one step has no length to show, and its bar pulses.
        self._bar.update(self._bar.task_ids[0], completed=done, total=total if total > 1 else None)
        self._stage = stage, done

    def hide(self) -> None:
        """Take the bar off the screen for a while."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
        self._quiet_until = time.monotonic() + _QUIET_SECONDS
