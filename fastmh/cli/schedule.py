"""`fastmh schedule`: from a project or flow-shop file to a schedule."""

import contextlib
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._user_io.checks import LARGEST_WHOLE, real_number, refusal
from .._user_io.extras import require_extra
from .._user_io.text import aligned_text
from ..scheduling.account import counted
from ..scheduling.amounts import format_number
from ..scheduling.tables.titles import ROLES
from ._arguments import MethodOptions, PopSize, count, method_options, takes
from ._messages import INTERRUPTED, exit_with, note, usage_errors, warnings_as_notes

if TYPE_CHECKING:
    from .._driver.result import Result
    from .._driver.settings import Settings
    from .._driver.solve import Observer
    from ..problems.random_keys.base import SchedulingProblem
    from ..scheduling.schedules import OutputRow, Schedule

DEFAULT_SECONDS = 5.0
DEFAULT_EVALUATIONS_PER_KEY = 5000
_PROGRESS_STEPS = 1000


def _show_template(wanted: bool) -> None:
    if wanted:
        from ..scheduling.instances import example_file

        print(example_file().decode(), end="")
        raise typer.Exit


def command(
    file: Annotated[
        str,
        typer.Argument(
            help="A table (CSV, .xlsx), Microsoft Project XML, a benchmark, `example` or `nowait/ta001`."
        ),
    ],
    instance: Annotated[str | None, typer.Option(help="In a file of several: a number or a name.")] = None,
    capacity: Annotated[list[str] | None, takes("NAME=N", "A resource's capacity.")] = None,
    column: Annotated[
        list[str] | None,
        takes("ROLE=TITLE", f"A column's role, or none with no TITLE. Roles: {', '.join(ROLES)}."),
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="Any method. [default: list_ga for projects, block_ils for flow shops]")
    ] = None,
    max_evals: Annotated[str | None, takes("N", "Stop after this many evaluations.")] = None,
    max_time: Annotated[float | None, typer.Option(help="Stop after this many seconds.")] = None,
    seed: Annotated[int | None, typer.Option(help="The random seed. [default: drawn]")] = None,
    pop_size: PopSize = None,
    option: MethodOptions = None,
    justify: Annotated[
        bool, typer.Option("--justify", help="Give --method a project's forward-backward improvement.")
    ] = False,
    encoding: Annotated[
        str | None, typer.Option(help="The file's, such as cp1250. [default: detected]")
    ] = None,
    gantt: Annotated[Path | None, takes("FILE", "Draw a chart: .png, .svg or .pdf.")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the schedule as CSV.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    template: Annotated[
        bool, typer.Option("--template", callback=_show_template, help="Print the example's CSV, to edit.")
    ] = False,
) -> None:
    """Schedule a project or a no-wait flow shop.

    With no limit given, the search takes at most 5 seconds. It ends early at a proven optimum.
    """
    from .._driver.seeds import read_seed
    from .._driver.settings import create_search, read_settings
    from .._driver.solve import solve
    from ..problems.problem import spec_of
    from ..scheduling.network import Network
    from ..scheduling.overrides import parse_capacities, parse_columns, read_overrides
    from ..suites.loading import open_instance, problem_of

    with usage_errors():
        if as_csv and as_json:
            raise ValueError("choose one of --csv and --json")
        if gantt is not None:
            _check_chart_path(gantt)
        overrides = read_overrides(parse_capacities(capacity or []), parse_columns(column or []))
        with warnings_as_notes():
            chosen = open_instance(file, instance, encoding, overrides)
        problem = problem_of(chosen, justify)
        evaluations, seconds = _limits(problem, method, count("max-evals", max_evals), max_time)
        spec, hybrid = spec_of(problem), "list_ga" if isinstance(chosen.content, Network) else "block_ils"
        settings = read_settings(
            spec,
            hybrid if method is None else method,
            max_evals=evaluations,
            pop_size=pop_size,
            options=method_options(option or []),
            target=problem.lower_bound if problem.f_opt is None else problem.f_opt,
        )
        seed = read_seed(seed)
        create_search(spec.space, settings, seed)
    say = note if as_csv or as_json else _print_unless_closed
    say(_topics_text(problem.account, f"{problem.name}: {chosen.content.description}"))
    for each in chosen.account.notes:
        note(f"Note: {each}{'' if each.endswith('?') else '.'}")
    with _progress(settings, seconds) as observer:
        result = solve(spec, settings, seed, max_time=seconds, after_chunk=observer)
    schedule = problem.decode(result.x)
    try:
        if as_json:
            print(_as_json(problem, result, schedule, chosen.account.notes))
        else:
            say(_topics_text(_outcome(problem, result)))
            print(schedule.to_csv() if as_csv else f"\n{_as_text(schedule._table())}\n", end="")
    finally:  # `| head` closes the pipe, which must not cost the chart
        if gantt is not None:
            _write_chart(schedule, gantt)
    if result.stop == "interrupted":
        exit_with(INTERRUPTED, "Interrupted: this is the best schedule so far.")


def _limits(
    problem: "SchedulingProblem", method: str | None, evaluations: float | None, seconds: float | None
) -> tuple[float | None, float]:
    """Return the limits on evaluations and seconds, with the defaults filled in.

    Under a time limit alone, a general method keeps its usual budget, since many pace themselves by it.
    """
    from .._driver.catalogue import find_method

    if seconds is None and evaluations is None:
        return DEFAULT_EVALUATIONS_PER_KEY * problem.dim, DEFAULT_SECONDS
    if seconds is None:
        return evaluations, math.inf
    if evaluations is None and (method is None or find_method(method)[1].structure):
        evaluations = LARGEST_WHOLE
    return evaluations, real_number("max-time", seconds, above=0)


@contextlib.contextmanager
def _progress(settings: "Settings", seconds: float) -> Iterator["Observer | None"]:
    from .._user_io.progress import progress_bar

    if not sys.stderr.isatty():
        yield None
        return
    with progress_bar(settings.method, _PROGRESS_STEPS) as update:
        yield lambda run_state, elapsed: update(
            int(_PROGRESS_STEPS * max(run_state.engine.nfev / settings.max_evals, elapsed / seconds)),
            f"makespan {run_state.best_value:,.0f}",
        )


def _check_chart_path(path: Path) -> None:
    require_extra("schedule", "--gantt", "matplotlib")
    from ..scheduling.gantt import FORMATS

    if path.suffix[1:].lower() not in FORMATS or path.is_dir():
        raise refusal("gantt", str(path), f"a file that ends in one of .{', .'.join(FORMATS)}")
    if not path.parent.is_dir():
        raise refusal("gantt", str(path), "in a folder that exists")


def _write_chart(schedule: "Schedule", path: Path) -> None:
    from ..scheduling.gantt import chart_file

    content, lacks_letters = chart_file(schedule.gantt(), path.suffix[1:].lower())
    with usage_errors():
        path.write_bytes(content)
    if lacks_letters:
        note("Note: the chart's font lacks some letters of the names; an .svg chart keeps them.")


def _print_unless_closed(text: str) -> None:
    with contextlib.suppress(BrokenPipeError):
        print(text, flush=True)


def _topics_text(topics: dict[str, str], *headings: str) -> str:
    return "\n".join([*headings, *(f"  {topic:<12} {text}" for topic, text in topics.items())])


def _outcome(problem: "SchedulingProblem", result: "Result") -> dict[str, str]:
    """Describe the makespan, its gap to the optimum or the lower bound, and the search, by topic."""
    is_known = problem.f_opt is not None
    kind, bound = ("optimum", problem.f_opt) if is_known else ("lower bound", problem.lower_bound)
    verdict = "optimal"
    if bound and result.fun > bound:
        verdict = f"{'' if is_known else 'at most '}{100 * (result.fun / bound - 1):.3g}% above the optimum"
    effort = f"{counted(result.nfev, 'evaluation')} in {result.seconds:.2f} s"
    return {
        "makespan": f"{format_number(result.fun)} ({verdict})",
        kind: format_number(bound or 0),
        "search": f"{result.method}, seed {result.seed}, {effort}",
    }


def _as_text(table: list["OutputRow"]) -> str:
    from rich.cells import cell_len

    cells = [[format_number(cell) if isinstance(cell, float) else str(cell) for cell in row] for row in table]
    return aligned_text(cells, left=table[0].index("start", 1), width_of=cell_len)


def _as_json(problem: "SchedulingProblem", result: "Result", schedule: "Schedule", notes: list[str]) -> str:
    optimum = None if problem.f_opt is None else int(problem.f_opt)
    quality = {"makespan": schedule.makespan, "lower_bound": problem.lower_bound, "optimum": optimum}
    search = {name: result[name] for name in ("method", "seed", "nfev", "seconds", "stop")}
    reading = {"unit": schedule.unit or None, "account": problem.account, "notes": notes}
    return json.dumps({"problem": problem.name, **quality, **search, **reading, **schedule._record()})
