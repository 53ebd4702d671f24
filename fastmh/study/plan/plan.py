"""`Plan`: every method on every case, checked in full before the first run."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._driver.catalogue import find_method, resolve_method
from ..._driver.own.method import UserMethod
from ..._driver.seeds import read_seed
from ..._driver.settings import Settings, create_search, read_options, read_settings
from ..._driver.solve import prepare_run
from ..._user_io.checks import flag, refusal, whole_number
from ..._user_io.text import number_in
from ...kernels.compiler import CompileError
from ...problems.problem import spec_of
from ...problems.user_file import each_file_once
from .cases import SHARED_KEYS, Case, read_cases
from .entries import Size, listed, read_entry, read_keys, read_label, read_size

STUDY_KEYS = ("methods", "problems", "runs", "seed", "processes", *SHARED_KEYS)
DEFAULT_RUNS = 30
MOST_RUNS = 100_000_000

_METHOD_KEYS = ("name", "label", "options", "pop_size", "max_evals", "updating")


@dataclass(frozen=True)
class Variant:
    """A method under a label, with the settings that it has on every problem."""

    label: str
    method: str
    options: Mapping[str, Any]
    pop_size: Size | None
    max_evals: Size | None
    updating: Any
    own: UserMethod | None
    """The user's own method, if `method` is the name of one."""
    edition: Mapping[str, Any]
    """The fingerprint of a user's method, or the revision of one of ours."""

    @property
    def definition(self) -> dict[str, Any]:
        return {"method": self.method, "options": self.options, **self.edition}

    @property
    def takes_pop_size(self) -> bool:
        return self.own is None or self.own.takes_pop_size


@dataclass(frozen=True, eq=False)
class Cell:
    """One variant on one case: what its runs have in common."""

    variant: Variant
    case: Case
    settings: Settings

    def __str__(self) -> str:
        return f"{self.variant.label} on {self.case}"


@dataclass(frozen=True, eq=False)
class Plan:
    variants: list[Variant]
    cases: list[Case]
    cells: list[Cell]
    runs: int
    seed: int
    notes: list[str]
    """What the user should know, such as the problems that were left out."""
    has_python_problem: bool
    """A user's Python code gains nothing from threads, and may not bear them."""
    processes: bool | None
    """Whether the runs are to be made in other processes; None leaves it to the runner."""

    @property
    def has_python_method(self) -> bool:
        return any(each.own and not each.own.compiled for each in self.variants)

    @property
    def total_runs(self) -> int:
        return self.runs * len(self.cells)


def _default_label(method: str, entry: Mapping[str, Any]) -> str:
    own = {key: value for key, value in entry.items() if key not in ("name", "options")}
    changes = [
        f"{key}={'+'.join(map(str, value)) if isinstance(value, list | tuple) else value}"
        for key, value in {**own, **entry.get("options", {})}.items()
    ]
    return " ".join([method, *changes])


def _variant(given: Any, folder: Path) -> Variant:
    entry = read_entry("method", given, _METHOD_KEYS)
    resolved = resolve_method(entry["name"], folder)
    name, method = find_method(resolved)
    own = resolved if isinstance(resolved, UserMethod) else None
    return Variant(
        method=name,
        options=read_options(name, method, entry.get("options")),
        label=read_label(entry["label"] if "label" in entry else _default_label(name, entry)),
        pop_size=read_size("pop_size", entry.get("pop_size")),
        max_evals=read_size("max_evals", entry.get("max_evals")),
        updating=entry.get("updating"),
        own=own,
        edition={"own": {"digest": own.fingerprint}} if own else {"revision": method.revision},
    )


def _variants(methods: Any, folder: Path) -> list[Variant]:
    distinct: dict[str, Variant] = {}
    for variant in (_variant(given, folder) for given in listed("methods", methods)):
        if distinct.setdefault(variant.label, variant) != variant:
            raise ValueError(f"two methods are both labelled {variant.label!r}: give each a label of its own")
    return list(distinct.values())


@contextlib.contextmanager
def _blaming(variant: Variant, case: Case) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{variant.label} on {case}: {error}") from None


def _cell(variant: Variant, case: Case) -> Cell:
    dim, pop_size = case.problem.dim, variant.pop_size or (case.pop_size if variant.takes_pop_size else None)
    with _blaming(variant, case):
        settings = read_settings(
            spec_of(case.problem),
            variant.own or variant.method,
            max_evals=variant.max_evals.at(dim) if variant.max_evals else case.max_evals,
            pop_size=pop_size.at(dim) if pop_size else None,
            options=variant.options,
            updating=variant.updating,
            target=case.target,
        )
    return Cell(variant, case, settings)


def _calls_python(case: Case) -> bool:
    spec = spec_of(case.problem)
    try:
        return spec.recipe is None and not spec.compiled
    except CompileError as error:
        raise TypeError(f"Numba cannot compile {case}: {error}") from error


def _study_seed(given: Any) -> int:
    is_generator = type(given).__module__.startswith("numpy.random")
    return read_seed(given) if is_generator else whole_number("seed", number_in(given), 0)


def _read_processes(given: Any) -> bool | None:
    if isinstance(given, int) and not isinstance(given, bool):
        raise refusal("processes", given, "True or False; workers gives their number", TypeError)
    return None if given is None else flag("processes", given)


def make_plan(request: Mapping[str, Any], folder: Path = Path(), methods_folder: Path | None = None) -> Plan:
    """Check a request, which has the keys of a study's TOML file.

    Its files are looked for in `folder`, and those of its methods in `methods_folder`, if that is given.
    """
    request = read_keys("study", request, STUDY_KEYS)
    runs = whole_number("runs", number_in(request.get("runs", DEFAULT_RUNS)), 1, MOST_RUNS)
    seed = _study_seed(request.get("seed", 0))
    processes = _read_processes(request.get("processes"))
    notes: list[str] = []
    shared = {key: request[key] for key in SHARED_KEYS if key in request}
    with each_file_once():
        variants = _variants(request.get("methods"), methods_folder or folder)
        cases = read_cases(request.get("problems"), shared, folder, notes)
    if (total := runs * len(cases) * len(variants)) > MOST_RUNS:
        raise ValueError(f"this study has {total:,} runs: the most is {MOST_RUNS:,}")
    cells = [_cell(variant, case) for case in cases for variant in variants]
    for cell in cells:  # last, because from here on things are compiled
        with _blaming(cell.variant, cell.case):
            create_search(spec_of(cell.case.problem).space, cell.settings, seed)
    has_python_problem = sum(map(_calls_python, cases)) > 0  # not `any`, for it compiles each
    for cell in cells[: len(variants)]:  # a user's method compiles once for all problems
        if cell.variant.own:
            prepare_run(spec_of(cell.case.problem), cell.settings)
    return Plan(variants, cases, cells, runs, seed, notes, has_python_problem, processes)
