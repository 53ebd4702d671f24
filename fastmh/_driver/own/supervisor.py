"""Sees the clock and the observers for a method that owns its loop, and ends the method."""

import ctypes
import math
import sys
import threading
import time
import traceback
from types import CodeType
from typing import Any

from ...kernels.own.harness import IN_A_LOOP, REFUSED, Harness
from ..result import Stop
from ..run_state import Observer, RunState, Warn

LOOK_SECONDS = 0.05
GRACE_SECONDS = 0.25
"""For a method that is told to stop to do so by itself."""
IDLE_SECONDS = 5.0
"""Of work without an evaluation, before a warning. A method whose run is over has as long to finish."""

_raise_in_thread = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_ulong, ctypes.py_object)(
    ("PyThreadState_SetAsyncExc", ctypes.pythonapi)
)


class RunOver(BaseException):
    """How `run.evaluate` does not return. Like KeyboardInterrupt, it passes `except Exception`."""


class Supervisor:
    harness: Harness

    def __init__(
        self,
        run_state: RunState,
        max_time: float,
        after_iteration: Observer | None,
        after_chunk: Observer | None,
        warn: Warn,
        plain_code: CodeType | None,
    ) -> None:
        self._trajectory, self._max_time, self._plain_code = run_state, max_time, plain_code
        self._after_iteration, self._after_chunk, self._warn = after_iteration, after_chunk, warn
        self._looking, self._thread = threading.RLock(), threading.get_ident()
        self._observed, self._spent, self._has_warned = 0, 0, False
        self._urged_at = math.inf
        self.stop: Stop | None = None
        self.error: BaseException | None = None
        """The first that ended the run. It comes out even if the method swallows it."""
        self.refusals, self.has_ended = 0, False
        self.start_clock()

    def start_clock(self) -> None:
        self._start = time.perf_counter()
        self._last_evaluation = self._start, time.process_time()
        self.due = self._start + min(LOOK_SECONDS, self._max_time)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def __call__(self, _: Any) -> float:
        """From the harness's kernels."""
        occasion = self.harness.occasion
        self.refusals += occasion == REFUSED
        if occasion == REFUSED or (self.look() and occasion == IN_A_LOOP):
            raise RunOver
        return 0.0

    def fail(self, error: BaseException) -> None:
        self.error, self.harness.done = self.error or error, True
        self._urged_at = min(self._urged_at, self.seconds)

    def look(self) -> bool:
        """Say whether the method must be ended by force."""
        with self._looking:
            harness, run_state, run = self.harness, self._trajectory, self._trajectory.engine
            is_due, harness.attention, seconds = harness.attention or self.has_ended, False, self.seconds
            stop: Stop | None = "max_time" if seconds >= self._max_time else None
            is_last = self.has_ended or run_state.own_stop or self.stop or stop
            if (
                self._after_iteration
                and run.nit > self._observed
                and (is_last or harness.phase == harness.period)
            ):
                self._observed = run.nit
                if self._after_iteration(run_state, seconds):
                    stop = stop or "callback"
            if is_due and self._after_chunk and self._after_chunk(run_state, seconds):
                stop = stop or "interrupted"
            self.stop = self.stop or run_state.own_stop or stop
            if stop or self.refusals > 1:
                harness.done, self._urged_at = True, min(self._urged_at, seconds)
            is_unwinding = self.refusals == 1
            return self._is_idle_when_done() or (
                seconds > self._urged_at + GRACE_SECONDS and not is_unwinding
            )

    def _is_idle_when_done(self) -> bool:
        """Time spent stopped in a debugger, or asleep, does not count."""
        now, nfev = (time.perf_counter(), time.process_time()), self._trajectory.engine.nfev
        if nfev != self._spent:
            self._spent, self._last_evaluation = nfev, now
        if min(a - b for a, b in zip(now, self._last_evaluation, strict=True)) < IDLE_SECONDS:
            return False
        if not (self.harness.done or self._has_warned):
            self._has_warned = True
            self._warn(
                f"{self._trajectory.method} has not called run.evaluate for {IDLE_SECONDS:g} s, after "
                f"{nfev:,} evaluations; it may be in a loop that never ends. Ctrl-C stops it."
            )
        return self.harness.done

    def nudge(self) -> None:
        """From the watchdog's thread. Plain Python has no loops that heed the flag, so it is seen to here."""
        seconds, harness = self.seconds, self.harness
        left = self._max_time - seconds
        self.due = self._start + seconds + (left if 0 < left < LOOK_SECONDS else LOOK_SECONDS)
        is_unheeded, harness.attention = harness.attention, True
        if is_unheeded and self._plain_code and not harness.busy and self._looking.acquire(blocking=False):
            try:
                if not self.has_ended and self._look_on_its_behalf() and self._can_be_ended():
                    _raise_in_thread(self._thread, RunOver)
            finally:
                self._looking.release()

    def _look_on_its_behalf(self) -> bool:
        try:
            return self.look()
        except BaseException as error:
            self.fail(error)
            return True
        finally:
            self.harness.attention = True

    def _can_be_ended(self) -> bool:
        """Whether its thread is in the method, and not in an import or a compilation, which must be whole."""
        top = sys._current_frames().get(self._thread)
        for frame, _ in traceback.walk_stack(top) if top else ():
            if frame.f_code is self._plain_code:
                return True
            if str(frame.f_globals.get("__name__")).startswith(("importlib", "numba", "llvmlite")):
                break
        return False
