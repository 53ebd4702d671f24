"""The report's figures as images."""

import base64

from matplotlib.figure import Figure

from ..report.style import rendered

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


def data_url(figure: Figure, kind: str = "svg") -> str:
    """Return the figure as a data URL. Shown as an image, an SVG can neither run nor load anything."""
    return f"data:{_MEDIA_TYPES[kind]};base64,{base64.b64encode(rendered(figure, kind)).decode()}"
