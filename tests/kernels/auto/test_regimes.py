"""The default method with constraints, in loose boxes, in full batches and on integers."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, linear_sum_assignment, linprog

import fastmh
from tests.support.reference import Recorder, bumpy

seeds = pytest.mark.parametrize("seed", [1, 2, 3])
BATCHES = [{}, {"pop_size": 16, "updating": "deferred"}]


def rosenbrock(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def solved(fun, bounds, target, **arguments):
    return fastmh.minimize(fun, bounds, target=target, **arguments).stop == "target"


@seeds
def test_a_linear_blend_reaches_the_optimum_of_its_program(seed):
    draws = np.random.default_rng(seed)
    price, contents = draws.uniform(0.25, 0.33, 12), draws.uniform(0, 1, (4, 12))
    wanted = contents @ draws.uniform(0, 30, 12)
    lowest = linprog(price, A_eq=contents, b_eq=wanted, bounds=(0, 100)).fun
    recipe = LinearConstraint(contents, wanted, wanted)
    assert solved(lambda x: x @ price, [(0, 100)] * 12, lowest, constraints=recipe, max_evals=500, seed=seed)


@seeds
def test_an_assignment_in_binary_variables(seed):
    costs = np.random.default_rng(seed).integers(1, 100, (6, 6))
    once = LinearConstraint(np.vstack([np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))]), 1, 1)
    lowest, common = costs[linear_sum_assignment(costs)].sum(), {"max_evals": 2000, "seed": seed}
    assert solved(
        lambda x: x @ costs.ravel(), [(0, 1)] * 36, lowest, constraints=once, integrality=True, **common
    )


@seeds
def test_a_knapsack(seed):
    worth, weight = np.random.default_rng(seed).integers(10, 100, (2, 14))
    every = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    most, fits = (every @ worth)[every @ weight <= 300].max(), LinearConstraint(weight, ub=300)
    common = {"constraints": fits, "integrality": True, "max_evals": 1000, "seed": seed}
    assert solved(lambda x: -(x @ worth), [(0, 1)] * 14, -most, **common)


@seeds
@pytest.mark.parametrize("batches", BATCHES, ids=["alone", "batches"])
def test_hock_and_schittkowskis_problem_71(batches, seed):
    both = NonlinearConstraint(lambda x: [x.prod(), x @ x], [25, 40], [np.inf, 40])
    common = {"constraints": both, "max_evals": 1500, "seed": seed, **batches}
    assert solved(lambda x: x[0] * x[3] * x[:3].sum() + x[2], [(1, 5)] * 4, 17.0140173, **common)


@seeds
def test_a_barred_objective_is_minimised_on_the_barrier(seed):
    seen, ball = Recorder(np.sum), NonlinearConstraint(lambda x: x @ x, -np.inf, 1, keep_feasible=True)
    assert solved(seen, [(-3, 3)] * 9, -3 + 1e-4, constraints=ball, max_evals=1500, seed=seed)
    assert np.sum(np.square(seen.points), axis=1).max() <= 1 + 1e-15


@seeds
def test_two_inequalities_that_leave_no_room(seed):
    common = {"constraints": lambda x: [x.sum() - 6, 6 - x.sum()], "max_evals": 2000, "seed": seed}
    assert solved(lambda x: np.sum((x - 1) ** 2), [(-5, 5)] * 3, 3 + 1e-6, **common)


@seeds
def test_a_stepped_objective_on_an_equality(seed):
    aim = np.array([3.0, -2.0, 1.0, 4.0, -1.0])
    plane = LinearConstraint(np.ones(5), 5, 5)
    assert solved(
        lambda x: np.sum(np.rint(4 * (x - aim)) ** 2), [(-9, 9)] * 5, 0, constraints=plane, seed=seed
    )


@pytest.mark.parametrize("dim", [300, 1500])
def test_a_constraint_that_couples_many_variables(dim):
    """The nearest point to `aim` whose sum is 0 is `aim` less its mean."""
    aim, total = np.linspace(-1, 3, dim), LinearConstraint(np.ones(dim), 0, 0)
    common = {"constraints": total, "max_evals": 100 * dim, "seed": 1}
    assert solved(lambda x: (x - aim) @ (x - aim), [(-5, 5)] * dim, dim * (1 + 1e-4), **common)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("bound", "x0"), [(1e4, None), (1e15, None), (1e15, [0, 0])])
def test_a_vast_box(bound, x0, seed):
    assert solved(rosenbrock, [(-bound, bound)] * 2, 1e-8, x0=x0, seed=seed)


@seeds
def test_a_range_of_many_decades_is_searched_by_its_logarithm(seed):
    def steps(x):
        return np.sum(np.rint(4 * np.log10(x / [3e-7, 2e-3, 50])) ** 2)

    assert solved(steps, [(1e-9, 1e3)] * 3, 0, max_evals=1500, seed=seed)


@seeds
def test_a_fit_whose_parameters_have_unlike_scales(seed):
    t = np.linspace(50, 800, 20)
    y = 240 * (1 - np.exp(-5.5e-4 * t))
    misfit = lambda b: np.sum((b[0] * (1 - np.exp(-b[1] * t)) - y) ** 2)  # noqa: E731
    assert solved(misfit, [(0, 1e6)] * 2, 1e-8, max_evals=4000, seed=seed)


@pytest.mark.parametrize("pop_size", [4, 32, 150])
@pytest.mark.parametrize(
    "extras",
    [
        {},
        {"noisy": True},
        {"integrality": [1, 0, 0]},
        {"constraints": LinearConstraint([1, 1, 1], 2, 2)},
        {"bounds": [(1e-6, 1e3)] * 3},
        {"bounds": [(-4, 5)] * 60, "constraints": lambda x: 1 - x.sum()},
    ],
    ids=["plain", "noisy", "integer", "equality", "decades", "large"],
)
def test_every_batch_is_full(extras, pop_size):
    sizes = []

    def rows(points):
        sizes.append(len(points))
        return np.sum(points**2 + np.sin(5 * points), axis=1)

    arguments = {"bounds": [(-4, 5)] * 3, "max_evals": 14_400, "seed": 1, **extras}
    fastmh.minimize(rows, vectorized=True, pop_size=pop_size, **arguments)
    assert set(sizes) == {pop_size}


@seeds
def test_full_batches_descend_in_few_rounds(seed):
    common = {"pop_size": 32, "updating": "deferred", "max_evals": 32 * 150, "seed": seed}
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(10, 10)))[0] * np.logspace(0, 3, 10)
    assert solved(lambda x: np.sum(((x - 1) @ turn) ** 2), [(-5, 5)] * 10, 1e-8, **common)


def test_each_x0_gets_a_descent():
    """The well is found only from the x0 on its rim, which is worse than most of the box."""

    def well(x):
        distance = np.sum((x - 3) ** 2)
        return 1e4 * distance - 100 if distance < 2 else bumpy(x)

    assert solved(well, [(-5, 5)] * 4, -99, x0=[3.6] * 4, max_evals=2000, seed=1)
