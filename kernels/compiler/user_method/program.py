"""`CompiledMethod`: a user's method and its helpers, compiled for one set of option types."""

import contextlib
import hashlib
import inspect
import linecache
import pickle
import types
import warnings
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaWarning
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from ...._user_io.fingerprint import CodeWalk, source_of
from ..codecache.cache import announce_once, cache_folder, compile_log, note_use, read_checked, write_checked
from ..codecache.sources import source_digest
from ..codecache.target import compiler_identity
from . import explanation
from .facade import publish_symbols
from .lowering import NUMBER
from .pipeline import BUILD, FLAGS
from .rewrites import Rewriter
from .sealing import free_spares
from .watched import Watched, on_this_thread

_entries: dict[str, Any] = {}
_builds: list["_Build"] = []
"""They own what the code points to. LLVM never unloads code, so none is forgotten."""


def place_of(function: types.FunctionType, line: int) -> str:
    file = function.__code__.co_filename
    text = linecache.getline(file, line).strip()
    return f"{Path(file).name}, line {line}, in {function.__name__}" + (f": {text}" if text else "")


class _Build:
    """Our own copies of the user's functions. Theirs may hold old globals, and check no bounds."""

    def __init__(self, survey: CodeWalk, fixed: dict[str, Any], mark: str) -> None:
        self._survey, self._fixed, self._mark = survey, fixed, mark
        self._copies: dict[int, Any] = {}
        self._arrays: dict[int, tuple[Any, Any]] = {}
        self.failures: list[tuple[types.FunctionType, Exception]] = []

    def copy_of(self, thing: Any) -> Any:
        """Of a helper, or of an array, which compiled code may read by its address. Else the thing itself."""
        if isinstance(thing, np.ndarray):
            if id(thing) not in self._arrays:
                copy = thing.copy()
                self._arrays |= {id(thing): (thing, copy), id(copy): (copy, copy)}
            return self._arrays[id(thing)][1]
        is_jitted = isinstance(thing, numba.core.dispatcher.Dispatcher)
        sources = [source_of(thing)] if is_jitted else [thing, getattr(thing, "__wrapped__", None)]
        for source in sources if is_jitted or not source_of(thing) else ():  # a ufunc stays Numba's
            if inspect.isfunction(source) and source in self._survey.functions:
                number = self._survey.functions.index(source) + 1
                if number not in self._copies:
                    fastmath = getattr(thing, "targetoptions", {}).get("fastmath", False)
                    self._copies[number] = self._dispatcher(source, number, fastmath)
                return self._copies[number]
        return thing

    def _dispatcher(self, source: types.FunctionType, number: int, fastmath: Any) -> Any:
        code, is_method = source.__code__, number == 1
        if is_method:  # it is called with every argument in order
            code = code.replace(co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0)
        defaults = None if is_method else source.__defaults__
        copy = types.FunctionType(code, source.__globals__, source.__name__, defaults, source.__closure__)
        copy.__kwdefaults__ = None if is_method else source.__kwdefaults__
        # The name goes into symbols, and LLVM takes two equal symbols for the same code.
        copy.__qualname__, copy.__module__ = f"{source.__name__}_{number}_{self._mark}", __name__
        vars(copy).update({NUMBER: number, BUILD: self})
        return numba.njit(
            copy, **FLAGS, boundscheck=True, nogil=True, fastmath=fastmath, no_cpython_wrapper=not is_method
        )

    def before_inlining(self, state: Any) -> None:
        fixed = self._fixed if getattr(state.func_id.func, NUMBER) == 1 else {}
        Rewriter(state.func_ir, self.copy_of).before_inlining(fixed)

    def after_inlining(self, state: Any) -> None:
        Rewriter(state.func_ir, self.copy_of).after_inlining(state.args)

    def failed(self, function: types.FunctionType, error: Exception) -> None:
        self.failures.append((function, error))


class CompiledMethod:
    """Call it with the run. `options` may vary between runs; the other parameters keep their defaults."""

    def __init__(self, name: str, survey: CodeWalk, run_type: Any, options: dict[str, Any]) -> None:
        self._name, self._survey = name, survey
        _, *parameters = inspect.signature(survey.functions[0], follow_wrapped=False).parameters.values()
        self._fixed = {each.name: each.default for each in parameters if each.name not in options}
        self._arguments = [options.get(each.name, 0) for each in parameters]  # 0 holds a fixed one's place
        self._types = (run_type, *map(numba.typeof, self._arguments))
        lines = [_lines(each.__code__) for each in survey.functions]
        self._key = hashlib.sha256(repr((survey.digest, self._types, lines)).encode()).hexdigest()
        self._entry = (_entries.get(self._key) or self._provide()).entry_point

    def __call__(self, run: Any) -> None:
        try:
            with on_this_thread(run._state):
                self._entry(run, *self._arguments)
        finally:
            free_spares(run._state)

    def _provide(self) -> Any:
        publish_symbols()
        identity = (self._key, source_digest(Path(inspect.getfile(type(self._types[0])))), np.__version__)
        key = hashlib.sha256(repr((identity, source_digest(Path(__file__)), compiler_identity())).encode())
        file = cache_folder() / "methods" / f"method-{key.hexdigest()[:32]}.bin"
        with global_compiler_lock:
            if self._key not in _entries:
                _entries[self._key] = _load(file) or _store(file, self._compile())
            return _entries[self._key]

    def _compile(self) -> Any:
        announce_once()
        compile_log.info("compiling %s", self._name)
        build = _Build(self._survey, self._fixed, self._key[:16])
        dispatcher = build.copy_of(self._survey.functions[0])
        try:
            with warnings.catch_warnings(action="ignore", category=NumbaWarning):
                dispatcher.compile(self._types)
        except Exception as error:
            function, line, reason = explanation.explain(build.failures or [(dispatcher.py_func, error)])
            compile_log.debug("Numba's own account", exc_info=True)
            raise TypeError(
                f"Numba cannot compile the method {self._name}.\n  {place_of(function, line)}\n  {reason}\n"
                "Rewrite that line, or run the method as plain Python with @fastmh.method(compile=False)."
            ) from None
        _builds.append(build)
        return dispatcher.overloads[self._types]

    def place_of_fault(self, run: Watched) -> str | None:
        if not run.fault_function:
            return None
        function = self._survey.functions[run.fault_function - 1]
        return place_of(function, function.__code__.co_firstlineno + run.fault_line)


def _load(file: Path) -> Any:
    stored = read_checked(file)
    if stored is None:
        return None
    try:
        parts = pickle.loads(stored)
    except Exception:  # it names a class of the user's that this process lacks
        return None
    note_use(file)
    rtsys.initialize(cpu_target.target_context)
    return CompileResult._rebuild(cpu_target.target_context, *parts)


def _store(file: Path, compiled: Any) -> Any:
    """Code that holds an address, as it does of a large global array, serves this process alone."""
    if not compiled.library.has_dynamic_globals:
        with contextlib.suppress(pickle.PicklingError, TypeError):
            write_checked(file, serialize.dumps(compiled._reduce()))
    return compiled


def _lines(code: types.CodeType) -> list[Any]:
    """Compiled code holds them for its messages, counted from each function's first."""
    inner = [_lines(each) for each in code.co_consts if isinstance(each, types.CodeType)]
    return [code.co_linetable, *inner]
