"""Loads kernels into this process, and points states at them.

A state's pointer to a kernel that is not loaded yet waits until compiled code is next entered. By then
a run has named all its kernels, and those that are missing can be compiled side by side.
"""

import contextlib
import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import llvmlite.binding as llvm
from numba import _dynfunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from ...._user_io.extras import UnfitLibraryError
from ..entry import MachineCode, entry_name, has_entry, reraise
from .compiling import lacking, provide_machine_code
from .numba_versions import explaining_changes

if TYPE_CHECKING:
    from ..jit import Kernel

_METH_VARARGS = 1


class Loaded(NamedTuple):
    address: int
    entry: Callable[..., Any]


class _Pointer(NamedTuple):
    kernel: "Kernel"
    words: Any
    word: int


class _MethodDefinition(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("code", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


waiting: dict[tuple[int, int], _Pointer] = {}
"""Whoever enters compiled code must `settle` these first."""

_by_symbol: dict[str, Loaded] = {}
_immortal: list[Any] = []
_this_thread = threading.local()
_new_builtin = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)(
    ("PyCFunction_NewEx", ctypes.pythonapi)
)
_fail = ctypes.CFUNCTYPE(ctypes.c_int)(lambda: -1)
_FAILING = cast(int, ctypes.cast(_fail, ctypes.c_void_p).value)
"""Stands in for a kernel that did not compile, so that using its state is an error and not a crash."""


def _python_entry(kernel: "Kernel", engine: Any) -> Callable[..., Any]:
    def refuse(*arguments: Any) -> None:
        raise TypeError(f"{kernel.name} has types that only compiled code can pass: {kernel.signature}")

    if not has_entry(kernel.signature):
        return refuse
    address = engine.get_function_address(entry_name(kernel.symbol))
    _immortal.append(_MethodDefinition(kernel.name.encode(), address, _METH_VARARGS, None))
    return _new_builtin(ctypes.addressof(_immortal[-1]), reraise, None)


def _link(kernel: "Kernel") -> Loaded:
    code, engine = cast(MachineCode, kernel.machine_code), cpu_target.target_context.codegen()._engine._ee
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    for name in code.environments:
        _immortal.append(_dynfunc.Environment({}))
        ctypes.c_void_p.from_address(engine.get_global_value_address(name)).value = id(_immortal[-1])
    return Loaded(engine.get_function_address(kernel.symbol), _python_entry(kernel, engine))


def _load(kernels: list["Kernel"], should_stop: Callable[[], bool] = bool) -> None:
    missing = [kernel for kernel in dict.fromkeys(kernels) if kernel.loaded is None]
    provide_machine_code(lacking(missing), should_stop=should_stop)
    with explaining_changes():
        for kernel in missing:
            if kernel.symbol not in _by_symbol:
                _by_symbol[kernel.symbol] = _link(kernel)
            kernel.loaded = _by_symbol[kernel.symbol]


def _write(pointers: dict[tuple[int, int], _Pointer]) -> None:
    for key, (kernel, words, word) in pointers.items():
        words[word] = kernel.loaded.address if kernel.loaded else _FAILING
        del waiting[key]


def working_seconds() -> float:
    """A clock that stands still while this thread waits for kernels, as a method may in mid-run."""
    return time.perf_counter() - getattr(_this_thread, "waited", 0.0)


@contextlib.contextmanager
def _off_the_clock() -> Iterator[None]:
    before = working_seconds()
    try:
        yield
    finally:
        _this_thread.waited = time.perf_counter() - before


def settle(*kernels: "Kernel", should_stop: Callable[[], bool] = bool) -> None:
    """Load these kernels and all that states wait for."""
    with _off_the_clock(), global_compiler_lock:
        pointers = waiting.copy()
        try:
            _load([*(each.kernel for each in pointers.values()), *kernels], should_stop)
        except (UnfitLibraryError, MemoryError):  # no kernel's fault, so all go on waiting
            raise
        except Exception:
            for pointer in pointers.values():  # one faulty kernel must not hold up the others for good
                with contextlib.suppress(Exception):
                    _load([pointer.kernel])
            _write(pointers)
            raise
        _write(pointers)


def point_to(code: Any, words: Any, word: int) -> None:
    """Write the address of a kernel, or of anything else that has one, now or when it is needed."""
    key, loaded = (id(words), word), getattr(code, "loaded", code)
    if key in waiting:
        with global_compiler_lock:
            waiting.pop(key, None)
    if loaded is None:
        waiting[key] = _Pointer(code, words, word)
    else:
        words[word] = loaded.address


def prepare(*kernels: Any) -> None:
    """Compile or load these and all that states point to, so that a clock started next measures only work."""
    if getattr(_this_thread, "gathers", False):
        for kernel in kernels:
            point_to(kernel, [0], 0)
    elif waiting or not all(kernel.loaded for kernel in kernels):
        settle(*kernels)


@contextlib.contextmanager
def compile_together(should_stop: Callable[[], bool] = bool) -> Iterator[None]:
    """Put off each `prepare` to the end of the block, so that several runs are compiled side by side.

    If `should_stop` says so meanwhile, the effect is that of Ctrl-C.
    """
    outer, _this_thread.gathers = getattr(_this_thread, "gathers", False), True
    try:
        yield
    finally:
        _this_thread.gathers = outer
    if not outer:
        settle(should_stop=should_stop)
