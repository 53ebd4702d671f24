"""`fastmh check`: the contract and the pull to the origin, for any method."""

import math
import textwrap
import time
import warnings
from typing import TYPE_CHECKING, Annotated

import typer

from ._arguments import METHOD_HELP, method_options
from ._messages import INTERRUPTED, columns, note, usage_errors

if TYPE_CHECKING:
    from ..check.pull import Pull
    from ..check.subject import Subject

_WIDTH = 100
_SECONDS, _LEAST_FOR_PULL = 45, 15


def command(
    method: Annotated[str, typer.Argument(help=METHOD_HELP)],
    pop_size: Annotated[int | None, typer.Option(help="Population size. [default: the method's]")] = None,
    option: Annotated[list[str] | None, typer.Option(metavar="K=V", help="A method's option.")] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Make every run, even if a slow method then needs over a minute.")
    ] = False,
) -> None:
    """Try a method against the contract, and measure its pull to the origin. A failure exits with 1."""
    deadline = math.inf if full else time.perf_counter() + _SECONDS
    from .._driver.catalogue import resolve_method
    from .._driver.settings import read_settings
    from .._driver.solve import prepare_route
    from ..check.contract import Examination
    from ..check.pull import DIM
    from ..check.subject import Subject
    from ..check.verdict import verdict
    from ..suites.registry import get_problem

    try:
        with usage_errors():
            subject = Subject(resolve_method(method), pop_size, method_options(option or []))
            problem = get_problem("classic/sphere", DIM)
            settings = read_settings(
                problem._space, subject.method, pop_size=pop_size, options=subject.options
            )
            prepare_route(problem, settings)
        print(f"The contract, for {settings.method}")
        findings = []
        for each in Examination(subject).findings():
            findings.append(each)
            print(f"  {'ok' if each.holds else 'FAILS':<6}{each.clause:<13}{each.text}", flush=True)
        pull = _measured(subject, deadline) if findings[0].holds else "it cannot make an ordinary run"
    except KeyboardInterrupt:
        note("Interrupted.")
        raise typer.Exit(INTERRUPTED) from None
    if not isinstance(pull, str):
        print(f"\n{_table(pull)}")
    print(f"\n{textwrap.fill(f'Verdict: {verdict(settings.method, findings, pull)}', _WIDTH)}")
    if not all(each.holds for each in findings):
        raise typer.Exit(1)


def _measured(subject: "Subject", deadline: float) -> "Pull | str":
    from ..check.pull import BUDGET, Pull, affordable_budget

    seconds = max(deadline - time.perf_counter(), _LEAST_FOR_PULL)
    try:
        with warnings.catch_warnings(action="ignore"):
            budget = BUDGET if seconds == math.inf else affordable_budget(subject, seconds)
            pull = Pull(subject, budget=budget, seconds=seconds) if budget else None
    except Exception as error:
        return f"a run raised {type(error).__name__}: {error}"
    return pull if pull and pull.runs else "it is too slow for that within a minute; --full takes the time"


def _table(pull: "Pull") -> str:
    from ..check.pull import FUNCTIONS, PLACEMENTS, figure

    rows = [["Error, with the optimum", *FUNCTIONS, "typical"]]
    for placement in PLACEMENTS:
        errors = [*pull.median_errors(placement), pull.typical_error(placement)]
        rows.append([f"  {placement}", *map(figure, errors)])
    return columns(rows)
