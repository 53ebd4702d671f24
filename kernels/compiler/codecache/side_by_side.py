"""Compiles kernels in several worker processes at once.

Code travels through pipes, so the cache need not be writable. At any failure the caller compiles the rest.
"""

import contextlib
import gc
import importlib
import itertools
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...._user_io.checks import whole_number
from ...._user_io.memory import available_memory
from ...._user_io.text import number_in
from ...._workers.worker import Worker
from .cache import compile_log
from .compiling import called_kernels, compile_here
from .kernel import Kernel
from .target import compiler_identity

_KERNELS_WORTH_A_PROCESS = 6
_MEMORY_PER_PROCESS = 500 * 2**20
_KERNELS_BETWEEN_COLLECTIONS = 100
_ENVIRONMENT = {"NUMBA_DISABLE_JIT": "0", "OPENBLAS_NUM_THREADS": "1"}
_HIDDEN_MODULES = ("scipy",)  # Numba would import it for linear algebra, which no kernel can use

_compiled_count = itertools.count(1)


def _chosen_count() -> int | None:
    setting = os.environ.get("FASTMH_COMPILE_WORKERS", "").strip()
    return whole_number("FASTMH_COMPILE_WORKERS", number_in(setting), 1) if setting else None


def _worker_count(tasks: dict[Kernel, bool], most: int | None) -> int:
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    worthwhile = sum(kernel.bitcode is None for kernel in tasks) // _KERNELS_WORTH_A_PROCESS
    if not is_python or worthwhile < 2 or most == 1:
        return 0
    import loky  # whose count of cores honours a container's quota

    count = min(most or loky.cpu_count(), worthwhile, available_memory() // _MEMORY_PER_PROCESS)
    return count if count > 1 else 0


@contextlib.contextmanager
def _claim_cores() -> Iterator[bool]:
    """Gives whether no other process compiles in parallel. Many first runs must not each take all cores."""
    with contextlib.ExitStack() as stack:
        is_claimed = True
        try:
            import fcntl

            file = stack.enter_context(Path(__file__).open("rb"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # a forked child may hold the file open
        except (ImportError, OSError) as error:
            is_claimed = not isinstance(error, BlockingIOError)
        yield is_claimed


def _reference(kernel: Kernel) -> tuple[str, str, str | None, bytes | None]:
    return kernel.__module__, kernel.__qualname__, kernel.digest, kernel.bitcode


def _resolve(module: str, name: str, digest: str, bitcode: bytes | None) -> Kernel:
    kernel = getattr(importlib.import_module(module), name)
    if kernel.digest != digest:
        raise ImportError(f"{module} has changed since it was imported")
    kernel.bitcode = kernel.bitcode or bitcode
    return kernel


def _compile_in_worker(identity: str, references: list[Any], machine_code: bool) -> tuple[Any, Any]:
    """The bitcode of the first kernel, whose callees the others are, and its machine code if asked for."""
    gc.disable()  # collecting among Numba's objects is slow, so it is done seldom
    if next(_compiled_count) % _KERNELS_BETWEEN_COLLECTIONS == 0:
        gc.collect()
        gc.freeze()
    kernel, *_ = [_resolve(*each) for each in references]
    compile_here(kernel, machine_code)
    if identity != compiler_identity() or kernel.digest is None:
        raise RuntimeError("the worker would compile other code than its parent")
    return kernel.bitcode, kernel.machine_code if machine_code else None


def _size(compiled: Any) -> int:
    """The length of a function's bytecode, as an estimate of the time to compile it."""
    return len(compiled.function.__code__.co_code)


class _CompileOrder:
    """A kernel follows its callees, and goes to the worker that has compiled its inlined helpers already.

    Among equals, the kernel with the longest critical path goes first.
    """

    def __init__(self, tasks: dict[Kernel, bool]) -> None:
        self._left = list(tasks)
        self._callees = {each: [] if each.bitcode else called_kernels(each) for each in tasks}
        self._helpers = {each: set(each.callees()) - set(called_kernels(each)) for each in tasks}
        self._chain: dict[Kernel, int] = {}
        """Each kernel's critical path: its size, plus that of the longest chain of callers above it."""
        for kernel in reversed(tasks):
            after = [length for each, length in self._chain.items() if kernel in self._callees[each]]
            self._chain[kernel] = sum(map(_size, [kernel, *self._helpers[kernel]])) + max(after, default=0)

    def take(self, worker: Worker, workers: list[Worker]) -> Kernel | None:
        elsewhere = set().union(*(each.loaded for each in workers)) - worker.loaded
        ready = [each for each in self._left if all(callee.bitcode for callee in self._callees[each])]
        if not ready:
            return None
        kernel = min(
            ready, key=lambda each: (sum(map(_size, self._helpers[each] & elsewhere)), -self._chain[each])
        )
        self._left.remove(kernel)
        worker.loaded |= self._helpers[kernel]
        return kernel


def _compile_in_workers(tasks: dict[Kernel, bool], count: int, on_progress: Callable[[], None]) -> None:
    replies: queue.SimpleQueue[tuple[Worker, Any]] = queue.SimpleQueue()
    workers: list[Worker] = []
    under_way: dict[Worker, Kernel] = {}

    def call(worker: Worker, *arguments: Any) -> None:
        try:
            replies.put((worker, worker.call(_compile_in_worker, *arguments)))
        except BaseException as error:
            replies.put((worker, ChildProcessError(error)))

    try:
        workers.extend(Worker(__name__, _ENVIRONMENT, _HIDDEN_MODULES, quiet=True) for _ in range(count))
        order = _CompileOrder(tasks)
        while True:
            for worker in workers:
                if worker not in under_way and (kernel := order.take(worker, workers)):
                    compile_log.info("compiling %s", kernel.name)
                    under_way[worker] = kernel
                    references = list(map(_reference, [kernel, *called_kernels(kernel)]))
                    arguments = worker, compiler_identity(), references, tasks[kernel]
                    threading.Thread(target=call, args=arguments, daemon=True).start()
            if not under_way:
                return
            with contextlib.suppress(queue.Empty):  # Windows sees Ctrl-C only between waits
                worker, reply = replies.get(timeout=0.2)
                if isinstance(reply, OSError):
                    raise reply
                kernel = under_way.pop(worker)
                kernel.bitcode, kernel.machine_code = reply[0], reply[1] or kernel.machine_code
                on_progress()
    except OSError as error:
        compile_log.debug("cannot compile side by side: %s", error)
    finally:
        for worker in workers:
            worker.kill()


def compile_side_by_side(
    tasks: dict[Kernel, bool], most: int | None, on_progress: Callable[[], None]
) -> None:
    """Compile what can be compiled in up to `most` other processes, if they are worth starting.

    `tasks` says for each kernel whether it needs machine code, or only bitcode for its callers.
    """
    most = most or _chosen_count()
    if count := _worker_count(tasks, most):
        with _claim_cores() as is_claimed:
            if is_claimed or most:
                _compile_in_workers(tasks, count, on_progress)
