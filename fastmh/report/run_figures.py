"""Figures of a single run: its diversity, what it recorded, and its movement over a 2-D problem."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._driver.result import Result
from ..problems.problem import Problem
from ..study.store.results import Floats
from .style import INK, TEXT, AxisScale, add_axes, colour, set_count_axis, shortened

_GRID = 120
_PANEL_HEIGHT, _RATIO_FOR_LOG_AXIS = 1.8, 1e3
_ROWS, _COLUMNS = 2, 3
_CONVERGED = 1e-3  # a population of this diversity is drawn as a single dot


def diversity_figure(nfev: Sequence[int], diversity: Sequence[float], title: str, shows: str) -> Figure:
    figure = Figure((6.4, 3.8))
    axes, values = add_axes(figure, 0.85, 0.55, 5.3, 2.85), np.array(diversity)
    scale = AxisScale.for_values(values, are_errors=True)
    axes.plot(
        nfev, scale.transform(values), color=colour(0), linewidth=1.6, marker="o" if len(nfev) == 1 else ""
    )
    axes.set_xlim(left=0)
    set_count_axis(axes, "evaluations")
    scale.set_ticks(axes.yaxis)
    axes.set_ylabel("mean distance from the centre / diagonal", **TEXT)
    heading = "Population diversity" if shows == "population" else f"Spread of the {shows}"
    axes.set_title(f"{heading}: {shortened(title, 60)}", **TEXT)
    return figure


def recorded_figure(recorded: Mapping[str, Mapping[int, float]], title: str) -> Figure:
    """Draw one panel for each recorded number. One that spans decades gets a logarithmic axis."""
    figure = Figure((6.4, 0.6 + _PANEL_HEIGHT * len(recorded)))
    last = max(max(series) for series in recorded.values())
    for row, (name, series) in enumerate(reversed(list(recorded.items()))):
        axes = add_axes(figure, 0.95, 0.55 + _PANEL_HEIGHT * row, 5.2, _PANEL_HEIGHT - 0.35)
        values = np.array(list(series.values()))
        finite = values[np.isfinite(values)]
        if len(finite) and 0 < _RATIO_FOR_LOG_AXIS * finite.min() < finite.max():
            axes.set_yscale("log")
        axes.plot(list(series), values, color=colour(0), linewidth=1.4, marker="o" * (len(series) == 1))
        axes.set_xlim(0, max(last, 1))
        set_count_axis(axes, "" if row else "evaluations")
        axes.set_ylabel(shortened(name, 20), **TEXT)
    axes.set_title(f"Recorded: {shortened(title, 60)}", **TEXT)
    return figure


def _landscape(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Evaluate a 2-D problem on a grid, and return x, y and the heights, which are NaN where infeasible.

    Heights are the values' quantiles, so that the shades spread evenly at any scale.
    """
    x, y = np.meshgrid(*(np.linspace(low, high, _GRID) for low, high in problem.bounds))
    points = np.column_stack([x.ravel(), y.ravel()])
    whole = problem.integrality
    lowest, highest = np.ceil(problem.bounds[whole, 0]), np.floor(problem.bounds[whole, 1])
    points[:, whole] = np.rint(points[:, whole]).clip(lowest, highest)
    values = problem(points)
    is_shown = (problem.violation(points) == 0) & ~np.isnan(values)
    heights = np.searchsorted(np.sort(values[is_shown]), values) / max(is_shown.sum(), 1)
    return x, y, np.where(is_shown, heights, np.nan).reshape(x.shape)


def _snapshots_to_draw(diversity: Sequence[float]) -> list[int]:
    """Choose a snapshot for each panel: the last one, and the others from before the population converges."""
    moving = max((k for k, value in enumerate(diversity) if value > _CONVERGED), default=0)
    last, panels = len(diversity) - 1, _ROWS * _COLUMNS
    span = min(max(moving + 1, panels - 1), last)
    return sorted({*np.rint(np.linspace(0, 1, panels)[:-1] ** 1.5 * span).astype(int).tolist(), last})


def contour_figure(
    problem: Problem,
    result: Result,
    nfev: Sequence[int],
    diversity: Sequence[float],
    members: Sequence[Floats],
    shows: str,
) -> Figure:
    figure, (x, y, heights) = Figure((9.9, 7.1)), _landscape(problem)
    for panel, k in enumerate(_snapshots_to_draw(diversity)):
        row, column = divmod(panel, _COLUMNS)
        axes = add_axes(figure, 0.6 + 3.15 * column, 3.6 - 3.2 * row, 2.6, 2.6)
        axes.contourf(x, y, heights, levels=np.linspace(0, 1, 13), cmap="Blues_r", vmin=-0.35, vmax=1.15)
        axes.plot(*members[k].T, "o", color=colour(1), markersize=4.5, mec="white", mew=0.5, label=shows)
        if problem.x_opt is not None:
            axes.plot(*problem.x_opt, "+", color=INK, markersize=11, label="optimum")
        axes.set_title(f"{nfev[k]:,} evaluations", **TEXT)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4))
    axes.plot(*result.x, "*", color="white", mec=INK, mew=0.7, markersize=10, label="best found")
    figure.legend(
        handles=axes.get_lines(),
        loc="center right",
        bbox_to_anchor=(0.97, 0.95),
        ncols=3,
        frameon=False,
        fontsize=9,
    )
    title = f"{result.method} on {shortened(problem.name)}; darker is lower"
    figure.text(0.06, 0.945, title + (", white is infeasible" if np.isnan(heights).any() else ""), **TEXT)
    return figure
