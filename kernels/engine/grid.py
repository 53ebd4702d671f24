"""Discrete variables. A method searches a real interval in which each allowed value has an equal cell."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..compiler import Indices, State, Vector, aligned, copy, floor, kernel


class Grid(State):
    variables: Indices
    first: Vector
    last: Vector
    """The lowest and the highest whole number of each discrete variable."""
    offsets: Indices
    """Where a variable's own list of values starts in `values`, or -1 for a plain integer."""
    values: Vector


def make_grid(lower: Vector, upper: Vector, variables: Sequence[int], choices: Mapping[int, Vector]) -> Grid:
    """`choices` holds the ascending values of the variables that are not plain integers."""
    first, last, offsets, values = [], [], [], list[float]()
    for variable in variables:
        listed = choices.get(variable)
        first.append(np.ceil(lower[variable]) if listed is None else 0)
        last.append(np.floor(upper[variable]) if listed is None else len(listed) - 1)
        offsets.append(-1 if listed is None else len(values))
        values.extend(() if listed is None else listed)
    return Grid(
        variables=aligned(variables, np.int64),
        first=aligned(first),
        last=aligned(last),
        offsets=aligned(offsets, np.int64),
        values=aligned(values),
    )


@kernel
def snap(grid: Grid, trial: Vector, point: Vector) -> None:
    """Write to `point` what a method's trial stands for, with each discrete variable at its cell's value."""
    copy(trial, point)
    for k in range(len(grid.variables)):
        variable = grid.variables[k]
        whole = (
            min(max(floor(trial[variable] + 0.5), grid.first[k]), grid.last[k]) + 0.0
        )  # Adding 0 turns -0 into 0.
        point[variable] = whole if grid.offsets[k] < 0 else grid.values[grid.offsets[k] + int(whole)]
