"""Draws from `np.random` and `random`, in the forms that Numba's copies of those generators lack."""

import random
from typing import Any

import numpy as np

from ..arguments import as_array, count_of, shape_for, take
from ..pipeline import jitable


@jitable
def uniform(low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    start, end = as_array(low), as_array(high)
    return start + (end - start) * np.random.random(shape_for(size, start, end))


@jitable
def normal(loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    middle, spread = as_array(loc), as_array(scale)
    return middle + spread * np.random.standard_normal(shape_for(size, middle, spread))


@jitable
def randint(low: Any, high: Any = None, size: Any = None) -> Any:
    if high is None:
        return np.random.randint(0, low, size)
    return np.random.randint(low, high, size)


@jitable
def _picks(count: int, size: int, replace: bool, p: Any) -> Any:
    if p is None:
        return np.random.choice(count, size, replace)
    weights, picks = as_array(p).astype(np.float64), np.empty(size, np.int64)
    if len(weights) != count or not (weights.min() >= 0 and abs(weights.sum() - 1) < 1e-7):
        raise ValueError("p must hold one probability for each item, none negative or NaN, that sum to 1")
    for k in range(size):
        sums = np.cumsum(weights)
        if sums[-1] == 0:
            raise ValueError("with replace=False, choice cannot take more items than p gives a chance")
        picks[k] = (sums / sums[-1] <= np.random.random()).sum()
        weights[picks[k]] *= replace
    return picks


@jitable
def choice(a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
    if size is None:
        return take(a, _picks(count_of(a), 1, replace, p)[0])
    picks = np.empty(size, np.int64)
    return take(a, _picks(count_of(a), picks.size, replace, p).reshape(picks.shape))


@jitable
def pick(items: Any) -> Any:
    return as_array(items)[random.randrange(len(items))]


@jitable
def sample(population: Any, k: int) -> Any:
    """`random.sample`, with the same draws as Python's, which treats small and large populations apart."""
    items, count = as_array(population), len(population)
    if not 0 <= k <= count:
        raise ValueError("the sample is larger than the population, or negative")
    is_few = count <= 21 + (4 ** np.ceil(np.log(3 * k) / np.log(4)) if k > 5 else 0)
    places, chosen = np.arange(count), np.empty(k, np.int64)
    for i in range(k):
        j = random.randrange(count - i if is_few else count)
        while places[j] < 0:
            j = random.randrange(count)
        chosen[i], places[j] = places[j], places[count - i - 1] if is_few else -1
    return [items[each] for each in chosen]


@jitable
def shuffle(items: Any) -> None:
    for i in range(len(items) - 1, 0, -1):
        j = random.randrange(i + 1)
        items[i], items[j] = items[j], items[i]
