"""Self-contained HTML pages: escaped text, inline SVG charts, no scripts and no outside assets."""

import io
from pathlib import Path
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from cardlimits.console import printable
from cardlimits.report.display import constraint_label, money, percent, whole, words
from cardlimits.warehouse.files import replacing

BLUE, ORANGE, GREEN, GREY = "#1f5fa8", "#c8621b", "#2a7f62", "#6b7280"
PALE_BLUE = "#8fb0d9"


def new_chart(x_label: str, y_label: str) -> Axes:
    """Make empty axes in the report's style."""
    axes = Figure(figsize=(5, 3.5), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e5e7eb", linewidth=0.7)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(short_number))
    return axes


def short_number(value: float, _: object = None) -> str:
    """Format an axis label, such as 25k or 3m."""
    if abs(value) >= 1e9:
        size, suffix = 1e9, "bn"
    elif abs(value) >= 1e6:
        size, suffix = 1e6, "m"
    elif abs(value) >= 1e4:
        size, suffix = 1e3, "k"
    else:
        size, suffix = 1, ""
    return f"{round(value / size, 6):,g}{suffix}"


def svg(axes: Axes) -> Markup:
    """Render a chart as SVG to put in a page."""
    if axes.get_legend_handles_labels()[0]:
        axes.figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9, columnspacing=1.2)
    text = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": axes.get_xlabel() + axes.get_ylabel()}):
        figure: Any = axes.figure
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    # Safe as markup: no chart holds text from the extracts.
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])


def write_page(template: str, target: Path, is_private: bool = False, **values: Any) -> None:
    """Fill an HTML template, escaping every value, and write it whole."""
    environment = Environment(
        loader=PackageLoader("cardlimits.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        whole=whole, money=money, percent=percent, words=words, constraint_label=constraint_label, printable=printable
    )
    with replacing(target, is_private) as draft:
        draft.write_text(environment.get_template(template).render(values), "utf-8")
