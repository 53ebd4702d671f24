import numpy as np
import pytest

from fastmh.kernels.engine import make_box
from fastmh.kernels.operators.bfgs import ProjectedBfgs, next_points, record_point, start_descent, write_point
from tests.support.reference import Recorder, Reference, bumpy


def bfgs(run, x, value, allowance):
    """The NumPy version. It works on shares of the ranges."""

    def blocked(direction):
        return x == np.where(direction > 0, run.high, run.low)

    widths, stop, move, before = run.high - run.low, run.spent + allowance, 0 * x, 0
    inverse = np.eye(run.dim) / 200**2
    while run.spent + run.dim < stop:
        reach = 2.0**-28 * widths * np.where(x + 2.0**-28 * widths <= run.high, 1, -1)
        gradient = np.array([run.evaluate(p) - value for p in x + np.diag(reach)]) * widths / (x + reach - x)
        if move @ (change := (move != 0) * (gradient - before)) > 0:
            turn = np.eye(run.dim) - np.outer(move, change) / (move @ change)
            inverse = turn @ inverse @ turn.T + np.outer(move, move) / (move @ change)
        direction = np.where(blocked(-gradient), 0, -gradient)
        direction = (direction != 0) * (inverse @ direction)
        direction[blocked(direction)] = 0
        slope, length = gradient @ direction, np.linalg.norm(direction)
        if not slope < 0:
            break
        stride = min(1, 1 / length)
        while True:
            if run.spent == stop or stride * length <= 5e-9:
                return x, value
            trial = run.clip(x + stride * direction * widths)
            if (tried := run.evaluate(trial)) < value + 1e-4 * stride * slope:
                break
            stride *= 0.7
        x, value, move, before = trial, tried, (trial - x) / widths, gradient
    return x, value


def descend(fun, x, low, high, allowance):
    descent, seen = ProjectedBfgs(make_box(low, high)), Recorder(fun)
    start_descent(descent, x, fun(x), allowance)
    while count := next_points(descent, 3):
        trials = np.full((count, len(x)), np.nan)
        for i, trial in enumerate(trials):
            write_point(descent, i, trial)
        for i, trial in enumerate(trials):
            record_point(descent, i, trial, seen(trial))
    return descent, seen


def valley(x):
    return float(np.sum((np.cumsum(x - 1) * 3.0 ** np.arange(len(x))) ** 2))


@pytest.mark.parametrize("high", [3.0, 0.9])
def test_agrees_with_numpy(high):
    run = Reference([(-2.0, high + k / 10) for k in range(5)], 1, 1000, 1, bumpy)
    bfgs(run, run.x[0], run.f[0], 40)
    _, seen = descend(bumpy, run.x[0], run.low, run.high, 40)
    np.testing.assert_allclose(seen.points, run.seen.points[1:], atol=1e-4)


def test_it_finds_the_bottom_of_a_narrow_valley_and_stops():
    descent, seen = descend(valley, np.zeros(5), np.full(5, -5.0), np.full(5, 4.0), 10_000)
    assert descent.score < 1e-8
    assert len(seen.points) < 1000


def test_it_slides_along_bounds_and_leaves_fixed_variables():
    low, high = np.array([-1.0, 2.0, -3.0]), np.array([0.5, 2.0, 3.0])
    descent, seen = descend(lambda x: (x[0] - 1) ** 2 + (x[2] - x[0]) ** 2, low.copy(), low, high, 1000)
    assert descent.point == pytest.approx([0.5, 2, 0.5], abs=1e-6)
    assert ((low <= seen.points) & (seen.points <= high)).all()


@pytest.mark.parametrize("allowance", range(1, 20))
def test_it_keeps_to_its_allowance(allowance):
    _, seen = descend(valley, np.zeros(5), np.full(5, -5.0), np.full(5, 4.0), allowance)
    assert allowance - 5 <= len(seen.points) <= allowance
