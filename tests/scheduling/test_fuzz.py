"""Whatever a file holds, it is refused by name or gives a feasible schedule."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastmh.scheduling.instances import read_instances
from fastmh.scheduling.network import Network
from fastmh.suites.loading import problem_of
from tests.support import scheduling as made

pytestmark = pytest.mark.filterwarnings("ignore::fastmh._user_io.lines.GuessWarning")
fuzz = settings(max_examples=150, derandomize=True, deadline=None, database=None)

PLAN, TIMES = made.random_plan(5, size=5, resources=2), made.random_times(5, 4, 3)
SAMPLES = {
    "csv": made.as_csv(PLAN),
    "export": (
        "ID,Task Name,Duration,Predecessors,Outline Level,Resource Names,Type,Lag\n1,All,,,1,,,\n"
        '2,Dig,1.5 days,,2,Crew[200%],,\n3,Pour,4h,2SS+50%,2,"Crew,Pump",,\n4,Roof,1 wk,1;3,1,2 men,FF,-1d\n'
    ),
    "xml": (
        "<Project><Tasks><Task><UID>1</UID><Duration>PT8H</Duration></Task><Task><UID>2</UID><Duration>PT4H"
        "</Duration><PredecessorLink><PredecessorUID>1</PredecessorUID><Type>3</Type><LinkLag>600</LinkLag>"
        "</PredecessorLink></Task></Tasks></Project>"
    ),
    "shop table": "Job,M1,M2\nA,1,2.5\nB,3,4\nTotal,4,6.5\n",
    "psplib": made.as_psplib(PLAN),
    "patterson": made.as_patterson(PLAN),
    "matrix": made.as_matrix(TIMES),
    "taillard": made.as_taillard(TIMES, TIMES),
    "or-library": made.as_or_library(a=TIMES, b=TIMES),
}
ODDITIES = [
    "",
    "\n",
    '"',
    ",",
    ";",
    "-",
    "*",
    "#",
    "-1",
    "0.5",
    "1e9",
    "9" * 30,
    "²",
    "٣",
    "job 1",
    "capacity",
]
pieces = st.sampled_from(ODDITIES) | st.integers(0, 8).map(str) | st.text(max_size=3)


def refused_or_feasible(content):
    try:
        instances = read_instances(content, "fuzz.txt")
    except ValueError as error:
        assert re.match(r"fuzz\.txt(, line \d+: |: (the|this) )", str(error))
        return
    for instance in instances:
        problem = problem_of(instance)
        keys = np.linspace(1, 0, problem.dim)
        schedule = problem.decode(keys)
        assert problem.lower_bound <= schedule.makespan == problem(keys)
        if isinstance(instance.content, Network):
            made.check_schedule(schedule)


@pytest.mark.parametrize("layout", SAMPLES)
@fuzz
@given(edits=st.lists(st.tuples(st.integers(0, 500), st.integers(0, 3), pieces), min_size=1, max_size=3))
def test_damaged_files(layout, edits):
    parts = re.findall(r"\w+|\W", SAMPLES[layout].replace("*" * 72, "*").replace("-" * 72, "-"))
    for place, length, piece in edits:
        parts[place % len(parts) : place % len(parts) + length] = [piece]
    refused_or_feasible("".join(parts).encode())


@fuzz
@given(st.binary(max_size=60) | st.text("0123 \n", max_size=40).map(str.encode))
def test_arbitrary_bytes_and_numbers(content):
    refused_or_feasible(content)
