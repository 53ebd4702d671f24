"""The functions of `random` that compile. Each draws what Python's own draws."""

import math
import random
from typing import Any

import numpy as np

from .. import twister
from ..arguments import as_array, indexable, whole
from ..bindings import extern
from ..pipeline import jitable
from .streams import python_real, python_stream

_below, _normal, _reseed = extern(twister.python_below), extern(twister.python_normal), extern(twister.reseed)


@jitable
def seed(a: int) -> None:
    _reseed(python_stream(), whole(a), True)


@jitable
def getrandbits(k: int) -> int:
    if not 0 <= whole(k) < 64:
        raise ValueError("compiled code can draw from 0 to 63 bits")
    return np.int64(random.getrandbits(k)) if k else 0  # type: ignore[return-value]


@jitable
def randrange(start: int, stop: Any = None, step: int = 1) -> int:
    if stop is None:
        return _below(python_stream(), whole(start))
    return start + step * _below(python_stream(), len(range(whole(start), whole(stop), whole(step))))


@jitable
def randint(a: int, b: int) -> int:
    return whole(a) + _below(python_stream(), whole(b) - whole(a) + 1 if a <= b else 0)


@jitable
def choice(seq: Any) -> Any:
    if not len(seq):
        raise IndexError("cannot choose from an empty sequence")
    return indexable(seq)[_below(python_stream(), len(seq))]


@jitable
def _by_running_sums(items: Any, sums: Any, k: int) -> Any:
    if len(sums) != len(items):
        raise ValueError("the number of weights does not match the population")
    if not 0 < sums[-1] < math.inf:
        raise ValueError("the total of the weights must be finite and above zero")
    return [items[np.searchsorted(sums[:-1], python_real() * sums[-1], side="right")] for _ in range(k)]


@jitable
def choices(population: Any, weights: Any = None, cum_weights: Any = None, k: int = 1) -> Any:
    items = indexable(population)
    if cum_weights is not None:
        if weights is not None:
            raise TypeError("choices cannot take both weights and cum_weights")
        return _by_running_sums(items, as_array(cum_weights), whole(k))
    if weights is not None:
        return _by_running_sums(items, np.cumsum(as_array(weights)), whole(k))
    return [items[int(python_real() * len(items))] for _ in range(whole(k))]


@jitable
def sample(population: Any, k: int) -> Any:
    """Python takes from a shrinking pool if the population is small, and else draws again on a repeat."""
    items, count, room = indexable(population), len(population), 1
    if not 0 <= whole(k) <= count:
        raise ValueError("the sample is larger than the population, or negative")
    while room < 3 * k:
        room *= 4
    is_few = count <= 21 + (room if k > 5 else 0)
    places, chosen = np.arange(count), np.empty(k, np.int64)
    for i in range(k):
        j = _below(python_stream(), count - i if is_few else count)
        while places[j] < 0:
            j = _below(python_stream(), count)
        chosen[i], places[j] = places[j], places[count - i - 1] if is_few else -1
    return [items[each] for each in chosen]


@jitable
def shuffle(x: Any) -> None:
    for i in range(len(x) - 1, 0, -1):
        j = _below(python_stream(), i + 1)
        x[i], x[j] = x[j], x[i]


@jitable
def uniform(a: Any, b: Any) -> Any:
    return a + (b - a) * python_real()


@jitable
def triangular(low: float = 0.0, high: float = 1.0, mode: Any = None) -> float:
    u, share = python_real(), 0.5
    if mode is not None:
        share = (mode - low) / (high - low) if high != low else 1.0
    if u > share:
        return high + (low - high) * math.sqrt((1.0 - u) * (1.0 - share))
    return low + (high - low) * math.sqrt(u * share)


@jitable
def gauss(mu: Any = 0.0, sigma: Any = 1.0) -> Any:
    return mu + _normal(python_stream()) * sigma


@jitable
def normalvariate(mu: Any = 0.0, sigma: Any = 1.0) -> Any:
    """Draw by Kinderman and Monahan's ratio of uniforms."""
    while True:
        u, v = python_real(), 1.0 - python_real()
        z = 4 * math.exp(-0.5) / math.sqrt(2.0) * (u - 0.5) / v
        if z * z / 4.0 <= -math.log(v):
            return mu + z * sigma


@jitable
def lognormvariate(mu: float, sigma: float) -> float:
    return math.exp(normalvariate(mu, sigma))


@jitable
def expovariate(lambd: Any = 1.0) -> Any:
    return -math.log(1.0 - python_real()) / lambd


@jitable
def paretovariate(alpha: Any) -> Any:
    return (1.0 - python_real()) ** (-1.0 / alpha)


@jitable
def weibullvariate(alpha: Any, beta: Any) -> Any:
    return alpha * expovariate(1.0) ** (1.0 / beta)


@jitable
def gammavariate(alpha: float, beta: float) -> float:
    """Draw by Cheng's method, or by Ahrens and Dieter's for an alpha below 1."""
    if not (alpha > 0 and beta > 0):
        raise ValueError("in gammavariate, alpha and beta must be above 0")
    if alpha == 1:
        return expovariate(1.0) * beta
    while alpha < 1:
        top = (math.e + alpha) / math.e
        p = top * python_real()
        x = p ** (1.0 / alpha) if p <= 1.0 else -math.log((top - p) / alpha)
        if python_real() <= (math.exp(-x) if p <= 1.0 else x ** (alpha - 1.0)):
            return x * beta
    root = math.sqrt(2.0 * alpha - 1.0)
    while True:
        u = python_real()
        if 1e-7 < u < 0.9999999:
            z, v = u * u * (1.0 - python_real()), math.log(u / (1.0 - u)) / root
            x = alpha * math.exp(v)
            if alpha - math.log(4.0) + (alpha + root) * v - x >= math.log(z):
                return x * beta


@jitable
def betavariate(alpha: float, beta: float) -> float:
    x = gammavariate(alpha, 1.0)
    return x / (x + gammavariate(beta, 1.0)) if x else 0.0


@jitable
def vonmisesvariate(mu: float, kappa: float) -> float:
    """Draw by Best and Fisher's method."""
    if not kappa > 1e-6:
        return 2.0 * math.pi * python_real()
    r = 0.5 / kappa + math.sqrt(1.0 + (0.5 / kappa) ** 2)
    while True:
        z, u = math.cos(math.pi * python_real()), python_real()
        d = z / (r + z)
        if u < 1.0 - d * d or u <= (1.0 - d) * math.exp(d):
            angle = math.acos((1.0 / r + z) / (1.0 + z / r))
            return (mu + angle if python_real() > 0.5 else mu - angle) % (2.0 * math.pi)


_WHOLE = seed, getrandbits, randrange, randint, choice, choices, sample, shuffle
_REAL = uniform, triangular, gauss, normalvariate, lognormvariate, expovariate, paretovariate, weibullvariate
_BY_REJECTION = gammavariate, betavariate, vonmisesvariate
REPLACEMENTS = {
    random.random: python_real,
    **{getattr(random, each.__name__): each for each in (*_WHOLE, *_REAL, *_BY_REJECTION)},
}
