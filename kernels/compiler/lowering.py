"""Lowers a kernel from Python to optimised LLVM bitcode, through Numba. The kernels' flags are set here.

Numba would go on to generate machine code and a Python wrapper for each function. Most are only ever
linked into their callers, so both steps are left to entry.py.
"""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonRewrites, NoPythonSupportedFeatureValidation
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin

from .codegen import call_kernel
from .loop_tails import split_loop_tails

SYMBOL_PREFIX = "fastmh."
_MOST_BLOCKS_INLINED = 135

# Without the runtime a kernel can neither allocate nor count references. Sums are reordered only
# where the source says so (see simd.py), so fusing multiply and add is the one liberty taken.
_FLAGS = {
    "nopython": True,
    "fastmath": {"contract"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that other libraries link, and that is never run by itself."""

    def __init__(self, codegen: Any, name: str, inline: bool = False) -> None:
        super().__init__(codegen, name)
        self._inline = inline
        self.linked_last: list[_LinkOnlyLibrary] = []
        """Callees too large to inline, which would only be optimised a second time."""

    def _optimize_final_module(self) -> None:
        if not self._inline:  # else it is optimised in each caller
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        for library in self.linked_last:
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        self._finalized = True


class _KernelPipeline(Compiler):
    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.add_pass_after(split_loop_tails, NoPythonSupportedFeatureValidation)
        # Those rewrites serve array arithmetic, which kernels cannot use.
        passes.passes = [each for each in passes.passes if each[0] is not NopythonRewrites]
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state, codegen = self.state, self.state.targetctx.codegen()
        state.library = _LinkOnlyLibrary(codegen, function.__qualname__, state.flags.forceinline)
        state.flags.no_compile = True
        return super().compile_extra(function)


class _LinkOnlyDispatcher(CPUDispatcher):
    def add_overload(self, compiled: Any) -> None:
        """Register code that has no entry point. Callers use that only as a key, so any object serves."""
        compiled.library.finalize()
        compiled = compiled._replace(entry_point=object())
        self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled


def _dispatcher(function: Callable[..., Any], inline: bool) -> Any:
    """Make a Numba dispatcher that compiles with the kernels' flags, as far as bitcode."""
    return _LinkOnlyDispatcher(
        function, {}, {**_FLAGS, "forceinline": inline}, pipeline_class=_KernelPipeline
    )


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Take Numba's lock, and set NUMBA_DISABLE_JIT aside: kernels cannot run as Python."""
    with global_compiler_lock:
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, False
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled


def bitcode_of(function: Callable[..., Any], signature: Any, symbol: str) -> bytes:
    """Compile a module that defines `symbol` in Numba's calling convention, with all that it calls."""
    with compiling():
        dispatcher = _dispatcher(function, inline=False)
        dispatcher.compile(signature)
        (compiled,) = dispatcher.overloads.values()
        module = compiled.library._final_module
        module.get_function(compiled.fndesc.llvm_func_name).name = symbol
        # Numba's names are unique in one process only, and this module will meet those of others.
        for each in module.functions:
            if not each.is_declaration and not each.name.startswith(SYMBOL_PREFIX):
                each.name = f"{symbol}.{each.name}"
        return bytes(module.as_bitcode())


inlined_dispatcher = functools.partial(_dispatcher, inline=True)


def kernel_type(function: Callable[..., Any], signature: Any, symbol: str, code: Callable[[], bytes]) -> Any:
    """The type through which compiled code calls a kernel. Each caller links a copy of `code()`."""
    declared = inspect.signature(function)

    @functools.cache
    def load(codegen: Any) -> tuple[_LinkOnlyLibrary, int]:
        library = _LinkOnlyLibrary(codegen, symbol)
        library._final_module, library._finalized = llvm.parse_bitcode(code()), True
        return library, sum(len(list(each.blocks)) for each in library.get_defined_functions())

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        (library, blocks), caller = load(context.codegen()), context.active_code_library
        inline = {"alwaysinline"} & set(builder.function.attributes)  # an inlined helper makes no calls
        if blocks > _MOST_BLOCKS_INLINED and not inline and isinstance(caller, _LinkOnlyLibrary):
            caller.linked_last.append(library)
        else:
            caller.add_linking_library(library)
        layout = context.call_conv.get_function_type(signature.return_type, signature.args)
        callee = cgutils.get_or_insert_function(builder.module, layout, symbol)
        context.call_conv.decorate_function(callee, list(declared.parameters), signature.args)
        return call_kernel(context, builder, callee, signature, arguments, attrs=inline)

    class Call(AbstractTemplate):
        key = function

        def generic(self, positional: Any, named: Any) -> Any:
            given = declared.bind(*positional, **named).args
            fits = self.context.resolve_overload(function, [signature], given, {})
            return fits and signature.replace(pysig=declared)

    lower_builtin(function, *signature.args)(generate)
    return types.Function(Call)
