"""HTML: report.html, one file with its figures, style and script inside, and single tables."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from ..study.store.results import StoredProblem, read_details, read_failures
from ..study.store.summary import number_text
from . import tables
from .all_figures import MOST_PROBLEMS_DRAWN
from .analysis import Analysis
from .order import run_keys
from .style import colour, dashes

_FAILURES_SHOWN = 20
_MOST_VARIABLES_SHOWN = 12
_GROUP = re.compile(r'<g id="(?:method-(\d+)(-band)?|(title)|[^"]*)"')
_PATH = re.compile(r'<path d="[^"]*"')
_SPARE_DIGITS = re.compile(r"(?<=\.\d)\d+|\n")

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__name__.rpartition(".")[0]),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"number": number_text, "count": "{:,}".format}
_TEMPLATES.globals |= {"colour": colour, "dashes": dashes, "marks": tables.MARKS}


def _group_with_class(group: re.Match[str]) -> str:
    """Replace an SVG group's id, which would recur on the page, by a class that report.css styles."""
    method, band, title = group.groups()
    if method:
        return f'<g class="m m{method}{" band" if band else ""}"'
    return '<g class="title"' if title else "<g"


def inline_svg(document: bytes) -> Markup:
    """Prepare an SVG file for embedding: classes replace ids, and coordinates are cut to one decimal."""
    svg = document.decode()
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    svg = _PATH.sub(lambda path: _SPARE_DIGITS.sub("", path[0]), _GROUP.sub(_group_with_class, svg))
    return Markup(re.sub(r">\s+<", "><", svg))


def _best_point(analysis: Analysis, problem: StoredProblem) -> dict[str, str] | None:
    """Describe the best run on a small design or user's problem, where the point itself matters."""
    is_benchmark = problem.built_in is not None and not problem.constraints
    everyone = analysis.results.samples[problem].values()
    samples = [sample for sample in everyone if sample.is_valid.any() and not sample.is_imported]
    if is_benchmark or problem.scheduling or problem.dim > _MOST_VARIABLES_SHOWN or not samples:
        return None
    bests = [(sample, sample.runs[np.lexsort(run_keys(sample).T[::-1])[0]]) for sample in samples]
    sample, row = min(bests, key=lambda pair: pair[1]["fun"])
    x, _ = read_details(analysis.results.folder, sample, int(row["run"]))
    point = ", ".join(f"{value:.10g}" for value in x)
    return {"method": sample.label, "run": str(row["run"]), "fun": f"{row['fun']:.12g}", "x": point}


def table_html(table: tables.ReportTable, methods: Sequence[str], more_caption: str = "") -> str:
    """Render one table for the browser page. All text is escaped."""
    macros: Any = _TEMPLATES.get_template("tables.html").module
    return str(macros.titled_table(table, methods, more_caption))


def html_page(
    analysis: Analysis,
    caveats: Sequence[str],
    details: Mapping[StoredProblem, tables.ReportTable],
    figures: Mapping[str, Mapping[Any, Markup]],
) -> str:
    """Render report.html. `figures` holds the inline SVGs by each `ReportFigure`'s kind and then its key."""
    results = analysis.results
    return _TEMPLATES.get_template("report.html").render(
        name=results.folder.resolve().name,
        analysis=analysis,
        results=results,
        evaluations=sum(int(sample.runs["nfev"].sum()) for sample in results),
        seconds=sum(float(sample.runs["seconds"].sum()) for sample in results if not sample.is_imported),
        caveats=caveats,
        overall=tables.overall(analysis),
        means=tables.means(analysis),
        checkpoints=tables.checkpoints(analysis),
        settings=tables.settings(analysis),
        problems=[(problem, table, _best_point(analysis, problem)) for problem, table in details.items()],
        figures=figures,
        most_drawn=MOST_PROBLEMS_DRAWN,
        failures=read_failures(results, _FAILURES_SHOWN),
    )
