"""Generated scheduling instances, their files, and slow checkers that share no code with the product."""

import csv
import io
from typing import NamedTuple

import numpy as np
import openpyxl
from openpyxl.styles import Alignment

from fastmh._user_io.text import number_in
from fastmh.scheduling.instances import read_instances
from fastmh.scheduling.overrides import read_overrides
from fastmh.suites.loading import problem_of


class Plan(NamedTuple):
    durations: list
    predecessors: list
    demands: list
    capacities: list

    @property
    def successors(self):
        size = len(self.durations)
        return [[j for j in range(size) if i in self.predecessors[j]] for i in range(size)]

    def with_dummies(self):
        none = [0] * len(self.capacities)
        last = [j + 1 for j, after in enumerate(self.successors) if not after]
        links = [[], *([i + 1 for i in before] or [0] for before in self.predecessors), last]
        return Plan([0, *self.durations, 0], links, [none, *self.demands, none], self.capacities)


def random_plan(seed, size=12, resources=3, capacity=9, longest=6):
    """Links run against the numbering too, and some durations are 0."""
    rng = np.random.default_rng(seed)
    rank = rng.permutation(size)
    links = [[i for i in range(size) if rank[i] < rank[j] and rng.random() < 2.5 / size] for j in range(size)]
    capacities = rng.integers(capacity // 2, capacity + 1, resources)
    demands = rng.integers(0, capacities + 1, (size, resources)) * (rng.random((size, resources)) < 0.7)
    return Plan(rng.integers(0, longest + 1, size).tolist(), links, demands.tolist(), capacities.tolist())


def random_times(seed, jobs=7, machines=4, longest=30):
    return np.random.default_rng(seed).integers(0, longest + 1, (jobs, machines))


def _lines(rows, gap=" "):
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def as_csv(plan):
    header = ["name", "duration", "predecessors", *(f"R{k + 1}" for k in range(len(plan.capacities)))]
    rows = [
        [f"job {j}", duration, ";".join(f"job {i}" for i in plan.predecessors[j]), *plan.demands[j]]
        for j, duration in enumerate(plan.durations)
    ]
    return _lines([header, ["capacity", "", "", *plan.capacities], *rows], ",")


def as_patterson(plan):
    plan = plan.with_dummies()
    rows = [
        [plan.durations[j], *plan.demands[j], len(after), *(i + 1 for i in after)]
        for j, after in enumerate(plan.successors)
    ]
    return _lines([[len(rows), len(plan.capacities)], [], plan.capacities, [], *rows], "\t")


def as_psplib(plan):
    plan, rule = plan.with_dummies(), ["*" * 72]
    titles = [f"R {k + 1}" for k in range(len(plan.capacities))]
    links = [[j + 1, 1, len(after), *(i + 1 for i in after)] for j, after in enumerate(plan.successors)]
    works = [[j + 1, 1, duration, *plan.demands[j]] for j, duration in enumerate(plan.durations)]
    sections = [
        [["jobs (incl. supersource/sink ):", len(links)]],
        [["PRECEDENCE RELATIONS:"], ["jobnr. #modes #successors successors"], *links],
        [["REQUESTS/DURATIONS:"], ["jobnr. mode duration", *titles], ["-" * 72], *works],
        [["RESOURCEAVAILABILITIES:"], titles, plan.capacities],
    ]
    return _lines([rule, *(row for section in sections for row in [*section, rule])], "  ")


def as_matrix(times):
    return _lines([times.shape, *times.T])


def as_pairs(times):
    return _lines([times.shape, *([number for pair in enumerate(job) for number in pair] for job in times)])


def as_taillard(*instances):
    caption = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    return "".join(
        caption + _lines([[*times.shape, 12345, 2, 1], ["processing times :"], *times.T])
        for times in instances
    )


def as_or_library(**instances):
    rule = " " + "+" * 29 + "\n"
    parts = [
        f"{rule}\n instance {name}\n\n{rule} Made up 7x4 instance (example 1)\n{as_pairs(times)}"
        for name, times in instances.items()
    ]
    return (
        "A set of 2 instances, from\n Some Journal 12, 333-351.\n\n"
        + "".join(parts)
        + "+++ END OF DATA +++\n"
    )


def instance_of(text, **choices):
    content = text.encode() if isinstance(text, str) else text
    (instance,) = read_instances(content, "plan.txt", overrides=read_overrides(**choices))
    return instance


def told(text, **choices):
    """Everything that the reader says of a file."""
    account = instance_of(text, **choices).account
    return "\n".join([*account.topics.values(), *account.notes])


def earliest(text, **choices):
    """The schedule that takes the tasks in the file's order."""
    problem = problem_of(instance_of(text, **choices))
    return problem.decode(np.zeros(problem.dim))


def as_workbook(**sheets):
    """From CSV texts. Numbers become numbers, and leading spaces an indent."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(csv.reader(text.splitlines()), start=1):
            for column, cell in enumerate(row, start=1):
                if cell:
                    indent = Alignment(indent=len(cell) - len(cell.lstrip()))
                    sheet.cell(number, column, number_in(cell.strip())).alignment = indent
    book.save(content)
    return content.getvalue()


def plan_of(text):
    return plan_in(instance_of(text).content)


def plan_in(network):
    activities = network.activities
    return Plan(
        [each.duration for each in activities],
        [list(each.predecessors) for each in activities],
        [list(each.demands) for each in activities],
        list(network.capacities.values()),
    )


def use_at(plan, starts, time):
    running = [j for j, start in starts.items() if start <= time < start + plan.durations[j]]
    return [sum(plan.demands[j][k] for j in running) for k in range(len(plan.capacities))]


def within_capacity(plan, starts):
    """Use can only rise when something starts."""
    return all(np.less_equal(use_at(plan, starts, time), plan.capacities).all() for time in starts.values())


def check_project(plan, starts, makespan):
    finishes = [start + duration for start, duration in zip(starts, plan.durations, strict=True)]
    assert min(starts) == 0
    assert max(finishes) == makespan
    assert all(finishes[i] <= starts[j] for j, before in enumerate(plan.predecessors) for i in before)
    assert within_capacity(plan, dict(enumerate(starts)))


def check_schedule(schedule):
    """Against the links and resources that it declares itself."""
    edges = {"S": schedule.starts, "F": schedule.finishes}
    for before, after, kind, lag in schedule.links:
        assert edges[kind[1]][after] >= edges[kind[0]][before] + lag - 1e-6
    for time in schedule.starts:
        running = (schedule.starts <= time) & (time < schedule.finishes)
        assert (schedule.demands[running].sum(axis=0) <= schedule.capacities + 1e-9).all()


def serial_starts(plan, keys):
    """Serial schedule generation, trying one period after another. The result is in the order of placing."""
    starts = {}
    while len(starts) < len(keys):
        eligible = [
            j for j, before in enumerate(plan.predecessors) if j not in starts and set(before) <= set(starts)
        ]
        j = min(eligible, key=lambda j: keys[j])
        starts[j] = max((starts[i] + plan.durations[i] for i in plan.predecessors[j]), default=0)
        while not within_capacity(plan, starts):
            starts[j] += 1
    return starts


def simulate_flow_shop(times, order):
    """The jobs' starts and the makespan: each job is held back until it finds every machine free."""
    free_at, starts = [0] * len(times[0]), {}
    for job in order:
        start = 0
        while any(start + sum(times[job][:k]) < free for k, free in enumerate(free_at)):
            start += 1
        starts[job], free_at = start, [start + sum(times[job][: k + 1]) for k in range(len(free_at))]
    return [starts[job] for job in sorted(starts)], free_at[-1]
