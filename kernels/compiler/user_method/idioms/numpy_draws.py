"""The common functions of `np.random`. Each draws what NumPy's legacy generator draws.

Numba's own use other algorithms for many of them, and take no arrays as parameters.
"""

from typing import Any

import numpy as np

from .. import twister
from ..arguments import (
    as_array,
    count_of,
    flat,
    probabilities,
    reorder,
    require_spread,
    shape_for,
    spread,
    take,
    whole,
)
from ..bindings import extern
from ..pipeline import jitable, type_dispatched
from .streams import numpy_real, numpy_stream

_fill_uniform, _fill_normal = extern(twister.fill_uniform), extern(twister.fill_normal)
_one_normal, _between = extern(twister.one_normal), extern(twister.numpy_between)
_fill_permutation, _reseed = extern(twister.fill_permutation), extern(twister.reseed)


@jitable
def seed(seed: int) -> None:
    _reseed(numpy_stream(), whole(seed), False)


@jitable
def random(size: Any = None) -> Any:
    if size is None:
        return numpy_real()
    out = np.empty(size)
    _fill_uniform(numpy_stream(), flat(out))
    return out


@jitable
def standard_normal(size: Any = None) -> Any:
    if size is None:
        return _one_normal(numpy_stream())
    out = np.empty(size)
    _fill_normal(numpy_stream(), flat(out))
    return out


def _by_lengths(draw: Any, name: str) -> Any:
    """Make `rand` or `randn`, which take each length as an argument of its own."""

    def choose(*lengths: Any) -> Any:
        return (lambda *lengths: draw(lengths)) if lengths else (lambda *lengths: draw())

    return type_dispatched(choose, name)


rand, randn = _by_lengths(random, "rand"), _by_lengths(standard_normal, "randn")


@jitable
def uniform(low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    start, end = as_array(low), as_array(high)
    shape, width = shape_for(size, start, end), end - start
    require_spread(width, may_be_negative=True, may_be_infinite=False)
    return start + width * random(shape)


@jitable
def normal(loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    middle, width = as_array(loc), as_array(scale)
    require_spread(width, may_be_negative=False, may_be_infinite=True)
    return middle + width * standard_normal(shape_for(size, middle, width))


@jitable
def _in_shape(draw: Any, dtype: Any, first: Any, second: Any, shape: Any) -> Any:
    if shape is None:
        return draw(first, second)
    out, firsts, seconds = np.empty(shape, dtype), spread(first, shape), spread(second, shape)
    items = flat(out)
    for k in range(len(items)):
        items[k] = draw(firsts[k], seconds[k])
    return out


@jitable
def for_each_item(draw: Any, first: Any, second: Any, size: Any, dtype: Any = np.float64) -> Any:
    """Call `draw(first, second)` for each item of a draw whose parameters may be arrays."""
    firsts, seconds = as_array(first), as_array(second)
    return _in_shape(draw, dtype, firsts, seconds, shape_for(size, firsts, seconds))


@jitable
def _integer(low: Any, high: Any) -> Any:
    return _between(numpy_stream(), int(low), int(high))


@jitable
def randint(low: Any, high: Any = None, size: Any = None, dtype: Any = None) -> Any:
    if dtype is not None:
        _require_int64(dtype)
    if high is None:
        return for_each_item(_integer, 0, low, size, np.int64)
    return for_each_item(_integer, low, high, size, np.int64)


@type_dispatched
def _require_int64(dtype: Any) -> Any:
    """NumPy cuts narrower types from a word in other ways."""
    return (lambda dtype: None) if str(dtype.dtype) == "int64" else None


@jitable
def _order(count: int) -> Any:
    order = np.empty(max(count, 0), np.int64)
    _fill_permutation(numpy_stream(), order)
    return order


@jitable
def permutation(x: Any) -> Any:
    return take(x, _order(count_of(x)))


@jitable
def shuffle(x: Any) -> None:
    reorder(x, _order(len(x)))


@jitable
def _fill_weighted(weights: Any, replace: bool, picks: Any) -> None:
    """Without `replace`, each round draws as many as are missing, and keeps those that are new."""
    sums, found = np.empty(len(weights)), 0
    while found < len(picks):
        total = 0.0
        for k in range(len(weights)):
            total += weights[k]
            sums[k] = total
        if total == 0.0:
            raise ValueError("with replace=False, choice cannot take more items than p gives a chance")
        for _ in range(len(picks) - found):
            drawn, low, high = numpy_real(), 0, len(sums) - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (low, middle) if drawn < sums[middle] / total else (middle + 1, high)
            if weights[low] > 0.0:
                picks[found], found = low, found + 1
                weights[low] *= replace


@jitable
def _picks(count: int, size: Any, replace: bool, p: Any) -> Any:
    out = np.empty(size, np.int64)
    picks = flat(out)
    if len(picks) > count and not replace:
        raise ValueError("with replace=False, choice cannot take more items than there are")
    if p is not None:
        _fill_weighted(probabilities(p, count), replace, picks)
    elif replace:
        for k in range(len(picks)):
            picks[k] = _between(numpy_stream(), 0, count)
    else:
        order = _order(count)
        for k in range(len(picks)):
            picks[k] = order[k]
    return out


@jitable
def choice(a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
    if size is None:
        return take(a, _picks(count_of(a), 1, replace, p)[0])
    return take(a, _picks(count_of(a), size, replace, p))


_NAMED = choice, normal, permutation, rand, randint, randn, seed, shuffle, standard_normal, uniform
REPLACEMENTS = {
    **{getattr(np.random, each.__name__): each for each in _NAMED},
    **dict.fromkeys((np.random.random, np.random.random_sample, np.random.ranf, np.random.sample), random),
}
