"""The functions of `np.random` that compile. Each draws what NumPy's legacy generator draws.

Numba's own use other algorithms for many of them, and take no arrays as parameters.
"""

import math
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
from ..twister import numpy_real, numpy_stream

_fill_uniform, _fill_normal = extern(twister.fill_uniform), extern(twister.fill_normal)
_one_normal, _between = extern(twister.one_normal), extern(twister.numpy_between)
_fill_permutation, _reseed = extern(twister.fill_permutation), extern(twister.reseed)
_OUT_OF_RANGE = "a parameter of this distribution is out of its range"
_LARGEST_BINOMIAL_MEAN = 30.0
"""Beyond this mean NumPy changes to another algorithm."""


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
def _each(draw: Any, first: Any, second: Any, size: Any, dtype: Any = np.float64) -> Any:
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
        return _each(_integer, 0, low, size, np.int64)
    return _each(_integer, low, high, size, np.int64)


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


# Each distribution is a function of two numbers that draws one, and a function with NumPy's signature.


@jitable
def _require(holds: bool) -> None:
    if not holds:
        raise ValueError(_OUT_OF_RANGE)


@jitable
def _exponential(scale: float, _: Any) -> float:
    _require(not scale < 0)
    return scale * -math.log(1.0 - numpy_real())


@jitable
def _gamma(shape: float, scale: float) -> float:
    """Draw by Marsaglia and Tsang's method, or by rejection from a power law for a shape below 1."""
    _require(not (shape < 0 or scale < 0))
    if shape == 1:
        return _exponential(scale, 0)
    if shape == 0 or shape != shape:
        return 1.0 * shape
    while shape < 1:
        u, bar = numpy_real(), _exponential(1.0, 0)
        excess = 0.0 if u <= 1.0 - shape else -math.log((1.0 - u) / shape)
        x = (u if u <= 1.0 - shape else 1.0 - shape + shape * excess) ** (1.0 / shape)
        if x <= bar + excess:
            return scale * x
    d = shape - 1.0 / 3.0
    while True:
        x = _one_normal(numpy_stream())
        v = 1.0 + x / math.sqrt(9.0 * d)
        if v > 0.0:
            u, v = numpy_real(), v * v * v
            if u < 1.0 - 0.0331 * x**4 or math.log(u) < 0.5 * x * x + d * (1.0 - v + math.log(v)):
                return scale * d * v


@jitable
def _beta(a: float, b: float) -> float:
    _require(not (a <= 0 or b <= 0))
    while a <= 1 and b <= 1:  # Jöhnk's method
        u, v = numpy_real(), numpy_real()
        x, y = u ** (1.0 / a), v ** (1.0 / b)
        if x + y <= 1.0:
            return x / (x + y) if x + y else 1.0 / (1.0 + math.exp(math.log(v) / b - math.log(u) / a))
    x = _gamma(a, 1.0)
    return x / (x + _gamma(b, 1.0))


@jitable
def _cauchy(_: Any, __: Any) -> float:
    return _one_normal(numpy_stream()) / _one_normal(numpy_stream())


@jitable
def _chisquare(df: float, _: Any) -> float:
    _require(not df <= 0)
    return _gamma(df / 2, 2.0)


@jitable
def _student(df: float, _: Any) -> float:
    return _one_normal(numpy_stream()) / math.sqrt(_chisquare(df, 0) / df)


@jitable
def _laplace(loc: float, scale: float) -> float:
    _require(not scale < 0)
    u = numpy_real()
    return loc - scale * math.log(2.0 - u - u) if u >= 0.5 else loc + scale * math.log(u + u)


@jitable
def _logistic(loc: float, scale: float) -> float:
    _require(not scale < 0)
    u = numpy_real()
    return loc + scale * math.log(u / (1.0 - u))


@jitable
def _gumbel(loc: float, scale: float) -> float:
    _require(not scale < 0)
    return loc - scale * math.log(_exponential(1.0, 0))


@jitable
def _rayleigh(scale: float, _: Any) -> float:
    _require(not scale < 0)
    return scale * math.sqrt(_exponential(2.0, 0))


@jitable
def _weibull(a: float, _: Any) -> float:
    _require(not a < 0)
    return _exponential(1.0, 0) ** (1.0 / a) if a else 0.0


@jitable
def _pareto(a: float, _: Any) -> float:
    _require(not a <= 0)
    return math.exp(_exponential(1.0, 0) / a) - 1.0


@jitable
def _power(a: float, _: Any) -> float:
    _require(not a <= 0)
    return (1.0 - math.exp(-_exponential(1.0, 0))) ** (1.0 / a)


@jitable
def _triangular(before: float, after: float) -> float:
    """Draw the distance from the mode of a triangle that reaches so far on each side of it."""
    _require(not (before < 0 or after < 0 or before + after == 0))
    u, base = numpy_real(), before + after
    if u <= before / base:
        return math.sqrt(u * before * base) - before
    return after - math.sqrt((1.0 - u) * after * base)


@jitable
def _poisson(lam: float, _: Any) -> int:
    _require(0 <= lam < 2.0**62)
    return np.random.poisson(float(lam))


@jitable
def _binomial(n: int, p: float) -> int:
    _require(n >= 0 and 0 <= p <= 1)
    trials, rarer = int(n), min(p, 1.0 - p)
    if trials * rarer > _LARGEST_BINOMIAL_MEAN:
        raise ValueError("compiled code cannot draw as np.random.binomial does once n * min(p, 1 - p) > 30")
    count, left, chance = 0, numpy_real(), math.exp(trials * math.log(1.0 - rarer))
    while left > chance and count < trials:
        count, left = count + 1, left - chance
        chance *= (trials - count + 1) * rarer / (count * (1.0 - rarer))
    return count if p <= 0.5 else trials - count


@jitable
def triangular(left: Any, mode: Any, right: Any, size: Any = None) -> Any:
    peak = as_array(mode)
    return peak + _each(_triangular, peak - as_array(left), as_array(right) - peak, size)


@jitable
def dirichlet(alpha: Any, size: Any = None) -> Any:
    shapes = as_array(alpha)
    _require(shapes.ndim == 1 and not (shapes <= 0).any())
    if size is None:
        drawn = _each(_gamma, shapes, 1.0, None)
        return drawn / drawn.sum()
    rows = _each(_gamma, shapes, 1.0, (whole(size), len(shapes)))
    return rows / rows.sum(axis=1).reshape((size, 1))


_DISTRIBUTIONS: dict[str, Any] = {
    "beta": lambda a, b, size=None: _each(_beta, a, b, size),
    "binomial": lambda n, p, size=None: _each(_binomial, n, p, size, np.int64),
    "chisquare": lambda df, size=None: _each(_chisquare, df, 0, size),
    "exponential": lambda scale=1.0, size=None: _each(_exponential, scale, 0, size),
    "gamma": lambda shape, scale=1.0, size=None: _each(_gamma, shape, scale, size),
    "gumbel": lambda loc=0.0, scale=1.0, size=None: _each(_gumbel, loc, scale, size),
    "laplace": lambda loc=0.0, scale=1.0, size=None: _each(_laplace, loc, scale, size),
    "logistic": lambda loc=0.0, scale=1.0, size=None: _each(_logistic, loc, scale, size),
    "lognormal": lambda mean=0.0, sigma=1.0, size=None: np.exp(normal(mean, sigma, size)),
    "pareto": lambda a, size=None: _each(_pareto, a, 0, size),
    "poisson": lambda lam=1.0, size=None: _each(_poisson, lam, 0, size, np.int64),
    "power": lambda a, size=None: _each(_power, a, 0, size),
    "rayleigh": lambda scale=1.0, size=None: _each(_rayleigh, scale, 0, size),
    "standard_cauchy": lambda size=None: _each(_cauchy, 0, 0, size),
    "standard_exponential": lambda size=None: _each(_exponential, 1.0, 0, size),
    "standard_gamma": lambda shape, size=None: _each(_gamma, shape, 1.0, size),
    "standard_t": lambda df, size=None: _each(_student, df, 0, size),
    "weibull": lambda a, size=None: _each(_weibull, a, 0, size),
}
for _name, _function in _DISTRIBUTIONS.items():
    _function.__name__ = _function.__qualname__ = _name

_OTHERS = choice, dirichlet, normal, permutation, randint, seed, shuffle, standard_normal, triangular, uniform
REPLACEMENTS = {
    **{getattr(np.random, name): jitable(each) for name, each in _DISTRIBUTIONS.items()},
    **{getattr(np.random, each.__name__): each for each in (rand, randn, *_OTHERS)},
    **dict.fromkeys((np.random.random, np.random.random_sample, np.random.ranf, np.random.sample), random),
}
