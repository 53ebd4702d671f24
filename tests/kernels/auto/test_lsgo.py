"""The portfolio as a whole. Its searches are checked in the folders local and groups."""

import pickle

import numpy as np
import pytest

import fastmh
from fastmh._driver.run_state import RunState
from fastmh._driver.settings import read_settings
from fastmh.kernels.compiler import bytes_held
from fastmh.problems.problem import spec_of
from tests.support.reference import Recorder, bumpy

DIM = 40
BOX = [(-5.0, 5.0)] * DIM
OPTIMUM = np.random.default_rng(1).uniform(-4, 4, DIM)
ROTATION = np.linalg.qr(np.random.default_rng(2).normal(size=(DIM, DIM)))[0]
WEIGHTS = np.geomspace(1, 1e6, DIM)


def solve(fun, bounds=None, **arguments):
    return fastmh.minimize(fun, bounds, method="lsgo", **{"seed": 1, "target": 1e-8, **arguments})


def rotated(x):
    return ROTATION @ (x - OPTIMUM)


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
@pytest.mark.parametrize("name", ["sphere", "rastrigin", "ackley", "griewank", "penalized1", "penalized2"])
def test_shifted_functions_of_1000_variables_are_solved(name, updating):
    problem = fastmh.get_problem(f"classic/{name}", dim=1000, shift=1)
    assert solve(problem, max_evals=1_000_000, updating=updating).fun <= 1e-8


@pytest.mark.parametrize(("name", "dual_annealing"), [("rosenbrock", 1228), ("schwefel_1_2", 1.4e6)])
def test_coupled_functions_of_1000_variables_end_below_the_peer(name, dual_annealing):
    problem = fastmh.get_problem(f"classic/{name}", dim=1000, shift=1)
    assert solve(problem, max_evals=500_000).fun < dual_annealing


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: WEIGHTS @ rotated(x) ** 2,
        lambda x: abs(rotated(x)).sum(),
        lambda x: WEIGHTS @ abs(x - OPTIMUM),
        lambda x: (np.rint(4 * rotated(x)) ** 2).sum(),
        lambda x: (x - OPTIMUM) @ (x - OPTIMUM) * (1 + 0.01 * np.sin(1e15 * x[0] + 1e13 * x.sum())),
        lambda x: WEIGHTS @ (x - np.clip(3 * OPTIMUM, -5, 5)) ** 2,
    ],
    ids=["ill-conditioned", "kinked", "scaled kinks", "plateaus", "noisy", "on bounds"],
)
def test_awkward_landscapes_are_solved(fun):
    assert solve(fun, BOX, max_evals=3000 * DIM).fun <= 1e-8


@pytest.mark.parametrize("name", ["f4", "f8", "f11", "f12"])
def test_rotated_groups_and_chains_are_solved(name):
    assert solve(fastmh.get_problem(f"large/{name}", dim=200), max_evals=600_000, target=0.1).fun <= 0.1


def test_overlapping_groups_lose_twelve_digits_of_their_value():
    problem = fastmh.get_problem("large/f13", dim=200)
    target = 1e-12 * problem(np.zeros(200))
    assert solve(problem, max_evals=300_000, target=target).fun <= target


def test_mixed_integers_are_solved():
    whole = np.arange(DIM) % 2 == 0
    optimum = np.where(whole, np.rint(OPTIMUM), OPTIMUM)
    result = solve(lambda x: np.sum((ROTATION @ (x - optimum)) ** 2 * WEIGHTS**0.2), BOX, integrality=whole)
    assert result.fun <= 1e-8


def test_a_small_feasible_region_is_found():
    def outside_ball(x):
        return (x - OPTIMUM) @ (x - OPTIMUM) - 1

    result = solve(
        lambda x: np.sum((x - OPTIMUM - 0.1) ** 2), BOX, constraints=outside_ball, max_evals=20_000
    )
    assert result.feasible
    assert result.fun <= 1e-8


def test_the_descent_starts_again_after_a_local_minimum():
    def two_funnels(x):
        """Hardly any sample of the deeper funnel is as low as those of the other."""
        return 1 + np.sum((x - 3) ** 2) if x.sum() > 0 else 1e6 * np.sum((x + 3) ** 2)

    assert solve(two_funnels, [(-5, 5)] * 8, x0=[3.0] * 8, max_evals=40_000).fun <= 1e-8


def test_a_budget_below_the_dimension_is_not_spent_on_a_gradient():
    result = solve(fastmh.get_problem("classic/sphere", dim=1000, shift=1), max_evals=900)
    first_population = result.history.fun[result.history.nfev <= 50][-1]
    assert result.fun < 0.85 * first_population


def test_a_small_budget_is_not_spent_on_grouping():
    spec = spec_of(fastmh.Problem(bumpy, [(0, 1)] * 100))
    small, ample = (RunState(spec, read_settings(spec, "lsgo", max_evals=n), 1) for n in (2999, 3000))
    assert [len(each.engine.search.groups.groups.variables) for each in (small, ample)] == [0, 100]


def test_moving_the_problem_moves_the_search():
    here, there = Recorder(bumpy), Recorder(lambda x: bumpy(x - 64))
    solve(here, [(-4, 5)] * 30, max_evals=150)
    solve(there, [(60, 69)] * 30, max_evals=150)
    np.testing.assert_allclose(np.array(there.points) - 64, here.points, atol=1e-3)


def test_batches_are_bounded_and_mostly_large():
    sizes = []

    def batch_objective(rows):
        sizes.append(len(rows))
        return abs(rows - 1).sum(axis=1)

    solve(batch_objective, [(-4, 5)] * 300, vectorized=True, max_evals=30_000)
    assert max(sizes) == 64
    assert np.mean(sizes) > 16


@pytest.mark.parametrize("size", [4, 50, 300])
def test_a_given_population_fills_every_batch(size):
    problem = fastmh.get_problem("large/f8", dim=200)
    optimizer = fastmh.Optimizer(problem, method="lsgo", pop_size=size, max_evals=30_000, seed=1)
    while not optimizer.done:
        points = optimizer.ask()
        assert len(points) == size
        optimizer.tell(problem(points))
    assert optimizer.result.fun < 0.03 * optimizer.result.history.fun[0]


def test_a_checkpoint_in_the_midst_of_the_groups_changes_nothing():
    problem = fastmh.get_problem("large/f5", dim=200)
    optimizer, batches = fastmh.Optimizer(problem, method="lsgo", max_evals=30_000, seed=1), 0
    while not optimizer.done:
        optimizer.tell(problem(optimizer.ask()))
        batches += 1
        optimizer = optimizer if batches % 100 else pickle.loads(pickle.dumps(optimizer))
    assert optimizer.result.fun == solve(problem, max_evals=30_000, updating="deferred").fun


def test_memory_is_linear_in_the_dimension():
    def held(dim):
        spec = spec_of(fastmh.Problem(bumpy, [(0, 1)] * dim))
        return bytes_held(RunState(spec, read_settings(spec, "lsgo", updating="deferred"), 1).engine)

    assert held(20_000) <= 10 * held(2000) <= 10 * 8 * 2000 * 800
