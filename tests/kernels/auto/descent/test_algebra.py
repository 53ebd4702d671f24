"""The quadratic program, its branch and bound and the BFGS factor, beside slow and obvious versions."""

import itertools

import numpy as np
import pytest

from fastmh.kernels.auto.descent.branch_and_bound import BranchAndBound, solve_mixed_integer
from fastmh.kernels.auto.descent.hessian import Hessian, SelfScaling, bfgs_update, reset
from fastmh.kernels.auto.descent.quadratic_program import QuadraticProgram, solve
from fastmh.kernels.compiler import aligned


def random_program(seed, size, count, penalty):
    draws = np.random.default_rng(seed)
    factor = np.triu(draws.normal(size=(size, size)), 1) + np.diag(draws.uniform(0.3, 2, size))
    program = QuadraticProgram(aligned(factor), aligned(draws.normal(size=(count, size))))
    program.gradient[:], program.penalties[:count] = 5 * draws.normal(size=size), penalty
    program.lower[:count] = draws.normal(size=count)
    program.upper[:count] = program.lower[:count] + draws.choice([0, 1, np.inf], count)
    program.lower[count:], program.upper[count:] = -2, 2
    return program


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize(("size", "count"), [(9, 0), (9, 4), (3, 12)])
def test_the_solution_meets_the_conditions_for_an_optimum(size, count, seed):
    p = random_program(seed, size, count, penalty=7.0)
    solve(p)
    normals = np.vstack([p.rows, np.eye(size)])
    values, multipliers = normals @ p.step, p.multipliers
    np.testing.assert_allclose(p.factor.T @ p.factor @ p.step + p.gradient, -multipliers @ normals, atol=1e-8)
    assert (abs(multipliers) <= p.penalties + 1e-9).all()
    for sign, excess in ((1, values - p.upper), (-1, p.lower - values)):
        assert (excess[sign * multipliers > 1e-9] > -1e-9).all()
        assert (sign * multipliers == p.penalties)[excess > 1e-9].all()


@pytest.mark.parametrize("seed", range(10))
def test_branching_finds_the_best_whole_step(seed):
    p, branching = random_program(seed, 3, 2, penalty=7.0), BranchAndBound(3, thorough=True)
    branching.cells[:] = 1

    def cost(step):
        values = p.rows @ step
        broken = np.abs(values - values.clip(p.lower[:2], p.upper[:2])).sum()
        return p.gradient @ step + 0.5 * np.sum((p.factor @ step) ** 2) + 7 * broken

    solve_mixed_integer(branching, p)
    assert cost(p.step) == pytest.approx(
        min(map(cost, map(np.array, itertools.product(range(-2, 3), repeat=3))))
    )


@pytest.mark.parametrize("size", [1, 5, 11])
def test_the_factor_follows_the_damped_bfgs_formula(size):
    hessian, draws = Hessian(size, SelfScaling(first=1, least=1, flat=1)), np.random.default_rng(size)
    reset(hessian, 2.0)
    hessian.pairs, expected = 1, 2 * np.eye(size)
    for move, change in draws.normal(size=(8, 2, size)):
        bfgs_update(hessian, aligned(move), aligned(change))
        image = expected @ move
        trust = min(1, 0.8 / max(1 - (move @ change) / (move @ image), 0.8))
        change = trust * change + (1 - trust) * image
        expected += np.outer(change, change) / (move @ change) - np.outer(image, image) / (move @ image)
        np.testing.assert_allclose(hessian.factor.T @ hessian.factor, expected, rtol=1e-7, atol=1e-9)
        assert not np.tril(hessian.factor, -1).any()
