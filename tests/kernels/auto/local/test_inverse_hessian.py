import numpy as np
import pytest

from fastmh.kernels.auto.local.inverse_hessian import InverseHessian, rescale, two_loop_recursion

DIM, MEMORY = 11, 4


def dense_bfgs(moves, changes, metric):
    inverse = np.diag(metric) * (moves[-1] @ changes[-1]) / (changes[-1] ** 2 @ metric)
    for move, change in zip(moves, changes, strict=True):
        shear = np.eye(len(move)) - np.outer(move, change) / (move @ change)
        inverse = shear @ inverse @ shear.T + np.outer(move, move) / (move @ change)
    return inverse


@pytest.mark.parametrize("pairs", [1, 4, 7])
@pytest.mark.parametrize("held", [[], [0, 9]])
def test_the_direction_is_that_of_dense_bfgs_on_the_free_variables(pairs, held):
    rng, estimate = np.random.default_rng(1), InverseHessian(MEMORY, DIM)
    moves, gradient = rng.normal(size=(pairs, DIM)), rng.normal(size=DIM)
    changes = moves * rng.uniform(1, 9, moves.shape)
    for k in range(pairs):
        estimate.moves[k % MEMORY], estimate.changes[k % MEMORY] = moves[k], changes[k]
    estimate.pairs, estimate.diagonal[:] = pairs, rng.uniform(1, 3, DIM)
    free, direction, expected = ~np.isin(np.arange(DIM), held), np.empty(DIM), np.zeros(DIM)
    inverse = dense_bfgs(moves[-MEMORY:, free], changes[-MEMORY:, free], estimate.diagonal[free])
    expected[free] = -inverse @ gradient[free]
    assert two_loop_recursion(estimate, gradient, free.astype(float), direction) > 0
    np.testing.assert_allclose(direction, expected, atol=1e-12)


def test_a_pair_that_curves_downward_is_ignored():
    estimate, gradient, direction = InverseHessian(MEMORY, DIM), np.arange(1.0, DIM + 1), np.empty(DIM)
    estimate.moves[0], estimate.changes[0], estimate.pairs, estimate.diagonal[:] = 1.0, -1.0, 1, 1.0
    assert two_loop_recursion(estimate, gradient, np.ones(DIM), direction) == 0
    assert list(direction) == list(-gradient)


@pytest.mark.parametrize(
    ("curvatures", "metric"),
    [([1e-4, 0, 1e4], [1e4, 1, 1e-4]), ([1.0, 0, 9], [1, 1, 1]), ([0.0] * 3, [1, 1, 1])],
)
def test_only_bad_scaling_changes_the_diagonal(curvatures, metric):
    estimate = InverseHessian(MEMORY, 3)
    estimate.diagonal[:] = 1.0
    rescale(estimate, np.array(curvatures))
    np.testing.assert_allclose(estimate.diagonal, metric)
