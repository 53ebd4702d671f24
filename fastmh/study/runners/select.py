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
from ..plan.plan import Plan
from . import cluster, processes
from .outcome import Batches, Caution, Task, Watcher, perform_watched
from .remote import Payload, UnfitWorkerError, refuse_study_on_import

Runner = Callable[[Iterator[Task], int, Caution], Batches]
"""Called with the missing runs, their number, and where their warnings go."""

_SLOW_SECONDS = 5.0
_log = logging.getLogger("fastmh.study")


def _suggesting_processes(batches: Batches, count: int) -> Batches:
    """Once the study has taken some seconds, and has at least as many to go."""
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


def _in_threads(plan: Plan, workers: Any, stop: threading.Event, watch: Watcher | None) -> Runner:
    runs_python = plan.has_python_problem or plan.has_python_method
    threads = 1 if workers is None and runs_python else worker_count(workers)
    could_gain = plan.has_python_problem and plan.processes is None and worker_count(None) > 1

    def run(tasks: Iterator[Task], count: int, caution: Caution) -> Batches:
        batches = run_on_threads(
            tasks, functools.partial(perform_watched, watch, caution), min(threads, count), stop
        )
        return _suggesting_processes(batches, count) if could_gain else batches

    return run


def _in_processes(plan: Plan, size: int, stop: threading.Event) -> Runner:
    payload = Payload(plan, processes.REMEDY)
    return lambda tasks, count, caution: processes.run_in_processes(
        tasks, payload, min(size, count), stop, caution
    )


def _with_fallback(first: Runner, second: Runner, complain: Callable[[object], None]) -> Runner:
    def run(tasks: Iterator[Task], count: int, caution: Caution) -> Batches:
        unfinished: dict[tuple[int, int], Task] = {}
        noted = (unfinished.setdefault(task[:2], task) for task in tasks)
        try:
            with contextlib.closing(first(noted, count, caution)) as batches:
                for batch in batches:
                    for outcome in batch:
                        del unfinished[outcome[:2]]
                    yield batch
        except UnfitWorkerError as error:
            complain(error.fault)
            yield from second(itertools.chain(unfinished.values(), tasks), count, caution)

    return run


def _on_this_machine(
    plan: Plan, workers: Any, stop: threading.Event, tell: Callable[[str], None], watch: Watcher | None
) -> Runner:
    """Unasked, a Python problem stays here for its side effects, and so does what cannot work elsewhere."""
    size = worker_count(workers)
    if plan.processes:
        return _in_processes(plan, size, stop)
    if plan.processes is not None or plan.has_python_problem or not plan.has_python_method or size == 1:
        return _in_threads(plan, workers, stop, watch)

    def complain(fault: object) -> None:
        tell(f"The study runs in this process, on one core, because {fault}.")

    here = _in_threads(plan, 1, stop, watch)
    try:
        return _with_fallback(_in_processes(plan, size, stop), here, complain)
    except TypeError as error:
        complain(error)
        return here


def _compiling_first(runner: Runner, plan: Plan, stop: threading.Event) -> Runner:
    """On all cores, where the runs would take turns. One cell of each problem and each method will do."""

    def run(tasks: Iterator[Task], count: int, caution: Caution) -> Batches:
        cells = {key: cell for cell in plan.cells for key in (cell.case, cell.variant.label)}.values()
        prepare_runs(
            ((spec_of(cell.case.problem), cell.settings) for cell in dict.fromkeys(cells)), stop.is_set
        )
        yield from runner(tasks, count, caution)

    return run


@contextlib.contextmanager
def open_runner(
    plan: Plan,
    workers: Any,
    scheduler: Any,
    stop: threading.Event,
    tell: Callable[[str], None],
    watch: Watcher | None,
) -> Iterator[Runner]:
    """Refuses what cannot run there, before anything is written."""
    refuse_study_on_import()
    if scheduler is None:
        yield _compiling_first(_on_this_machine(plan, workers, stop, tell, watch), plan, stop)
        return
    for name, given in (("workers", workers), ("processes", plan.processes or None)):
        if given is not None:
            raise refusal(name, given, "left out with a scheduler, whose cluster decides that")
    payload = Payload(plan, cluster.REMEDY)
    with cluster.open_client(scheduler) as client:
        yield lambda tasks, _, caution: cluster.run_on_cluster(tasks, client, payload, stop, caution, tell)
