import numpy as np
import pytest

from fastmh.kernels.auto.local.lbfgs import lbfgs
from fastmh.kernels.engine import WORST

from .driving import drive, uneven_box

DIM = 12
LOW, HIGH = uneven_box(DIM)
OPTIMUM = np.linspace(-2, 2.5, DIM)
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(DIM, DIM)))[0]
HESSIAN = ROTATION @ np.diag(np.geomspace(1, 1e4, DIM)) @ ROTATION.T


def ellipsoid(x, optimum=OPTIMUM):
    return 0.5 * (x - optimum) @ HESSIAN @ (x - optimum)


@pytest.mark.parametrize("rounds", [1, 4], ids=["forward", "central"])
@pytest.mark.parametrize("x", [LOW, HIGH, LOW + 1])
def test_differences_agree_with_the_gradient(x, rounds):
    search, seen = drive(lbfgs, ellipsoid, x, LOW, HIGH, rounds)
    expected = HESSIAN @ (search.anchor - OPTIMUM) * (HIGH - LOW)
    np.testing.assert_allclose(search.differences.gradient, expected, atol=1e-6 * abs(expected).max())
    assert ((seen.points >= LOW) & (seen.points <= HIGH)).all()
    if rounds == 4:
        np.testing.assert_allclose(
            search.differences.curvatures, np.diag(HESSIAN) * (HIGH - LOW) ** 2, rtol=1e-3
        )


def test_its_steps_on_a_quadratic_are_those_of_conjugate_gradients():
    low, high, x = np.full(DIM, -50.0), np.full(DIM, 60.0), OPTIMUM + 1
    search, _ = drive(lbfgs, ellipsoid, x, low, high, rounds=3)
    gradient = HESSIAN @ (x - OPTIMUM)
    krylov = np.linalg.qr(np.transpose([gradient, HESSIAN @ gradient, HESSIAN @ HESSIAN @ gradient]))[0]
    expected = x - krylov @ np.linalg.solve(krylov.T @ HESSIAN @ krylov, krylov.T @ gradient)
    assert search.scores[0] == pytest.approx(ellipsoid(expected), rel=0.05)


@pytest.mark.parametrize(
    ("distort", "error"), [(float, 1e-15), (lambda f: f + 1e9, 1e-5), (lambda f: np.float32(f + 1), 1e-4)]
)
def test_it_converges_as_far_as_rounding_allows(distort, error):
    search, _ = drive(lbfgs, lambda x: float(distort(ellipsoid(x))), HIGH - 1, LOW, HIGH, rounds=150)
    assert ellipsoid(search.population[0]) < error


def test_an_optimum_beyond_the_box_gives_a_stationary_point_on_its_faces():
    optimum = 3 * OPTIMUM
    search, _ = drive(lbfgs, lambda x: ellipsoid(x, optimum), HIGH - 1, LOW, HIGH, rounds=150)
    x = search.population[0]
    assert ((x == LOW) | (x == HIGH)).any()
    np.testing.assert_allclose(np.clip(x - HESSIAN @ (x - optimum), LOW, HIGH), x, atol=1e-2)


def test_it_finds_the_scale_of_each_variable():
    wider = np.geomspace(1, 1e6, DIM)
    search, _ = drive(lbfgs, ellipsoid, HIGH - 1, LOW * wider, HIGH * wider, rounds=80)
    assert search.scores[0] < 1e-10


def test_it_descends_the_violation_and_then_the_value():
    def score(x):
        return 1e200 * x[0] if x[0] > 0 else ellipsoid(x)

    search, _ = drive(lbfgs, score, HIGH - 1, LOW, HIGH, rounds=100)
    assert search.scores[0] < 1e-10


def test_a_probe_into_nan_does_not_spoil_the_gradient():
    x = HIGH - 1
    search, _ = drive(lbfgs, lambda y: WORST if y[0] > x[0] else ellipsoid(y), x, LOW, HIGH, rounds=1)
    assert search.differences.gradient[0] == 0
    assert search.scores[0] < ellipsoid(x)


def test_discrete_variables_stay_put():
    _, seen = drive(lbfgs, ellipsoid, HIGH - 1, LOW, HIGH, rounds=5, discrete=(2, 7))
    assert (np.array(seen.points)[:, [2, 7]] == (HIGH - 1)[[2, 7]]).all()
