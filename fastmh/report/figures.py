"""A study's figures: convergence curves, box plots, the ECDF and the critical-difference diagram.

Everything drawn for method k has the gid `method-k`, by which a page can highlight it.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle
from matplotlib.ticker import PercentFormatter

from ..study.store.results import Floats, Results, Sample, StoredProblem
from .curves import Histories, quartile_band
from .statistics import Ranking
from .style import (
    INK,
    MUTED,
    TEXT,
    AxisScale,
    add_axes,
    colour,
    dashes,
    set_count_axis,
    set_log_count_axis,
    shortened,
    text_inches,
)

_ROW_INCHES = 0.19
_HANDLE_INCHES = 0.3
_MOST_OUTLIERS = 40


def _gid(k: int) -> str:
    return f"method-{k}"


def _line(axes: Axes, k: int, x: Floats, y: Floats) -> None:
    marker = "o" if np.isfinite(y).sum() == 1 else ""
    axes.add_line(Line2D(x, y, color=colour(k), linestyle=dashes(k), lw=1.6, marker=marker, gid=_gid(k)))


def _legend_entry(figure: Figure, k: int, label: str, x: float, y: float) -> None:
    """Draw method k's line style and label, at x and y inches from the figure's lower left corner."""
    across, up = figure.get_size_inches()
    ends = [x / across, (x + _HANDLE_INCHES - 0.06) / across]
    figure.add_artist(Line2D(ends, [y / up] * 2, color=colour(k), linestyle=dashes(k), lw=1.6, gid=_gid(k)))
    figure.text((x + _HANDLE_INCHES) / across, y / up, label, va="center_baseline", gid=_gid(k), **TEXT)


def _label_empty(axes: Axes, why: str = "no finite feasible values") -> None:
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, why, ha="center", color=MUTED, transform=axes.transAxes)


def draw_convergence(axes: Axes, results: Results, problem: StoredProblem, histories: Histories) -> None:
    """Draw each method's median best value so far, inside its interquartile band."""
    samples = results.samples[problem]
    if not histories:
        return _label_empty(axes, "imported runs have no history")
    bands = {m: quartile_band(runs, samples[m].settings["max_evals"]) for m, runs in histories.items()}
    drawn = np.concatenate([np.ravel(each[1:]) for each in bands.values()] or [np.empty(0)])
    if not np.isfinite(drawn).any():
        return _label_empty(axes)
    scale = AxisScale.for_values(drawn, problem.f_opt is not None)
    opacity = min(0.16, 0.9 / len(bands))
    for label, (nfev, *quartiles) in bands.items():
        k, (lower, median, upper) = results.methods.index(label), map(scale.transform, quartiles)
        outline = np.column_stack([np.append(nfev, nfev[::-1]), np.append(lower, upper[::-1])])
        is_known = np.isfinite(upper - lower)
        outline = outline[np.append(is_known, is_known[::-1])]
        if len(outline):  # add_patch would walk the outline point by point
            axes.add_artist(Polygon(outline, color=colour(k), alpha=opacity, lw=0, gid=f"{_gid(k)}-band"))
            axes.update_datalim(outline)
        _line(axes, k, nfev, median)
    axes.autoscale(axis="y")
    axes.set_xlim(0, max(each.nfev[-1] for each in bands.values()))
    set_count_axis(axes, "evaluations")
    scale.set_ticks(axes.yaxis)
    axes.set_ylabel(f"best {problem.measure} so far", **TEXT)


def _finite(sample: Sample) -> Floats:
    return sample.values[sample.is_valid & np.isfinite(sample.values)]


def _draw_boxes(axes: Axes, results: Results, samples: Sequence[Sample]) -> None:
    problem, everything = samples[0].problem, np.concatenate([_finite(sample) for sample in samples])
    axes.set(ylim=(len(samples) - 0.5, -0.5), yticks=[])
    axes.spines["left"].set_visible(False)
    if len(everything) == 0:
        return _label_empty(axes)
    scale = AxisScale.for_values(everything, problem.f_opt is not None)
    half = min(0.32, 0.06 * len(samples))
    for row, sample in enumerate(samples):
        if len(values := _finite(sample)) == 0:
            continue
        k, (box,) = results.methods.index(sample.label), boxplot_stats(values.clip(-1e300, 1e300))
        low, q1, median, q3, high = scale.transform(
            np.array([box[n] for n in ("whislo", "q1", "med", "q3", "whishi")])
        )
        outliers = scale.transform(np.unique(box["fliers"]))
        outliers = outliers[np.linspace(0, len(outliers) - 1, min(len(outliers), _MOST_OUTLIERS), dtype=int)]
        style: dict[str, Any] = {"color": colour(k), "gid": _gid(k)}
        fill: dict[str, Any] = {"facecolor": to_rgba(colour(k), 0.25), "edgecolor": colour(k), "gid": _gid(k)}
        axes.add_artist(Rectangle((q1, row - half), q3 - q1, 2 * half, linewidth=0.9, **fill))
        axes.add_line(Line2D([low, q1, math.nan, q3, high], [row] * 5, linewidth=0.9, **style))
        axes.add_line(Line2D([median] * 2, [row - half, row + half], linewidth=2, **style))
        if len(outliers):
            axes.add_line(Line2D(outliers, [row] * len(outliers), ls="", marker=".", markersize=3.5, **style))
    axes.autoscale(axis="x")
    scale.set_ticks(axes.xaxis, most=5)
    axes.set_xlabel(f"final {problem.measure}", **TEXT)


def _box_label(results: Results, sample: Sample) -> str:
    drawn, runs = len(_finite(sample)), len(sample.runs)
    return shortened(results.title(sample.label)) + ("" if drawn == runs else f" ({drawn}/{runs})")


def problem_figure(results: Results, problem: StoredProblem, histories: Histories) -> Figure:
    """Draw a problem's convergence curves beside its box plots, whose labels are the legend of both."""
    samples = list(results.samples[problem].values())
    labels = [_box_label(results, sample) for sample in samples]
    height, legend = max(2.6, _ROW_INCHES * len(samples)), text_inches(labels) + _HANDLE_INCHES + 0.15
    figure = Figure((max(11.0, 8.9 + legend), height + 0.95))
    room = figure.get_figwidth() - legend - 1.55
    curves = add_axes(figure, 0.9, 0.55, 0.58 * room, height)
    draw_convergence(curves, results, problem, histories)
    _draw_boxes(add_axes(figure, 1.25 + 0.58 * room + legend, 0.55, 0.42 * room, height), results, samples)
    for row, (sample, label) in enumerate(zip(samples, labels, strict=True)):
        y = 0.55 + height * (1 - (row + 0.5) / len(samples))
        _legend_entry(figure, results.methods.index(sample.label), label, 1.25 + 0.58 * room, y)
    title = f"{shortened(problem.title, 70)}, D = {problem.dim}"
    figure.text(0.5, 1 - 0.17 / figure.get_figheight(), title, ha="center", gid="title", **TEXT)
    return figure


def ecdf_figure(methods: Sequence[str], budgets: Floats, reached: Mapping[str, Floats]) -> Figure:
    """Draw the share of targets reached against the budget.

    The legend is in the order of the final shares.
    """
    labels = {label: shortened(label) for label in sorted(reached, key=lambda label: -reached[label][-1])}
    height, legend = max(3.0, _ROW_INCHES * len(labels)), text_inches(list(labels.values())) + _HANDLE_INCHES
    figure = Figure((5.3 + legend, height + 0.7))
    axes, x = add_axes(figure, 0.75, 0.55, 4.3, height), np.log10(budgets)
    for row, (label, text) in enumerate(labels.items()):
        _line(axes, methods.index(label), x, reached[label])
        _legend_entry(figure, methods.index(label), text, 5.2, 0.55 + height - _ROW_INCHES * (row + 0.5))
    set_log_count_axis(axes, "evaluations / D", x[0], x[-1])
    axes.set_ylim(-0.01, 1.01)
    axes.yaxis.set_major_formatter(PercentFormatter(1.0, decimals=0))
    axes.set_ylabel("targets reached", **TEXT)
    axes.grid(True)
    return figure


def cliques(ranks: Sequence[float], critical_difference: float) -> list[tuple[int, int]]:
    """Return the first and last index of each maximal group of ranks that do not differ significantly.

    The ranks must be ascending.
    """
    groups: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = int(np.searchsorted(ranks, rank + critical_difference)) - 1
        if last > first and (not groups or last > groups[-1][1]):
            groups.append((first, last))
    return groups


def critical_difference_figure(results: Results, ranking: Ranking, alpha: float) -> Figure:
    """Draw Demšar's diagram. Unless Friedman's test finds a difference, one bar joins all methods."""
    labels, ranks, k = list(ranking.mean_ranks), list(ranking.mean_ranks.values()), len(ranking.mean_ranks)
    groups = cliques(ranks, ranking.critical_difference) if ranking.p < alpha else [(0, k - 1)]
    texts = [
        f"{shortened(results.title(label))} ({rank:.2f})" for label, rank in zip(labels, ranks, strict=True)
    ]
    side, on_left, top = text_inches(texts) + 0.35, (k + 1) // 2, 0.2 + 0.09 * len(groups)
    depth, width = top + 0.22 * on_left, min(7.5, 3.8 + 0.15 * k)
    figure = Figure((width + 2 * side, depth + 0.65))
    axes = add_axes(figure, side, 0.0, width, depth + 0.65)
    axes.set(xlim=(1, k), ylim=(depth, -0.65))
    axes.set_axis_off()
    axes.plot([1, k], [0, 0], color=INK, linewidth=1, clip_on=False)
    for tick in range(1, k + 1, math.ceil(k / 25)):
        axes.plot([tick, tick], [0, -0.05], color=INK, linewidth=1, clip_on=False)
        axes.text(tick, -0.09, str(tick), ha="center", **TEXT)
    reach = min(1 + ranking.critical_difference, k)
    axes.plot(
        [1, reach], [-0.36] * 2, color=MUTED, marker="|", markevery=[0, 1][: 1 + (reach < k)], clip_on=False
    )
    axes.text(1, -0.44, f"critical difference {ranking.critical_difference:.2f}", color=MUTED, fontsize=9)
    margin = 0.15 * (k - 1) / width
    for place, (label, rank, text) in enumerate(zip(labels, ranks, texts, strict=True)):
        m, is_left = results.methods.index(label), place < on_left
        y, end = top + 0.22 * (place if is_left else k - 1 - place), 1 - margin if is_left else k + margin
        axes.plot([rank, rank, end], [0, y, y], color=colour(m), linewidth=1.2, clip_on=False, gid=_gid(m))
        x, side_name = (end - margin / 2, "right") if is_left else (end + margin / 2, "left")
        axes.text(x, y, text, ha=side_name, va="center_baseline", gid=_gid(m), **TEXT)
    for row, (first, last) in enumerate(groups):
        ends = [ranks[first] - margin / 8, ranks[last] + margin / 8]
        axes.plot(ends, [0.11 + 0.09 * row] * 2, color=INK, lw=3, solid_capstyle="butt", clip_on=False)
    return figure
