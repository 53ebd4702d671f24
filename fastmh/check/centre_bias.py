"""A method's centre bias: its error on shifted functions divided by its error on centred ones.

Messages and docs call this ratio the pull to the origin. A shift takes the optimum away from the origin and
from the middle of the box. A third placement moves the box along with the optimum, which tells the two apart.
Run k uses seed k and shift k.
"""

import math
import statistics
import time
from collections.abc import Iterable
from typing import Literal, get_args

import numpy as np

from .._driver.result import Result
from ..suites.registry import get_problem
from .method_under_test import MethodUnderTest

FUNCTIONS = ("sphere", "schwefel_1_2", "rastrigin", "ackley", "griewank")
DIM, BUDGET, RUNS = 30, 30_000, 21
FLOOR = 1e-8
STRONG = 100
"""The ratio of errors from which a method counts as biased."""

Placement = Literal["centred", "shifted", "moved with its box"]
PLACEMENTS: tuple[Placement, ...] = get_args(Placement)
_SMALLER_BUDGETS = (10_000, 3_000, 1_000)


def _run(
    tested: MethodUnderTest, function: str, placement: Placement, run: int, budget: int, seconds: float
) -> Result:
    """Make one run.

    It stops at `FLOOR`, since each function's minimum is 0 and smaller errors count as equal.
    """
    problem = get_problem(f"classic/{function}", DIM, None if placement == "centred" else run)
    bounds = problem.bounds + np.reshape(problem.x_opt, (DIM, 1)) * (placement == "moved with its box")  # type: ignore[arg-type]
    return tested.run(problem, bounds, max_evals=budget, target=FLOOR, seed=run, max_time=max(seconds, 1e-3))


def affordable_budget(tested: MethodUnderTest, seconds: float) -> int | None:
    """Return the largest budget at which one run per function and placement fits well within `seconds`.

    Return None if even the smallest budget does not.
    """
    pilot = _run(tested, "rastrigin", "shifted", 0, BUDGET, seconds / 30)
    each = 1.5 * pilot.seconds / max(pilot.nfev, 1) * len(FUNCTIONS) * len(PLACEMENTS)
    return next((budget for budget in (BUDGET, *_SMALLER_BUDGETS) if each * budget <= seconds), None)


class CentreBias:
    """A method's errors on each function in each placement.

    The constructor makes as many of the runs as fit in `seconds`, the same number for each function and
    placement.
    """

    def __init__(
        self,
        tested: MethodUnderTest,
        runs: int = RUNS,
        placements: Iterable[Placement] = PLACEMENTS,
        budget: int = BUDGET,
        seconds: float = math.inf,
    ) -> None:
        self.budget, self.runs = budget, 0
        self._errors: dict[tuple[Placement, str], list[float]] = {
            (placement, function): [] for placement in placements for function in FUNCTIONS
        }
        start = time.perf_counter()
        while self.runs < runs:
            if (time.perf_counter() - start) * (self.runs + 1) > seconds * max(self.runs, 1):
                return  # at this pace, one more round would not fit
            for (placement, function), errors in self._errors.items():
                left = start + seconds - time.perf_counter()
                result = _run(tested, function, placement, self.runs, budget, left)
                if result.stop == "max_time":
                    return
                errors.append(max(result.fun, FLOOR))
            self.runs += 1

    def median_errors(self, placement: Placement) -> list[float]:
        return [statistics.median(self._errors[placement, each][: self.runs]) for each in FUNCTIONS]

    def typical_error(self, placement: Placement) -> float:
        """Return the geometric mean, over the functions, of the median error."""
        return statistics.geometric_mean(self.median_errors(placement))

    def ratio(self, placement: Placement = "shifted") -> float:
        return self.typical_error(placement) / self.typical_error("centred")

    @property
    def pulled_to(self) -> str | None:
        """The place that the method is strongly biased towards, or None."""
        if self.ratio("moved with its box") >= STRONG:
            return "origin"
        return "middle of the box" if self.ratio() >= STRONG else None


def rough_text(number: float) -> str:
    """Format a number to one or two significant digits, which is all that so noisy a measure deserves."""
    if 0.01 <= number < 995:
        return f"{float(f'{number:.2g}'):g}"
    mantissa, exponent = f"{number:.0e}".split("e")
    return f"{mantissa}e{int(exponent)}"
