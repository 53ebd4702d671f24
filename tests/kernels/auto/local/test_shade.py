import numpy as np

from fastmh.kernels.auto.local.base import resume
from fastmh.kernels.auto.local.shade import shade_search
from tests.support.reference import Recorder, bumpy

from .driving import run_round, setup_for, uneven_box

LOW, HIGH = uneven_box(5)


def started_on(points):
    search = shade_search(setup_for(LOW, HIGH))
    search.shade.population[:] = points
    search.shade.scores[:] = [bumpy(x) for x in search.shade.population]
    return search


def test_the_given_point_replaces_the_best_member():
    search = started_on(np.linspace(LOW, HIGH, 8))
    expected, x = search.shade.population.copy(), np.linspace(0.5, 1.5, 5)
    expected[search.shade.scores.argmin()] = x
    resume(search, x, bumpy(x))
    assert np.array_equal(search.shade.population, expected)
    assert list(search.shade.scores) == [bumpy(member) for member in expected]


def test_a_collapsed_population_is_drawn_afresh():
    search, seen = started_on(HIGH - 1), Recorder(bumpy)
    resume(search, HIGH - 1, bumpy(HIGH - 1))
    run_round(search, bumpy)
    assert search.stalled
    run_round(search, seen)
    assert not search.stalled
    assert np.array_equal(search.shade.population, seen.points)
    assert np.ptp(seen.points, axis=0).min() > 1
