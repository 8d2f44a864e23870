"""A Chart to SVG."""

import io
import re
import threading
import warnings
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from railopt.report.chart_style import SERIES, SETTINGS, WIDTH
from railopt.report.view import Chart

# Layout is measured in DejaVu Sans, which Matplotlib ships. These are no wider, so what fitted still fits.
_FONTS = "'Segoe UI', 'Helvetica Neue', Arial, 'Liberation Sans', sans-serif"
# Matplotlib's settings belong to the whole process.
_drawing = threading.RLock()


def to_svg(chart: Chart) -> str:
    """The chart as an `<svg>` element. The same chart always gives the same text."""
    buffer = io.StringIO()
    with _drawing, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        settings: Any = {**SETTINGS, "axes.prop_cycle": cycler(color=SERIES), "svg.hashsalt": chart.name}
        matplotlib.rcParams.update(settings)
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # the reader's browser draws the text
        figure = Figure(figsize=(WIDTH, chart.height), layout="constrained")
        chart.draw(figure.add_subplot())
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = buffer.getvalue()
    return re.sub(r"(<text [^<>]*?)'DejaVu Sans'", rf"\1{_FONTS}", svg[svg.index("<svg") :])
