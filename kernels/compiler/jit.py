"""The decorators that make kernels."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import NumbaError

from .codecache.compiling import ensure_bitcode
from .codecache.kernel import Inlined, Kernel, LoadedCode
from .codecache.loading import link_pending, pending_relocations
from .lowering import kernel_type
from .signatures import is_scalar, type_check

F = TypeVar("F", bound=Callable[..., Any])
CompileError: type[Exception] = NumbaError


class _CallableKernel(Kernel):
    """A kernel that Python and compiled code can call. It is compiled or loaded on first use."""

    @property
    def address(self) -> int:
        """The address of the kernel's machine code, which uses Numba's calling convention."""
        if self.loaded is None or pending_relocations:
            link_pending(self)
        return cast(LoadedCode, self.loaded).address

    @functools.cached_property
    def _numba_type_(self) -> Any:
        return kernel_type(self.function, self.signature, self.symbol, lambda: ensure_bitcode(self))

    @functools.cached_property
    def _type_checks(self) -> list[tuple[int, Callable[[Any], None]]]:
        kinds = enumerate(self.signature.args)
        return [(k, type_check(kind, self.__qualname__)) for k, kind in kinds if not is_scalar(kind)]

    def __call__(self, *arguments: Any) -> Any:
        # The entry trusts its arguments, and Numba's dispatch would cost microseconds.
        for position, require in self._type_checks:
            require(arguments[position])
        if self.loaded is None or pending_relocations:
            link_pending(self)
        return self.loaded.entry(*arguments)  # type: ignore[union-attr]

    def __reduce__(self) -> str:
        return self.__qualname__


def kernel(function: F) -> F:
    """Compile for the annotated types, cached on disk. Callable from Python and from other kernels."""
    return cast(F, _CallableKernel(function, release_gil=False))


def parallel_kernel(function: F) -> F:
    """A kernel that lets other Python threads run while it does."""
    return cast(F, _CallableKernel(function, release_gil=True))


def inlined(function: F) -> F:
    """A small helper for kernels, specialised to its arguments (floats or lanes) and always inlined."""
    return cast(F, Inlined(function))
