"""The thread-local context of a run, which compiled user code can reach even where it has no `run`."""

import contextlib
import ctypes
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ..arrays import Indices
from ..codegen import POINTER, word_pointer
from ..state import State

_create = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(("PyThread_tss_create", ctypes.pythonapi))
_get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p)(("PyThread_tss_get", ctypes.pythonapi))
_set = ctypes.PYFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 2)(("PyThread_tss_set", ctypes.pythonapi))
THREAD_KEY: int = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_tss_alloc", ctypes.pythonapi))()
"""The current run's key in Python's thread-specific storage, which can be read without the GIL."""
_create(THREAD_KEY)
KEY_SYMBOL = "fastmh.thread_key"
FREE_LIST_COUNT = 64


class RunContext(State):
    poll_flag: bool
    """The user's loops poll this flag, which another thread may set, and then call `poll_handler`."""
    poll_handler: Callable[[State], None]
    fault_function: int
    fault_line: int
    """Where an exception first left the user's code: a function's number, and a line's offset in it."""
    call_depth: int
    stack_start: int
    """How many recursive calls are under way, and the address of the stack at the outermost."""
    free_lists: Indices
    """The address of the first block of each free list, or 0; see runtime.py."""


def current_run(builder: Any) -> Any:
    """Emit the lookup of this thread's RunContext."""
    module = builder.module
    get = cgutils.get_or_insert_function(module, ir.FunctionType(POINTER, [POINTER]), "PyThread_tss_get")
    for attribute in ("readnone", "nounwind"):  # it is the same throughout a run
        get.attributes.add(attribute)
    key = module.globals.get(KEY_SYMBOL) or ir.GlobalVariable(module, POINTER.pointee, KEY_SYMBOL)
    return builder.call(get, [key])


def field_pointer(builder: Any, run: Any, name: str) -> Any:
    return word_pointer(builder, run, RunContext._fields[name].word)


@contextlib.contextmanager
def on_this_thread(run: RunContext) -> Iterator[None]:
    """Make `run` this thread's current run for the length of the block."""
    outer = _get(THREAD_KEY)
    _set(THREAD_KEY, run._address)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        _set(THREAD_KEY, outer)
