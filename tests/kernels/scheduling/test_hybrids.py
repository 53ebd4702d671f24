"""The two hybrids: the quality of their schedules, and the contract on the problems they accept."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastmh
from fastmh.suites.loading import problem_of
from tests.support.scheduling import (
    as_csv,
    as_pairs,
    check_project,
    instance_of,
    random_plan,
    random_times,
    simulate_flow_shop,
)


@pytest.fixture(params=["list_ga", "block_ils"])
def method(request):
    return request.param


@pytest.fixture
def problem(method):
    return fastmh.load_problem("example" if method == "list_ga" else "nowait/ta061")


def outcome(result):
    return result.x.tobytes(), result.fun, result.nfev, result.nit


def shortest_of_all_orders(problem):
    return problem(np.array(list(itertools.permutations(range(problem.dim)))) / problem.dim).min()


@pytest.mark.parametrize("size", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("seed", range(3))
def test_small_instances_are_solved_exactly(size, seed):
    plan, times = random_plan(seed, size), random_times(seed, size)
    project, shop = problem_of(instance_of(as_csv(plan))), problem_of(instance_of(as_pairs(times)))
    result = fastmh.minimize(project, method="list_ga", max_evals=1000, seed=seed)
    check_project(plan, project.decode(result.x).starts, result.fun)
    assert project.lower_bound <= result.fun == shortest_of_all_orders(project)
    result = fastmh.minimize(shop, method="block_ils", max_evals=100, seed=seed)
    assert simulate_flow_shop(times.tolist(), shop.decode(result.x).order - 1)[1] == result.fun
    assert shop.lower_bound <= result.fun == shortest_of_all_orders(shop)


@pytest.mark.parametrize("shape", [{"size": 60}, {"size": 30, "resources": 8, "capacity": 10**6}])
@pytest.mark.parametrize("justify", [False, True])
def test_larger_projects_are_feasible_and_beat_random_keys(shape, justify):
    plan = random_plan(4, **shape)
    problem = problem_of(instance_of(as_csv(plan)), justify)
    result = fastmh.minimize(problem, method="list_ga", max_evals=3000, seed=1)
    check_project(plan, problem.decode(result.x).starts, result.fun)
    plain = problem_of(instance_of(as_csv(plan)))
    assert result.fun <= plain(np.random.default_rng(0).random((9000, problem.dim))).min()


def deviation(name, method, budget):
    problem = fastmh.load_problem(name)
    result = fastmh.minimize(problem, method=method, max_evals=budget, seed=1, target=problem.f_opt)
    return 100 * (result.fun / problem.f_opt - 1)


def test_known_optima_are_reached():
    assert deviation("example", "list_ga", 50_000 // 3) == 0
    assert [deviation(f"nowait/ta{k:03}", "block_ils", 5000) for k in range(1, 31)] == [0] * 30
    assert 0 <= np.mean([deviation(f"nowait/ta{k:03}", "block_ils", 2000) for k in range(31, 61)]) <= 0.05
    assert 0 <= deviation("nowait/ta111", "block_ils", 1000) <= 0.5


def test_families_of_equal_jobs_do_not_trap_the_search():
    problem = problem_of(instance_of(as_pairs(random_times(0, 6, 5).repeat(40, axis=0))))
    assert (
        fastmh.minimize(problem, method="block_ils", max_evals=1000, seed=1).fun < 1.01 * problem.lower_bound
    )


@pytest.mark.parametrize("budget", [1, 2, 41, 300])
@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_ask_and_tell_with_pickling_follows_the_same_points(method, problem, budget, updating):
    common = {"method": method, "max_evals": budget, "seed": 3, "updating": updating, "pop_size": 5}
    optimizer, values = fastmh.Optimizer(problem, **common), []
    while not optimizer.done:
        batch = optimizer.ask()
        assert ((batch >= 0) & (batch <= 1)).all()
        optimizer = pickle.loads(pickle.dumps(optimizer)) if len(values) % 25 == 0 else optimizer
        values += problem(batch).tolist()
        optimizer.tell(values[-len(batch) :])
    result = fastmh.minimize(problem, **common)
    assert outcome(result) == outcome(optimizer.result)
    assert (result.nfev, result.fun, problem(result.x)) == (len(values), min(values), min(values))
    assert result.nfev == budget


def test_threads_share_a_problem_safely(method, problem):
    def run(seed):
        return outcome(fastmh.minimize(problem, method=method, max_evals=200, seed=seed))

    serial = list(map(run, range(4)))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(4))) == serial
    assert len(set(serial)) > 1


def test_the_search_goes_on_from_a_guess(method, problem):
    guess = fastmh.minimize(problem, method=method, max_evals=3000, seed=1)
    optimizer = fastmh.Optimizer(problem, method, x0=guess.x, seed=2)
    optimizer.tell(problem(optimizer.ask()))
    assert problem(optimizer.ask()[0]) <= guess.fun


def test_the_optimum_is_never_read(method, problem):
    expected = outcome(fastmh.minimize(problem, method=method, max_evals=200, seed=1))
    problem.f_opt, problem.name = None, "other"
    assert outcome(fastmh.minimize(problem, method=method, max_evals=200, seed=1)) == expected


def test_other_problems_and_additions_are_refused(method, problem):
    for other in (
        "classic/sphere",
        fastmh.load_problem("nowait/ta001" if method == "list_ga" else "example"),
    ):
        with pytest.raises(ValueError, match="one for this kind of problem"):
            fastmh.minimize(other, method=method)
    for addition in ({"constraints": lambda x: x[0] - 0.5}, {"integrality": True}):
        with pytest.raises(ValueError, match="leave out constraints and integrality"):
            fastmh.minimize(problem, method=method, **addition)
