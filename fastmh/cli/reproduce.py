"""`fastmh reproduce`: a paper's experiments, beside its published figures."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._user_io.checks import refusal, worker_count
from .._user_io.extras import require_extra
from .._user_io.text import aligned_text
from ._arguments import StudySeed, takes
from ._messages import note, usage_errors
from .study import RUNS_FAILED, run_plan

if TYPE_CHECKING:
    from ..papers.tables import PaperTable
    from ..study.plan.study_plan import StudyPlan

QUICK_RUNS = 3

Studies = list[tuple["PaperTable", "StudyPlan", Path]]


def command(
    paper: Annotated[str, typer.Argument(help="fbi, bfs, mbgo, safbi or fibso.")],
    table: Annotated[
        list[str] | None, takes("NUMBER", "Tables, as the paper numbers them. [default: all]")
    ] = None,
    problems: Annotated[list[str] | None, takes("P,Q", "Only the rows of these problems.")] = None,
    rivals: Annotated[
        bool, typer.Option("--rivals", help="Also run each table's rivals, and write its report.")
    ] = False,
    quick: Annotated[
        bool, typer.Option("--quick", help=f"Make only {QUICK_RUNS} runs for each row.")
    ] = False,
    runs: Annotated[int | None, takes("N", "Runs for each row. [default: the paper's]")] = None,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="List the tables with their times, and run nothing.")
    ] = False,
    out: Annotated[
        Path,
        takes("DIR", "Each table is a study in a folder here, and resumes."),
    ] = Path("reproduced"),
    seed: StudySeed = 0,
    workers: Annotated[int | None, takes("N", "Threads. [default: all cores]")] = None,
) -> None:
    """Repeat a paper's experiments, and judge each result against the published one."""
    from ..papers.rivals import with_rivals
    from ..papers.tables import find_tables, select_problems

    with usage_errors():
        tables = select_problems(find_tables(paper, _items(table)), _items(problems))
        if quick and runs is not None:
            raise refusal("runs", runs, "left out with --quick")
        if out.expanduser().is_file():
            raise refusal("out", str(out), "a folder, but this is a file")
        require_extra("report", "fastmh reproduce", "scipy")
        if rivals:
            from ..report.study import REPORT_MODULES

            require_extra("report", "fastmh reproduce --rivals", *REPORT_MODULES)
            tables = [with_rivals(each) for each in tables]
        threads = worker_count(workers)
        studies = _planned(tables, QUICK_RUNS if quick else runs, seed, out.expanduser())
        (print if estimate else note)(_estimate_text(studies, threads))
        if not estimate and _run(studies, threads, report=rivals):
            raise typer.Exit(RUNS_FAILED)


def _items(given: list[str] | None) -> list[str]:
    return [item for text in given or () for item in text.split(",")]


def _planned(tables: list["PaperTable"], runs: int | None, seed: int, out: Path) -> Studies:
    """Return each table with its study's plan and folder."""
    from ..papers.comparison import plan_table

    plans = {each.number: plan_table(each, each.runs if runs is None else runs, seed) for each in tables}
    return [(each, plans[each.number], out / f"{each.paper}-{each.number}") for each in tables]


def _estimate_text(studies: Studies, threads: int) -> str:
    from ..papers.estimate import duration_text, seconds_left
    from ..papers.rivals import unimplemented_text

    seconds = [seconds_left(plan, folder) / threads for _, plan, folder in studies]
    rows = [
        [table.number, table.title, f"{plan.total_runs:,}", duration_text(each) if each else "done"]
        for (table, plan, _), each in zip(studies, seconds, strict=True)
    ]
    if len(rows) > 1 and any(seconds):
        total_runs = sum(plan.total_runs for _, plan, _ in studies)
        rows.append(["all", "", f"{total_runs:,}", duration_text(sum(seconds))])
    header = ["table", "experiment", "runs", f"time on {threads} thread{'s' * (threads > 1)}"]
    unimplemented = unimplemented_text([table for table, _, _ in studies])
    return aligned_text([header, *rows], left=2) + f"\n{unimplemented}" * bool(unimplemented)


def _run(studies: Studies, threads: int, report: bool) -> int:
    """Print each table as soon as its study is complete, and count the runs that raised."""
    from .._driver.catalogue import find_method
    from ..papers.comparison import TEXT_WIDTH, compare_table, table_text, write_verdicts
    from ..papers.verdict import RULE
    from ..problems.problem import spec_of
    from ..report import Study

    name, method = find_method(studies[0][0].paper)
    preface = [method.citation, f"About {name} here: {method.note}." if method.note else "", RULE]
    failed = 0
    for k, (table, plan, folder) in enumerate(studies):
        failed += run_plan(plan, folder, threads, None).failed
        if k == 0:  # only now, so that a folder that is refused leaves stdout empty
            print("\n".join(line for text in preface for line in textwrap.wrap(text, TEXT_WIDTH)))
        rows = compare_table(table, plan, folder)
        print(f"\n{table_text(table, rows)}", flush=True)
        write_verdicts(rows, folder)
        if method.pulled_to_origin and any(spec_of(case.problem).is_centred for case in plan.cases):
            note(f"Note: {name} is pulled to the origin, where many of these optima lie; see `fastmh scale`.")
        if report:
            note(f"Report: {Study(folder).report(floor=table.resolution)}")
        else:
            note(f"For statistics and figures: fastmh report {folder} --floor {table.resolution:g}")
    return failed
