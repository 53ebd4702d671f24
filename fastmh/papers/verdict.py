"""The rule by which our runs agree with a published mean, or do not."""

import math
import statistics
from typing import Literal

import numpy as np
from scipy import stats

from ..study.store.results import Floats
from .published import PublishedResult

Verdict = Literal["agrees", "better", "worse", "not comparable"]

LEVEL = 0.01
TOO_FEW_RUNS = "too few runs to tell"
_OUTLIER_STDS = 3
RULE = (
    f"A row is better or worse if Welch's t-test tells the two means apart at {LEVEL:.0%}, or if too many "
    f"of our runs lie over {_OUTLIER_STDS} published deviations to one side (binomial test at {LEVEL:.0%}). "
    "Otherwise it agrees, unless the same gap would count with the paper's number of runs. "
    "A published mean stands for every number that rounds to it."
)


def _welch_p(gap: float, std: float, runs: int, their_std: float, their_runs: int) -> float:
    scale = max(std, their_std)  # squares of 1e-200 would underflow
    if gap <= 0 or scale == 0:
        return float(gap <= 0)
    test = stats.ttest_ind_from_stats(
        gap / scale, std / scale, runs, 0.0, their_std / scale, their_runs, equal_var=False
    )
    return float(test.pvalue)


def _outliers_p(outliers: int, runs: int, their_runs: int) -> float:
    """Return the p of so many runs lying far to one side of the published mean.

    One wild run can swell our deviation until Welch's test sees nothing, so this test counts runs instead.
    Cantelli's inequality bounds the share of such runs for any distribution. One more in `their_runs` allows
    for what the paper's sample may have missed.
    """
    share = 1 / (1 + _OUTLIER_STDS**2) + 1 / their_runs
    return float(stats.binomtest(outliers, runs, share, alternative="greater").pvalue)


def judge(values: Floats, result: PublishedResult, their_runs: int, resolution: float) -> tuple[Verdict, str]:
    """Return the verdict on our runs by `RULE`, and the reason for it if it needs one.

    `values` holds each run's result, which is infinite if the run found nothing feasible.
    """
    if result.flaw:
        return "not comparable", result.flaw
    if len(values) < 2:
        return "not comparable", TOO_FEW_RUNS
    if not np.isfinite(values).all():
        return "worse", "some runs found no feasible point"
    std, their_mean = statistics.stdev(values.tolist()), float(result.mean)
    slack = result.rounding + resolution
    gap, their_std = statistics.fmean(values) - their_mean, float(result.std or std)
    outliers = int(np.sum(math.copysign(1, gap) * (values - their_mean) > slack + _OUTLIER_STDS * their_std))

    def differs_with(runs: int) -> bool:
        welch_p = _welch_p(abs(gap) - slack, std, runs, their_std, their_runs)
        return min(welch_p, _outliers_p(outliers * runs // len(values), runs, their_runs)) < LEVEL

    if differs_with(len(values)):
        return "worse" if gap > 0 else "better", ""
    if len(values) < their_runs and differs_with(their_runs):
        return "not comparable", TOO_FEW_RUNS
    return "agrees", ""
