"""Results with chosen values, for checking statistics against known answers."""

from pathlib import Path

import numpy as np

from fastmh.report.analysis import analyse
from fastmh.study.store.results import _RUN_COLUMNS, Results, Sample, StoredProblem


def _sample(label, problem, outcomes):
    """An outcome is a value, or a (value, violation) pair."""
    pairs = [each if isinstance(each, tuple) else (each, 0.0) for each in outcomes]
    runs = np.array([(k + 1, k, *pair, 100, 1, 0.5) for k, pair in enumerate(pairs)], _RUN_COLUMNS)
    return Sample(0, label, problem, {"method": label, "max_evals": 100, "pop_size": 5}, len(runs), 0, runs)


def analysis_of(*problems, f_opt=0.0, error_floor=0.0, scheduling=False, **choices):
    """Each problem is a dict from a method's label to its outcomes."""
    plain = {"dim": 2, "built_in": None, "shift": None, "bounds": [[0, 1]], "discrete": [], "constraints": 0}
    plain |= {"centred": False, "max_evals": 100, "target": None, "probes": []}
    samples = {}
    for k, outcomes in enumerate(problems):
        problem = StoredProblem(
            f"p{k}", name=f"p{k}", f_opt=f_opt, error_floor=error_floor, scheduling=scheduling, **plain
        )
        samples[problem] = {label: _sample(label, problem, each) for label, each in outcomes.items()}
    return analyse(Results(Path(), 0, list(problems[0]), samples), **choices)
