"""A search space as plain data."""

import cloudpickle

from ...problems.constraints import Constraint, KernelConstraint, LinearConstraint, UserConstraint
from ...problems.problem import spec_of
from ...problems.space import Space, read_bounds
from ...suites.registry import get_problem
from .instances import restore_instance, store_instance
from .plain import Plain, restore_array, store_array


def store_constraint(constraint: Constraint) -> Plain:
    if isinstance(constraint, KernelConstraint):
        return {"built_in": constraint.problem}
    common = {"limits": store_array(constraint.limits), "keep_feasible": constraint.keep_feasible}
    if isinstance(constraint, LinearConstraint):
        return {**common, "coefficients": store_array(constraint.coefficients)}
    # Constraints are often lambdas, which need cloudpickle. NumPy 1 and 2 share the arrays of protocol 4.
    return {**common, "function": cloudpickle.dumps((constraint.fun, constraint.args), protocol=4)}


def _restore_constraint(stored: Plain) -> Constraint:
    if "built_in" in stored:
        return spec_of(get_problem(stored["built_in"])).space.constraints[0]
    limits, keep_feasible = restore_array(stored["limits"]), stored["keep_feasible"]
    if "coefficients" in stored:
        return LinearConstraint(
            restore_array(stored["coefficients"]), limits=limits, keep_feasible=keep_feasible
        )
    return UserConstraint(*cloudpickle.loads(stored["function"]), limits=limits, keep_feasible=keep_feasible)


def store_space(space: Space, with_instance: bool) -> Plain:
    return {
        "bounds": store_array(space.bounds),
        "integers": list(space.integers),
        "choices": {index: store_array(values) for index, values in space.choices.items()},
        "constraints": list(map(store_constraint, space.constraints)),
        "equality_tol": space.equality_tol,
        "instance": store_instance(space.structure) if with_instance else None,
    }


def restore_space(stored: Plain) -> Space:
    return Space(
        bounds=read_bounds(restore_array(stored["bounds"])),
        integers=tuple(stored["integers"]),
        choices={index: restore_array(values) for index, values in stored["choices"].items()},
        constraints=tuple(map(_restore_constraint, stored["constraints"])),
        equality_tol=stored["equality_tol"],
        structure=stored["instance"] and restore_instance(stored["instance"]),
    )
