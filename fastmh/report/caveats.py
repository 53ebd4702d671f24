"""What a reader must know before trusting a study's tables."""

import math
from collections import Counter
from collections.abc import Iterator

from .._driver.catalogue import all_methods, find_method
from ..study.store.results import Results, Sample
from ..study.store.summary import SUCCESS_TOLERANCE
from .order import is_rankable, run_keys
from .rank_tests import rank_sum

_LEAD_P = 0.1001  # 5% on one side, which three runs of each can just show
_LEAST_DROP = 0.25
_MOST_KEPT = 1 / 3


def _incomplete(results: Results) -> Iterator[str]:
    if waiting := results.planned - results.finished - results.failed:
        yield f"The study is unfinished: {waiting:,} of its {results.planned:,} runs are still to be made."
    if results.failed:
        yield f"{results.failed:,} of the runs raised an exception, and their comparisons have no verdict."


def _returned_early(sample: Sample) -> int:
    """A loop over whole generations may leave a little of the budget, which is not worth a caution."""
    runs, target = sample.runs, sample.problem.target
    is_on_target = sample.is_valid & (runs["fun"] <= (math.nan if target is None else target))
    return int(((runs["nfev"] < 0.99 * sample.settings["max_evals"]) & ~is_on_target).sum())


def _unequal_conditions(results: Results) -> Iterator[str]:
    budgets = ({each.settings["max_evals"] for each in row.values()} for row in results.samples.values())
    if any(len(each - {None}) > 1 for each in budgets):
        yield "The methods do not all have the same budget."
    early: Counter[str] = Counter()
    for sample in (each for each in results if each.is_own):
        early[sample.label] += _returned_early(sample)
    for label, count in (+early).items():
        yield f"{label} returned with more than 1% of its budget unspent in {count:,} of its runs."
    for label in results.methods:
        if label not in results.imported and len(versions := results.origins(label)) > 1:
            yield f"The runs of {label} come from several versions of fastmh: {', '.join(versions)}."
    if results.imported:
        yield (
            f"Imported, with no check of their budget or problems: {', '.join(results.imported)}. "
            "They have only final values, and are never paired by seed, as Wilcoxon's test on runs needs."
        )


def _leads(results: Results, label: str, rival: str, floor: float, centred: bool) -> list[bool]:
    """On each centred problem that both have run, or on each other one."""
    tests = [
        rank_sum(run_keys(row[label], floor), run_keys(row[rival], floor))
        for problem, row in results.samples.items()
        if problem.centred == centred and is_rankable(row.get(label)) and is_rankable(row.get(rival))
    ]
    return [test.a12 > 0.5 and test.p <= _LEAD_P for test in tests]


def _lead_lost_off_centre(results: Results, label: str, floor: float) -> str | None:
    """Of the first rival against which its lead is gone, or was never tried, away from the origin."""
    for rival in (each for each in results.methods if each != label):
        if not any(centred := _leads(results, label, rival, floor, centred=True)):
            continue
        others = _leads(results, label, rival, floor, centred=False)
        share, kept = sum(centred) / len(centred), sum(others) / max(len(others), 1)
        if share - kept >= _LEAST_DROP and kept <= _MOST_KEPT * share:
            elsewhere = f"on {sum(others)} of {len(others)} others."
            untried = "meets it on no others: try --shift none,1."
            return (
                f"{label} may be pulled to the origin: it leads {rival} on {sum(centred)} of {len(centred)} "
                f"centred functions, but {elsewhere if others else untried}"
            ) + " `fastmh check` measures the pull." * (label not in results.imported)
    return None


def _centre_bias(results: Results, floor: float) -> Iterator[str]:
    """The catalogue knows which of its methods are pulled to the origin; for others the runs must show it."""
    uncatalogued = dict.fromkeys(sample.label for sample in results if sample.is_own or sample.is_imported)
    names = dict.fromkeys(sample.settings["method"] for sample in results if sample.label not in uncatalogued)
    biased = [name for name in names if name in all_methods() and find_method(name)[1].pulled_to_origin]
    is_shifted = any(problem.shift is not None for problem in results.samples)
    if biased and not is_shifted and any(problem.centred for problem in results.samples):
        yield f"Optima at the origin flatter methods pulled to it ({', '.join(biased)}): try --shift none,1."
    yield from filter(None, (_lead_lost_off_centre(results, label, floor) for label in uncatalogued))


def caveats(results: Results, floor: float = SUCCESS_TOLERANCE) -> list[str]:
    return [*_incomplete(results), *_unequal_conditions(results), *_centre_bias(results, floor)]
