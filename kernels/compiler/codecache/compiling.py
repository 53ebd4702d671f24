"""Gives one kernel its bitcode or machine code, from the cache or by compiling it in this process."""

import contextlib
import gc
import pickle
from collections.abc import Iterator
from pathlib import Path

from ..entry import MachineCode, machine_code_of
from ..lowering import bitcode_of, compiling
from .cache import announce_once, cache_file, compile_log, mark_used, read_checked, write_checked
from .kernel import Kernel
from .numba_versions import explaining_changes
from .sources import check_imports

_ADDRESS_OF_THIS_PROCESS = b"numba.dynamic.globals"


def has_code(kernel: Kernel, machine_code: bool) -> bool:
    """Whether the kernel has its machine code or, if `machine_code` is False, its bitcode."""
    return (kernel.machine_code if machine_code else kernel.bitcode) is not None


def read_cached(kernel: Kernel, machine_code: bool) -> bool:
    """Fill in what the cache holds for a kernel, and return `has_code`."""
    if kernel.digest and not has_code(kernel, machine_code):
        file = cache_file(kernel.name, kernel.digest)
        if (payload := read_checked(file)) is not None:
            mark_used(file)
            kernel.bitcode, stored = pickle.loads(payload)
            kernel.machine_code = kernel.machine_code or (stored and MachineCode(*stored))
    return has_code(kernel, machine_code)


def _store(kernel: Kernel, machine_code: bool) -> None:
    """Write a kernel's code to the cache, unless it holds an address that is valid in this process only."""
    if _ADDRESS_OF_THIS_PROCESS in (kernel.bitcode or b""):
        kernel.digest = None
    if kernel.digest:
        stored = tuple(kernel.machine_code or ()) if machine_code else None
        write_checked(cache_file(kernel.name, kernel.digest), pickle.dumps((kernel.bitcode, stored)))


@contextlib.contextmanager
def _gc_paused() -> Iterator[None]:
    """Pause the garbage collector, which would take a tenth of Numba's time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def compile_here(kernel: Kernel, machine_code: bool) -> None:
    """Compile a kernel to bitcode, and to machine code if asked, unless the cache has that."""
    signature = kernel.signature
    with compiling():
        if read_cached(kernel, machine_code):
            return
        if kernel.digest:
            check_imports(Path(kernel.function.__code__.co_filename))
        announce_once()
        compile_log.info("compiling %s", kernel.name)
        with explaining_changes(ours=kernel.digest is not None), _gc_paused():
            code = kernel.bitcode = kernel.bitcode or bitcode_of(kernel.function, signature, kernel.symbol)
            if machine_code:
                kernel.machine_code = machine_code_of(code, signature, kernel.symbol, kernel.release_gil)
        _store(kernel, machine_code)


def ensure_bitcode(kernel: Kernel) -> bytes:
    compile_here(kernel, machine_code=False)
    return kernel.bitcode or b""


def called_kernels(kernel: Kernel) -> list[Kernel]:
    return [each for each in kernel.callees() if isinstance(each, Kernel)]
