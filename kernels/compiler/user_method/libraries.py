"""Leaves all optimisation and code generation to the method's own library.

Numba optimises each function that it compiles, makes machine code for it, and then does both again in every
caller. Nearly all those functions are only ever linked into the method.
"""

import contextlib
import copy
import gc
from collections.abc import Iterator
from typing import Any

import llvmlite.binding
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

_RECURSIVE_CALL = ".numba.unresolved$"


class DeferredLibrary(JITCodeLibrary):
    """Code that is linked as it was emitted, and that becomes machine code only if its address is needed."""

    _is_generated = False
    _used_environments: frozenset[str] = frozenset()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        if any(each.name.startswith(_RECURSIVE_CALL) for each in self._final_module.global_variables):
            self._generate()

    def add_ir_module(self, module: Any) -> None:
        text = str(module)
        names = [name for name in module.globals if name.startswith("_ZN08NumbaEnv")]
        self._used_environments |= {name for name in names if text.count(name) > 1}
        self.add_llvm_module(llvmlite.binding.parse_assembly(cgutils.normalize_ir_text(text)))

    @property
    def codegen(self) -> Any:
        """The code generator, but for `set_env`, which writes to a variable of the machine code."""
        codegen = copy.copy(self._codegen)
        codegen.set_env = self._set_environment
        return codegen

    def _set_environment(self, name: str, environment: Any) -> None:
        if self._is_generated or name in self._used_environments:
            self._generate()
            self._codegen.set_env(name, environment)

    def simplify(self) -> None:
        """Inline, and prune reference counting, which Numba recognises only before our runtime is linked."""
        self._run_passes(opt=1, loop_vectorize=False, slp_vectorize=False)

    def before_optimising(self) -> None:
        """A hook, through which a method's library gets its runtime."""

    def _run_passes(self, **settings: Any) -> None:
        made = self._codegen._module_pass_manager(**settings)
        manager, *builder = made if isinstance(made, tuple) else (made,)  # it is a pair from Numba 0.62
        manager.run(self._final_module, *builder)

    def _generate(self) -> None:
        self._ensure_finalized()
        if not self._is_generated:
            self._is_generated = True
            self.simplify()
            self.before_optimising()
            self._run_passes(opt=3)  # only this level takes the bounds checks out of a user's loops
            super()._finalize_final_module()

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if not any(each.name == name for each in self.get_defined_functions()):
            return 0
        self._generate()
        return int(super().get_pointer_to_function(name))

    def _get_compiled_object(self) -> Any:
        self._generate()
        return super()._get_compiled_object()


@contextlib.contextmanager
def deferring() -> Iterator[None]:
    """Make Numba's new libraries deferred ones, and pause the garbage collector. Hold the compiler's lock."""
    settings, collects = vars(cpu_target.target_context.codegen()), gc.isenabled()
    is_outermost = "_library_class" not in settings
    settings["_library_class"] = DeferredLibrary
    gc.disable()
    try:
        yield
    finally:
        if is_outermost:
            del settings["_library_class"]
        if collects:
            gc.enable()
