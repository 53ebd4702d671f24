"""Runs a user's method both compiled and as plain Python, and says where the two part.

Rounding alone can part them, as in a chaotic map, and so can the order of ties in a sort. So a difference
counts only if the plain run is insensitive up to there, which `sensitivity.py` finds out.
"""

import contextlib
import contextvars
import copy
import dataclasses
import io
import warnings
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from ..._user_io.fingerprint import CodeWalk
from ...kernels.compiler import CompileError, Matrix, Vector
from ...problems.problem import Problem, spec_of
from ..settings import Settings
from ..solve import solve
from .method import UserMethod
from .sensitivity import Perturbation

_DIFFERENT = 1e-6
"""Two points differ if they are further apart than this share of a variable's range."""
_SENSITIVE = 1e-11
"""A run is sensitive to rounding once a change of the last bits moves a point by this share."""
_PERTURBED_RUNS = 8
_QUICK_DIM, _QUICK_ITERATIONS, _QUICK_EVALUATIONS, _QUICK_SECONDS = 6, 10, (300, 3000), 0.5
_TRACING_SLOWS = 20
_is_comparing = contextvars.ContextVar("is_comparing", default=False)


class Trial(NamedTuple):
    """The size of one comparison. Each of its runs is cut short after `seconds`."""

    dim: int
    max_evals: int
    seconds: float
    seed: int = 1


class Comparison(NamedTuple):
    agreed: int
    """The number of evaluations over which the two runs agreed."""
    difference: str = ""
    """What differed next, or nothing if the runs ended or rounding explains it."""


class _Path(NamedTuple):
    points: Matrix
    """The evaluated points, with each variable as a share of its range."""
    values: list[float]
    ending: str
    """How the run ended, as the predicate of a sentence. It is empty if the run was cut short."""


def _uncompiled(own: UserMethod) -> UserMethod:
    """A plain copy of a method and its @njit helpers. Changing its global containers harms no user's."""
    namespaces: dict[int, dict[str, Any]] = {}
    walk, copies = CodeWalk(own.function), {}
    for each in walk.functions:
        namespace = namespaces.setdefault(id(each.__globals__), dict(each.__globals__))
        copies[each] = FunctionType(each.__code__, namespace, None, each.__defaults__, each.__closure__)
        copies[each].__kwdefaults__ = each.__kwdefaults__
    for namespace in namespaces.values():
        for name, value in namespace.items():
            source = value.py_func if type(value).__name__ == "CPUDispatcher" else value
            if isinstance(source, FunctionType):
                namespace[name] = copies.get(source, value)
            elif isinstance(value, list | dict | set | np.ndarray) and walk.mentions(name):
                namespace[name] = copy.deepcopy(value)
    return UserMethod(copies[own.function], compile=False)


def _box(dim: int) -> Matrix:
    """Bounds that differ between variables and are not symmetric, so that few slips cancel out."""
    steps = np.arange(dim) % 5
    return np.column_stack([-4.3 - 0.7 * steps, 5.9 + 1.3 * steps])


def _rippled_bowl(x: Vector) -> float:
    offsets = x - np.cos(np.arange(len(x)))
    return float(offsets @ offsets + np.sin(3 * offsets).sum() + len(x))


def _path(settings: Settings, trial: Trial, told: list[float], noise: Perturbation | None = None) -> _Path:
    """Make one run. The objective gives the `told` values first, so that rounding changes no selection."""
    points: list[Vector] = []
    values: list[float] = []

    def objective(x: Vector) -> float:
        points.append(x)
        values.append(told[len(values)] if len(values) < len(told) else _rippled_bowl(x))
        return values[-1]

    box = _box(trial.dim)
    try:
        with noise.applied(lambda: len(points)) if noise else contextlib.nullcontext():
            stop = solve(spec_of(Problem(objective, box)), settings, trial.seed, max_time=trial.seconds).stop
    except CompileError:  # Numba alone cannot compile an @njit helper, so there is nothing to compare with.
        stop, ending = None, ""
    except Exception as error:
        stop, ending = None, f"raises {type(error).__name__}: {error}"
    else:
        ending = "" if stop == "max_time" else "has ended"
    if stop == "interrupted":
        raise KeyboardInterrupt
    return _Path((np.reshape(points, (-1, trial.dim)) - box[:, 0]) / np.ptp(box, axis=1), values, ending)


def _agreed(first: _Path, second: _Path, tolerance: float) -> int:
    """The number of leading evaluations on which two runs agree."""
    count = min(len(first.points), len(second.points))
    apart = np.abs(first.points[:count] - second.points[:count]).max(axis=1) > tolerance
    return int(apart.argmax()) if apart.any() else count


def _difference(plain: _Path, compiled: _Path, count: int, box: Matrix) -> str:
    """Describe what the two runs do after the `count` evaluations on which they agree, if that differs."""
    goes_on = [len(path.points) > count for path in (plain, compiled)]
    if all(goes_on):
        variable = np.abs(plain.points[count] - compiled.points[count]).argmax()
        low, high = box[variable]
        expected, found = (low + path.points[count, variable] * (high - low) for path in (plain, compiled))
        return f"x[{variable}] is {found:.9g} when compiled, and {expected:.9g} in plain Python"
    if goes_on[1] and plain.ending:
        return f"the compiled method goes on, but in plain Python it {plain.ending}"
    # Compiled code may refuse to go on, as when a whole number overflows, and its user then sees the error.
    if goes_on[0] and compiled.ending == "has ended":
        return "the compiled method has ended, but in plain Python it goes on"
    return ""


def compare(own: UserMethod, settings: Settings, trial: Trial) -> Comparison:
    """Run a compiled method both ways on a private problem, with the given population size and options."""
    fast = dataclasses.replace(settings, max_evals=trial.max_evals, x0=None, target=None)

    def slow() -> Settings:
        return dataclasses.replace(fast, own=_uncompiled(own))

    with (
        warnings.catch_warnings(action="ignore"),
        np.errstate(all="ignore"),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        plain = _path(slow(), trial, [])
        compiled = _path(fast, trial, plain.values)
        count = _agreed(plain, compiled, _DIFFERENT)
        if not (difference := _difference(plain, compiled, count, _box(trial.dim))):
            return Comparison(count)
        traced = trial._replace(seconds=_TRACING_SLOWS * trial.seconds)
        for seed in range(_PERTURBED_RUNS):
            noise = Perturbation(own.function, seed, last_evaluation=count + 1)
            perturbed = _path(slow(), traced, plain.values, noise)
            is_steady = _agreed(plain, perturbed, _SENSITIVE) >= min(count + 1, len(plain.points))
            has_same_end = count < len(plain.points) or len(perturbed.points) == count
            if noise.met_unspecified_result or not (is_steady and has_same_end):
                return Comparison(count)
    return Comparison(count, f"at evaluation {count + 1:,}, {difference}")


def quick_difference(own: UserMethod, settings: Settings) -> str:
    """Compare a few iterations. Give a warning's text if the two runs part, and otherwise nothing."""
    budget = int(np.clip(_QUICK_ITERATIONS * settings.pop_size, *_QUICK_EVALUATIONS))
    if _is_comparing.get():  # The plain run has changed what the method reads, so it was compiled again.
        return ""
    token = _is_comparing.set(True)
    try:
        difference = compare(own, settings, Trial(_QUICK_DIM, budget, _QUICK_SECONDS)).difference
    finally:
        _is_comparing.reset(token)
    return difference and (
        f"{own.name} does not compute the same numbers compiled as in plain Python. On a test problem, "
        f"{difference}. Do not publish its results until `fastmh check` passes, or use "
        "@fastmh.method(compile=False)."
    )
