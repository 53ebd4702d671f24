"""Gives a batch of kernels their machine code, from the wheel, the cache or several processes."""

import functools
import logging
from collections.abc import Callable

from ...._user_io.progress import waiting_bar
from .cache import announce_once, compile_log, drop_unused
from .compiling import called_kernels, compile_here, has_code, read_cached
from .kernel import Kernel
from .numba_versions import explaining_changes
from .prebuilt import find_prebuilt

_KERNELS_WORTH_A_BAR = 5
_drop_unused_once = functools.cache(drop_unused)


def _tasks(wanted: list[Kernel]) -> dict[Kernel, bool]:
    """The kernels to compile, callees first, each with whether it needs machine code or only bitcode."""
    tasks: dict[Kernel, bool] = {}
    seen: set[Kernel] = set()

    def visit(kernel: Kernel) -> None:
        if kernel not in seen:
            seen.add(kernel)
            if not read_cached(kernel, kernel in wanted):
                for callee in called_kernels(kernel) if kernel.bitcode is None else ():
                    visit(callee)
                tasks[kernel] = kernel in wanted

    for kernel in wanted:
        visit(kernel)
    return tasks


def cache_misses(kernels: list[Kernel]) -> list[Kernel]:
    """Give each kernel its machine code from the wheel or the cache, and return those that neither has."""
    with explaining_changes():
        for kernel in kernels:
            kernel.machine_code = kernel.machine_code or find_prebuilt(kernel)
        return [kernel for kernel in kernels if not read_cached(kernel, machine_code=True)]


def compile_missing(
    kernels: list[Kernel], workers: int | None = None, should_stop: Callable[[], bool] = bool
) -> None:
    """Compile what the cache lacks, in up to `workers` processes if there is much of it."""
    if not (tasks := _tasks(kernels)):
        return
    from .side_by_side import compile_side_by_side  # a warm start need not import it

    announce_once()
    is_shown = len(tasks) >= _KERNELS_WORTH_A_BAR and compile_log.isEnabledFor(logging.WARNING)
    with waiting_bar("compiling", len(tasks), is_shown) as update:

        def show_progress() -> None:
            update(sum(has_code(*task) for task in tasks.items()), "")
            if should_stop():
                raise KeyboardInterrupt

        packaged = {kernel: machine_code for kernel, machine_code in tasks.items() if kernel.digest}
        compile_side_by_side(packaged, workers, show_progress)
        for task in tasks.items():  # whatever is left, so that any error is raised in this process
            compile_here(*task)
            show_progress()
    _drop_unused_once()
