"""Gantt charts of schedules. They are plain figures, so threads and servers can make them."""

import io
import threading
import warnings
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from .amounts import format_number

FORMATS = ("png", "svg", "pdf")

_INK, _MUTED, _GRID = "#1f2933", "#66727f", "#e4e8ec"
_BAR, _USE, _LIMIT = "#1f6fd0", "#9cc3ee", "#d2343b"
_PLAIN_LINK, _OTHER_LINK = "#9aa5b1", "#c2610c"
_TEXT: dict[str, Any] = {"color": _INK, "fontsize": 8, "parse_math": False}  # a name may hold dollar signs
_WIDTH, _ROW, _MACHINE_ROW, _PROFILE, _MARGINS = 9.0, 0.16, 0.32, 0.65, 1.0  # inches
_MOST_LABELS = 150
_MOST_PLAIN_LINKS, _MOST_PROFILES = 100, 64
_LONGEST_LABEL = 36
_DIGITS_ACROSS = 110
_saving = threading.Lock()  # matplotlib's settings and the warning filters are global


Title = tuple[str, float, str]
"""The schedule's name, its makespan and its unit of time."""


class Bar(NamedTuple):
    label: str
    start: float
    finish: float
    holds: tuple[int, ...] = ()
    """The indices of the activities under a summary. It is empty for an activity."""


class Arrow(NamedTuple):
    """A link from the bar with the index `tail` to the bar with the index `head`."""

    tail: int
    head: int
    kind: str
    lag: float

    @property
    def label(self) -> str:
        """The link's type and lag. A plain link, which is finish-to-start with no lag, has no label."""
        lag = f"{'+' if self.lag > 0 else '−'}{format_number(abs(self.lag))}" if self.lag else ""
        return self.kind + lag if lag or self.kind != "FS" else ""


class Profile(NamedTuple):
    """A resource's use over time: `use[k]` holds from `times[k]` to `times[k + 1]`."""

    name: str
    capacity: float
    times: NDArray[Any]
    use: NDArray[Any]


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


def _panels(title: Title, heights: list[float]) -> tuple[Figure, list[Axes]]:
    name, makespan, unit = title
    figure = Figure(figsize=(_WIDTH, sum(heights) + _MARGINS), layout="constrained")
    panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(_MUTED)
        axes.tick_params(labelcolor=_INK, labelsize=8, length=0, labelbottom=axes is panels[-1])
        axes.set_xlim(0, 1.01 * (makespan or 1))
        axes.xaxis.set_major_locator(MaxNLocator(integer=isinstance(makespan, int), steps=[1, 2, 5, 10]))
        axes.grid(axis="x", color=_GRID)
        axes.set_axisbelow(True)
    length = f"{makespan:,}" if isinstance(makespan, int) else format_number(makespan)
    heading = f"{_shortened(name)}: makespan {length} {unit}{'s' * (bool(unit) and makespan != 1)}".strip()
    panels[0].set_title(heading, loc="left", **{**_TEXT, "fontsize": 11})
    panels[-1].set_xlabel(f"{unit}s" if unit else "time", **_TEXT)
    return figure, panels


def _draw_bars(
    axes: Axes, rows: ArrayLike, starts: ArrayLike, finishes: ArrayLike, colours: Any, half: float = 0.38
) -> None:
    row, left, right = (np.ravel(each) for each in np.broadcast_arrays(rows, starts, finishes))
    top, bottom = row - half, row + half
    corners: Any = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(2, 0, 1)
    axes.add_collection(PolyCollection(corners, facecolors=colours, linewidths=0), autolim=False)


def _label_rows(axes: Axes, labels: list[str]) -> None:
    """Label every row, or evenly spaced ones if there are too many."""
    rows = range(0, len(labels), -(-len(labels) // _MOST_LABELS))
    axes.set_yticks(rows, [_shortened(labels[row]) for row in rows], **_TEXT)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def _row_order(bars: list[Bar], summaries: list[Bar], keeps_order: bool) -> list[int]:
    """Return indices into `bars + summaries`, sorted by start or in the file's order under the summaries."""
    if not keeps_order:
        return sorted(range(len(bars)), key=lambda j: (bars[j].start, bars[j].finish))
    places = [(j, len(summaries)) for j in range(len(bars))]
    places += [(min(summary.holds), k) for k, summary in enumerate(summaries)]
    return sorted(range(len(places)), key=places.__getitem__)


def _path(arrow: Arrow, bars: list[Bar], rows: list[int]) -> list[tuple[float, float]]:
    """Return a link's polyline. A labelled link may pass its predecessor's bar, so it runs beside it."""
    tail, head, first, second = bars[arrow.tail], bars[arrow.head], rows[arrow.tail], rows[arrow.head]
    leaves = tail.start if arrow.kind[0] == "S" else tail.finish
    arrives = head.start if arrow.kind[1] == "S" else head.finish
    lane = first + (0.5 if second > first else -0.5) * bool(arrow.label)
    return [(leaves, first), (leaves, lane), (arrives, lane), (arrives, second)]


def _label_links(axes: Axes, bars: list[Bar], rows: list[int], arrows: list[Arrow]) -> None:
    """Label each link beside the end of the bar that it reaches, unless the chart's edge leaves no room."""
    labels: dict[tuple[int, bool], dict[str, None]] = {}
    for arrow in arrows:
        is_left = arrow.kind[1] == "S" and bars[arrow.head].start > 0.06 * axes.get_xlim()[1]
        labels.setdefault((arrow.head, is_left), {})[arrow.label] = None
    for (head, is_left), texts in labels.items():
        place, side = (bars[head].start, -4) if is_left else (bars[head].finish, 4)
        look = {**_TEXT, "fontsize": 6.5, "color": _OTHER_LINK, "ha": "right" if is_left else "left"}
        text = _shortened(", ".join(texts))
        axes.annotate(text, (place, rows[head]), (side, 0), textcoords="offset points", va="center", **look)


def _draw_links(axes: Axes, bars: list[Bar], rows: list[int], arrows: list[Arrow]) -> None:
    """Draw the links unless so many would hide the bars. The plain ones are the first to be left out."""
    labelled = [arrow for arrow in arrows if arrow.label]
    if len(arrows) <= _MOST_PLAIN_LINKS and len(labelled) < len(arrows):
        paths = [_path(arrow, bars, rows) for arrow in arrows if not arrow.label]
        axes.add_collection(
            LineCollection(paths, colors=_PLAIN_LINK, linewidths=0.7, zorder=0.9), autolim=False
        )
    if 0 < len(labelled) <= 2 * _MOST_LABELS and len(rows) <= _MOST_LABELS:
        paths = [_path(arrow, bars, rows) for arrow in labelled]
        axes.add_collection(
            LineCollection(paths, colors=_OTHER_LINK, linewidths=0.7, clip_on=False), autolim=False
        )
        times, heights = np.array(paths)[:, -1].T
        axes.scatter(times, heights, s=7, color=_OTHER_LINK, zorder=4, clip_on=False)
        _label_links(axes, bars, rows, labelled)


def _draw_profile(axes: Axes, profile: Profile) -> None:
    axes.fill_between(profile.times, np.append(profile.use, 0), step="post", color=_USE, linewidth=0)
    axes.axhline(profile.capacity, color=_LIMIT, linewidth=1, linestyle="dashed")
    axes.set_ylim(0, 1.15 * (profile.capacity or 1))
    name, label = _shortened(profile.name), f"capacity {format_number(profile.capacity)}"
    axes.set_yticks([profile.capacity], [label], **{**_TEXT, "color": _LIMIT})
    axes.annotate(name, (0, 0.4), (-4, 0), "axes fraction", "offset points", ha="right", va="center", **_TEXT)


def project_chart(
    title: Title, bars: list[Bar], summaries: list[Bar], arrows: list[Arrow], profiles: list[Profile]
) -> Figure:
    """Draw a project's activities and links, above the profiles of its first resources."""
    every, profiles = bars + summaries, profiles[:_MOST_PROFILES]
    has_labels = any(arrow.label for arrow in arrows)
    order = _row_order(bars, summaries, keeps_order=has_labels or bool(summaries))
    rows = np.argsort(order)
    starts, finishes = np.array([(bar.start, bar.finish) for bar in every]).T
    height = _ROW * np.clip(len(order), 4, _MOST_LABELS) * (1.25 if has_labels else 1)
    figure, (axes, *below) = _panels(title, [height] + [_PROFILE] * len(profiles))
    is_task = np.arange(len(every)) < len(bars)
    _draw_bars(axes, rows[is_task], starts[is_task], finishes[is_task], _BAR)
    if summaries:
        _draw_bars(axes, rows[~is_task], starts[~is_task], finishes[~is_task], _INK, half=0.14)
    milestones = starts == finishes
    axes.scatter(starts[milestones], rows[milestones], s=18, marker="D", color=_INK, clip_on=False, zorder=3)
    _draw_links(axes, every, rows.tolist(), arrows)
    _label_rows(axes, [every[j].label for j in order])
    for row, label in zip(axes.get_yticks(), axes.get_yticklabels(), strict=True):
        label.set_fontweight("normal" if is_task[order[int(row)]] else "bold")
    for panel, profile in zip(below, profiles, strict=True):
        _draw_profile(panel, profile)
    return figure


def flow_shop_chart(
    title: Title, jobs: list[str], machines: list[str], starts: NDArray[Any], finishes: NDArray[Any]
) -> Figure:
    """Draw a row for each machine. `jobs` and the rows of the times are in the order of processing."""
    figure, (axes,) = _panels(title, [min(_MACHINE_ROW * max(len(machines), 3), _ROW * _MOST_LABELS)])
    palette = colormaps["Set3"](np.arange(len(jobs)) % 12)
    _draw_bars(axes, np.arange(len(machines)), starts, finishes, palette.repeat(len(machines), axis=0))
    _label_rows(axes, machines)
    has_room = (finishes - starts) * _DIGITS_ACROSS > np.array([[len(job)] for job in jobs]) * title[1]
    for place, machine in np.argwhere(has_room):
        middle = (starts[place, machine] + finishes[place, machine]) / 2
        look = {**_TEXT, "fontsize": 7}
        axes.text(middle, machine, jobs[place], ha="center", va="center", in_layout=False, **look)
    return figure


def chart_file(figure: Figure, kind: str) -> tuple[bytes, bool]:
    """Render a figure in one of FORMATS. Return the content, and whether the font lacks some letters."""
    content = io.BytesIO()
    with _saving, rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(content, format=kind, dpi=130)
    return content.getvalue(), kind != "svg" and any("Glyph" in str(each.message) for each in caught)
