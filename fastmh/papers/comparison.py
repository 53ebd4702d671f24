"""A paper's table as a study, and that study's results beside the published ones."""

import csv
import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from .._user_io.text import aligned_text
from ..scheduling.instances import EXAMPLE
from ..study.plan.study_plan import StudyPlan, make_plan
from ..study.store.results import Sample
from ..study.store.summary import number_text, summarise
from ..suites.loading import load_problem
from .estimate import stored_samples
from .published import PublishedResult
from .rivals import unimplemented_text
from .tables import PaperTable
from .verdict import TOO_FEW_RUNS, Verdict, judge

VERDICTS_FILE = "verdicts.csv"
TEXT_WIDTH = 110

NO_FIGURE = "no figure"
"""This stands in place of a verdict where published.csv lacks a rival's row."""

_OUTCOMES = (*get_args(Verdict), TOO_FEW_RUNS)


class ComparisonRow(NamedTuple):
    """Our result beside the published one. The fields are the columns of verdicts.csv."""

    problem: str
    dim: int
    method: str
    published: str
    published_std: str
    ours: float
    our_std: float
    runs: int
    arpd: float
    """Our mean deviation from a schedule's optimum, in percent."""
    verdict: str
    reason: str


def _problem_entry(result: PublishedResult) -> dict[str, Any]:
    name = load_problem(EXAMPLE) if result.problem == EXAMPLE else result.problem
    return {"name": name, "label": result.problem, "dim": result.dim, "max_evals": result.max_evals}


def plan_table(table: PaperTable, runs: int, seed: int) -> StudyPlan:
    """Plan the study that repeats a paper's table."""
    methods = [
        {"name": each.method, "label": each.label, "pop_size": each.pop_size, "options": each.options}
        for each in table.columns
    ]
    one_per_problem = {result.problem: result for result in table.results}
    problems = [_problem_entry(result) for result in one_per_problem.values()]
    return make_plan({"methods": methods, "problems": problems, "runs": runs, "seed": seed})


def _row(table: PaperTable, result: PublishedResult | None, sample: Sample) -> ComparisonRow:
    as_values = replace(sample, problem=replace(sample.problem, f_opt=None))
    shown = sample if table.shows == "mean error" else as_values
    ours, values = summarise(shown), np.where(shown.is_valid, shown.values, np.inf)
    problem = sample.problem.label
    verdict, reason = (
        judge(values, result, table.runs, table.resolution_for(problem)) if result else (NO_FIGURE, "")
    )
    return ComparisonRow(
        problem=problem,
        dim=sample.problem.dim,
        method=sample.label,
        published=result.mean if result else "",
        published_std=result.std if result else "",
        ours=ours["best" if table.shows == "best value" else "mean"],
        our_std=ours["std"],
        runs=len(values),
        arpd=summarise(sample)["arpd"],
        verdict=verdict,
        reason=reason,
    )


def compare_table(table: PaperTable, plan: StudyPlan, folder: Path) -> list[ComparisonRow]:
    """Compare each stored sample with the paper. Every stored run counts, even if the plan asks for fewer."""
    results = {(result.column, result.problem): result for result in table.results}
    compared_with = {column.label: column.compared_with or column.label for column in table.columns}
    return [
        _row(table, results.get((compared_with[sample.label], sample.problem.label)), sample)
        for sample in stored_samples(plan, folder).values()
    ]


def write_verdicts(rows: Sequence[ComparisonRow], folder: Path) -> None:
    with (folder / VERDICTS_FILE).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(ComparisonRow._fields)
        writer.writerows(["" if isinstance(x, float) and math.isnan(x) else x for x in row] for row in rows)


def _verdict_counts(rows: Sequence[ComparisonRow], method: str, outcomes: Sequence[str]) -> list[str]:
    own = [row for row in rows if row.method == method]
    counts = Counter(row.reason if row.reason == TOO_FEW_RUNS else row.verdict for row in own)
    return [method, *(str(counts[outcome]) for outcome in outcomes)]


def table_text(table: PaperTable, rows: Sequence[ComparisonRow]) -> str:
    """Return the comparison as text: the caveats, the rows, and each method's count of verdicts."""
    columns = {
        "problem": [row.problem for row in rows],
        "method": [row.method for row in rows],
        "D": [str(row.dim) for row in rows],
        "paper": [row.published or "-" for row in rows],
        "paper's sd": [row.published_std or "-" for row in rows],
        "ours": [number_text(row.ours, 7) for row in rows],
        "our sd": [number_text(row.our_std, 3) for row in rows],
        "runs": [str(row.runs) for row in rows],
    }
    if not all(math.isnan(row.arpd) for row in rows):
        columns["ARPD %"] = [number_text(row.arpd, 3) for row in rows]
    lines = aligned_text([list(columns), *zip(*columns.values(), strict=True)], left=2).splitlines()
    verdicts = ["verdict", *(row.verdict + f": {row.reason}" * bool(row.reason) for row in rows)]
    outcomes = [*_OUTCOMES, *{row.verdict for row in rows} & {NO_FIGURE}]
    tallies = [_verdict_counts(rows, column.label, outcomes) for column in table.columns]
    caveats = [table.caveat, unimplemented_text([table])]
    if (fewest := min(row.runs for row in rows)) < table.runs:
        caveats.append(f"With {fewest} of the paper's {table.runs} runs, these verdicts are provisional.")
    return "\n".join(
        [
            f"{table} ({table.shows})",
            *textwrap.wrap(" ".join(filter(None, caveats)), TEXT_WIDTH),
            "",
            *(f"{line}  {verdict}" for line, verdict in zip(lines, verdicts, strict=True)),
            "",
            aligned_text([["method", *outcomes], *tallies], left=1),
        ]
    )
