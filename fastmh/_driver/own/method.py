"""`@fastmh.method`."""

import functools
import inspect
import os
import pickle
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, overload

import cloudpickle

from ..._user_io.checks import flag, refusal
from ..._user_io.fingerprint import CodeWalk, fingerprint, source_of

if TYPE_CHECKING:
    from ...kernels.engine import Method

_FORM = "a function such as `def mine(run, pop_size=50): ...`"
_pickling = threading.RLock()
_under_way: list["UserMethod"] = []


def _is_jit_disabled() -> bool:
    if numba := sys.modules.get("numba"):
        return bool(numba.config.DISABLE_JIT)
    return os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0")


def _read_parameters(function: Any) -> dict[str, Any]:
    """Check a method's signature, and give the defaults of the parameters after `run`."""
    if not inspect.isfunction(function):
        raise refusal("method", function, _FORM, TypeError)
    name, parameters = function.__name__, list(inspect.signature(function).parameters.values())
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise TypeError(f"{name} must call run.evaluate(x) for each point; it cannot yield or await")
    if not parameters or parameters[0].kind > inspect.Parameter.POSITIONAL_OR_KEYWORD:
        raise TypeError(f"{name} must take the run as its first argument, like {_FORM}")
    for each in parameters[1:]:
        if each.default is each.empty or each.kind is each.POSITIONAL_ONLY:
            raise TypeError(
                f"{name}'s parameter {each} must have a name and a default: the parameters after "
                f"{parameters[0].name} are the method's options"
            )
    return {each.name: each.default for each in parameters[1:]}


class UserMethod:
    """A user's own method. It stands wherever the name of one in the catalogue does."""

    def __init__(self, function: Any, compile: bool = True) -> None:
        self.function: Any = source_of(function) or function
        self.defaults = _read_parameters(self.function)
        functools.update_wrapper(self, self.function, updated=())
        self.name: str = self.function.__name__
        self.reference: str | None = None
        """The full name, such as "/home/me/mine.py:jaya", if the method was asked for by its file."""
        self._compile = flag("compile", compile)

    @property
    def compiled(self) -> bool:
        return self._compile and not _is_jit_disabled()

    @property
    def takes_pop_size(self) -> bool:
        return "pop_size" in self.defaults

    @property
    def fingerprint(self) -> str:
        """A digest that changes with the method's code and with all that it reads, but for its own logs."""
        return fingerprint(self.function)

    def mentions(self, name: str) -> bool:
        """Whether the method or a helper uses this name, such as that of a member of `run`."""
        return CodeWalk(self.function).mentions(name)

    @functools.cached_property
    def entry(self) -> "Method":
        from .entry import make_entry

        return make_entry(self.name, inspect.getdoc(self.function) or "", self.defaults)

    def __call__(self, run: Any, *arguments: Any, **options: Any) -> Any:
        """One method may hand its run to another."""
        return self.function(run, *arguments, **options)

    def _reduce_for_cloudpickle(self) -> tuple[Any, ...]:
        return object.__new__, (UserMethod,), {k: v for k, v in vars(self).items() if k != "entry"}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle by value, even under plain pickle, since no module has the function under its name."""
        with _pickling:
            if self in _under_way:
                return self._reduce_for_cloudpickle()
            _under_way.append(self)
            try:
                return pickle.loads, (cloudpickle.dumps(self),)
            finally:
                _under_way.pop()

    def __repr__(self) -> str:
        return f"<method {self.name}>"


@overload
def method(function: Callable[..., Any], /, *, compile: bool = True) -> UserMethod: ...
@overload
def method(*, compile: bool = True) -> Callable[[Callable[..., Any]], UserMethod]: ...
def method(function: Any = None, /, *, compile: bool = True) -> Any:
    """Make a method of a function `(run, option=default, ...)` that owns its loop.

    `run` has `dim`, `lower`, `upper`, `max_evals` and `seed`; `evaluate(x)`, which clips x into the box and
    gives its score, lower being better; `evaluate_all(X)` for a batch; `measure(x)` for the value and the
    violation apart; `sample(n)`, which gives n points in the box; `rng`, with the draws of NumPy's Generator
    and `levy`; `record(population=X, **numbers)` for replays; and `nfev`, `done`, `best_x` and `best_score`.

    The function and its helpers are compiled by Numba on first use. With `compile=False` it runs as plain
    Python, with the same numbers from `run.rng`, and may call any library.

    Returns:
        The method, which stands wherever the name of a built-in method does.

    Example:
        >>> @fastmh.method(compile=False)
        ... def random_search(run):
        ...     while not run.done:
        ...         run.evaluate(run.sample(1)[0])
        >>> fastmh.minimize("classic/sphere", method=random_search, max_evals=100).nfev
        100
    """
    if function is None:
        return functools.partial(UserMethod, compile=flag("compile", compile))
    return UserMethod(function, compile)
