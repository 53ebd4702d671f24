"""Classes and functions that are written once, and run both as Python and inside a user's compiled code."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import (
    lower_builtin,
    models,
    overload_attribute,
    overload_method,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

from ..codecache.loading import prepare
from ..signatures import numba_type
from ..state import State
from .lowering import FATAL
from .pipeline import OVERLOAD, always
from .watched import KEY_SYMBOL, THREAD_KEY

F = TypeVar("F", bound=Callable[..., Any])
_kernels: dict[str, Any] = {}


def publish_symbols() -> None:
    """Before compiled user code is made or loaded."""
    llvmlite.binding.add_symbol(KEY_SYMBOL, THREAD_KEY)
    prepare(*_kernels.values())
    for symbol, kernel in _kernels.items():
        llvmlite.binding.add_symbol(symbol, kernel.address)


def linked(kernel: F, fatal: bool = False) -> F:
    """A kernel that user code calls by name and never inlines. No `except` catches a `fatal` one's errors."""
    symbol, declared = f"fastmh.{kernel.__name__}", inspect.signature(kernel)
    result = numba_type(declared.return_annotation)
    parameters = [numba_type(each.annotation) for each in declared.parameters.values()]
    _kernels[symbol] = kernel

    def call(*arguments: Any) -> Any:
        return kernel(*arguments)

    class Template(AbstractTemplate):
        key = staticmethod(call)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return result(*parameters)

    infer_global(call, types.Function(Template))

    @lower_builtin(call, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        callee = cgutils.get_or_insert_function(
            builder.module, convention.get_function_type(result, parameters), symbol
        )
        status, returned = convention.call_function(builder, callee, result, parameters, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            code = builder.select(status.is_user_exc, FATAL, status.code) if fatal else status.code
            convention.return_status_propagate(builder, status._replace(code=code))
        return returned

    return cast(F, call)


class FacadeType(types.Type):
    pass


class Facade:
    """A state behind methods and read-only properties. To compiled code it is that state's one pointer."""

    __slots__ = ("_state",)
    _Kind: Any

    def __init__(self, state: Any) -> None:
        self._state = state

    def __init_subclass__(cls, state: type[State] | None = None) -> None:
        """A subclass that names no state changes only what happens in Python."""
        if state is None:
            return
        names = {"__module__": cls.__module__, "__qualname__": f"{cls.__qualname__}._Kind"}
        cls._Kind = type(cls.__name__, (FacadeType,), names)
        _represent(cls, cls._Kind(cls.__name__), state._numba_type_)
        for name, member in vars(cls).items():
            if isinstance(member, property):
                overload_attribute(cls._Kind, name, **OVERLOAD)(always(member.fget))
            elif inspect.isfunction(member) and not name.startswith("_"):
                overload_method(cls._Kind, name, **OVERLOAD)(always(member))


def _represent(cls: type, kind: Any, state: Any) -> None:
    register_model(type(kind))(models.OpaqueModel)
    typeof_impl.register(cls)(lambda value, context: kind)
    type_callable(cls)(lambda context: lambda given: kind)
    lower_builtin(cls, state)(lambda context, builder, signature, arguments: arguments[0])
    lower_getattr(type(kind), "_state")(lambda context, builder, kind, value: value)

    @infer_getattr
    class Template(AttributeTemplate):
        key = type(kind)

        def resolve__state(self, kind: Any) -> Any:
            return state

    @unbox(type(kind))
    def unbox_facade(kind: Any, facade: Any, c: Any) -> Any:
        held = c.pyapi.object_getattr_string(facade, "_state")
        native = c.unbox(state, held)
        c.pyapi.decref(held)
        return native
