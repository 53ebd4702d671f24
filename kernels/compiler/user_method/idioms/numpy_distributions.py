"""The other distributions of `np.random` that compile, by the algorithms of NumPy's legacy generator.

Each is a function of two numbers that draws one, and an entry with NumPy's signature in the table at the end.
"""

import math
from typing import Any

import numpy as np

from ..arguments import as_array, whole
from ..pipeline import jitable
from .numpy_draws import for_each_item, normal, standard_normal
from .streams import numpy_real

_OUT_OF_RANGE = "a parameter of this distribution is out of its range"
_LARGEST_BINOMIAL_MEAN = 30.0
"""Beyond this mean NumPy changes to another algorithm."""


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
        x = standard_normal()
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
    return standard_normal() / standard_normal()


@jitable
def _chisquare(df: float, _: Any) -> float:
    _require(not df <= 0)
    return _gamma(df / 2, 2.0)


@jitable
def _student(df: float, _: Any) -> float:
    return standard_normal() / math.sqrt(_chisquare(df, 0) / df)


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
def _geometric(p: float, _: Any) -> int:
    _require(0 < p <= 1)
    u, trials, chance, total = numpy_real(), 1, 1.0 * p, 1.0 * p
    if p < 1 / 3:
        return math.ceil(math.log1p(-u) / math.log(1.0 - p))
    while u > total:
        trials, chance = trials + 1, chance * (1.0 - p)
        total += chance
    return trials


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


def _about_a_mode(left: Any, mode: Any, right: Any, size: Any = None) -> Any:
    peak = as_array(mode)
    return peak + for_each_item(_triangular, peak - as_array(left), as_array(right) - peak, size)


def _dirichlet(alpha: Any, size: Any = None) -> Any:
    shapes = as_array(alpha)
    _require(shapes.ndim == 1 and not (shapes <= 0).any())
    if size is None:
        drawn = for_each_item(_gamma, shapes, 1.0, None)
        return drawn / drawn.sum()
    rows = for_each_item(_gamma, shapes, 1.0, (whole(size), len(shapes)))
    return rows / rows.sum(axis=1).reshape((size, 1))


_DISTRIBUTIONS: dict[str, Any] = {
    "beta": lambda a, b, size=None: for_each_item(_beta, a, b, size),
    "binomial": lambda n, p, size=None: for_each_item(_binomial, n, p, size, np.int64),
    "chisquare": lambda df, size=None: for_each_item(_chisquare, df, 0, size),
    "dirichlet": _dirichlet,
    "exponential": lambda scale=1.0, size=None: for_each_item(_exponential, scale, 0, size),
    "gamma": lambda shape, scale=1.0, size=None: for_each_item(_gamma, shape, scale, size),
    "geometric": lambda p, size=None: for_each_item(_geometric, p, 0, size, np.int64),
    "gumbel": lambda loc=0.0, scale=1.0, size=None: for_each_item(_gumbel, loc, scale, size),
    "laplace": lambda loc=0.0, scale=1.0, size=None: for_each_item(_laplace, loc, scale, size),
    "logistic": lambda loc=0.0, scale=1.0, size=None: for_each_item(_logistic, loc, scale, size),
    "lognormal": lambda mean=0.0, sigma=1.0, size=None: np.exp(normal(mean, sigma, size)),
    "pareto": lambda a, size=None: for_each_item(_pareto, a, 0, size),
    "poisson": lambda lam=1.0, size=None: for_each_item(_poisson, lam, 0, size, np.int64),
    "power": lambda a, size=None: for_each_item(_power, a, 0, size),
    "rayleigh": lambda scale=1.0, size=None: for_each_item(_rayleigh, scale, 0, size),
    "standard_cauchy": lambda size=None: for_each_item(_cauchy, 0, 0, size),
    "standard_exponential": lambda size=None: for_each_item(_exponential, 1.0, 0, size),
    "standard_gamma": lambda shape, size=None: for_each_item(_gamma, shape, 1.0, size),
    "standard_t": lambda df, size=None: for_each_item(_student, df, 0, size),
    "triangular": _about_a_mode,
    "weibull": lambda a, size=None: for_each_item(_weibull, a, 0, size),
}
for _name, _function in _DISTRIBUTIONS.items():
    _function.__name__ = _function.__qualname__ = _name

REPLACEMENTS = {getattr(np.random, name): jitable(each) for name, each in _DISTRIBUTIONS.items()}
