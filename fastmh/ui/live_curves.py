"""Convergence curves of the runs under way, which reach the store only when they end."""

import math
from typing import Any

from nicegui import ui

from .child import LIVE_SECONDS, Curve
from .jobs import Jobs

_SHORT_NUMBER = (
    "v => v && Math.abs(Math.log10(Math.abs(v))) > 5 ? v.toExponential(0) : +v.toPrecision(6) + ''"
)


def _chart(curves: list[Curve]) -> dict[str, Any]:
    points = [[[n, value] for n, value in curve.points if math.isfinite(value)] for curve in curves]
    is_positive = all(value >= 0 for line in points for _, value in line)
    if is_positive:  # a logarithmic axis has no place for 0, so a curve ends where it gets there
        points = [[point for point in line if point[1] > 0] for line in points]
    return {
        "animation": False,
        "legend": {"type": "scroll", "top": 0},
        "grid": {"left": 70, "right": 50, "top": 36, "bottom": 40},
        "xAxis": {"type": "log", "name": "evaluations", "nameLocation": "middle", "nameGap": 24},
        "yAxis": {
            "type": "log" if is_positive else "value",
            "name": "best so far",
            "scale": True,
            "axisLabel": {":formatter": _SHORT_NUMBER},
        },
        "series": [
            {"type": "line", "name": curve.label, "data": line, "showSymbol": False}
            for curve, line in zip(curves, points, strict=True)
        ],
    }


class LiveCurves:
    def __init__(self, name: str, jobs: Jobs) -> None:
        self._name, self._jobs = name, jobs
        self._chart = ui.echart(_chart([]), renderer="svg").classes("sheet-card live-curves")
        self._chart.visible = False
        ui.timer(LIVE_SECONDS, self._update)

    def _update(self) -> None:
        job = self._jobs.get(self._name)
        curves = list(job.curves.values()) if job and job.is_running else []
        self._chart.visible = bool(curves)
        if curves:
            self._chart.options.update(_chart(curves))
            self._chart.update()
