import numpy as np
import pytest

from fastmh.kernels.auto.local.separable_es import separable_es
from tests.support.reference import bumpy
from tests.support.stream import Stream

from .driving import SEED, drive, run_round, uneven_box


def separable_cma(fun, x, low, high):
    """Yields each generation's points."""
    rng, dim = Stream(SEED), len(x)
    size = 10 + 2 * int(np.sqrt(dim))
    weights = np.log(size // 2 + 0.5) - np.log(np.arange(1, size // 2 + 1))
    weights /= weights.sum()
    mass = 1 / (weights @ weights)
    fading = (mass + 2) / (dim + mass + 5)
    damping = 1 + fading + 2 * max(0, np.sqrt((mass - 1) / (dim + 1)) - 1)
    learning = min(1, (dim + 2) / 3 * 2 * (mass - 2 + 1 / mass) / ((dim + 2) ** 2 + mass))
    mean, path, deviations = (x - low) / (high - low), 0.0, 0.3 * min(1, mass / np.sqrt(dim))
    medians, span = [], max(10, 2 * dim // size)
    while True:
        z = np.sqrt(6) * np.array([np.subtract(*rng.uniform_pairs(dim)) for _ in range(size)])
        points = low + (1 - abs((mean + deviations * z) % 2 - 1)) * (high - low)
        yield points
        values = np.array([fun(point) for point in points])
        parents = z[np.argsort(values, kind="stable")[: size // 2]]
        mean = mean + deviations * (weights @ parents)
        path = (1 - fading) * path + np.sqrt(fading * (2 - fading) * mass) * (weights @ parents)
        growth = min(1, fading / damping * (np.linalg.norm(path) / np.sqrt(dim) - 1))
        medians.append(np.sort(values)[size // 2])
        if len(medians) % span == 0 and len(medians) > span:
            growth -= 0.5 * (sum(medians[-span:]) >= sum(medians[-2 * span : -span]))
        deviations = np.minimum(deviations * np.exp(growth + learning / 2 * (weights @ parents**2 - 1)), 0.3)


def structureless(x):
    return np.floor(1e3 * x.sum()) * 7919 % 1009


@pytest.mark.parametrize(
    ("dim", "rounds", "fun"), [(11, 25, bumpy), (11, 60, structureless), (901, 2, bumpy)]
)
def test_agrees_with_numpy(dim, rounds, fun):
    low, high = uneven_box(dim)
    version = separable_cma(fun, high - 1, low, high)
    expected = np.vstack([next(version) for _ in range(rounds)])
    _, seen = drive(separable_es, fun, high - 1, low, high, rounds)
    np.testing.assert_allclose(seen.points, expected, rtol=0, atol=1e-8)


def test_it_restarts_three_times_as_large():
    low, high = uneven_box(4)
    search, seen = drive(separable_es, lambda x: 1.0, high - 1, low, high, rounds=5)
    assert len(seen.points) == 14
    run_round(search, seen)
    assert len(seen.points) == 14 + 42
