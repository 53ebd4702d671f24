import numpy as np
import pytest
from scipy import stats

from fastmh.papers.published import PublishedResult
from fastmh.papers.verdict import judge


def verdict(values, mean, std, resolution=0.0, flaw=""):
    figure = PublishedResult("fbi", "9", "FBI", "cec2017/f1", 10, 1000, mean, std, flaw)
    return judge(np.array(values, dtype=float), figure, 30, resolution)[0]


def sample(mean, std, runs=30):
    return mean + std * stats.zscore(np.arange(runs), ddof=1)


@pytest.mark.parametrize(
    ("mean", "expected"), [(9.3, "better"), (9.32, "agrees"), (10.68, "agrees"), (10.7, "worse")]
)
def test_the_line_is_welchs_at_one_percent(mean, expected):
    """With 58 degrees of freedom it lies at 2.663·sqrt(2/30) = 0.688."""
    assert verdict(sample(mean, 1), "10.0000", "1") == expected


def test_tiny_numbers_are_judged_like_others():
    assert verdict(sample(10.6, 1) * 1e-200, "1.00000E-199", "1E-200") == "agrees"
    assert verdict(sample(10.8, 1) * 1e-200, "1.00000E-199", "1E-200") == "worse"


@pytest.mark.parametrize(("ours", "expected"), [(2 / 3, "agrees"), (0.6664, "better"), (0.6676, "worse")])
def test_the_printed_precision_counts(ours, expected):
    assert verdict([ours] * 30, "6.67E-01", "0") == expected


def test_differences_below_the_resolution_count_as_none():
    assert verdict([9e-13] * 30, "0", "0", resolution=1e-12) == "agrees"
    assert verdict([2e-12] * 30, "0", "0", resolution=1e-12) == "worse"
    assert verdict([0] * 30, "0", "0") == "agrees"


def test_one_wild_run_does_not_hide_a_difference():
    assert verdict([*[1e-3] * 29, 1e6], "1.0E-20", "1.0E-20") == "worse"
    assert verdict([*[1e-20] * 29, 1e6], "1.0E-20", "1.0E-20") == "agrees"


def test_without_a_published_deviation_ours_stands_in():
    assert verdict(sample(1490, 10), "1487", "") == "agrees"
    assert verdict(sample(1500, 10), "1487", "") == "worse"


def test_a_lack_of_runs_is_not_agreement():
    assert verdict([3900, 4100], "3182", "") == "not comparable"
    assert verdict(sample(11, 1, runs=3), "10.000", "1") == "not comparable"
    assert verdict(sample(10.2, 1, runs=3), "10.000", "1") == "agrees"


def test_what_cannot_be_tested():
    assert verdict([1, 1], "1", "0", flaw="misprint") == "not comparable"
    assert verdict([1], "1", "0") == verdict([], "1", "0") == "not comparable"
    assert verdict([1, np.inf], "5", "0") == "worse"


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_samples_of_one_distribution_seldom_differ(distribution):
    pairs = getattr(np.random.default_rng(1), distribution)(size=(300, 2, 30))
    found = [verdict(ours, f"{theirs.mean():.4E}", f"{theirs.std(ddof=1):.4E}") for ours, theirs in pairs]
    assert found.count("agrees") >= 290
