"""Turns a kernel's bitcode into object code, with an entry function through which Python calls it.

The entry uses only CPython's stable interface and the first fields of NumPy's array, so the object does
not depend on the version of Python or Numba that made it.
"""

import functools
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from llvmlite import ir
from numba import njit, types
from numba.core import callconv, cgutils
from numba.core.registry import cpu_target

from .codegen import INT32, POINTER, WORD, array_view, primitive, word_pointer
from .lowering import compiling
from .memory_layouts import ARRAY_DATA, ARRAY_SHAPE

_SCALAR_FORMATS = {
    types.float64: ("d", ir.DoubleType()),
    types.int64: ("L", WORD),
    types.boolean: ("p", INT32),
}


class MachineCode(NamedTuple):
    """An object file that defines a kernel's symbol and, if Python can call it, its `entry_name`."""

    object_file: bytes
    externals: tuple[str, ...]
    """The symbols that the process must supply."""
    environments: tuple[str, ...]
    """Variables that must point to a Numba environment, for a kernel that prints."""


def entry_name(symbol: str) -> str:
    return f"{symbol}.entry"


def has_entry(signature: Any) -> bool:
    """Whether Python can call a kernel with this signature."""
    result = signature.return_type
    results = result if isinstance(result, types.BaseTuple) else [] if result == types.none else [result]
    return all(kind in _SCALAR_FORMATS for kind in results) and all(
        kind in _SCALAR_FORMATS or isinstance(kind, types.Array) or hasattr(kind, "state_class")
        for kind in signature.args
    )


class _EntryBuilder:
    """Emits `entry(reraise, arguments)`, a C function of CPython's METH_VARARGS form."""

    def __init__(self, context: Any, module: Any, symbol: str) -> None:
        self.context, self.module, self.symbol = context, module, symbol
        self.function = ir.Function(module, ir.FunctionType(POINTER, [POINTER] * 2), entry_name(symbol))
        self.builder = ir.IRBuilder(self.function.append_basic_block())

    def call_api(self, name: str, result: Any, *fixed: Any, varargs: list[Any] | None = None) -> Any:
        """Call a function of CPython's C interface. A `str` argument becomes a C string."""
        text = functools.partial(self.context.insert_const_string, self.module)
        fixed = tuple(text(each) if isinstance(each, str) else each for each in fixed)
        declared = ir.FunctionType(result, [each.type for each in fixed], var_arg=varargs is not None)
        callee = cgutils.get_or_insert_function(self.module, declared, name)
        return self.builder.call(callee, [*fixed, *(varargs or ())])

    def unbox_array(self, kind: Any, source: Any) -> Any:
        builder, element = self.builder, self.context.get_data_type(kind.dtype)
        lengths = builder.load(word_pointer(builder, source, ARRAY_SHAPE, POINTER))
        shape = [builder.load(word_pointer(builder, lengths, axis)) for axis in range(kind.ndim)]
        data = builder.load(word_pointer(builder, source, ARRAY_DATA, element.as_pointer()))
        return array_view(self.context, builder, kind, data, shape)

    def unbox(self, kind: Any, value: Any) -> Any:
        if kind in _SCALAR_FORMATS:
            return cgutils.is_not_null(self.builder, value) if kind == types.boolean else value
        if isinstance(kind, types.Array):
            return self.unbox_array(kind, value)
        address = self.call_api("PyObject_GetAttrString", POINTER, value, "_address")
        with cgutils.if_unlikely(self.builder, cgutils.is_null(self.builder, address)):
            self.builder.ret(POINTER(None))
        pointer = self.call_api("PyLong_AsVoidPtr", POINTER, address)
        self.call_api("Py_DecRef", ir.VoidType(), address)
        return pointer

    def box(self, kind: Any, value: Any) -> Any:
        if kind == types.boolean:
            return self.call_api("PyBool_FromLong", POINTER, self.builder.zext(value, WORD))
        if kind in _SCALAR_FORMATS:
            return self.call_api("Py_BuildValue", POINTER, _SCALAR_FORMATS[kind][0], varargs=[value])
        if kind == types.none:
            return self.call_api("Py_BuildValue", POINTER, "", varargs=[])
        items = list(map(self.box, kind, cgutils.unpack_tuple(self.builder, value, len(kind))))
        return self.call_api("Py_BuildValue", POINTER, f"({'N' * len(items)})", varargs=items)

    def build(self, signature: Any, release_gil: bool) -> None:
        builder, convention, (reraise, given) = self.builder, self.context.call_conv, self.function.args
        result, kinds = signature.return_type, signature.args
        formats = [_SCALAR_FORMATS.get(kind, ("O", POINTER)) for kind in kinds]
        letters, slots = "".join(f for f, _ in formats), [builder.alloca(layout) for _, layout in formats]
        parsed = self.call_api("PyArg_ParseTuple", INT32, given, letters, varargs=slots)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, parsed)):
            builder.ret(POINTER(None))
        values = list(map(self.unbox, kinds, map(builder.load, slots)))
        callee = ir.Function(self.module, convention.get_function_type(result, kinds), self.symbol)
        thread = self.call_api("PyEval_SaveThread", POINTER) if release_gil else None
        status, returned = convention.call_function(builder, callee, result, kinds, values)
        if thread is not None:
            self.call_api("PyEval_RestoreThread", ir.VoidType(), thread)
        with builder.if_then(status.is_ok):
            builder.ret(self.box(result, returned))
        with builder.if_then(status.is_python_exc):
            builder.ret(POINTER(None))
        details = [status.code, builder.ptrtoint(status.excinfoptr, WORD)]
        builder.ret(self.call_api("PyObject_CallFunction", POINTER, reraise, "iL", varargs=details))


def machine_code_of(bitcode: bytes, signature: Any, symbol: str, release_gil: bool) -> MachineCode:
    """Add the entry to a kernel's bitcode, hide its other symbols, and emit the object file."""
    with compiling():
        context, module = cpu_target.target_context, llvm.parse_bitcode(bitcode)
        if has_entry(signature):
            entry = context.create_module("entry")
            _EntryBuilder(context, entry, symbol).build(signature, release_gil)
            module.link_in(llvm.parse_assembly(str(entry)))
        externals: list[str] = []
        environments: list[str] = []
        for each in (*module.functions, *module.global_variables):
            if each.is_declaration:
                externals += [] if each.name.startswith("llvm.") else [each.name]
            elif "NumbaEnv" in each.name and "numba_unpickle" in externals:
                each.name, each.linkage = f"{symbol}.environment{len(environments)}", "external"
                environments.append(each.name)
            elif each.name not in (symbol, entry_name(symbol)):
                each.linkage = "internal"
        object_file = context.codegen()._tm.emit_object(module)
        return MachineCode(object_file, tuple(externals), tuple(environments))


def calling_convention() -> list[Any]:
    """Describe Numba's calling convention, which stored kernels must share with users' compiled code."""
    kinds = [types.float64[::1], types.int64[:, ::1], types.boolean]
    declared = cpu_target.target_context.call_conv.get_function_type(types.boolean, kinds)

    def plain(layouts: Any) -> list[str]:
        return ["pointer" if isinstance(each, ir.PointerType) else str(each) for each in layouts]

    fields = list(cpu_target.target_context.data_model_manager[kinds[0]]._fields)
    codes = [getattr(callconv, f"RETCODE_{name}").constant for name in ("OK", "EXC", "NONE", "USEREXC")]
    return [plain([declared.return_type, *declared.args]), fields, plain(callconv.excinfo_t), codes]


@functools.cache
def _raiser() -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        details = builder.inttoptr(arguments[1], callconv.excinfo_ptr_t)
        status = context.call_conv._get_return_status(builder, arguments[0], details)
        context.call_conv.return_status_propagate(builder, status)
        return context.get_dummy_value()

    declared = types.none(types.int32, types.int64)
    fail = primitive(lambda typingctx, code, details: (declared, generate))
    with compiling():
        return njit(declared)(lambda code, details: fail(code, details))


def reraise(code: int, details: int) -> None:
    """Raise what compiled code has raised. The installed Numba decodes it, since it may have encoded it."""
    _raiser()(code, details)
