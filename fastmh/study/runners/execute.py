"""Carries out a plan: finds the runs that its store lacks, has them done, and stores them as they end."""

import contextlib
import functools
import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._driver.seeds import run_seed
from ..._driver.threads import stop_on_ctrl_c
from ..._user_io.checks import refusal
from ..plan.plan import Cell, Plan
from ..store.database import connect, writer_lock
from ..store.register import register
from .cautions import Cautions
from .outcome import Failed, Task, Watcher, save
from .progress import Progress
from .select import Runner, open_runner

_FIXED_COST = 20  # an evaluation costs about as much as this many more variables


def _ignore(_: object) -> None:
    pass


def _stored_flags(db: sqlite3.Connection, cell: int, runs: int) -> bytearray:
    flags = bytearray(runs)
    for (run,) in db.execute("SELECT run FROM runs WHERE cell = ? AND run BETWEEN 1 AND ?", (cell, runs)):
        flags[run - 1] = True
    return flags


def _missing(plan: Plan, ids: Mapping[Cell, int], stored: Mapping[Cell, bytearray]) -> Iterator[Task]:
    """Run 1 of everything comes first, so that an unfinished study is a smaller one of the same shape."""
    for run in range(1, plan.runs + 1):
        for cell in ids:
            if not stored[cell][run - 1]:
                problem = cell.case.problem
                seed = run_seed(plan.seed, problem.name, problem.dim, run)
                yield Task(ids[cell], run, seed, problem, cell.settings)


def _fill(
    db: sqlite3.Connection,
    plan: Plan,
    ids: Mapping[Cell, int],
    runner: Runner,
    on_progress: Callable[[Progress], None],
    tell: Callable[[str], None],
) -> Progress:
    cautions = Cautions({number: cell for cell, number in ids.items()})
    stored = {cell: _stored_flags(db, ids[cell], plan.runs) for cell in ids}
    cost = {ids[cell]: cell.settings.max_evals * (cell.case.problem.dim + _FIXED_COST) for cell in ids}
    work, done = sum(cost[ids[cell]] * flags.count(False) for cell, flags in stored.items()), 0
    resumed = sum(flags.count(True) for flags in stored.values())
    progress = Progress(plan.total_runs, resumed, resumed, share=0.0 if work else 1.0)
    on_progress(progress)
    batches = runner(_missing(plan, ids, stored), plan.total_runs - resumed, cautions.add)
    with contextlib.closing(batches):
        for batch in batches if work else ():
            if batch:
                save(db, batch)
                failed = sum(isinstance(outcome, Failed) for outcome in batch)
                done += sum(cost[outcome.cell] for outcome in batch)
                progress = replace(
                    progress,
                    stored=progress.stored + len(batch) - failed,
                    failed=progress.failed + failed,
                    share=done / work,
                )
                on_progress(progress)
            cautions.pass_on(tell)
    return progress


def execute(
    plan: Plan,
    folder: Path,
    *,
    workers: Any = None,
    scheduler: Any = None,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] = _ignore,
    tell: Callable[[str], None] = _ignore,
    watch: Watcher | None = None,
) -> Progress:
    """May be called from any thread; setting `stop` ends it within a second, with nothing finished lost.

    `on_progress` is first called once the store can be opened, and then after each write to it.
    """
    if folder.exists() and not folder.is_dir():
        raise refusal("out", str(folder), "a folder, but this is a file")
    stop, tell_once = stop or threading.Event(), functools.cache(tell)

    def keep_waiting() -> bool:
        tell_once(f"Another process is working in {folder}; waiting for it to end.")
        return not stop.is_set()

    with contextlib.ExitStack() as stack:
        runner = stack.enter_context(open_runner(plan, workers, scheduler, stop, tell_once, watch))
        folder.mkdir(parents=True, exist_ok=True)
        if not stack.enter_context(writer_lock(folder, keep_waiting, tell_once)):
            return Progress(plan.total_runs)
        db = stack.enter_context(connect(folder, create=True))
        ids = register(db, plan, folder, tell_once)
        with stop_on_ctrl_c(stop):
            return _fill(db, plan, ids, runner, on_progress, tell)
