"""Compiles kernels in several fresh interpreters at once.

They are plain subprocesses, which need no main guard and may be started by a daemonic process. Code
travels through pipes, so the cache need not be writable. At any failure the caller compiles the rest.
"""

import contextlib
import gc
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from ...._user_io.checks import whole_number
from ...._user_io.memory import available_memory
from ...._user_io.text import number_in
from ..entry import MachineCode
from .cache import compile_log
from .compiling import called_kernels, compile_here
from .target import compiler_identity

if TYPE_CHECKING:
    from ..jit import Kernel

_KERNELS_WORTH_A_PROCESS = 6
_MEMORY_PER_PROCESS = 500 * 2**20
_KERNELS_BETWEEN_COLLECTIONS = 100
_GREETING = b"answers follow\n"
"""It sets them apart from whatever the interpreter has printed on starting."""
_START = f"""
import gc, sys
gc.disable()
sys.path[:] = sys.argv[1:]
sys.modules["scipy"] = None  # Numba would import it for linear algebra, which no kernel can use
from {__name__} import serve
serve()
"""


def _chosen_count() -> int | None:
    setting = os.environ.get("FASTMH_COMPILE_WORKERS", "").strip()
    return whole_number("FASTMH_COMPILE_WORKERS", number_in(setting), 1) if setting else None


def _worker_count(tasks: dict["Kernel", bool], most: int | None) -> int:
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    worthwhile = sum(kernel.bitcode is None for kernel in tasks) // _KERNELS_WORTH_A_PROCESS
    if not is_python or worthwhile < 2 or most == 1:
        return 0
    import loky  # whose count of cores honours a container's quota

    count = min(most or loky.cpu_count(), worthwhile, available_memory() // _MEMORY_PER_PROCESS)
    return count if count > 1 else 0


@contextlib.contextmanager
def _sole_claim() -> Iterator[bool]:
    """Whether no other process has taken the cores, as each of a pool of first runs otherwise would."""
    with contextlib.ExitStack() as stack:
        is_ours = True
        try:
            import fcntl

            file = stack.enter_context(Path(__file__).open("rb"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # a forked child may hold the file open
        except (ImportError, OSError) as error:
            is_ours = not isinstance(error, BlockingIOError)
        yield is_ours


def _reference(kernel: "Kernel") -> tuple[str, str, str | None, bytes | None]:
    return kernel.__module__, kernel.__qualname__, kernel.digest, kernel.bitcode


def _resolve(module: str, name: str, digest: str, bitcode: bytes | None) -> "Kernel":
    kernel = getattr(importlib.import_module(module), name)
    if kernel.digest != digest:
        raise ImportError(f"{module} has changed since it was imported")
    kernel.bitcode = kernel.bitcode or bitcode
    return kernel


def serve() -> None:
    """A worker's life. It ends with its input, and so with the process that started it."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    answers.write(_GREETING)
    for count in range(1, sys.maxsize):
        try:
            identity, references, machine_code = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        kernel, *_ = [_resolve(*each) for each in references]
        compile_here(kernel, machine_code)
        if identity != compiler_identity() or kernel.digest is None:
            return
        pickle.dump((kernel.bitcode, machine_code and tuple(kernel.machine_code or ())), answers)
        answers.flush()
        if count % _KERNELS_BETWEEN_COLLECTIONS == 0:
            gc.collect()
            gc.freeze()


class _Worker:
    def __init__(self, answers: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        self.task: Kernel | None = None
        self.helpers: set[Any] = set()
        """The inlined helpers that it has compiled."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"NUMBA_DISABLE_JIT": "0", "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the caller
        )
        self._input = cast(IO[bytes], self._process.stdin)
        threading.Thread(target=self._listen, args=(answers,), daemon=True).start()

    def _listen(self, answers: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        with contextlib.suppress(Exception), cast(IO[bytes], self._process.stdout) as output:
            next(line for line in output if line.endswith(_GREETING))
            while True:
                answers.put((self, pickle.load(output)))
        answers.put((self, None))

    def begin(self, kernel: "Kernel", machine_code: bool) -> None:
        compile_log.info("compiling %s", kernel.name)
        self.task = kernel
        references = list(map(_reference, [kernel, *called_kernels(kernel)]))
        pickle.dump((compiler_identity(), references, machine_code), self._input)
        self._input.flush()

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._input.close()


def _size(compiled: Any) -> int:
    return len(compiled.function.__code__.co_code)


class _Schedule:
    """A kernel follows its callees, and goes where its helpers are compiled already."""

    def __init__(self, tasks: dict["Kernel", bool]) -> None:
        self.left = list(tasks)
        self._callees = {each: [] if each.bitcode else called_kernels(each) for each in tasks}
        self._helpers = {each: set(each.callees()) - set(called_kernels(each)) for each in tasks}
        self._chain: dict[Kernel, int] = {}
        for kernel in reversed(tasks):
            after = [length for each, length in self._chain.items() if kernel in self._callees[each]]
            self._chain[kernel] = sum(map(_size, [kernel, *self._helpers[kernel]])) + max(after, default=0)

    def take(self, worker: _Worker, workers: list[_Worker]) -> "Kernel | None":
        elsewhere = set().union(*(each.helpers for each in workers)) - worker.helpers
        ready = [each for each in self.left if all(callee.bitcode for callee in self._callees[each])]
        if not ready:
            return None
        kernel = min(
            ready, key=lambda each: (sum(map(_size, self._helpers[each] & elsewhere)), -self._chain[each])
        )
        self.left.remove(kernel)
        worker.helpers |= self._helpers[kernel]
        return kernel


def _share_out(tasks: dict["Kernel", bool], count: int, on_progress: Callable[[], None]) -> None:
    answers: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()
    workers: list[_Worker] = []
    try:
        workers.extend(_Worker(answers) for _ in range(count))
        schedule = _Schedule(tasks)
        while True:
            for worker in workers:
                if worker.task is None and (kernel := schedule.take(worker, workers)):
                    worker.begin(kernel, tasks[kernel])
            if not any(worker.task for worker in workers):
                return
            with contextlib.suppress(queue.Empty):  # Windows sees Ctrl-C only between waits
                worker, answer = answers.get(timeout=0.2)
                if answer is None or worker.task is None:
                    raise ChildProcessError("a worker has ended")
                worker.task.bitcode, machine_code = answer
                if machine_code:
                    worker.task.machine_code = MachineCode(*machine_code)
                worker.task = None
                on_progress()
    except OSError as error:
        compile_log.debug("cannot compile side by side: %s", error)
    finally:
        for worker in workers:
            worker.end()


def compile_side_by_side(
    tasks: dict["Kernel", bool], most: int | None, on_progress: Callable[[], None]
) -> None:
    """Do as many of the tasks as can be done in other processes, if they are worth starting."""
    most = most or _chosen_count()
    if count := _worker_count(tasks, most):
        with _sole_claim() as is_ours:
            if is_ours or most:
                _share_out(tasks, count, on_progress)
