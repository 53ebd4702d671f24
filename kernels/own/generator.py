"""`run.rng`: a run's stream, with the names and the order of arguments of NumPy's Generator."""

from typing import Any

import numpy as np

from ..compiler.user_method.arguments import (
    as_array,
    count_of,
    flat,
    probabilities,
    reorder,
    require_spread,
    shape_for,
    spread,
    take,
)
from ..compiler.user_method.bindings import StateProxy, extern
from ..compiler.user_method.generator_arguments import (
    as_bounds,
    as_reals,
    as_word,
    count_along,
    is_unsigned,
    reorder_along,
    require_out,
    take_along,
)
from ..compiler.user_method.pipeline import jitable
from ..engine import Rng
from . import draws
from .draws import CAUCHY, NORMAL, UNIFORM

_one_draw = extern(draws.one_draw)
_fill_draws = extern(draws.fill_draws)
_fill_levy = extern(draws.fill_levy)
_one_between = extern(draws.one_between)
_fill_between = extern(draws.fill_between)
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
def _typed_draws(rng: Rng, distribution: int, shape: Any, dtype: Any, out: Any) -> Any:
    if out is None:
        return as_reals(_draws(rng, distribution, shape), dtype, distribution == UNIFORM)
    require_out(out, shape, dtype)
    out[...] = as_reals(_draws(rng, distribution, out.shape), dtype, distribution == UNIFORM)
    return out


@jitable
def _words(rng: Rng, low: Any, high: Any, less: int, dtype: Any, shape: Any, needed: Any) -> Any:
    """Draw from `low` to `high - less`. `needed` is the shape of those bounds, or None for two numbers."""
    if shape is None:
        return _one_between(rng, as_word(low, 0, dtype), as_word(high, less, dtype), is_unsigned(dtype))
    out = np.empty(shape, np.int64)
    items, unsigned = flat(out), is_unsigned(dtype)
    if needed is not None:
        lows, highs = spread(low, shape), spread(high, shape)
        for k in range(len(items)):
            items[k] = _one_between(rng, as_word(lows[k], 0, dtype), as_word(highs[k], less, dtype), unsigned)
    elif len(items):
        _fill_between(rng, as_word(low, 0, dtype), as_word(high, less, dtype), unsigned, items)
    return out


@jitable
def _integers(rng: Rng, low: Any, high: Any, size: Any, dtype: Any, endpoint: bool) -> Any:
    shape, needed = shape_for(size, low, high), shape_for(None, low, high)
    drawn = _words(rng, low, high, 0 if endpoint else 1, dtype, shape, needed)
    if dtype is None:
        return drawn
    return np.asarray(drawn).astype(dtype)[()]


@jitable
def _picks(rng: Rng, count: int, shape: Any, replace: bool, p: Any) -> Any:
    """Draw the indices below `count` for `choice` and `permutation`."""
    picks = np.empty(shape, np.int64)
    if p is not None:
        _fill_weighted(rng, probabilities(p, count), replace, flat(picks))
    elif replace:
        _fill_between(rng, 0, count - 1, False, flat(picks))
    else:
        _fill_distinct(rng, count, flat(picks), np.empty(_scratch_length(count, picks.size), np.int64))
    return picks


@jitable
def _order(rng: Rng, count: int) -> Any:
    return _picks(rng, max(count, 0), max(count, 0), False, None)


@jitable
def _choice(rng: Rng, count: int, size: Any, replace: bool, p: Any) -> Any:
    if size is None:
        return _picks(rng, count, 1, replace, p)[0]
    return _picks(rng, count, shape_for(size, 0, 0), replace, p)


class Generator(StateProxy, state=Rng):
    """The random numbers of a run. Each method acts as that of `numpy.random.Generator`, but for `levy`.

    None stands for NumPy's default `dtype` and `axis`, so that the usual calls compile less code.
    """

    __slots__ = ()

    def random(self, size: Any = None, dtype: Any = None, out: Any = None) -> Any:
        if dtype is None and out is None:
            return _draws(self._state, UNIFORM, shape_for(size, 0, 0))
        return _typed_draws(self._state, UNIFORM, shape_for(size, 0, 0), dtype, out)

    def standard_normal(self, size: Any = None, dtype: Any = None, out: Any = None) -> Any:
        if dtype is None and out is None:
            return _draws(self._state, NORMAL, shape_for(size, 0, 0))
        return _typed_draws(self._state, NORMAL, shape_for(size, 0, 0), dtype, out)

    def standard_cauchy(self, size: Any = None) -> Any:
        return _draws(self._state, CAUCHY, shape_for(size, 0, 0))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        start, end = as_array(low), as_array(high)
        shape, width = shape_for(size, start, end), end - start
        require_spread(width, may_be_negative=False, may_be_infinite=False)
        return start + width * _draws(self._state, UNIFORM, shape)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        middle, width = as_array(loc), as_array(scale)
        require_spread(width, may_be_negative=False, may_be_infinite=True)
        return middle + width * _draws(self._state, NORMAL, shape_for(size, middle, width))

    def levy(self, beta: float = 1.5, size: Any = None) -> Any:
        """Draw heavy-tailed steps of index `beta`, by Mantegna's algorithm."""
        if size is None:
            return _levy_steps(self._state, beta, 1)[0]
        return _levy_steps(self._state, beta, shape_for(size, 0, 0))

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = None, endpoint: bool = False
    ) -> Any:
        if high is None:
            return _integers(self._state, 0, as_bounds(low), size, dtype, endpoint)
        return _integers(self._state, as_bounds(low), as_bounds(high), size, dtype, endpoint)

    def choice(
        self,
        a: Any,
        size: Any = None,
        replace: bool = True,
        p: Any = None,
        axis: Any = None,
        shuffle: bool = True,
    ) -> Any:
        """The picks always come in random order, which `shuffle=False` allows but does not demand."""
        if axis is None:
            return take(a, _choice(self._state, count_of(a), size, replace, p))
        return take_along(a, _choice(self._state, count_along(a, axis), size, replace, p), axis)

    def permutation(self, x: Any, axis: Any = None) -> Any:
        if axis is None:
            return take(x, _order(self._state, count_of(x)))
        return take_along(x, _order(self._state, count_along(x, axis)), axis)

    def shuffle(self, x: Any, axis: Any = None) -> None:
        if axis is None:
            reorder(x, _order(self._state, len(x)))
        else:
            reorder_along(x, _order(self._state, count_along(x, axis)), axis)
