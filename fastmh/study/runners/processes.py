"""Runs a study's tasks in processes of this machine, which loky starts without running the user's script.

Each thread of the study has one process, so a crash costs one run. In a pool it would cost every run.
"""

import contextlib
import functools
import multiprocessing.resource_tracker
import os
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

from ..._driver.threads import ctrl_c_held_back, run_on_threads
from ..._user_io.checks import available_cores
from .outcome import Batches, Caution, Outcome, Task
from .remote import Payload, UnfitWorkerError, WorkerLostError, perform_alone
from .worker import kill_family, serve

REMEDY = (
    "A worker imports modules afresh: reload any that you have edited, and move settings made "
    "while the program runs into the model's args, or leave processes off"
)

_LIBRARY_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_SECONDS_TO_EXIT = 5.0


def _cannot_start(cause: Exception) -> UnfitWorkerError:
    return UnfitWorkerError(f"a worker cannot start: {cause}", "Leave processes off, or give fewer workers")


class _Worker:
    def __init__(self, payload: Payload, lifeline: Any, environment: dict[str, str]) -> None:
        from loky.backend import get_context

        self._shipment, self._sent = payload, set[int]()
        self.is_ready = self.is_idle = False
        context = get_context("loky")
        self.line, far_end = context.Pipe()
        self.process = context.Process(target=serve, args=(payload.name, far_end, lifeline), env=environment)
        try:
            with far_end, ctrl_c_held_back():
                self.process.start()
        except (OSError, AssertionError) as error:  # the second inside a daemonic process
            raise _cannot_start(error) from error

    def _reply(self, caution: Caution) -> bytes:
        while True:
            if self.line.poll(1.0):
                if isinstance(message := self.line.recv(), bytes):
                    return message
                caution(*message)
            elif not self.process.is_alive():  # a program that it started holds its end of the line open
                raise EOFError

    def _fate(self) -> str:
        self.process.join(_SECONDS_TO_EXIT)
        status = self.process.exitcode
        if status is not None and status < 0:
            hint = ", as when memory runs out" if -status == signal.SIGKILL else ""
            return f"the process got signal {-status} ({signal.strsignal(-status)}){hint}"
        return f"the process exited with status {status}"

    def perform(self, task: Task, caution: Caution) -> Outcome | None:
        order, needed = self._shipment.order(task)
        self.is_idle = False
        try:
            self.is_ready = self.is_ready or bool(self._reply(caution))
            self.line.send((order, {k: self._shipment.parcels[k] for k in needed if k not in self._sent}))
            self._sent.update(needed)
            reply = self._reply(caution)
        except (EOFError, OSError):
            raise WorkerLostError(self._fate()) from None
        self.is_idle = True
        return self._shipment.outcome(reply)

    def kill(self) -> None:
        if self.process.is_alive():
            kill_family(self.process.pid)
        self.process.join(_SECONDS_TO_EXIT)


class _Crew:
    """The workers, by the threads that they serve."""

    def __init__(self, payload: Payload, size: int) -> None:
        from loky.backend import resource_tracker

        if os.name == "posix":  # now, because starting these lets Ctrl-C through again
            resource_tracker.ensure_running()
            multiprocessing.resource_tracker.ensure_running()
        self._shipment, self._lifeline = payload, multiprocessing.Pipe(duplex=False)
        is_left_to_us = not os.environ.keys() & _LIBRARY_THREADS
        share = str(max(available_cores() // size, 1))
        self._environment = dict.fromkeys(_LIBRARY_THREADS, share) if is_left_to_us else {}
        self._workers: dict[int, _Worker] = {}
        self._changing, self._is_closed = threading.Lock(), False

    def attempt(self, caution: Caution, task: Task) -> Outcome | None:
        thread = threading.get_ident()
        with self._changing:
            if self._is_closed:
                return None
            if thread not in self._workers:
                self._workers[thread] = _Worker(self._shipment, self._lifeline[0], self._environment)
            worker = self._workers[thread]
        try:
            return worker.perform(task, caution)
        except WorkerLostError as error:
            with self._changing:
                del self._workers[thread]
            worker.kill()
            worker.line.close()
            if not worker.is_ready and (worker.process.exitcode or 0) > 0:
                raise _cannot_start(error) from None
            raise

    def close(self) -> None:
        """Idle workers get the time to exit by themselves, and so to flush the user's files."""
        with self._changing:
            self._is_closed, workers = True, list(self._workers.values())
        deadline, idle = time.monotonic() + _SECONDS_TO_EXIT, [each for each in workers if each.is_idle]
        try:
            for worker in idle:
                worker.line.close()
            for worker in idle:
                worker.process.join(max(deadline - time.monotonic(), 0))
        finally:
            for worker in workers:
                worker.kill()
            for end in self._lifeline:
                end.close()


def run_in_processes(
    tasks: Iterator[Task], payload: Payload, workers: int, stop: threading.Event, caution: Caution
) -> Batches:
    with contextlib.closing(_Crew(payload, workers)) as crew:
        attempt = functools.partial(crew.attempt, caution)
        yield from run_on_threads(tasks, functools.partial(perform_alone, attempt), workers, stop)
