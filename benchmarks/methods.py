"""Every method's time per evaluation beside FBI's, and the memory of its state.

    python -m benchmarks.methods [METHOD ...]

Whole runs with default settings on shifted Rastrigin, the objective included. A method whose default
population grows into the thousands gets a second row with FBI's 50.
"""

import functools
import sys

import fastmh
from fastmh._driver.catalogue import find_method
from fastmh._driver.settings import create_search, read_settings
from fastmh.kernels.compiler import bytes_held
from fastmh.problems.problem import spec_of

from .timing import duration, seconds_each

SMALL, LARGE = 30, 1000
BUDGETS = {SMALL: 60_000, LARGE: 20_000}
LEAST_POPULATIONS = 10
"""Or a method with a huge population would be timed drawing its first one."""
MOST_TIMES_FBI = 4
"""At the large dimension, for a rule that is O(D) per candidate."""


def run(method: str, problem: fastmh.Problem, size: int | None) -> int:
    pop_size = size or find_method(method)[1].default_pop_size(problem.dim)
    budget = max(BUDGETS[problem.dim], LEAST_POPULATIONS * pop_size)
    return fastmh.minimize(problem, method=method, max_evals=budget, pop_size=pop_size, seed=1).nfev


def memory(method: str, problem: fastmh.Problem, size: int | None) -> str:
    search = create_search(
        spec_of(problem).space, read_settings(spec_of(problem), method, pop_size=size), seed=1
    )
    return f"{bytes_held(search) / 1024:,.0f} KiB"


def row(name: str, size: int | None = None) -> str:
    method, entry = find_method(name)
    cells, ratios = [f"`{method}`" + (f", N = {size}" if size else "")], {}
    for dim in BUDGETS:
        problem = fastmh.get_problem("classic/rastrigin", dim, shift=1)
        # The first round may compile, and only the best round counts.
        works = (functools.partial(run, each, problem, size) for each in (method, "fbi"))
        ours, fbi = seconds_each(*works, rounds=3)
        ratios[dim] = ours / fbi
        cells += [duration(ours), f"{ratios[dim]:.2f}×", memory(method, problem, size)]
    goal = f"≤ {MOST_TIMES_FBI}×" + " MISSED" * (ratios[LARGE] > MOST_TIMES_FBI)
    return f"| {' | '.join([*cells, goal if entry.cost == 'O(D)' else ''])} |"


def main(names: list[str]) -> None:
    columns = [cell for dim in BUDGETS for cell in (f"time, D = {dim}", "against FBI", "memory")]
    print(f"| method | {' | '.join(columns)} | goal |\n{'|---' * (len(columns) + 2)}|")
    for name in names or fastmh.list_methods():
        print(row(name), flush=True)
        if find_method(name)[1].default_pop_size(LARGE) > 1000:
            print(row(name, 50), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
