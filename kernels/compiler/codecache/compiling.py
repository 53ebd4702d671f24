"""Gives kernels their bitcode and machine code: from the cache, from other processes, or compiled here."""

import contextlib
import functools
import gc
import logging
import pickle
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from ...._user_io.progress import waiting_bar
from ..entry import MachineCode, machine_code_of
from ..lowering import bitcode_of, compiling
from .cache import announce_once, cache_file, compile_log, drop_unused, note_use, read_checked, write_checked
from .numba_versions import explaining_changes
from .prebuilt import find_prebuilt
from .sources import KERNELS_PACKAGE

if TYPE_CHECKING:
    from ..jit import Kernel

_ADDRESS_OF_THIS_PROCESS = b"numba.dynamic.globals"
_KERNELS_WORTH_A_BAR = 5
_drop_unused_once = functools.cache(drop_unused)


def is_packaged(kernel: "Kernel") -> bool:
    return kernel.digest is not None and kernel.__module__.startswith(f"{KERNELS_PACKAGE}.")


def _has(kernel: "Kernel", machine_code: bool) -> bool:
    return (kernel.machine_code if machine_code else kernel.bitcode) is not None


def recall(kernel: "Kernel", machine_code: bool) -> bool:
    """Whether it has its machine code, or else its bitcode, after a look in the cache."""
    if kernel.digest and not _has(kernel, machine_code):
        file = cache_file(kernel.name, kernel.digest)
        if (payload := read_checked(file)) is not None:
            note_use(file)
            kernel.bitcode, stored = pickle.loads(payload)
            kernel.machine_code = kernel.machine_code or (stored and MachineCode(*stored))
    return _has(kernel, machine_code)


def _store(kernel: "Kernel", machine_code: bool) -> None:
    if _ADDRESS_OF_THIS_PROCESS in (kernel.bitcode or b""):
        kernel.digest = None
    if kernel.digest:
        stored = tuple(kernel.machine_code or ()) if machine_code else None
        write_checked(cache_file(kernel.name, kernel.digest), pickle.dumps((kernel.bitcode, stored)))


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Numba makes so many objects that looking for garbage among them takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def compile_here(kernel: "Kernel", machine_code: bool) -> None:
    signature = kernel.signature
    with explaining_changes(is_packaged(kernel)), compiling(), _collector_paused():
        if recall(kernel, machine_code):
            return
        announce_once()
        compile_log.info("compiling %s", kernel.name)
        kernel.bitcode = kernel.bitcode or bitcode_of(kernel.function, signature, kernel.symbol)
        if machine_code:
            kernel.machine_code = machine_code_of(
                kernel.bitcode, signature, kernel.symbol, kernel.release_gil
            )
        _store(kernel, machine_code)


def provide_bitcode(kernel: "Kernel") -> bytes:
    compile_here(kernel, machine_code=False)
    return kernel.bitcode or b""


def called_kernels(kernel: "Kernel") -> list[Any]:
    return [each for each in kernel.callees() if isinstance(each, type(kernel))]


def _tasks(wanted: list["Kernel"]) -> dict["Kernel", bool]:
    """All that must be compiled, callees first, and whether as far as machine code."""
    tasks: dict[Kernel, bool] = {}
    seen: set[Kernel] = set()

    def visit(kernel: "Kernel") -> None:
        if kernel not in seen:
            seen.add(kernel)
            if not recall(kernel, kernel in wanted):
                for callee in called_kernels(kernel) if kernel.bitcode is None else ():
                    visit(callee)
                tasks[kernel] = kernel in wanted

    for kernel in wanted:
        visit(kernel)
    return tasks


def lacking(kernels: list["Kernel"]) -> list["Kernel"]:
    """Give each its machine code from the wheel, or else from the cache. These are left without."""
    with explaining_changes():
        for kernel in kernels:
            kernel.machine_code = kernel.machine_code or find_prebuilt(kernel)
        return [kernel for kernel in kernels if not recall(kernel, machine_code=True)]


def provide_machine_code(
    kernels: list["Kernel"], workers: int | None = None, should_stop: Callable[[], bool] = bool
) -> None:
    """Compile what the cache lacks, in up to `workers` processes if it is much."""
    if not (tasks := _tasks(kernels)):
        return
    from .side_by_side import compile_side_by_side

    announce_once()
    is_shown = len(tasks) >= _KERNELS_WORTH_A_BAR and compile_log.isEnabledFor(logging.WARNING)
    with waiting_bar("compiling", len(tasks), is_shown) as update:

        def show_progress() -> None:
            update(sum(_has(*task) for task in tasks.items()), "")
            if should_stop():
                raise KeyboardInterrupt

        packaged = {kernel: machine_code for kernel, machine_code in tasks.items() if is_packaged(kernel)}
        compile_side_by_side(packaged, workers, show_progress)
        for task in tasks.items():  # whatever is left, so that any error is raised in this process
            compile_here(*task)
            show_progress()
    _drop_unused_once()
