"""`auto` beside its peers.

python -m benchmarks.auto bbob PEERS.json    BBOB; the peers' errors are kept in the file and reused
python -m benchmarks.auto study DIR          the figures of the study in auto.toml
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import fastmh

from .peers import PEERS, SOLVED, errors_of

PER_VARIABLE = dict.fromkeys((2, 5, 10, 20), (200, 500, 1000, 2000)) | {40: (200, 500)}
TARGETS = np.logspace(2, -8, 51)
GROUPS = {"separable": 5, "moderate": 9, "ill-conditioned": 14, "multimodal": 19, "weak structure": 24}
OUR_RUNS = 3


def _our_error(problem: fastmh.Problem, budget: int, seed: int) -> float:
    result = fastmh.minimize(problem, max_evals=budget, target=problem.f_opt + SOLVED, seed=seed)
    return result.fun - problem.f_opt


def _bbob_rows(dim: int, number: int, kept: dict[str, list[float]]) -> list[dict[str, Any]]:
    """`auto` plans by its budget, so each budget is a run of its own."""
    problem = fastmh.get_problem(f"bbob/f{number}", dim)
    budgets = [per * dim for per in PER_VARIABLE[dim]]
    runs = [("auto", [_our_error(problem, budget, seed) for budget in budgets]) for seed in range(OUR_RUNS)]
    for name in PEERS:
        key = f"{name}/{dim}/{number}"
        if key not in kept:
            kept[key] = errors_of(name, problem, problem.bounds, problem.f_opt, budgets, number)
        runs.append((name, kept[key]))
    group = next(name for name, last in GROUPS.items() if number <= last)
    case = {"D": dim, "function": number, "group": group}
    return [
        {**case, "method": name, "budget / D": per, "share": 100 * np.mean(error <= TARGETS)}
        for name, errors in runs
        for per, error in zip(PER_VARIABLE[dim], errors, strict=True)
    ]


def bbob(peers_file: Path) -> None:
    """The percentage of the 51 targets from 1e2 to 1e-8 that is reached."""
    kept = json.loads(peers_file.read_text(encoding="utf-8")) if peers_file.exists() else {}
    rows = []
    for dim in PER_VARIABLE:
        rows += [row for number in range(1, 25) for row in _bbob_rows(dim, number, kept)]
        peers_file.write_text(json.dumps(kept), encoding="utf-8")
    table = pd.DataFrame(rows)
    print(table.groupby("method", sort=False)["share"].mean().round(1).to_string(), end="\n\n")
    for by in ("budget / D", "D", "group", "function"):
        print(table.pivot_table("share", by, "method", sort=False).round(1).to_string(), end="\n\n")


def study(folder: Path) -> None:
    runs = fastmh.open_study(folder).runs()
    is_cec = runs["problem"].str.startswith("cec2017")
    medians = runs[is_cec].pivot_table("error", "problem", "method", aggfunc="median", sort=False)
    print(medians.to_string(float_format="{:.4g}".format), end="\n\n")
    for method in medians:
        print(f"{method}: geometric mean of 1 + median error {stats.gmean(1 + medians[method]):.1f}")

    designs = runs[~is_cec]
    tolerance = 1e-4 * (designs["fun"] - designs["error"])
    is_close = (designs["error"] <= tolerance) | (
        designs["problem"].eq("engineering/gtd") & designs["fun"].lt(1e-9)
    )
    designs = designs.assign(solved=is_close & designs["violation"].eq(0))
    print("\nruns that are feasible and within 1e-4 of the optimum, relatively (gear train: below 1e-9)")
    print(designs.pivot_table("solved", "problem", "method", aggfunc="sum", sort=False).to_string())


if __name__ == "__main__":
    parts = {"bbob": bbob, "study": study}
    if len(sys.argv) != 3 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](Path(sys.argv[2]))
