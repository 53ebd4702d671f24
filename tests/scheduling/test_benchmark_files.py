"""The PSPLIB, Patterson and flow-shop layouts."""

import re

import numpy as np
import psplib
import pytest

from fastmh.scheduling.instances import read_instances
from fastmh.suites.loading import problem_of
from tests.support import scheduling as made
from tests.support.scheduling import Plan, instance_of, plan_of, random_plan, random_times

SMALL = Plan([3, 5], [[], [0]], [[4, 0], [2, 1]], [4, 12])
TIMES = np.array([[11, 12], [21, 22], [31, 32]])
PSPLIB, PATTERSON = made.as_psplib(SMALL), made.as_patterson(SMALL)
MATRIX, PAIRS = made.as_matrix(TIMES), made.as_pairs(TIMES)


@pytest.mark.parametrize(("write", "layout"), [(made.as_psplib, "psplib"), (made.as_patterson, "patterson")])
@pytest.mark.parametrize("seed", range(12))
def test_projects_read_as_written_and_as_the_psplib_package_reads_them(write, layout, seed, tmp_path):
    plan = random_plan(seed, size=1 + 2 * seed, resources=1 + seed % 4)
    (tmp_path / "file").write_text(write(plan))
    theirs, ours = psplib.parse(tmp_path / "file", layout), plan_of(write(plan))
    assert ours == plan.with_dummies()
    assert ours.successors == [each.successors for each in theirs.activities]
    assert ours.durations == [each.modes[0].duration for each in theirs.activities]
    assert ours.demands == [each.modes[0].demands for each in theirs.activities]
    assert ours.capacities == [each.capacity for each in theirs.resources]
    problem = problem_of(instance_of(write(plan)))
    schedule = problem.decode(np.zeros(len(plan.durations)))
    made.check_project(ours, schedule.starts, schedule.makespan)


@pytest.mark.parametrize("gap", [" ", "\n"])
def test_patterson_is_a_stream_of_numbers(gap):
    assert plan_of(gap.join(PATTERSON.split())) == SMALL.with_dummies()


def test_a_first_activity_that_takes_time_is_no_source():
    problem = problem_of(instance_of("3 1\n2\n4 2 1 3\n5 1 1 3\n0 0 0\n"))
    assert problem.decode([0.9, 0.1]).starts.tolist() == [5, 0, 9]


@pytest.mark.parametrize("write", [made.as_matrix, made.as_pairs, made.as_taillard])
@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (3, 1), (2, 2), (4, 2), (2, 4), (5, 5), (12, 7)])
@pytest.mark.parametrize("longest", [1, 3, 99])
def test_flow_shops_read_as_written(write, shape, longest):
    for seed in range(10):
        times = random_times(seed, *shape, longest)
        assert np.array_equal(instance_of(write(times)).content.times, times)


@pytest.mark.parametrize("text", [PSPLIB, PATTERSON, MATRIX, PAIRS, made.as_or_library(one=TIMES)])
def test_ordinary_untidiness_changes_nothing(text):
    def values(content):
        problem = problem_of(instance_of(content))
        return problem.decode(np.zeros(problem.dim)).starts.tolist()

    untidy = text.replace("\n", " \r\n\r\n").replace(" ", "\t")
    for variant in (untidy, text.encode("utf-16"), text.encode("utf-8-sig"), text.swapcase(), text.rstrip()):
        assert values(variant) == values(text)


def test_files_of_several_instances():
    first, second = random_times(1), random_times(2, 5, 3)
    for text, names in (
        (made.as_taillard(first, second), ["set-1", "set-2"]),
        (made.as_or_library(car1=first, reC05=second), ["car1", "reC05"]),
    ):
        found = read_instances(text.encode(), "set.txt")
        assert [(each.name, each.optimum) for each in found] == [(name, None) for name in names]
        assert [each.content.times.tolist() for each in found] == [first.tolist(), second.tolist()]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PSPLIB.replace("2  1  1  3", "2  3  1  3"), "line 7: activity 2 has several modes: multi-mode"),
        (PSPLIB.replace("R 2", "N 1"), "line 20: only renewable resources"),
        (
            PSPLIB.replace("3  1  1  4", "3  1  1  2"),
            "line 7: the precedence relations form a cycle: 2 -> 3 -> 2",
        ),
        (
            PSPLIB.replace("3  1  1  4", "3  1  1  9"),
            "line 8: a successor of activity 3 ('9') is out of range",
        ),
        (PSPLIB.replace("3  1  1  4", "3  1  2  4"), "line 8: the row is truncated"),
        (PSPLIB.replace("3  1  1  4\n", ""), "line 8: activity 3 should come next"),
        (PSPLIB.replace("3  1  5", "3  1  -5"), "line 16: the duration of activity 3 ('-5') is negative"),
        (PSPLIB.replace("4  12", "3  12"), "line 15: activity '2' needs 4 of 'R1', over its capacity of 3"),
        (PSPLIB.replace("):  4", "):  5"), "declares 5 activities and PRECEDENCE RELATIONS has 4"),
        (
            PSPLIB.replace("):  4", "):  999999999"),
            "line 2: the number of activities ('999999999') is out of",
        ),
        (PSPLIB * 2, "a second PRECEDENCE RELATIONS section"),
        (PATTERSON.replace("5\t", "5.5\t"), "line 7: the duration of activity 3 ('5.5') is fractional"),
        (PATTERSON[:-4], "line 8: the file is truncated"),
        (PATTERSON + "7\n", "line 9: there are more numbers after the 4 activities"),
        ("1000000 1000000\n1 2 3\n", "line 1: the number of jobs ('1000000') is out of range"),
        (MATRIX.replace("22", "2x"), "line 3: a processing time ('2x') is not a whole number"),
        (MATRIX.replace("22", "-22"), "line 3: a processing time ('-22') is negative"),
        (MATRIX.replace(" 21", ""), "line 2: the instance is truncated or a number is missing"),
        (
            "3 2\n11 12\n21 22\n31 32\n",
            "line 2: there are 3 rows of 2 times, but a matrix has one row for each",
        ),
        (PAIRS.replace("0 21 1 22", "1 21 0 22"), "line 3: job 2 visits machine 1 out of turn"),
        (PAIRS + "0 41 1 42\n", "line 5: too many numbers"),
        ("", "the file is empty"),
        ("Dear planner,\n", "the layout is not recognised"),
        ("%PDF and so on\0", "this is not a text file"),
        pytest.param("1\n" * 100_000, "limit of 100,000 lines", id="too long"),
        pytest.param("1" * (2**23 + 1), "limit of 8 MiB", id="too large"),
    ],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        instance_of(text)


@pytest.mark.parametrize(
    "write", [made.as_psplib, made.as_patterson, made.as_matrix, made.as_pairs, made.as_taillard]
)
def test_a_file_cut_before_its_last_number_is_refused(write):
    is_project = write in (made.as_psplib, made.as_patterson)
    text = write(random_plan(0, 4, 2) if is_project else random_times(0, 8, 4))
    for end in range(len(text.rstrip("*\n").rstrip("0123456789"))):
        with pytest.raises(ValueError, match=r"^plan\.txt"):
            instance_of(text[:end])
