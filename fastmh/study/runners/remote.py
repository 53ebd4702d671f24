"""A run in another process, local or on a cluster: sending it, checking the worker, and losing the worker.

A problem or a user's method travels once, as a parcel. A task travels as an order that names its parcels.
"""

import contextvars
import functools
import io
import os
import pickle
import platform
import threading
import uuid
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..._driver.own.method import UserMethod
from ..._driver.run_state import Observer
from ...kernels.compiler.pickling import pickle_code
from ...problems.problem import Problem
from ..plan.identity import has_changed, is_other_code, probe, steady_probes
from ..plan.plan import Plan
from .outcome import Caution, Outcome, Task, failure, perform
from .sources import is_stale, note_imports, reached_modules, source_digests

TRIES_ALONE = 3
"""A worker may die through no fault of its run, so a run fails only when it has lost this many."""

_MACHINES_DIFFER = 1e-6  # in single precision, or where terms cancel
_opening = threading.Lock()
_is_loading = contextvars.ContextVar("is_loading", default=False)


class _Parcel(NamedTuple):
    title: str
    code: bytes
    expected: Any
    """A problem's probes, or a method's fingerprint."""
    sources: Mapping[str, str | None]


class WorkerLostError(Exception):
    """A worker died with a run in hand."""


class UnfitWorkerError(OSError):
    """A worker cannot be trusted with the study."""

    def __init__(self, fault: str, remedy: str = "") -> None:
        super().__init__(f"{fault}. {remedy}" if remedy else fault)
        self.fault = fault


def _pickled(title: str, thing: object, occasion: str) -> bytes:
    try:
        return pickle_code(thing, occasion, {UserMethod: UserMethod._reduce_for_cloudpickle})
    except Exception as error:
        raise TypeError(
            f"{title} cannot be sent to other processes, as it does not pickle: {error}"
        ) from error


class Payload:
    """What a plan's workers need. `remedy` says what to do about one that computes something else."""

    def __init__(self, plan: Plan, remedy: str) -> None:
        self.name, self._remedy = f"fastmh-{uuid.uuid4().hex}", remedy
        titles: dict[Any, str] = {case.problem: str(case) for case in plan.cases}
        titles |= {each.own: each.label for each in plan.variants if each.own}
        # In this order: a first call may open what cannot be pickled, and may import more modules.
        code = {thing: _pickled(title, thing, self.name) for thing, title in titles.items()}
        expected = {
            each: each.fingerprint if isinstance(each, UserMethod) else steady_probes(each) for each in titles
        }
        sources = source_digests()
        self._numbers = {id(thing): k for k, thing in enumerate(titles)}
        self.parcels = [
            pickle.dumps(_Parcel(title, code[thing], expected[thing], sources))
            for thing, title in titles.items()
        ]

    def order(self, task: Task) -> tuple[bytes, list[int]]:
        """The pickled task, and the numbers of the parcels that it needs."""
        numbers, needed = self._numbers, []

        class Pickler(pickle.Pickler):
            def persistent_id(self, thing: object) -> int | None:
                if id(thing) in numbers:
                    needed.append(numbers[id(thing)])
                return numbers.get(id(thing))

        with io.BytesIO() as file:
            Pickler(file).dump(task)
            return file.getvalue(), sorted(set(needed))

    def outcome(self, reply: bytes) -> Outcome | None:
        answer: Outcome | str | None = pickle.loads(reply)
        if isinstance(answer, str):
            raise UnfitWorkerError(answer, f"Nothing wrong was stored. {self._remedy}")
        return answer


def refuse_study_on_import() -> None:
    """In a worker, it would wait for ever for the folder of the study that the worker serves."""
    if _is_loading.get():
        raise RuntimeError('a module starts a study when imported: put that under if __name__ == "__main__"')


def _opened(parcel: _Parcel) -> object:
    token = _is_loading.set(True)
    try:
        thing = pickle.loads(parcel.code)
    except (Exception, SystemExit) as error:
        raise UnfitWorkerError(f"cannot load {parcel.title}: {type(error).__name__}: {error}") from error
    finally:
        _is_loading.reset(token)
        note_imports()
    now = probe(thing) if isinstance(thing, Problem) else thing.fingerprint
    modules = reached_modules(parcel.code)
    if stale := [name for name in modules if is_stale(name, parcel.sources)]:
        raise UnfitWorkerError(f"has another version of the module {stale[0]}, which {parcel.title} uses")
    if isinstance(now, str):
        # What came by value is the same by construction, though pickling may alter its fingerprint.
        has_imports = any(name.partition(".")[0] != "fastmh" for name in modules)
        if has_imports and is_other_code(now, parcel.expected):
            raise UnfitWorkerError(f"has other helpers or globals for {parcel.title} than the study does")
    elif has_changed(thing, now, parcel.expected, _MACHINES_DIFFER):
        raise UnfitWorkerError(f"computes other values for {parcel.title} than the study does")
    return thing


@functools.lru_cache(maxsize=4)
def _opened_for(payload: str) -> dict[int, object]:
    return {}


def fulfil(
    payload: str, order: bytes, parcels: Mapping[int, bytes], should_stop: Observer, caution: Caution
) -> bytes:
    """In a worker: make the ordered run, and give the reply for `Payload.outcome`."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            if number not in (opened := _opened_for(payload)):
                with _opening:
                    if number not in opened:
                        opened[number] = _opened(pickle.loads(parcels[number]))
            return opened[number]

    try:
        task = Unpickler(io.BytesIO(order)).load()
    except UnfitWorkerError as error:
        return pickle.dumps(f"the worker process {os.getpid()} on {platform.node()} {error}")
    outcome = perform(task, should_stop, caution)
    note_imports(only_if_more=True)
    return pickle.dumps(outcome)


def perform_alone(
    attempt: Callable[[Task], Outcome | None], task: Task, should_stop: Callable[[], bool]
) -> Outcome | None:
    """`attempt` gives the run a worker of its own, so that it is never blamed for another run's crash."""
    for _ in range(TRIES_ALONE):
        if should_stop():
            return None
        try:
            return attempt(task)
        except WorkerLostError as error:
            last = error
    crash = RuntimeError(f"this run lost its worker {TRIES_ALONE} times, with no other run on it: {last}")
    return None if should_stop() else failure(task.cell, task.run, task.seed, crash)
