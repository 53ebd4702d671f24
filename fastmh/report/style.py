"""What the figures share: colours, axes, the scale for errors, and saving. None of it uses pyplot."""

import io
import math
import threading
import warnings
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..study.store.results import Floats

INK, MUTED, GRID = "#1f2933", "#66727f", "#e4e8ec"
TEXT: dict[str, Any] = {"color": INK, "fontsize": 9, "parse_math": False}

_COLOURS = (
    *("#1f6fd0", "#e8710a", "#14935c", "#d2343b", "#8557c9"),
    *("#8c5a3c", "#d957a8", "#4d5966", "#a09a12", "#12a5b8"),
)
_DASHES = ("solid", "dashed", "dotted", "dashdot")
_LONGEST_LABEL = 36
_LARGEST_DRAWN = 1e300
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_saving = threading.Lock()  # matplotlib's settings are global


def colour(k: int) -> str:
    return _COLOURS[k % len(_COLOURS)]


def dashes(k: int) -> Any:
    return _DASHES[k // len(_COLOURS) % len(_DASHES)]


def shortened(label: str, longest: int = _LONGEST_LABEL) -> str:
    """Cut the middle out of a label that is too long."""
    return label if len(label) <= longest else f"{label[: longest // 2]}…{label[1 - longest // 2 :]}"


def text_inches(labels: list[str]) -> float:
    """Estimate the width of the longest label. East Asian characters count twice."""
    return 0.075 * max((len(label) + sum(ord(c) > 0x2E80 for c in label) for label in labels), default=0)


def add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Add axes at a position in inches, which is several times quicker to draw than an automatic layout."""
    across, up = figure.get_size_inches()
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelcolor=INK, labelsize=8.5, length=0, pad=4, grid_color=GRID)
    axes.set_axisbelow(True)
    return axes


def count_text(count: float, _: object = None) -> str:
    """Format a tick such as 2500000 as 2.5M."""
    unit, suffix = next(
        each for each in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, "")) if max(count, 1) >= each[0]
    )
    return f"{count / unit:.4g}{suffix}"


def power_text(exponent: float, _: object = None) -> str:
    """Format the tick for 10 to the given power."""
    return f"{10**exponent:g}" if -2 <= exponent <= 3 else f"10{f'{exponent:.0f}'.translate(_SUPERSCRIPTS)}"


@dataclass(frozen=True)
class AxisScale:
    """A linear axis, or a logarithmic one with a place for 0, which errors often reach."""

    is_log: bool
    zero: float | None = None
    """The position on a logarithmic axis at which values of 0 and below are drawn."""
    zero_text: str = "0"

    @classmethod
    def for_values(cls, values: Floats, are_errors: bool) -> "AxisScale":
        """Choose a logarithmic scale if the values span two decades and, unless errors, are not negative."""
        finite = values[np.isfinite(values)]
        positive = np.log10(finite[finite > 0])
        has_zero = len(positive) < len(finite)
        if len(positive) == 0 or np.ptp(positive) < 2 or (finite.min() < 0 and not are_errors):
            return cls(False)
        zero = float(positive.min() - 0.09 * np.ptp(positive)) if has_zero else None
        return cls(True, zero, "≤ 0" if finite.min() < 0 else "0")

    def transform(self, values: Floats) -> Floats:
        """Return the values' positions on the axis.

        A value that is not finite gets NaN, which is not drawn.
        """
        shown = np.where(np.isfinite(values), values, np.nan).clip(-_LARGEST_DRAWN, _LARGEST_DRAWN)
        if not self.is_log:
            return shown
        with np.errstate(all="ignore"):
            return np.where(shown <= 0, np.nan if self.zero is None else self.zero, np.log10(shown))

    def set_ticks(self, axis: Any, most: int = 6) -> None:
        """Set the axis's ticks and grid. Call it once everything is drawn."""
        axis.grid(True)
        if not self.is_log:
            axis.set_major_locator(MaxNLocator(most - 1))
            axis.get_major_formatter().set_powerlimits((-3, 5))
            return
        axis.axes.autoscale_view()
        low, high = axis.get_view_interval()
        lowest = low if self.zero is None else self.zero + 0.07 * (high - low)
        ticks = [t for t in MaxNLocator(most, integer=True).tick_values(low, high) if lowest <= t <= high]
        labels = dict(zip(ticks, map(power_text, ticks), strict=True))
        labels |= {} if self.zero is None else {self.zero: self.zero_text}
        axis.set_ticks(list(labels), list(labels.values()))


def set_count_axis(axes: Axes, label: str) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(count_text))
    axes.set_xlabel(label, **TEXT)


def set_log_count_axis(axes: Axes, label: str, low: float, high: float) -> None:
    """Set the limits, ticks and label of an x axis that holds base-10 logarithms."""
    axes.set_xlim(low, max(high, math.floor(low) + 1))
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(power_text))
    axes.set_xlabel(label, **TEXT)


def rendered(figure: Figure, kind: str, salt: str = "") -> bytes:
    """Return the figure as an "svg", "pdf" or "png" file, with its text kept as text.

    SVGs that share a page need different salts, from which matplotlib makes their ids.
    """
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": salt, "pdf.fonttype": 42}
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with _saving, matplotlib.rc_context(settings), warnings.catch_warnings(), io.BytesIO() as buffer:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=200 if kind == "png" else 72, metadata=undated.get(kind))
        return buffer.getvalue()
