"""`fastmh check`: tests a method against the contract, and measures its centre bias."""

import math
import textwrap
import time
import warnings
from typing import TYPE_CHECKING, Annotated

import typer

from .._user_io.text import aligned_text
from ._arguments import MethodName, MethodOptions, PopSize, method_options
from ._messages import INTERRUPTED, exit_with, usage_errors

if TYPE_CHECKING:
    from ..check.centre_bias import CentreBias
    from ..check.method_under_test import MethodUnderTest

_WIDTH = 100
_SECONDS, _LEAST_BIAS_SECONDS = 45, 15


def command(
    method: MethodName,
    pop_size: PopSize = None,
    option: MethodOptions = None,
    full: Annotated[
        bool, typer.Option("--full", help="Make every run, even if a slow method then needs over a minute.")
    ] = False,
) -> None:
    """Try a method against the contract, and measure its pull to the origin. A failure exits with 1."""
    deadline = math.inf if full else time.perf_counter() + _SECONDS
    from .._driver.catalogue import resolve_method
    from .._driver.solve import prepare_run
    from ..check.contract import ContractChecks
    from ..check.method_under_test import MethodUnderTest
    from ..check.overflow import overflow_caution
    from ..check.verdict import verdict
    from ..problems.problem import spec_of
    from ..suites.registry import get_problem

    try:
        with usage_errors():
            tested = MethodUnderTest(resolve_method(method), pop_size, method_options(option or []))
            spec = spec_of(get_problem("classic/sphere"))
            settings = tested.settings()
            prepare_run(spec, settings)
        print(f"The contract, for {settings.method}")
        checks = []
        for each in ContractChecks(tested).run_all():
            checks.append(each)
            print(f"  {'ok' if each.holds else 'FAILS':<6}{each.clause:<13}{each.text}", flush=True)
        if caution := overflow_caution(tested) if checks[0].holds else "":
            print(f"\n{textwrap.fill(f'Caution: {caution}', _WIDTH)}")
        bias = _measure_bias(tested, deadline) if checks[0].holds else "it cannot make an ordinary run"
    except KeyboardInterrupt:
        exit_with(INTERRUPTED, "Interrupted.")
    if not isinstance(bias, str):
        print(f"\n{_table(bias)}")
    print(f"\n{textwrap.fill(f'Verdict: {verdict(settings.method, checks, bias)}', _WIDTH)}")
    if not all(each.holds for each in checks):
        raise typer.Exit(1)


def _measure_bias(tested: "MethodUnderTest", deadline: float) -> "CentreBias | str":
    """Measure the centre bias in the time that is left, or return the reason why that failed."""
    from ..check.centre_bias import BUDGET, CentreBias, affordable_budget

    seconds = max(deadline - time.perf_counter(), _LEAST_BIAS_SECONDS)
    try:
        with warnings.catch_warnings(action="ignore"):
            budget = BUDGET if seconds == math.inf else affordable_budget(tested, seconds)
            bias = CentreBias(tested, budget=budget, seconds=seconds) if budget else None
    except Exception as error:
        return f"a run raised {type(error).__name__}: {error}"
    return bias if bias and bias.runs else "it is too slow for that within a minute; --full takes the time"


def _table(bias: "CentreBias") -> str:
    from ..check.centre_bias import FUNCTIONS, PLACEMENTS, rough_text

    rows = [["Error, with the optimum", *FUNCTIONS, "typical"]]
    for placement in PLACEMENTS:
        errors = [*bias.median_errors(placement), bias.typical_error(placement)]
        rows.append([f"  {placement}", *map(rough_text, errors)])
    return aligned_text(rows)
