"""`Payload`: how a study's code and tasks are sent to workers, local or on a cluster, and checked there.

Each problem and each user's method is pickled once, as a part. A pickled task names its parts by number.
"""

import contextvars
import functools
import io
import os
import pickle
import platform
import threading
import uuid
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._driver.own.method import UserMethod
from ..._driver.run_state import Observer
from ...kernels.compiler.pickling import pickle_code
from ...problems.problem import Problem
from ..plan.identity import fingerprints_differ, has_changed, probe, repeatable_probes
from ..plan.study_plan import StudyPlan
from ..store.rows import RunRow
from .module_versions import is_stale, modules_used_by, record_imports, source_digests
from .task import OnWarning, RunTask, run_task
from .worker_errors import UnfitWorkerError

_MACHINE_TOLERANCE = 1e-6  # machines differ this much in single precision, or where terms cancel
_load_lock = threading.Lock()
_is_loading = contextvars.ContextVar("is_loading", default=False)


class _Part(NamedTuple):
    title: str
    code: bytes
    expected: Any
    """The probes that the worker must find for a problem, or the fingerprint for a method."""
    sources: Mapping[str, str | None]
    """The digests of the user's modules, by name."""


def _pickled(title: str, item: object, study_id: str) -> bytes:
    try:
        return pickle_code(item, study_id, {UserMethod: UserMethod._reduce_for_cloudpickle})
    except Exception as error:
        raise TypeError(
            f"{title} cannot be sent to other processes, as it does not pickle: {error}"
        ) from error


class Payload:
    """What a plan's workers need. `remedy` says what to do about one that computes something else."""

    def __init__(self, plan: StudyPlan, remedy: str) -> None:
        self.study_id, self._remedy = f"fastmh-{uuid.uuid4().hex}", remedy
        titles: dict[Any, str] = {case.problem: str(case) for case in plan.cases}
        titles |= {each.own: each.label for each in plan.variants if each.own}
        # Pickling precedes probing, as a first call may open what cannot be pickled.
        # The digests come last, as that call may import more modules.
        code = {item: _pickled(title, item, self.study_id) for item, title in titles.items()}
        expected = {
            each: each.fingerprint if isinstance(each, UserMethod) else repeatable_probes(each)
            for each in titles
        }
        sources = source_digests()
        self._part_numbers = {id(item): k for k, item in enumerate(titles)}
        self.parts = [
            pickle.dumps(_Part(title, code[item], expected[item], sources)) for item, title in titles.items()
        ]

    def pickle_task(self, task: RunTask) -> tuple[bytes, list[int]]:
        """The pickled task, and the numbers of the parts that it needs."""
        numbers, needed = self._part_numbers, []

        class Pickler(pickle.Pickler):
            def persistent_id(self, item: object) -> int | None:
                if id(item) in numbers:
                    needed.append(numbers[id(item)])
                return numbers.get(id(item))

        with io.BytesIO() as file:
            Pickler(file).dump(task)
            return file.getvalue(), sorted(set(needed))

    def read_reply(self, reply: bytes) -> RunRow | None:
        """The row in a reply of `run_pickled_task`. Raises if the worker found itself unfit."""
        answer: RunRow | str | None = pickle.loads(reply)
        if isinstance(answer, str):
            raise UnfitWorkerError(answer, f"Nothing wrong was stored. {self._remedy}")
        return answer


def refuse_study_on_import() -> None:
    """A study started while a worker loads its code would wait for ever for the folder's lock."""
    if _is_loading.get():
        raise RuntimeError('a module starts a study when imported: put that under if __name__ == "__main__"')


def _load(part: _Part) -> object:
    """Unpickle a problem or a method, and check that it is the same here as in the study's process."""
    token = _is_loading.set(True)
    try:
        item = pickle.loads(part.code)
    except (Exception, SystemExit) as error:
        raise UnfitWorkerError(f"cannot load {part.title}: {type(error).__name__}: {error}") from error
    finally:
        _is_loading.reset(token)
        record_imports()
    now = probe(item) if isinstance(item, Problem) else item.fingerprint
    modules = modules_used_by(part.code)
    if stale := [name for name in modules if is_stale(name, part.sources)]:
        raise UnfitWorkerError(f"has another version of the module {stale[0]}, which {part.title} uses")
    if isinstance(now, str):
        # What came by value is the same by construction, though pickling may alter its fingerprint.
        has_imports = any(name.partition(".")[0] != "fastmh" for name in modules)
        if has_imports and fingerprints_differ(now, part.expected):
            raise UnfitWorkerError(f"has other helpers or globals for {part.title} than the study does")
    elif has_changed(item, now, part.expected, _MACHINE_TOLERANCE):
        raise UnfitWorkerError(f"computes other values for {part.title} than the study does")
    return item


@functools.lru_cache(maxsize=4)
def _loaded_parts(study_id: str) -> dict[int, object]:
    return {}


def run_pickled_task(
    study_id: str, pickled_task: bytes, parts: Mapping[int, bytes], should_stop: Observer, warn: OnWarning
) -> bytes:
    """In a worker, make a run and return the reply. `parts` may omit those that it has loaded before."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            if number not in (loaded := _loaded_parts(study_id)):
                with _load_lock:
                    if number not in loaded:
                        loaded[number] = _load(pickle.loads(parts[number]))
            return loaded[number]

    try:
        task = Unpickler(io.BytesIO(pickled_task)).load()
    except UnfitWorkerError as error:
        return pickle.dumps(f"the worker process {os.getpid()} on {platform.node()} {error}")
    row = run_task(task, should_stop, warn)
    record_imports(only_if_new=True)
    return pickle.dumps(row)
