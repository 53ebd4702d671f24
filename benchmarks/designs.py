"""`auto` beside the three winners of the CEC2020 real-world competition. Nothing may be tuned on this.

    python -m benchmarks.designs [--runs 25] [--gearbox-runs 25] [--out results/designs]

A run on the gearbox, RC26, takes minutes. A run on any other design takes about a second or less.

winners_cec2020rw.csv has the best and the mean of the feasible runs among the 25 that each winner
submitted, to eight digits (github.com/P-N-Suganthan/2020-RW-Constrained-Optimisation, commit a148874).
SASS and sCMAgES ran an older RC28, so they have no row for it.
"""

import argparse
from pathlib import Path

import pandas as pd

import fastmh

METHODS = ["auto", "SASS", "COLSHADE", "sCMAgES"]
GEARBOX = "cec2020rw/rc26"
WINNERS_RUNS = 25
SAME = 1e-7
"""Values tie within this relative difference, which covers the rounding of the winners' figures."""
SAME_NEAR_ZERO = 1e-12


def our_figures(runs: int, gearbox_runs: int, out: str) -> pd.DataFrame:
    """The budgets are the protocol's, which a study of this suite has by default."""
    others = [name for name in fastmh.list_problems("cec2020rw") if name != GEARBOX]
    fastmh.run_study("auto", others, runs=runs, seed=0, workers=1, out=out)
    table = fastmh.run_study("auto", GEARBOX, runs=gearbox_runs, seed=0, workers=1, out=out).runs()
    problems = table["problem"].str.removeprefix("cec2020rw/")
    feasible = table["fun"].where(table["violation"] == 0).groupby(problems)
    figures = feasible.agg(best="min", mean="mean", feasible="count", runs="size")
    return figures.assign(method="auto").reset_index()


def ties(first: float, second: float) -> bool:
    return abs(first - second) <= SAME * abs(second) + SAME_NEAR_ZERO


def cell(row: pd.Series) -> str:
    figures = f"{row['best']:.8g}" + ("" if ties(row["mean"], row["best"]) else f" / {row['mean']:.8g}")
    return figures + ("" if row["feasible"] == row["runs"] else f" ({row['feasible']:.0f})")


def verdict(ours: pd.Series, theirs: pd.Series) -> str:
    """As in the competition, the share of feasible runs comes before the mean."""
    if lead := ours["feasible"] / ours["runs"] - theirs["feasible"] / theirs["runs"]:
        return "better" if lead > 0 else "worse"
    if ties(ours["mean"], theirs["mean"]):
        return "tied"
    return "better" if ours["mean"] < theirs["mean"] else "worse"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=WINNERS_RUNS)
    parser.add_argument("--gearbox-runs", type=int, default=WINNERS_RUNS)
    parser.add_argument("--out", default="results/designs")
    given = parser.parse_args()
    winners = pd.read_csv(Path(__file__).with_name("winners_cec2020rw.csv")).assign(runs=WINNERS_RUNS)
    ours = our_figures(given.runs, given.gearbox_runs, given.out)
    figures = pd.concat([ours, winners]).set_index(["method", "problem"])
    print("Best / mean of the feasible runs (and their number, if some are not):")
    print(figures.apply(cell, axis=1).unstack("method", fill_value="-")[METHODS].to_string())
    ours = figures.loc["auto"]
    for method in METHODS[1:]:
        found = pd.Series(
            {name: verdict(ours.loc[name], row) for name, row in figures.loc[method].iterrows()}
        )
        counts = (f"{kind} on {(found == kind).sum()}" for kind in ("better", "tied", "worse"))
        print(f"Against {method}: {', '.join(counts)}", *found.index[found == "worse"], sep="; ")


if __name__ == "__main__":
    main()
