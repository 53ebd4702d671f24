"""`run.rng`: a run's stream, with the names and the order of arguments of NumPy's Generator."""

from typing import Any

import numpy as np

from ..compiler.user_method.arguments import as_array, count_of, flat, shape_for, take
from ..compiler.user_method.bindings import StateProxy, extern
from ..compiler.user_method.pipeline import jitable
from ..engine import Rng
from . import draws
from .draws import CAUCHY, NORMAL, UNIFORM

_one_draw = extern(draws.one_draw)
_fill_draws = extern(draws.fill_draws)
_fill_levy = extern(draws.fill_levy)
_one_below = extern(draws.one_below)
_fill_below = extern(draws.fill_below)
_fill_distinct = extern(draws.fill_distinct)
_fill_weighted = extern(draws.fill_weighted)
_scratch_length = extern(draws.scratch_length)

# A test of an argument against None is decided at compile time, so the branches may differ in type.


@jitable
def _draws(rng: Rng, distribution: int, shape: Any) -> Any:
    if shape is None:
        return _one_draw(rng, distribution)
    out = np.empty(shape)
    _fill_draws(rng, distribution, flat(out))
    return out


@jitable
def _levy_steps(rng: Rng, beta: float, shape: Any) -> Any:
    out = np.empty(shape)
    _fill_levy(rng, beta, flat(out))
    return out


@jitable
def _integers(rng: Rng, low: Any, high: Any, endpoint: bool, shape: Any) -> Any:
    if shape is None:
        return int(low) + _one_below(rng, int(high) - int(low) + endpoint)
    first, out = np.empty(shape, np.int64), np.empty(shape, np.int64)
    first[:], out[:] = low, high
    out = out - first + endpoint
    _fill_below(rng, flat(out))
    return first + out


@jitable
def _picks(rng: Rng, count: int, shape: Any, replace: bool, p: Any) -> Any:
    """Draw the indices below `count` for `choice` and `permutation`."""
    picks = np.full(shape, count, np.int64)
    if p is not None:
        _fill_weighted(rng, count, as_array(p).astype(np.float64), replace, flat(picks))
    elif replace:
        _fill_below(rng, flat(picks))
    else:
        _fill_distinct(rng, count, flat(picks), np.empty(_scratch_length(count, picks.size), np.int64))
    return picks


class Generator(StateProxy, state=Rng):
    """The random numbers of a run. Each method acts as that of `numpy.random.Generator`, but for `levy`."""

    __slots__ = ()

    def random(self, size: Any = None) -> Any:
        return _draws(self._state, UNIFORM, shape_for(size, 0, 0))

    def standard_normal(self, size: Any = None) -> Any:
        return _draws(self._state, NORMAL, shape_for(size, 0, 0))

    def standard_cauchy(self, size: Any = None) -> Any:
        return _draws(self._state, CAUCHY, shape_for(size, 0, 0))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        start, end = as_array(low), as_array(high)
        return start + (end - start) * _draws(self._state, UNIFORM, shape_for(size, start, end))

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        middle, spread = as_array(loc), as_array(scale)
        return middle + spread * _draws(self._state, NORMAL, shape_for(size, middle, spread))

    def levy(self, beta: float = 1.5, size: Any = None) -> Any:
        """Draw heavy-tailed steps of index `beta`, by Mantegna's algorithm."""
        if size is None:
            return _levy_steps(self._state, beta, 1)[0]
        return _levy_steps(self._state, beta, shape_for(size, 0, 0))

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = None, endpoint: bool = False
    ) -> Any:
        given = as_array(low)
        if high is None:
            drawn = _integers(self._state, 0, given, endpoint, shape_for(size, given, 0))
        else:
            last = as_array(high)
            drawn = _integers(self._state, given, last, endpoint, shape_for(size, given, last))
        if dtype is None:
            return drawn
        return np.asarray(drawn).astype(dtype)[()]

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        if size is None:
            return take(a, _picks(self._state, count_of(a), 1, replace, p)[0])
        return take(a, _picks(self._state, count_of(a), shape_for(size, 0, 0), replace, p))

    def permutation(self, x: Any) -> Any:
        return take(x, _picks(self._state, count_of(x), count_of(x), False, None))

    def shuffle(self, x: Any) -> None:
        before, order = x.copy(), self.permutation(len(x))
        for k in range(len(x)):
            x[k] = before[order[k]]
