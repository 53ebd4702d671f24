"""A study as it stood at the evaluation counts at which its suites compare methods."""

import math
from dataclasses import replace

import numpy as np

from ..study.store.results import Results, Sample, read_best_at


def _truncated(results: Results, sample: Sample) -> dict[int, Sample]:
    """Return the sample as it stood at each of its problem's checkpoints that its budget reaches."""
    if sample.is_imported:
        return {}
    counts = [n for n in sample.problem.milestones if n <= sample.settings["max_evals"]]
    if not counts:
        return {}
    found = {}
    for count, best in zip(counts, read_best_at(results.folder, sample, counts).T, strict=True):
        runs, is_over = sample.runs.copy(), sample.runs["nfev"] <= count
        runs["fun"] = np.where(is_over, runs["fun"], best)
        lacks_feasible = (best == math.inf) & bool(sample.problem.constraints)
        runs["violation"] = np.where(is_over, runs["violation"], np.where(lacks_feasible, math.inf, 0.0))
        found[count] = replace(sample, runs=runs)
    return found


def results_at_checkpoints(results: Results) -> dict[int, Results]:
    """Return the results at each checkpoint, in ascending order, with the samples that reach it."""
    cut = {sample: _truncated(results, sample) for sample in results}
    found = {}
    for count in sorted({count for by_count in cut.values() for count in by_count}):
        rows = {
            problem: {label: cut[sample][count] for label, sample in row.items() if count in cut[sample]}
            for problem, row in results.samples.items()
        }
        methods = [label for label in results.methods if any(label in row for row in rows.values())]
        found[count] = replace(results, methods=methods, samples={p: row for p, row in rows.items() if row})
    return found
