"""The results of five papers, which `fastmh list methods` cites under the names in the `paper` column.

In published.csv, `mean` and `std` are their authors' results exactly as printed, misprints included.
Of most rivals it holds only a few rows, rounded to the digits shown.
The rest is ours: fastmh's names for the problems (CEC functions under their official numbers), the
budget where the paper states none, and `flaw`, the reason why a result cannot be compared.
"""

import csv
from decimal import Decimal
from functools import cache
from importlib import resources
from typing import NamedTuple

_DIGITS_OF_A_BARE_NUMBER = 5


class PublishedResult(NamedTuple):
    """One row of published.csv: a method's mean and deviation on one problem, as text."""

    paper: str
    table: str
    column: str
    problem: str
    dim: int | None
    max_evals: int
    mean: str
    std: str
    flaw: str

    @property
    def rounding(self) -> float:
        """Half a unit of the mean's last printed digit.

        An integer such as -1 or 2500 counts as having five significant digits.
        """
        printed = Decimal(self.mean)
        if printed == 0:
            return 0.0
        is_bare = self.mean.lstrip("-").isdigit()
        digits = _DIGITS_OF_A_BARE_NUMBER if is_bare else len(printed.as_tuple().digits)
        return float(Decimal("0.5").scaleb(printed.adjusted() - digits + 1))


@cache
def _all_results() -> list[PublishedResult]:
    text = resources.files(__package__).joinpath("published.csv").read_text("utf-8")
    _, *rows = csv.reader(text.splitlines())
    return [
        PublishedResult(
            paper, table, column, problem, int(dim) if dim else None, int(budget), mean, std, flaw
        )
        for paper, table, column, problem, dim, budget, mean, std, flaw in rows
    ]


def published_results(paper: str, table: str) -> list[PublishedResult]:
    return [result for result in _all_results() if (result.paper, result.table) == (paper, table)]
