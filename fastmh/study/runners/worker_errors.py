"""What a study does about a worker, local or on a cluster, that dies or cannot be trusted."""

from collections.abc import Callable

from ..._workers.worker import WorkerLostError
from ..store.rows import RunRow, failed_row
from .task import RunTask

TRIES_ALONE = 3
"""A worker may die through no fault of its run, so a run fails only when it has lost this many."""


class UnfitWorkerError(OSError):
    """A worker cannot start, cannot load the study's code, or would compute other results."""

    def __init__(self, fault: str, remedy: str = "") -> None:
        super().__init__(f"{fault}. {remedy}" if remedy else fault)
        self.fault = fault


def run_with_retries(
    attempt: Callable[[RunTask], RunRow | None], task: RunTask, should_stop: Callable[[], bool]
) -> RunRow | None:
    """`attempt` must give the run a worker of its own, so that it is never blamed for another run's crash."""
    for _ in range(TRIES_ALONE):
        if should_stop():
            return None
        try:
            return attempt(task)
        except WorkerLostError as error:
            last = error
    crash = RuntimeError(f"this run lost its worker {TRIES_ALONE} times, with no other run on it: {last}")
    return None if should_stop() else failed_row(task.cell, task.run, task.seed, crash)
