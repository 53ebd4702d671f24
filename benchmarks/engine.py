"""The engine against its peers and against itself: `python -m benchmarks.engine [PART ...]`.

Times are per evaluation on one core with a population of 50. Against peers, ours is the slower of the
centred and the shifted function; elsewhere it is shifted. Missing peers are installed on first use.
"""

import itertools
import math
import os
import statistics
from collections.abc import Iterable
from functools import cache, partial
from typing import Any

import loky
import numba
import numpy as np

import fastmh
from fastmh._driver.repeat import repeat
from fastmh._driver.settings import read_settings
from fastmh.kernels.compiler import Function, Vector, aligned, evaluate, kernel
from fastmh.problems.problem import spec_of

from .timing import Work, peer, run_parts, seconds_each, show

POPULATION = 50
BUDGETS = {2: 300_000, 30: 300_000, 1000: 100_000, 10_000: 20_000}


def run_of(fun: Any, method: str, budget: int, **arguments: Any) -> Work:
    def work() -> int:
        return fastmh.minimize(
            fun, method=method, max_evals=budget, pop_size=POPULATION, seed=1, **arguments
        ).nfev

    work()  # compiles
    return work


def ours(method: str, function: str, dim: int, shifts: Iterable[int | None] = (None, 1)) -> list[Work]:
    problems = (fastmh.get_problem(f"classic/{function}", dim, shift) for shift in shifts)
    return [run_of(problem, method, BUDGETS[dim]) for problem in problems]


def against(first: list[Work], second: list[Work]) -> tuple[float, float]:
    times = seconds_each(*first, *second, rounds=9)
    return max(times[: len(first)]), max(times[len(first) :])


def numpy_rastrigin(x: Any) -> float:
    return float(np.sum(x * x - 10 * np.cos(2 * np.pi * x) + 10))


def mealpy_fbi(dim: int) -> int:
    peer("tqdm")
    mealpy, calls = peer("mealpy", "--no-deps", "mealpy"), [0]  # it pins an old NumPy

    def counted(x: Any) -> float:
        calls[0] += 1
        return numpy_rastrigin(x)

    bounds = mealpy.FloatVar(lb=[-5.12] * dim, ub=[5.12] * dim)
    model = mealpy.FBIO.OriginalFBIO(epoch=20 if dim == 30 else 3, pop_size=POPULATION)
    model.solve({"obj_func": counted, "bounds": bounds, "minmax": "min", "log_to": None}, seed=1)
    return calls[0]


def pygmo_de(function: str, dim: int) -> int:
    pygmo = peer("pygmo")
    population = pygmo.population(getattr(pygmo, function)(dim), POPULATION, seed=1)
    method = pygmo.de(gen=2000 if dim == 30 else 150, F=0.5, CR=0.9, variant=7, ftol=0, xtol=0, seed=1)
    return int(pygmo.algorithm(method).evolve(population).problem.get_fevals())


def evosax_pso(dim: int) -> Work:
    """The whole run as one compiled scan, in double precision like ours."""
    peer("evosax")
    algorithms, jax = peer("evosax.algorithms"), peer("jax")
    jax.config.update("jax_enable_x64", True)
    method, generations = algorithms.PSO(POPULATION, jax.numpy.zeros(dim)), BUDGETS[dim] // POPULATION // 10
    settings = method.default_params

    def rastrigin(points: Any) -> Any:
        return (points**2 - 10 * jax.numpy.cos(2 * np.pi * points) + 10).sum(axis=1)

    def generation(state: Any, key: Any) -> Any:
        points, state = method.ask(key, state, settings)
        return method.tell(key, points, rastrigin(points), state, settings)[0], None

    @jax.jit
    def run(key: Any) -> Any:
        first = jax.random.uniform(key, (POPULATION, dim), minval=-5.12, maxval=5.12)
        state = method.init(key, first, rastrigin(first), settings)
        return jax.lax.scan(generation, state, jax.random.split(key, generations))[0].best_fitness

    def work() -> int:
        run(jax.random.key(1)).block_until_ready()
        return POPULATION * (generations + 1)

    work()  # compiles
    return work


def peers() -> None:
    for dim in (30, 1000):
        times = against(ours("fbi", "rastrigin", dim), [partial(mealpy_fbi, dim)])
        show(f"`fbi`, Rastrigin, D = {dim}, against mealpy", *times, at_least=2000 if dim == 30 else 1000)
    for function, goals in (("rastrigin", {30: 8, 1000: 20}), ("rosenbrock", {30: 10, 1000: 10})):
        for dim, goal in goals.items():
            times = against(ours("de", function, dim), [partial(pygmo_de, function, dim)])
            show(f"`de`, {function.title()}, D = {dim}, against pygmo", *times, at_least=goal)
    for dim in (30, 1000):
        times = against(ours("pso", "rastrigin", dim), [evosax_pso(dim)])
        show(f"`pso`, Rastrigin, D = {dim}, against evosax", *times)


@kernel
def evaluate_repeatedly(function: Function, x: Vector, count: int) -> int:
    for _ in range(count):
        evaluate(function, x)
    return count


def objective_alone(dim: int) -> Work:
    function = spec_of(fastmh.get_problem("classic/rastrigin", dim, 1)).objective.function(dim, 0)
    x = aligned(np.random.default_rng(0).uniform(-5.12, 5.12, dim))
    work = partial(evaluate_repeatedly, function, x, BUDGETS[dim])
    work()
    return work


def overhead() -> None:
    fbi = {dim: ours("fbi", "rastrigin", dim, [1]) for dim in BUDGETS}
    show("`fbi` against Rastrigin alone, D = 1000", *against(fbi[1000], [objective_alone(1000)]), at_most=1.8)
    small, large = against(fbi[2], [objective_alone(1000)])
    show("`fbi` at D = 2 against one variable of that Rastrigin", small, large / 1000, at_most=60)
    for method, goal in (("mbgo", 1.5), ("bfs", 3)):
        for dim in (30, 1000):
            times = against(ours(method, "rastrigin", dim, [1]), fbi[dim])
            show(f"`{method}` against `fbi`, D = {dim}", *times, at_most=goal)
    show("`fbi` at D = 10,000 against D = 1000", *against(fbi[10_000], fbi[1000]), at_most=12)


def threads() -> None:
    problem = fastmh.get_problem("classic/rastrigin", 1000, 1)
    settings = read_settings(spec_of(problem), "fbi", max_evals=50_000)

    def thirty_runs(count: int) -> int:
        return sum(result.nfev for result in repeat(spec_of(problem), settings, range(30), count))

    two, one = seconds_each(partial(thirty_runs, 2), partial(thirty_runs, 1), rounds=4)
    show("30 runs on two threads against one", two, one, at_least=1.8)


def rosenbrock(x: Any) -> float:
    total = 0.0
    for j in range(len(x) - 1):
        total += 100.0 * (x[j + 1] - x[j] ** 2) ** 2 + (x[j] - 1.0) ** 2
    return total


def own_objectives() -> None:
    box, budget, x = [(-5.12, 5.12)] * 30, 20_000, np.ones(30)

    def first(x: Any) -> float:
        return x[0]

    def calls_alone() -> int:
        for _ in range(budget):
            first(x)
        return budget

    def scipy_de() -> int:
        start = np.random.default_rng(1).uniform(-5.12, 5.12, (POPULATION, 30))
        solver = peer("scipy.optimize", "scipy").differential_evolution
        return int(
            solver(
                numpy_rastrigin, box, maxiter=budget // POPULATION - 1, init=start, tol=0, polish=False
            ).nfev
        )

    for method in ("de", "fbi", "auto"):
        whole, calls = seconds_each(run_of(first, method, budget, bounds=box), calls_alone)
        show(
            f"what `{method}` adds to a Python objective, D = 30, against 1.5 µs",
            whole - calls,
            1.5e-6,
            at_most=1,
        )
    for method in ("de", "auto"):
        times = seconds_each(run_of(numpy_rastrigin, method, budget, bounds=box), scipy_de, rounds=3)
        show(
            f"`{method}`, NumPy Rastrigin, D = 30, against scipy's differential_evolution", *times, at_least=4
        )
    for flags, label in (({}, "@njit"), ({"fastmath": True}, "@njit(fastmath=True)")):
        compiled = numba.njit(**flags)(rosenbrock)
        for dim in (30, 1000):
            built_in = fastmh.get_problem("classic/rosenbrock", dim)
            works = (run_of(fun, "de", BUDGETS[dim], bounds=built_in.bounds) for fun in (compiled, built_in))
            show(
                f"`de`, own `{label}` Rosenbrock against the built-in, D = {dim}",
                *seconds_each(*works),
                at_most=1.3,
            )


@cache
def _shifted_run(method: str, dim: int) -> Work:
    return run_of(fastmh.get_problem("classic/rastrigin", dim, 1), method, BUDGETS[dim])


def _spend(method: str, dim: int) -> float:
    if hasattr(os, "sched_setaffinity"):  # both sides on one core, since cores drift apart
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    return _shifted_run(method, dim)()


def avx2() -> None:
    """AVX2 code against this processor's own, which should have AVX-512."""
    haswell = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
    with loky.ProcessPoolExecutor(1, env=haswell) as narrow, loky.ProcessPoolExecutor(1) as wide:

        def spend_in(process: Any, method: str, dim: int) -> float:
            return process.submit(_spend, method, dim).result()

        rows = []
        for method, dim in itertools.product(("fbi", "de"), (2, 30, 1000)):
            rows.append(
                seconds_each(*(partial(spend_in, each, method, dim) for each in (narrow, wide)), rounds=15)
            )
            show(f"`{method}`, D = {dim}", *rows[-1], at_most=math.inf)
    show("geometric mean", *map(statistics.geometric_mean, zip(*rows, strict=True)), at_most=1.35)


if __name__ == "__main__":
    from benchmarks import engine  # so that other processes can import what they are sent

    run_parts(__doc__, peers, overhead, threads, own_objectives, engine.avx2)
