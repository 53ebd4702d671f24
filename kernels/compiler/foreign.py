"""The foreign call from the compiled loop to a Python callable."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from .arrays import Vector
from .codegen import array_fields, primitive, word_pointer
from .function import Function
from .jit import kernel
from .memory_layouts import ARRAY_DATA


class PythonCall(Function):
    """A Function that calls Python. Its fields are the addresses of Python objects."""

    allocate: int
    length: int
    fun: int
    convert: int
    python_float: int
    numpy_float: int


@primitive
def _call_python(typingctx: Any, x: Any, objects: Any) -> Any:
    """`convert(fun(x.copy()))`, without a Python frame of its own. Exceptions go up to the caller."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        addresses = cgutils.unpack_tuple(builder, arguments[1])
        allocate, length, fun, convert, *floats = (builder.inttoptr(each, python.pyobj) for each in addresses)
        gil = python.gil_ensure()

        def call_and_release(function: Any, argument: Any) -> Any:
            returned = python.call_function_objargs(function, [argument])
            python.decref(argument)
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, returned)):
                python.gil_release(gil)
                context.call_conv.return_exc(builder)
            return returned

        python.incref(length)
        point = call_and_release(allocate, length)
        source = array_fields(context, builder, signature.args[0], arguments[0])
        data = builder.load(word_pointer(builder, point, ARRAY_DATA, source.data.type))
        cgutils.raw_memcpy(builder, data, source.data, source.nitems, 8)

        value = cgutils.alloca_once_value(builder, call_and_release(fun, point))
        kind = python.get_type(builder.load(value))
        with builder.if_then(builder.and_(*(builder.icmp_unsigned("!=", kind, each) for each in floats))):
            builder.store(call_and_release(convert, builder.load(value)), value)
        number = python.float_as_double(builder.load(value))
        python.decref(builder.load(value))
        python.gil_release(gil)
        return number

    return types.float64(x, objects), generate


@kernel
def _through_python(x: Vector, f: PythonCall) -> float:
    return _call_python(x, (f.allocate, f.length, f.fun, f.convert, f.python_float, f.numpy_float))


def from_python(fun: Callable[[Vector], Any], dim: int, convert: Callable[[Any], float] = float) -> Function:
    """Wrap `fun`, which gets a new array each time. A result that is no float goes through `convert`."""
    objects = {
        "allocate": np.empty,
        "length": dim,
        "fun": fun,
        "convert": convert,
        "python_float": float,
        "numpy_float": np.float64,
    }
    function = PythonCall(code=_through_python, **{name: id(each) for name, each in objects.items()})
    vars(function)["_keeps_alive"] = objects
    return function
