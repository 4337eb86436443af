"""Charts in the house style, as inline SVG or PNG."""

import io
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from regcap.render.document import NAVY, PALETTE, RED, SLATE, TEAL, Chart

_STYLE = {
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "font.size": 8.5,
    "text.parse_math": False,  # a name may hold a dollar sign
    "text.color": "#1d2733",
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b8c2cc",
    "axes.axisbelow": True,
    "grid.color": "#e3e8ee",
    "xtick.color": "#46566a",
    "ytick.color": "#46566a",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
}
WIDTH = 7.2


def picture(chart: Chart, form: str) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    style: Any = _STYLE | {"axes.prop_cycle": cycler(color=PALETTE), "svg.hashsalt": chart.title}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser's fonts draw the text
        figure = Figure((WIDTH, chart.height), layout="constrained")
        chart.draw(figure.subplots())
        buffer = io.BytesIO()
        figure.savefig(buffer, format=form, dpi=130, metadata={"Date": None} if form == "svg" else None)
    return buffer.getvalue()


def svg(chart: Chart) -> str:
    """Without the prologue and namespaces, which a page does not need and which look like links."""
    text = picture(chart, "svg").decode()
    text = re.sub(r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], flags=re.DOTALL)
    head, _, body = text.partition(">")
    return re.sub(r' (xmlns(:xlink)?|width|height)="[^"]*"', "", head) + ' aria-hidden="true">' + body


def short(value: float, _position: Any = None, digits: int = 3) -> str:
    """1,250,000 as 1.25m."""
    scale, unit = next(((s, u) for s, u in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(value) >= s * 0.9995), (1, ""))
    return f"{value / scale:.{digits}g}{unit}".replace("-", "−")


def _label(text: object) -> str:
    clean = re.sub(r"[\x00-\x1f]", " ", str(text))
    return clean if len(clean) <= 38 else clean[:37] + "…"


def bars(title: str, names: Sequence[Any], series: Mapping[str, Any], stacked: bool = True) -> Chart:
    """Horizontal bars, the first name on top."""

    def draw(axes: Any) -> None:
        rows, left = np.arange(len(names)), np.zeros(len(names))
        thickness = 0.68 if stacked else 0.8 / len(series)
        for i, (name, values) in enumerate(series.items()):
            offset = 0 if stacked else (i - (len(series) - 1) / 2) * thickness
            drawn = axes.barh(rows + offset, values, thickness, left=left, label=name)
            if stacked:
                left = left + np.asarray(values)
            if not stacked or i == len(series) - 1:
                axes.bar_label(drawn, [short(v) for v in (left if stacked else values)], padding=3, fontsize=8)
            for bar in drawn if i else ():
                bar.sticky_edges.x.clear()
        axes.set_yticks(rows, [_label(name) for name in names])
        axes.tick_params(axis="y", length=0)
        axes.invert_yaxis()
        axes.xaxis.set_major_formatter(short)
        axes.grid(axis="x")
        axes.margins(x=0.1, y=0.03)
        if len(series) > 1:
            legend(axes)

    height = 0.55 + 0.25 * len(names) * (1 if stacked else 0.8 * len(series)) + 0.25 * (len(series) > 1)
    plain = list(zip(map(_label, names), np.nan_to_num(*series.values()), strict=True)) if len(series) == 1 else []
    return Chart(title, draw, f"Bar chart: {title}. The table beside it has the figures.", height, plain)


def columns(title: str, names: Sequence[str], series: Mapping[str, Any]) -> Chart:
    """Stacked columns from left to right, each under its total."""

    def draw(axes: Any) -> None:
        places, top, every = np.arange(len(names)), np.zeros(len(names)), -(-len(names) // 9)
        for name, values in series.items():
            drawn = axes.bar(places, values, 0.55, bottom=top, label=name)
            for bar in drawn if top.any() else ():
                bar.sticky_edges.y.clear()
            top = top + np.asarray(values)
        if len(names) <= 16:
            axes.bar_label(drawn, [short(total, digits=4) for total in top], padding=3, fontsize=8)
        axes.set_xticks(places[::-every], [_label(name) for name in names[::-every]], fontsize=8)
        axes.yaxis.set_major_formatter(short)
        axes.grid(axis="y")
        axes.margins(y=0.12)
        legend(axes)

    return Chart(title, draw, f"Column chart: {title}. The table beside it has the figures.", 2.5)


def waterfall(
    title: str, start: tuple[str, float], steps: Sequence[tuple[str, float]], end: str, zoom: bool = False
) -> Chart:
    """With `zoom`, the axis is cut where the steps would be too small to see."""

    def draw(axes: Any) -> None:
        from textwrap import fill

        changes = np.array([amount for _, amount in steps])
        changes[np.abs(changes) < 1e-9 * abs(start[1])] = 0  # rounding noise
        levels = start[1] + np.concatenate([[0], np.cumsum(changes)])
        heights, bottoms = [start[1], *changes, levels[-1]], [0, *levels[:-1], 0]
        colours = [NAVY, *(RED if change > 0 else TEAL for change in changes), NAVY]
        places = np.arange(len(heights))
        for bar in axes.bar(places, heights, 0.62, bottom=bottoms, color=colours)[1:-1]:
            bar.sticky_edges.y.clear()
        axes.hlines(levels, places[:-1] + 0.31, places[1:] - 0.31, color=SLATE, linewidth=0.6)
        for place, height, bottom in zip(places, heights, bottoms, strict=True):
            sign = "+" if height > 0 and 0 < place < places[-1] else ""
            axes.annotate(
                sign + short(height, digits=4 if zoom and place in (0, places[-1]) else 3),
                (place, max(bottom, bottom + height)),
                (0, 3),
                textcoords="offset points",
                ha="center",
                fontsize=8,
            )
        names = [start[0], *(name for name, _ in steps), end]
        axes.set_xticks(places, [fill(_label(name), max(10, 105 // len(names))) for name in names], fontsize=7.5)
        axes.yaxis.set_major_formatter(short)
        axes.grid(axis="y")
        axes.margins(y=0.12)
        if zoom and 0 < (span := np.ptp(levels)) < levels.min() / 4:
            _cut(axes, levels.min() - span * 0.6, levels.max() + span * 0.25)

    return Chart(title, draw, f"Waterfall chart: {title}. The table beside it has the figures.")


def _cut(axes: Any, low: float, high: float) -> None:
    digits = 2 + int(np.ceil(np.log10(high / (high - low))))
    axes.set_ylim(low, high)
    axes.yaxis.set_major_formatter(partial(short, digits=max(digits, 3)))
    axes.set_ylabel("The axis does not start at zero", fontsize=7.5, color=SLATE)


def lines(
    title: str, x: Any, series: Mapping[str, Any], x_label: str, extra: Callable[[Any], None] | None = None
) -> Chart:
    """`extra` draws anything more on the axes, such as a band or a marker."""

    def draw(axes: Any) -> None:
        for name, values in series.items():
            axes.plot(x, values, label=_label(name))
        if extra:
            extra(axes)
        axes.set_xlabel(x_label)
        axes.yaxis.set_major_formatter(short)
        axes.grid(axis="y")
        legend(axes)

    return Chart(title, draw, f"Line chart: {title}.", 3.1)


def legend(axes: Any) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, fontsize=8, borderaxespad=0.3, columnspacing=1.4)
