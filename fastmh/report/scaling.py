"""The table and the log-log figures of `fastmh scale`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.stats import gmean

from .files import write_atomically
from .sheets import csv_content
from .style import INK, MUTED, TEXT, AxisScale, add_axes, colour, count_text, power_text, rendered

_SOLVED = -12
"""Errors below this power of ten are drawn at one level, or those near 1e-300 would flatten the rest."""
_LINES: dict[bool, dict[str, Any]] = {
    False: {"linestyle": "dashed", "markerfacecolor": "white"},
    True: {"linestyle": "solid"},
}
"""The line style, by whether the problem is shifted."""
_PANELS_ACROSS = 4
_PANEL_WIDTH, _PANEL_HEIGHT = 2.9, 2.35
_ENTRY_WIDTH, _ENTRY_HEIGHT = 1.4, 0.22
_MOST_TICKS = 6


def _legend_handles(methods: list[str], has_shifts: bool) -> list[Line2D]:
    lines = [Line2D([], [], color=colour(k), lw=2, label=method) for k, method in enumerate(methods)]
    for shifted, label in enumerate(["centred", "shifted"] if has_shifts else []):
        lines.append(Line2D([], [], color=MUTED, marker="o", ms=4, label=label, **_LINES[bool(shifted)]))
    return lines


def _panels(titles: list[str], handles: list[Line2D]) -> tuple[Figure, list[Axes]]:
    across = min(len(titles), _PANELS_ACROSS)
    down, width = math.ceil(len(titles) / across), max(across, 2) * _PANEL_WIDTH
    legend_columns = int(width / _ENTRY_WIDTH)
    figure = Figure(
        figsize=(width, down * _PANEL_HEIGHT + _ENTRY_HEIGHT * math.ceil(len(handles) / legend_columns) + 0.2)
    )
    figure.legend(
        handles=handles, loc="upper center", ncols=legend_columns, frameon=False, fontsize=9, labelcolor=INK
    )
    panels, each = [], width / across
    for k, title in enumerate(titles):
        row, column = divmod(k, across)
        bottom = (down - 1 - row) * _PANEL_HEIGHT
        panels.append(add_axes(figure, column * each + 0.8, bottom + 0.45, each - 1.0, _PANEL_HEIGHT - 0.8))
        panels[-1].set_title(title, **TEXT)
    return figure, panels


def _draw(axes: Axes, values: pd.Series, methods: list[str], scale: AxisScale, label: str) -> None:
    """Draw a line against the dimension for each method and shift.

    `values` is indexed by method, shifted and dim.
    """
    for (method, shifted), line in values.sort_index().groupby(level=["method", "shifted"]):
        x, y = np.log10(line.index.get_level_values("dim")), scale.transform(line.to_numpy(float))
        axes.plot(x, y, color=colour(methods.index(method)), lw=1.5, marker="o", ms=4, **_LINES[shifted])
    dims = np.unique(values.index.get_level_values("dim"))
    ticks = dims[:: math.ceil(len(dims) / _MOST_TICKS)]
    axes.set_xticks(np.log10(ticks), [count_text(dim) for dim in ticks])
    axes.set_xlabel("D", **TEXT)
    axes.set_ylabel(label, **TEXT)
    if scale.is_log:  # whole decades, so that there are always ticks
        low, high = axes.dataLim.intervaly
        axes.update_datalim([(0, math.floor(low)), (0, math.ceil(high))], updatex=False)
    scale.set_ticks(axes.yaxis, most=5)


def error_figure(frame: pd.DataFrame) -> Figure:
    methods, problems = list(frame["method"].unique()), list(frame["problem"].unique())
    figure, panels = _panels(problems, _legend_handles(methods, frame["shifted"].any()))
    for axes, problem in zip(panels, problems, strict=True):
        errors = frame[frame["problem"] == problem].set_index(["method", "shifted", "dim"])["median_error"]
        errors = errors.mask(errors < 10.0**_SOLVED, 0.0)
        scale = AxisScale.for_values(errors.to_numpy(), are_errors=True)
        scale = replace(scale, zero_text=f"<{power_text(_SOLVED)}")
        _draw(axes, errors, methods, scale, "median error")
    return figure


def cost_figure(frame: pd.DataFrame) -> Figure:
    methods, groups = list(frame["method"].unique()), frame.groupby(["method", "shifted", "dim"])
    figure, (time, memory) = _panels(
        ["time per evaluation", "memory per run"], _legend_handles(methods, frame["shifted"].any())
    )
    _draw(time, groups["ns_per_evaluation"].agg(gmean), methods, AxisScale(is_log=True), "ns")
    if len(kilobytes := groups["memory_bytes"].max().dropna() / 1e3):
        _draw(memory, kilobytes, methods, AxisScale(is_log=True), "kB")
    else:  # it is not known for users' own methods
        memory.set_visible(False)
    return figure


def write_scaling(measurements: Sequence[NamedTuple], folder: Path, kind: str) -> list[Path]:
    """Write scale.csv and the two figures, and return their paths.

    There is one measurement for each method, problem, dim and value of shifted.
    """
    frame = pd.DataFrame(measurements)
    contents = {
        folder / "scale.csv": csv_content(frame),
        folder / f"scale-error.{kind}": rendered(error_figure(frame), kind),
        folder / f"scale-cost.{kind}": rendered(cost_figure(frame), kind),
    }
    for path, content in contents.items():
        write_atomically(path, content)
    return list(contents)
