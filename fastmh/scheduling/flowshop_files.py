"""Flow-shop benchmark files: a matrix with a row per machine, or a row of (machine, time) pairs per job."""

from typing import NamedTuple

import numpy as np

from .._user_io.lines import Line
from ..kernels.compiler import IndexMatrix
from .account import listing

MOST_JOBS = 2000
MOST_MACHINES = 200
_TAILLARD_HEADING = 5  # jobs, machines, a seed and two bounds of the ordinary flow shop


def describe_flow_shop(jobs: int, machines: int) -> str:
    return f"no-wait flow shop, {jobs} × {machines} (jobs × machines)"


class Shop(NamedTuple):
    """A flow shop as it was read from a file. Pickled problems name this class and its module."""

    times: IndexMatrix
    """The processing times, one row per job, in steps of which `ticks` make one `unit`."""
    ticks: int = 1
    unit: str = ""
    jobs: tuple[str, ...] = ()
    machines: tuple[str, ...] = ()
    """The names of the machines. Like `jobs`, it is empty if the file gives none."""

    @property
    def description(self) -> str:
        return describe_flow_shop(*self.times.shape)

    @property
    def facts(self) -> dict[str, str]:
        """The shop's main facts by topic, for an `Account`."""
        return {
            "jobs": f"{len(self.times):,}, of which none waits between machines",
            "machines": listing(self.machines) or str(self.times.shape[1]),
            "unit": f"{self.unit}s" if self.unit else "not stated",
        }


def _opens_with_pairs(words: list[Line], machines: int) -> bool:
    """Say whether the words open with (machine, time) pairs that name each machine once."""
    named = {word.text for word in words[: 2 * machines : 2]}
    return any(named == {str(first + k) for k in range(machines)} for first in (0, 1))


def _require_count(rows: list[Line], found: int, needed: int, width: int, shape: str) -> None:
    if found != needed:
        odd = next((row for row in rows[1:] if len(row.text.split()) != width), rows[-1])
        cause = "the instance is truncated or a number is missing" if found < needed else "too many numbers"
        raise odd.fault(f"{cause}: {shape} take {needed:,}, and there are {found:,}")


def _times(words: list[Line]) -> IndexMatrix:
    return np.array([word.whole("a processing time") for word in words], np.int64)


def read_flow_shop(block: list[Line]) -> IndexMatrix:
    """Return the processing times in a block of numbers, one row per job."""
    heading = block[0].words()
    if len(heading) not in (2, _TAILLARD_HEADING):
        raise block[0].fault("an instance must open with two numbers: its jobs and its machines")
    jobs = heading[0].whole("the number of jobs", 1, MOST_JOBS)
    machines = heading[1].whole("the number of machines", 1, MOST_MACHINES)
    words = [word for line in block[1:] for word in line.words()]
    widths = [len(line.text.split()) for line in block[1:]]
    shape = f"{jobs} jobs on {machines} machines"
    # Half a file of pairs can have a matrix's shape; from three machines on, their numbers are no accident.
    is_matrix = widths == [jobs] * machines and (
        machines < 3 or not all(_opens_with_pairs(row.words(), machines) for row in block[1:])
    )
    if not is_matrix and _opens_with_pairs(words, machines):
        _require_count(block, len(words), 2 * jobs * machines, 2 * machines, f"pairs for {shape}")
        first = min(int(word.text) for word in words[: 2 * machines : 2])
        for place, word in enumerate(words[::2]):
            if word.whole("a machine's number") != first + place % machines:
                raise word.fault(
                    f"job {place // machines + 1} visits machine {word.text} out of turn; "
                    "in a flow shop every job takes the machines in order"
                )
        return _times(words[1::2]).reshape(jobs, machines)
    _require_count(block, len(words), jobs * machines, jobs, shape)
    if min(jobs, machines) > 1 and jobs != machines and widths == [machines] * jobs:
        raise block[1].fault(
            f"there are {jobs} rows of {machines} times, but a matrix has one row for each machine: "
            f"transpose it, or swap the two numbers on line {block[0].number}"
        )
    return _times(words).reshape(machines, jobs).T
