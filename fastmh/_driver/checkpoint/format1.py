"""Reads format 1, which pickled the private objects of fastmh 0.1 under the names they had then."""

import io
import pickle
from typing import Any

import numpy as np

from ...problems.constraints import KernelConstraint, LinearConstraint, UserConstraint
from ...problems.problem import spec_of
from ...suites.registry import get_problem, list_problems
from ..catalogue import find_method
from .instances import instance_in_format1
from .plain import Plain, store_array
from .runs import store_progress
from .spaces import store_constraint

_HYBRID_OPTIONS = {"list_ga": ("shifts", "patience")}
_STOOD_IN_FOR = ("fastmh.kernels", "fastmh.problems.engineering")


class _Record:
    """Stands for any state of the kernels, for the run that held them, and for an engineering design."""

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith(_STOOD_IN_FOR) or (
            name == "Trajectory" and module == "fastmh._driver.trajectory"
        ):
            return _Record if name.lstrip("_")[0].isupper() else name  # A kernel is known by its name.
        return super().find_class(module, name)


def _constraint(old: Any) -> Plain:
    """Convert a constraint. In format 1, the limits of an equality include its tolerance already."""
    if isinstance(old, LinearConstraint | UserConstraint):
        return store_constraint(old)
    (design,) = (cell.cell_contents for cell in old.build.__closure__)
    for name in list_problems("engineering"):
        for constraint in spec_of(get_problem(name)).space.constraints:
            if isinstance(constraint, KernelConstraint) and constraint.code.__name__ == design.violation:
                return store_constraint(constraint)
    raise ValueError(f"this checkpoint has the constraints {design.violation}, which no built-in problem has")


def _space(run: Any, constraints: Any, instance: Plain | None) -> Plain:
    grid, box = run.grid, run.search.box
    bounds, integers, choices = np.column_stack([box.lower, box.upper]), [], {}
    for variable, first, last, offset in zip(
        grid.variables.tolist(), grid.first, grid.last, grid.offsets, strict=True
    ):
        if offset < 0:
            integers.append(variable)
            bounds[variable] = first, last
        else:
            values = grid.values[offset : offset + int(last) + 1]
            choices[variable], bounds[variable] = store_array(values), values[[0, -1]]
    return {
        "bounds": store_array(bounds),
        "integers": integers,
        "choices": choices,
        "constraints": list(map(_constraint, constraints)),
        "equality_tol": 1e-4,
        "instance": instance,
    }


def from_format1(stored: Plain) -> Plain:
    """The same checkpoint in format 2. Format 1 kept no options, but a method's state embodies them."""
    old = _Unpickler(io.BytesIO(stored["state"])).load()
    name, run = old["_trajectory"].method, old["_trajectory"].run
    search = run.search
    return {
        "version": "0.1.0",
        "seed": old["_trajectory"].seed,
        "maximize": run.sign < 0,
        "settings": {
            "method": name,
            "max_evals": search.budget,
            "pop_size": max(len(search.population), find_method(name)[1].min_pop_size),
            "updating": "deferred" if run.deferred else "immediate",
            "target": None if np.isnan(run.target) else run.sign * run.target,
            "noisy": False,
            "options": {"batch": 0}
            | {option: getattr(search, option) for option in _HYBRID_OPTIONS.get(name, ())},
            "x0": store_array(search.population[: run.guesses]) if run.guesses else None,
        },
        "options_known": False,
        "earlier_iterations": 0,
        "restarting": False,
        "space": _space(run, old["_constraints"], instance_in_format1(name, search)),
        "readings": {},
        "ranges": {},
        "linear_places": [],
        "seconds": old["_seconds"],
        "asked_at": old["_asked_at"],
        **store_progress(vars(run), revision=1),
    }
