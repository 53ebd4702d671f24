"""The records of kernels and inlined helpers, which the rest of this package reads and fills in."""

import dis
import functools
import uuid
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from ..entry import MachineCode
from ..lowering import SYMBOL_PREFIX, inlined_dispatcher
from ..signatures import signature_of
from .sources import KERNELS_PACKAGE, digest_of


class LoadedCode(NamedTuple):
    """A kernel in this process: its address for compiled callers, and its entry for Python."""

    address: int
    entry: Callable[..., Any]


class Kernel:
    """A function with one signature, taken from its annotations, and its code at each stage so far."""

    __qualname__: str

    def __init__(self, function: Callable[..., Any], release_gil: bool) -> None:
        functools.update_wrapper(self, function)  # type: ignore[arg-type]
        self.function, self.release_gil = function, release_gil
        self.name = f"{function.__module__.removeprefix(f'{KERNELS_PACKAGE}.')}.{function.__qualname__}"
        self.digest = digest_of(function)
        """The digest of its sources, or None if its code must not be stored."""
        self.symbol = f"{SYMBOL_PREFIX}{self.name}.{(self.digest or uuid.uuid4().hex)[:16]}"
        self.bitcode: bytes | None = None
        self.machine_code: MachineCode | None = None
        self.loaded: LoadedCode | None = None

    @functools.cached_property
    def signature(self) -> Any:
        return signature_of(self.function)

    def callees(self) -> list["Kernel | Inlined"]:
        """The kernels and helpers that this kernel names, itself or through helpers."""
        found = list(_named_by(self.function))
        for each in found:
            if isinstance(each, Inlined):
                found += [other for other in _named_by(each.function) if other not in found]
        return found


class Inlined:
    """An inlined helper. Its dispatcher is made on first use, which keeps imports quick."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function

    @functools.cached_property
    def _numba_type_(self) -> Any:
        self._dispatcher = inlined_dispatcher(self.function)  # the type refers to it only weakly
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.function.__name__} is inlined: only a kernel can call it")


@functools.cache
def _named_by(function: Callable[..., Any]) -> list[Kernel | Inlined]:
    """The kernels and helpers that a function reads as globals, or as attributes of modules."""
    values: list[Any] = [None]
    for step in dis.get_instructions(function):
        if step.opname == "LOAD_GLOBAL":
            values.append(function.__globals__.get(step.argval))
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(values[-1], ModuleType):
            values[-1] = vars(values[-1]).get(step.argval)
    return list(dict.fromkeys(each for each in values if isinstance(each, Kernel | Inlined)))
