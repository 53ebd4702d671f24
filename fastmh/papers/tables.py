"""Each paper's result tables: the methods behind their columns, and how their numbers are to be read."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from .._user_io.checks import unknown_name
from .published import PublishedResult, published_results

_CEC_ZERO = 1e-8
_FBI_ZERO = 1e-12
_CANCELLED = {"classic/griewank": 1.0, "classic/ackley": 20 + math.e}
"""The constant that each formula cancels at its optimum. Results below its last bit are rounding noise."""


@dataclass(frozen=True)
class MethodColumn:
    label: str
    method: str
    pop_size: int | None
    options: dict[str, Any] = field(default_factory=dict)
    compared_with: str = ""
    """The paper's column that this one is compared with, if that has another label."""


@dataclass(frozen=True)
class PaperTable:
    paper: str
    number: str
    """The table's number in the paper. A range stands for tables that differ only in their problems."""
    title: str
    columns: Sequence[MethodColumn]
    runs: int = 30
    shows: Literal["mean value", "mean error", "best value"] = "mean value"
    resolution: float = _CEC_ZERO
    """Differences smaller than this count as none."""
    caveat: str = ""
    only: Collection[str] = ()
    """The problems to keep. If it is empty, all are kept."""
    unimplemented: Sequence[str] = ()
    """The rivals that were asked for, but that no source defines."""

    @property
    def results(self) -> list[PublishedResult]:
        published = published_results(self.paper, self.number)
        return [result for result in published if result.problem in self.only or not self.only]

    @property
    def numbers(self) -> list[str]:
        """The numbers that select this table: its own, and each number in its range."""
        first, is_range, last = self.number.partition("-")
        return [self.number, *map(str, range(int(first), int(last) + 1) if is_range else ())]

    def resolution_for(self, problem: str) -> float:
        return max(self.resolution, math.ulp(_CANCELLED[problem]) if problem in _CANCELLED else 0.0)

    def __str__(self) -> str:
        return f"Table{'s' * ('-' in self.number)} {self.number}: {self.title}"


_FBI = MethodColumn("FBI", "fbi", 50)
_FBI_ABLATIONS = [
    MethodColumn(f"FBI-no{step}", "fbi", 50, {"skip": [step]}) for step in ("A1", "A2", "B1", "B2")
]
_BFS = MethodColumn("BFS", "bfs", 50)
_BFS_ABLATIONS = [
    MethodColumn(f"BFS-{phase[0].upper()}", "bfs", 75, {"skip": [phase]})
    for phase in ("flying", "territorial", "cognitive")
]
_BFS_SIZES = [MethodColumn(f"N={size}", "bfs", size) for size in (10, 30, 50, 70, 90, 120, 150, 200)]
_MBGO = MethodColumn("MBGO", "mbgo", 100)
_SAFBI, _LARGE_FBI = MethodColumn("SaFBI", "safbi", 100), MethodColumn("FBI", "fbi", 100)
_PRINTED_SAFBI = MethodColumn("SaFBI-printed", "safbi", 100, {"variant": "printed"}, compared_with="SaFBI")
_FIBSO, _BSO = MethodColumn("FIBSO", "fibso", 100), MethodColumn("BSO", "bso", 100)
_FIBSO_ABLATIONS = [
    MethodColumn(f"FIBSO-no-{part}", "fibso", 100, {"skip": [part]})
    for part in ("disturb", "learn", "strategy")
]

TABLES = (
    PaperTable("fbi", "3-6", "50 classic functions", [_FBI], resolution=_FBI_ZERO),
    PaperTable(
        "fbi",
        "8",
        "project scheduling",
        [_LARGE_FBI],
        caveat="This is the paper's protocol on fastmh's example project. It is not a reproduction.",
    ),
    PaperTable(
        "fbi",
        "9",
        "CEC2017 at D = 10",
        [_FBI],
        runs=51,
        shows="mean error",
        caveat="The paper states no population; we take 50.",
    ),
    PaperTable(
        "fbi",
        "11",
        "D = 1000, and the ablations",
        [_FBI, *_FBI_ABLATIONS],
        resolution=_FBI_ZERO,
        caveat="The paper states no population, budget or number of runs; we take those of Tables 3-6.",
    ),
    PaperTable("bfs", "2-3", "13 classic functions", [_BFS], resolution=0.0),
    PaperTable("bfs", "6", "the ablations", [_BFS, *_BFS_ABLATIONS], resolution=0.0),
    PaperTable("bfs", "7", "the population sweep", _BFS_SIZES, resolution=0.0),
    PaperTable("bfs", "9-12", "CEC2014 at D = 30", [_BFS]),
    PaperTable("mbgo", "III", "CEC2017 at D = 10", [_MBGO]),
    PaperTable("mbgo", "IV", "CEC2017 at D = 30", [_MBGO]),
    PaperTable("mbgo", "V", "CEC2020 at D = 50", [_MBGO]),
    PaperTable("mbgo", "VI", "CEC2020 at D = 100", [_MBGO]),
    PaperTable(
        "mbgo",
        "VII",
        "engineering designs",
        [_MBGO],
        caveat="The budget is the preprint's 20,000 evaluations; the journal version has 10,000.",
    ),
    PaperTable("safbi", "2", "CEC2017 at D = 30", [_SAFBI, _PRINTED_SAFBI, _LARGE_FBI], runs=51),
    PaperTable(
        "safbi",
        "3",
        "CEC2011",
        [_SAFBI, _LARGE_FBI],
        caveat="We take the paper's F30 to F51 to be the suite's 22 problems in their official order.",
    ),
    PaperTable(
        "safbi",
        "4-5",
        "pressure vessel and welded beam",
        [_SAFBI, _LARGE_FBI],
        shows="best value",
        caveat="The paper states no population or budget; we take 100 and 10,000·D.",
    ),
    *(
        PaperTable(
            "fibso",
            number,
            f"CEC2017 at D = {dim}",
            [_FIBSO, _BSO],
            runs=51,
            shows="mean error",
            caveat="The paper states no budget; we take the competition's 10,000·D.",
        )
        for number, dim in (("2", 10), ("3", 30), ("4", 50), ("5", 100))
    ),
    PaperTable(
        "fibso",
        "10",
        "the ablations",
        [_FIBSO, *_FIBSO_ABLATIONS],
        runs=51,
        shows="mean error",
        caveat="The paper states no dimension, budget or number of runs; we take those of Table 2.",
    ),
    PaperTable(
        "fibso",
        "12",
        "no-wait flow shop",
        [_FIBSO],
        runs=10,
        caveat="The paper gives no encoding, and a time limit of jobs·machines/200 without a unit; "
        "we take random keys and 1000·jobs·machines evaluations.",
    ),
)

PAPERS = tuple(dict.fromkeys(table.paper for table in TABLES))


def find_tables(paper: str, numbers: Sequence[str] = ()) -> list[PaperTable]:
    """Return a paper's tables that have the given numbers, or all of them. Letter case is ignored."""
    tables = [table for table in TABLES if table.paper == paper.strip().lower()]
    if not tables:
        raise unknown_name("paper", paper, PAPERS)
    by_number = {number: table.number for table in tables for number in table.numbers}
    wanted = set()
    for number in numbers:
        if number.strip().upper() not in by_number:
            known = ", ".join(f"{table.number} ({table.title})" for table in tables)
            raise unknown_name("table", number, (), f"Those of {tables[0].paper} are {known}.")
        wanted.add(by_number[number.strip().upper()])
    return [table for table in tables if table.number in wanted or not wanted]


def select_problems(tables: Sequence[PaperTable], problems: Sequence[str]) -> list[PaperTable]:
    """Return the tables that have any of the problems, with those rows alone. A name may omit its suite."""
    known = dict.fromkeys(result.problem for table in tables for result in table.results)
    wanted = set()
    for given in problems:
        matches = {name for name in known if given.strip().lower() in (name, name.partition("/")[2])}
        if not matches:
            raise unknown_name("problem", given, known, "It is in none of the chosen tables.")
        wanted |= matches
    return [kept for table in tables if (kept := replace(table, only=wanted)).results]
