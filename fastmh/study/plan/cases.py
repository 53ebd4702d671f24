"""The problems of a study, one `ProblemCase` for each problem at each dimension, shift and instance."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._driver.settings import EVALUATIONS_PER_VARIABLE
from ..._user_io.checks import real_number, refusal
from ...problems.problem import Problem, spec_of
from ...problems.user_file import names_user_file, problem_from_file
from ...suites.registry import SUITES, find_entry, get_problem, suite_entries
from .arguments import Size, listed, read_dims, read_entry, read_label, read_shifts, read_size
from .identity import built_in_request, describe
from .instances import marked, read_instance_numbers

SHARED_KEYS = ("dims", "shift", "instances", "max_evals", "pop_size", "target", "target_error")
"""The settings that may be given for the whole study or for one problem."""
_FILE_KEYS = ("instance", "capacities", "columns")
_KEYS = ("name", "label", "dim", "bounds", *_FILE_KEYS, *SHARED_KEYS)


@dataclass(frozen=True, eq=False)
class ProblemCase:
    """A problem under a label, with the settings that every method has on it."""

    label: str
    problem: Problem
    max_evals: int
    pop_size: Size | None
    target: float | None

    @property
    def shift(self) -> int | None:
        request = built_in_request(self.problem)
        return request.shift if request else None

    @property
    def instance(self) -> int | None:
        return spec_of(self.problem).instance

    @property
    def definition(self) -> dict[str, Any]:
        """What the store keeps of the problem, and compares when the study is resumed."""
        return describe(self.problem) | {"max_evals": self.max_evals, "target": self.target}

    def __str__(self) -> str:
        return f"{self.label} (D={self.problem.dim})"


def _built_in(name: str, entry: Mapping[str, Any], shared: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem at each dimension, shift and instance. It ignores those of the study that cannot apply."""
    name, known = find_entry(name)
    dims = read_dims(entry.get("dims", None if known.is_fixed else shared.get("dims")))
    shifts = read_shifts(entry.get("shift", None if known.no_shift else shared.get("shift")))
    numbers = read_instance_numbers(
        entry.get("instances", shared.get("instances") if known.instances else None)
    )
    for dim, shift, instance in itertools.product(dims or (None,), shifts, numbers or (None,)):
        yield get_problem(name, dim, shift, bounds=entry.get("bounds"), instance=instance)


def _suite(
    suite: str, entry: dict[str, Any], shared: Mapping[str, Any], notes: list[str]
) -> Iterator[Problem]:
    if "label" in entry:
        raise refusal("label", entry["label"], f"left out for {suite}, which is a whole suite")
    members = {f"{suite}/{name}": known for name, known in suite_entries(suite).items() if known.in_suite}
    common = {**shared, **entry}
    dims = read_dims(common.get("dims")) or []
    scalable = {name: known for name, known in members.items() if not known.is_fixed}
    for dim in dims:
        lacking = [name for name, known in scalable.items() if dim not in known.dims]
        if lacking and len(lacking) == len(scalable):
            raise refusal("dims", dim, f"among {scalable[lacking[0]].dims_text} for {suite}")
        if lacking:
            notes.append(f"Left out at D={dim}, where they are not defined: {', '.join(lacking)}.")
    strict: dict[str, Any] = {key: entry[key] for key in ("bounds", "instances") if key in entry}
    for name, known in members.items():
        own_dims = [dim for dim in dims if dim in known.dims]
        if own_dims or known.is_fixed or not dims:
            yield from _built_in(name, strict, common | {"dims": own_dims or None})


def _user_problem(entry: Mapping[str, Any], folder: Path) -> Problem:
    given = entry["name"]
    if isinstance(given, Problem):
        problem = given
    elif names_user_file(given):
        problem = problem_from_file(str(folder / Path(given).expanduser()))
    else:
        from ...suites.loading import load_problem

        options = {key: entry[key] for key in _FILE_KEYS if key in entry}
        problem = load_problem(folder / Path(given).expanduser(), **options)
    for key in ("shift", "bounds", "instances"):
        if key in entry:
            raise refusal(key, entry[key], f"left out for {problem.name}, which is already built")
    if read_dims(entry.get("dims")) not in (None, [problem.dim]):
        raise refusal("dims", entry["dims"], f"{problem.dim} for {problem.name}")
    return problem


def _is_file(name: str, folder: Path) -> bool:
    if name.partition("/")[0].lower() in SUITES:
        return bool(Path(name).suffix)
    return bool(Path(name).suffix) or (folder / name).is_file()


def _has_instances(name: str) -> bool:
    entries = suite_entries(name).values() if name in SUITES else [find_entry(name)[1]]
    return any(entry.instances for entry in entries)


def _problems(
    entry: dict[str, Any], shared: Mapping[str, Any], folder: Path, notes: list[str]
) -> list[Problem]:
    given = entry["name"]
    if not isinstance(given, str | Problem):
        allowed = "a problem's or a suite's name, a file, or a fastmh.Problem(fun, bounds, name)"
        raise refusal("problem", given, allowed, TypeError)
    if isinstance(given, Problem) or _is_file(given, folder):
        return [_user_problem(entry, folder)]
    suite = given.strip().lower().removesuffix("/")
    if "instance" in entry and "instances" not in entry and _has_instances(suite):
        entry["instances"] = entry.pop("instance")
    for key in filter(entry.__contains__, _FILE_KEYS):
        raise refusal(key, entry[key], f"left out for {given}, which is not a file")
    return list(_suite(suite, entry, shared, notes) if suite in SUITES else _built_in(given, entry, shared))


def _target(problem: Problem, entry: Mapping[str, Any], shared: Mapping[str, Any]) -> float | None:
    source = entry if "target" in entry or "target_error" in entry else shared
    if "target" in source and "target_error" in source:
        raise refusal("target", source["target"], "left out when target_error is given")
    if "target" in source:
        return real_number("target", source["target"])
    if "target_error" not in source:
        return None
    error = real_number("target_error", source["target_error"])
    if error < 0:
        raise refusal("target_error", error, "at least 0")
    return None if problem.f_opt is None else problem.f_opt + error


def _case(problem: Problem, entry: Mapping[str, Any], shared: Mapping[str, Any]) -> ProblemCase:
    common = {**shared, **entry}
    protocol = spec_of(problem).space.milestones
    default = Size(protocol[-1], False) if protocol else Size(EVALUATIONS_PER_VARIABLE, True)
    budget = read_size("max_evals", common.get("max_evals")) or default
    return ProblemCase(
        label=marked(read_label(entry.get("label", problem.name)), spec_of(problem).instance),
        problem=problem,
        max_evals=budget.at(problem.dim),
        pop_size=read_size("pop_size", common.get("pop_size")),
        target=_target(problem, entry, shared),
    )


def _distinct(cases: list[ProblemCase]) -> list[ProblemCase]:
    """Drop duplicates, and add the shift to the label of a function that occurs with several."""
    versions = Counter(label for label, _ in {(case.label, case.shift) for case in cases})
    distinct: dict[tuple[str, int], ProblemCase] = {}
    for case in cases:
        if versions[case.label] > 1 and case.shift is not None:
            case = dataclasses.replace(case, label=f"{case.label}+shift{case.shift}")
        first = distinct.setdefault((case.label, case.problem.dim), case)
        is_same = first.problem is case.problem or built_in_request(case.problem) is not None
        if first is not case and not (
            is_same and (first.definition, first.pop_size) == (case.definition, case.pop_size)
        ):
            raise ValueError(f"two problems are both called {case}: give each a name or a label of its own")
    return list(distinct.values())


def read_cases(problems: Any, shared: Mapping[str, Any], folder: Path, notes: list[str]) -> list[ProblemCase]:
    """Read a study's problems, whose files are in `folder`. What the user should know is added to `notes`."""
    read_dims(shared.get("dims"))
    is_shifted = read_shifts(shared.get("shift")) != [None]
    cases = []
    for given in listed("problems", problems):
        entry = read_entry("problem", given, _KEYS)
        if "dim" in entry and entry.setdefault("dims", entry["dim"]) is not entry["dim"]:
            raise refusal("dim", entry["dim"], "left out when dims is given")
        cases += [_case(problem, entry, shared) for problem in _problems(entry, shared, folder, notes)]
    if is_shifted and all(case.shift is None for case in cases):
        raise refusal("shift", shared["shift"], "left out, because none of these problems can be shifted")
    if read_instance_numbers(shared.get("instances")) and all(case.instance is None for case in cases):
        raise refusal("instances", shared["instances"], "left out, because only the bbob functions have them")
    if "target_error" in shared and any(case.target is None for case in cases):
        notes.append("target_error does not apply to the problems whose optimum is unknown.")
    return _distinct(cases)
