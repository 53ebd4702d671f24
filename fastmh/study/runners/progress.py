"""`Progress`: how far a study has come, and the bar that shows it."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..._user_io.progress import progress_bar

_STEPS = 1_000_000
_LONG_SILENCE_SECONDS = 30


@dataclass(frozen=True)
class Progress:
    """The counts of a plan's runs. Whatever it counts as stored is on disk."""

    total: int
    stored: int = 0
    resumed: int = 0
    """How many of the stored runs were there at the start."""
    failed: int = 0
    share: float = 0.0
    """The share that is done of the work that was missing at the start."""

    @property
    def is_stopped(self) -> bool:
        """Whether a study that has ended left runs untried."""
        return self.stored + self.failed < self.total

    def __str__(self) -> str:
        return f"{self.stored:,} of {self.total:,} runs" + (
            f", {self.failed:,} failed" if self.failed else ""
        )


@contextlib.contextmanager
def shown_progress(title: str = "study") -> Iterator[Callable[[Progress], None]]:
    """Gives an `on_progress` function that draws a bar, once there is work to do.

    A log file shows no bar, and a bar cannot time runs that take minutes, so both get a line now and then.
    """
    update, start, shown_at = None, 0.0, 0.0
    with contextlib.ExitStack() as stack:

        def show(progress: Progress) -> None:
            nonlocal update, start, shown_at
            now = time.monotonic()
            if progress.resumed == progress.total:
                return
            if update is None:
                update, start, shown_at = stack.enter_context(progress_bar(title, _STEPS)), now, now
            update(int(progress.share * _STEPS), str(progress))
            is_due = now - shown_at > _LONG_SILENCE_SECONDS and 0 < progress.share < 1
            if is_due:
                left = datetime.timedelta(seconds=round((now - start) * (1 / progress.share - 1)))
                print(f"{title}: {progress}, about {left} to go", file=sys.stderr, flush=True)
            if is_due or sys.stderr.isatty():
                shown_at = now

        yield show
