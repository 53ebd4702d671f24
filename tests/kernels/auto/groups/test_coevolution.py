import numpy as np
import pytest

from fastmh.kernels.auto.groups.coevolution import coevolution
from fastmh.kernels.auto.local.base import start
from tests.kernels.auto.local.driving import run_round, setup_for
from tests.support.reference import Recorder

DIM, SIZE = 24, 8
LOW, HIGH = np.full(DIM, -5.0), np.full(DIM, 5.0)
OPTIMUM = np.random.default_rng(1).uniform(-4, 4, DIM)
ROTATION = np.linalg.qr(np.random.default_rng(2).normal(size=(SIZE, SIZE)))[0]
SCALES = np.geomspace(1, 1e3, SIZE)


def rotated(x, optimum=OPTIMUM):
    """A row for each group."""
    return (x - optimum).reshape(SIZE, -1).T @ ROTATION


def solve(fun, evaluations):
    search, seen = coevolution(setup_for(LOW, HIGH)), Recorder(fun)
    start(search, np.zeros(DIM), fun(np.zeros(DIM)))
    while len(seen.points) < evaluations and not search.stalled:
        search.spent = len(seen.points)
        run_round(search, seen)
    assert search.scores[0] == fun(search.population[0])
    assert ((seen.points >= LOW) & (seen.points <= HIGH)).all()
    return search, np.array(seen.points)


def test_a_descent_solves_ill_conditioned_groups_in_few_gradients():
    search, _ = solve(lambda x: np.sum((SCALES * rotated(x)) ** 2), 1500)
    assert search.scores[0] < 1e-6


def test_effort_goes_where_the_gain_is():
    _, points = solve(lambda x: np.sum((SCALES * rotated(x)) ** 4, axis=1) @ [1e-6, 1e6, 1e-6], 600)
    moves = (np.diff(points, axis=0) != 0).sum(axis=0)
    assert moves[1] > 5 * max(moves[0], moves[2])


def test_cma_es_takes_over_at_kinks():
    search, _ = solve(lambda x: np.abs(SCALES**0.5 * rotated(x)).sum(), 30_000)
    assert search.scores[0] < 1e-6


def test_an_optimum_beyond_the_box_gives_a_stationary_point_on_its_faces():
    def fun(x):
        return np.sum((SCALES**0.3 * rotated(x, 2 * OPTIMUM)) ** 2)

    x = solve(fun, 4000)[0].population[0]
    gradient = np.array([fun(x + step) - fun(x - step) for step in np.eye(DIM)]) / 2
    assert (abs(x) > 5 - 1e-6).any()
    np.testing.assert_allclose(np.clip(x - gradient, LOW, HIGH), x, atol=1e-2)


@pytest.mark.parametrize(("evaluations", "low", "high"), [(500, 50, np.inf), (40_000, 0, 15)])
def test_restarts_leave_the_valley_where_the_descent_ended(evaluations, low, high):
    search, _ = solve(lambda x: np.sum(rotated(x) ** 2 + 20 * np.sin(np.pi * rotated(x)) ** 2), evaluations)
    assert low <= search.scores[0] < high
