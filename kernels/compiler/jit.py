"""The decorators that make kernels."""

import dis
import functools
import uuid
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

from numba.core.errors import NumbaError

from .codecache.compiling import provide_bitcode
from .codecache.loading import Loaded, settle, waiting
from .codecache.sources import KERNELS_PACKAGE, digest_of
from .entry import MachineCode
from .lowering import SYMBOL_PREFIX, inlined_dispatcher, kernel_type
from .signatures import guard, is_scalar, signature_of

F = TypeVar("F", bound=Callable[..., Any])
CompileError: type[Exception] = NumbaError


def native_address(compiled: Any) -> int:
    """Where a compiled function starts, in Numba's own calling convention, which carries exceptions."""
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


class Kernel:
    """A function with one signature, taken from its annotations, compiled or loaded on first use."""

    __qualname__: str

    def __init__(self, function: Callable[..., Any], release_gil: bool) -> None:
        functools.update_wrapper(self, function)
        self.function, self.release_gil = function, release_gil
        self.name = f"{function.__module__.removeprefix(f'{KERNELS_PACKAGE}.')}.{function.__qualname__}"
        self.digest = digest_of(function)
        self.symbol = f"{SYMBOL_PREFIX}{self.name}.{(self.digest or uuid.uuid4().hex)[:16]}"
        self.bitcode: bytes | None = None
        self.machine_code: MachineCode | None = None
        self.loaded: Loaded | None = None

    @functools.cached_property
    def signature(self) -> Any:
        return signature_of(self.function)

    @property
    def address(self) -> int:
        """Where it starts, in Numba's calling convention."""
        if self.loaded is None or waiting:
            settle(self)
        return cast(Loaded, self.loaded).address

    @functools.cached_property
    def _numba_type_(self) -> Any:
        return kernel_type(self.function, self.signature, self.symbol, lambda: provide_bitcode(self))

    @functools.cached_property
    def _guards(self) -> list[tuple[int, Callable[[Any], None]]]:
        kinds = enumerate(self.signature.args)
        return [(k, guard(kind, self.__qualname__)) for k, kind in kinds if not is_scalar(kind)]

    def __call__(self, *arguments: Any) -> Any:
        # Dispatch would cost microseconds, and the entry trusts what it is given.
        for position, require in self._guards:
            require(arguments[position])
        if self.loaded is None or waiting:
            settle(self)
        return self.loaded.entry(*arguments)  # type: ignore[union-attr]

    def __reduce__(self) -> str:
        return self.__qualname__

    def callees(self) -> list["Kernel | Inlined"]:
        """The kernels and helpers that it names, itself or through helpers."""
        found = list(_named_by(self.function))
        for each in found:
            if isinstance(each, Inlined):
                found += [other for other in _named_by(each.function) if other not in found]
        return found


class Inlined:
    """Creates its dispatcher on first use, which keeps imports quick."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function

    @functools.cached_property
    def _dispatcher(self) -> Any:
        return inlined_dispatcher(self.function)

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.function.__name__} is inlined: only a kernel can call it")


@functools.cache
def _named_by(function: Callable[..., Any]) -> list[Kernel | Inlined]:
    """The globals that it reads, or reads from a module, and that are compiled."""
    values: list[Any] = [None]
    for step in dis.get_instructions(function):
        if step.opname == "LOAD_GLOBAL":
            values.append(function.__globals__.get(step.argval))
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(values[-1], ModuleType):
            values[-1] = vars(values[-1]).get(step.argval)
    return list(dict.fromkeys(each for each in values if isinstance(each, Kernel | Inlined)))


def kernel(function: F) -> F:
    """Compile for the annotated types, cached on disk. Callable from Python and from other kernels."""
    return cast(F, Kernel(function, release_gil=False))


def parallel_kernel(function: F) -> F:
    """A kernel that lets other Python threads run while it does."""
    return cast(F, Kernel(function, release_gil=True))


def inlined(function: F) -> F:
    """A small helper for kernels, specialised to its arguments (floats or lanes) and always inlined."""
    return cast(F, Inlined(function))
