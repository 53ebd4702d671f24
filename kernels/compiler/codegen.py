"""Helpers for emitting LLVM code and extending Numba, which the rest of the compiler shares.

Throughout the compiler, a `kind` is a Numba type and a `layout` is an LLVM type.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import intrinsic, models, register_model

WORD, INT32, POINTER = ir.IntType(64), ir.IntType(32), cgutils.voidptr_t

primitive: Callable[[Callable[..., Any]], Any] = intrinsic
"""Numba's `intrinsic`, declared so that the type checker lets kernels call what it decorates."""


def typed_primitive(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic with a fixed signature from `emit(builder, *arguments)`, which returns its value."""

    def decorate(emit: Callable[..., Any]) -> Any:
        typed = signature, lambda context, builder, _, arguments: emit(builder, *arguments)
        return primitive(functools.wraps(emit)(lambda typingctx, *kinds: typed))

    return decorate


def register_layout(type_class: type, layout: Any) -> None:
    """Tell Numba that the values of a class of types have this LLVM type."""
    register_model(type_class)(lambda manager, kind: models.PrimitiveModel(manager, kind, layout))


def as_pass(run: Callable[[Any], None]) -> Any:
    """Register `run(state)` as a compiler pass that may change the control-flow graph."""

    @register_pass(mutates_CFG=True, analysis_only=False)
    class Pass(FunctionPass):
        _name = f"fastmh.{run.__name__}"

        def __init__(self) -> None:
            super().__init__()

        def run_pass(self, state: Any) -> bool:
            run(state)
            return True

    return Pass


def pair(builder: Any, first: Any, second: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [first, second])


def word_pointer(builder: Any, block: Any, index: int, layout: Any = WORD) -> Any:
    """Point to an 8-byte word of a block of memory, as a value of the given LLVM type."""
    words = builder.bitcast(block, WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [WORD(index)]), layout.as_pointer())


def array_fields(context: Any, builder: Any, kind: Any, array: Any = None) -> Any:
    """Give access to the `data`, `shape` and other fields of an array value, or of a blank one."""
    return context.make_array(kind)(context, builder, array)


def array_view(context: Any, builder: Any, kind: Any, data: Any, shape: Sequence[Any]) -> Any:
    """Emit a C-contiguous array over `data`, which does not keep that memory alive."""
    strides = [WORD(context.get_abi_sizeof(data.type.pointee))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(length, strides[0]))
    view = array_fields(context, builder, kind)
    context.populate_array(view, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return view._getvalue()


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call an LLVM intrinsic or a C function by name, declaring it if need be."""
    declared = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, declared, name), arguments)


def call_kernel(context: Any, builder: Any, address: Any, signature: Any, values: Any, **options: Any) -> Any:
    """Call a function in Numba's calling convention, and pass on any exception that it raises."""
    convention, result, kinds = context.call_conv, signature.return_type, signature.args
    callee = builder.bitcast(address, convention.get_function_type(result, kinds).as_pointer())
    status, returned = convention.call_function(builder, callee, result, kinds, values, **options)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return returned
