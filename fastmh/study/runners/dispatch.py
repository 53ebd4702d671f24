"""Chooses where a plan's runs are made: on threads, in processes or on a cluster."""

import contextlib
import functools
import itertools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..._driver.solve import prepare_runs
from ..._driver.threads import run_on_threads
from ..._user_io.checks import refusal, worker_count
from ...problems.problem import spec_of
from ..plan.study_plan import StudyPlan
from . import cluster, processes
from .payload import Payload, refuse_study_on_import
from .task import Batches, OnWarning, RunTask, Watcher, run_watched
from .worker_errors import UnfitWorkerError

Runner = Callable[[Iterator[RunTask], int, OnWarning], Batches]
"""A function that makes runs. It takes their tasks, their number, and a function for their warnings."""

_SLOW_SECONDS = 5.0
_log = logging.getLogger("fastmh.study")


def _suggesting_processes(batches: Batches, count: int) -> Batches:
    """Pass the batches on, and suggest processes once the study has taken some seconds with more to go."""
    start, ended = time.monotonic(), 0
    with contextlib.closing(batches):
        for batch in batches:
            yield batch
            ended, seconds = ended + len(batch), time.monotonic() - start
            if seconds > _SLOW_SECONDS and seconds * (count - ended - 1) > _SLOW_SECONDS * ended:
                _log.warning(
                    "This study runs Python code, which uses one core at a time. --processes "
                    "(processes=True) uses them all, if you do not rely on that code's side effects."
                )
                break
        yield from batches


def _in_threads(plan: StudyPlan, workers: Any, stop: threading.Event, watch: Watcher | None) -> Runner:
    runs_python = plan.has_python_problem or plan.has_python_method
    threads = 1 if workers is None and runs_python else worker_count(workers)
    could_gain = plan.has_python_problem and plan.processes is None and worker_count(None) > 1

    def run(tasks: Iterator[RunTask], count: int, warn: OnWarning) -> Batches:
        batches = run_on_threads(
            tasks, functools.partial(run_watched, watch, warn), min(threads, count), stop
        )
        return _suggesting_processes(batches, count) if could_gain else batches

    return run


def _in_processes(plan: StudyPlan, size: int, stop: threading.Event) -> Runner:
    payload = Payload(plan, processes.REMEDY)
    return lambda tasks, count, warn: processes.run_in_processes(tasks, payload, min(size, count), stop, warn)


def _with_fallback(first: Runner, second: Runner, on_fallback: Callable[[object], None]) -> Runner:
    """The second runner takes over the unfinished runs if the first has an unfit worker."""

    def run(tasks: Iterator[RunTask], count: int, warn: OnWarning) -> Batches:
        unfinished: dict[tuple[int, int], RunTask] = {}
        tracked = (unfinished.setdefault(task[:2], task) for task in tasks)
        try:
            with contextlib.closing(first(tracked, count, warn)) as batches:
                for batch in batches:
                    for row in batch:
                        del unfinished[row[:2]]
                    yield batch
        except UnfitWorkerError as error:
            on_fallback(error.fault)
            yield from second(itertools.chain(unfinished.values(), tasks), count, warn)

    return run


def _on_this_machine(
    plan: StudyPlan, workers: Any, stop: threading.Event, notify: Callable[[str], None], watch: Watcher | None
) -> Runner:
    """By default only Python methods go to processes: a Python problem may have side effects that matter."""
    size = worker_count(workers)
    if plan.processes:
        return _in_processes(plan, size, stop)
    if plan.processes is not None or plan.has_python_problem or not plan.has_python_method or size == 1:
        return _in_threads(plan, workers, stop, watch)

    def on_fallback(fault: object) -> None:
        notify(f"The study runs in this process, on one core, because {fault}.")

    here = _in_threads(plan, 1, stop, watch)
    try:
        return _with_fallback(_in_processes(plan, size, stop), here, on_fallback)
    except TypeError as error:
        on_fallback(error)
        return here


def _compiling_first(runner: Runner, plan: StudyPlan, stop: threading.Event) -> Runner:
    """Compile on all cores first, as the runs would take turns. One cell per problem and method suffices."""

    def run(tasks: Iterator[RunTask], count: int, warn: OnWarning) -> Batches:
        cells = {key: cell for cell in plan.cells for key in (cell.case, cell.variant.label)}.values()
        prepare_runs(
            ((spec_of(cell.case.problem), cell.settings) for cell in dict.fromkeys(cells)), stop.is_set
        )
        yield from runner(tasks, count, warn)

    return run


@contextlib.contextmanager
def open_runner(
    plan: StudyPlan,
    workers: Any,
    scheduler: Any,
    stop: threading.Event,
    notify: Callable[[str], None],
    watch: Watcher | None,
) -> Iterator[Runner]:
    """Gives the plan's runner. What cannot run on it is refused here, before anything is written."""
    refuse_study_on_import()
    if scheduler is None:
        yield _compiling_first(_on_this_machine(plan, workers, stop, notify, watch), plan, stop)
        return
    for name, given in (("workers", workers), ("processes", plan.processes or None)):
        if given is not None:
            raise refusal(name, given, "left out with a scheduler, whose cluster decides that")
    payload = Payload(plan, cluster.REMEDY)
    with cluster.open_client(scheduler) as client:
        yield lambda tasks, _, warn: cluster.run_on_cluster(tasks, client, payload, stop, warn, notify)
