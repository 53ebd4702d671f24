import numpy as np
import pytest

from fastmh.kernels.auto.local.base import resume, start
from fastmh.kernels.auto.local.coordinate import coordinate_search
from fastmh.kernels.auto.local.lbfgs import lbfgs
from fastmh.kernels.auto.local.scan import axis_scan
from fastmh.kernels.auto.local.separable_es import separable_es
from tests.support.reference import bumpy

from .driving import drive, run_round, uneven_box

pytestmark = pytest.mark.parametrize("create", [lbfgs, coordinate_search, axis_scan, separable_es])


def test_a_search_stalls_at_a_minimum_and_holds_its_score(create):
    low, high = uneven_box(3)
    search, seen = drive(create, bumpy, high - 1.0, low, high, rounds=2000)
    x = search.population[0]
    assert search.stalled
    assert search.scores[0] == bumpy(x) <= min(seen.values) + 1e-12
    assert all(bumpy(x + move) > bumpy(x) for move in 1e-4 * np.vstack([np.eye(3), -np.eye(3)]))


@pytest.mark.parametrize("hand_over", [start, resume])
def test_a_new_point_wakes_a_stalled_search(create, hand_over):
    low, high = uneven_box(3)
    search, _ = drive(create, lambda x: 1.0, high - 1.0, low, high, rounds=200)
    assert search.stalled
    hand_over(search, low + 1.0, bumpy(low + 1.0))
    assert not search.stalled
    for _ in range(3):
        run_round(search, bumpy)
    assert search.scores[0] == bumpy(search.population[0]) < bumpy(low + 1.0)


def test_a_box_that_is_one_point_stalls(create):
    point = np.array([2.0, -1.0])
    search, seen = drive(create, bumpy, point, point, point, rounds=10)
    assert search.stalled
    assert all((x == point).all() for x in seen.points)
