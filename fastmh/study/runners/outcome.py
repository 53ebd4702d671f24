"""One run of a study, from its task to the row that a store keeps."""

import functools
import sqlite3
import traceback
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import __version__
from ..._driver.run_state import RunState
from ..._driver.settings import Settings
from ..._driver.solve import Observer, solve
from ...problems.problem import Problem, spec_of
from ..store.database import transaction

_LONGEST_TEXT = 4000
_ROWS_AT_ONCE = 100


class Task(NamedTuple):
    cell: int
    run: int
    seed: int
    problem: Problem
    settings: Settings


class Finished(NamedTuple):
    cell: int
    run: int
    seed: int
    fun: float
    violation: float
    nfev: int
    nit: int
    seconds: float
    version: str
    x: bytes
    history_nfev: bytes
    history_fun: bytes


class Failed(NamedTuple):
    cell: int
    run: int
    seed: int
    message: str
    traceback: str


Outcome = Finished | Failed
Batches = Generator[list[Outcome], None, None]
"""What has ended since the last batch, several times a second until all is done or stopped."""
Watcher = Callable[[Task, RunState, float], None]
"""Called on a run's thread after each of its time slices, with the seconds that it has taken."""
Caution = Callable[[int, str], None]
"""Takes a run's warning with its cell, from any thread and at once: that run may never end."""


def _storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def failure(cell: int, run: int, seed: int, error: BaseException) -> Failed:
    message = "".join(traceback.format_exception_only(error)).strip()[:_LONGEST_TEXT]
    trace = "".join(traceback.format_exception(error))[-_LONGEST_TEXT:]
    return Failed(cell, run, seed, _storable(message), _storable(trace))


def perform(task: Task, should_stop: Observer, caution: Caution) -> Outcome | None:
    """None for a run that was stopped before its end."""
    cell, run, seed, problem, settings = task
    spec = spec_of(problem)
    try:
        result = solve(spec, settings, seed, after_chunk=should_stop, warn=functools.partial(caution, cell))
    except KeyboardInterrupt:
        return None
    except BaseException as error:  # even sys.exit() in an objective ends only its own run
        return failure(cell, run, seed, error)
    if result.stop == "interrupted":
        return None
    if result.nfev == 0:
        return failure(
            cell, run, seed, RuntimeError(f"{settings.method} returned without evaluating a point")
        )
    counts, values = result.history
    is_kept = np.ones(len(values), dtype=bool)  # the first, the last, each improvement and each milestone
    np.not_equal(values[1:-1], values[:-2], out=is_kept[1:-1])
    if milestones := spec.space.milestones:
        is_kept |= np.isin(counts, milestones)
    return Finished(
        cell,
        run,
        seed,
        result.fun,
        result.violation,
        result.nfev,
        result.nit,
        result.seconds,
        __version__,
        result.x.astype("<f8", copy=False).tobytes(),
        counts[is_kept].astype("<i8", copy=False).tobytes(),
        values[is_kept].astype("<f8", copy=False).tobytes(),
    )


def perform_watched(
    watch: Watcher | None, caution: Caution, task: Task, should_stop: Callable[[], bool]
) -> Outcome | None:
    def after_chunk(run_state: RunState, seconds: float) -> bool:
        if watch:
            watch(task, run_state, seconds)
        return should_stop()

    return perform(task, after_chunk, caution)


def _insert(db: sqlite3.Connection, table: str, rows: Sequence[Sequence[Any]]) -> None:
    """Many rows to a statement: each statement gives up the GIL, and must queue to get it back."""
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[start : start + _ROWS_AT_ONCE]
        places = ", ".join([f"({', '.join('?' * len(some[0]))})"] * len(some))
        db.execute(f"INSERT OR REPLACE INTO {table} VALUES {places}", [item for row in some for item in row])


def save(db: sqlite3.Connection, outcomes: Sequence[Outcome]) -> None:
    """All of them or none."""
    finished = [each for each in outcomes if isinstance(each, Finished)]
    arrays = Finished._fields.index("x")
    with transaction(db):
        _insert(db, "runs", [each[:arrays] for each in finished])
        _insert(db, "details", [each[:2] + each[arrays:] for each in finished])
        if db.execute("SELECT 1 FROM failures").fetchone():
            db.executemany("DELETE FROM failures WHERE cell = ? AND run = ?", [each[:2] for each in finished])
        _insert(db, "failures", [each for each in outcomes if isinstance(each, Failed)])
