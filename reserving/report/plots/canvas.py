"""A described plot, drawn on matplotlib's axes."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from reserving.errors import InputError
from reserving.report import look
from reserving.report.pictures import marks
from reserving.report.pictures.plot import (
    AXIS_TITLE,
    FOOTNOTE,
    LEGEND,
    SLANT,
    SMALL,
    TITLE,
    Legend,
    Plot,
    Scale,
    WeightBars,
)

Look = dict[str, Any]
"""Settings of an artist."""

_LEGEND_PLACES: dict[str, Look] = {
    "below": {"loc": "upper center", "bbox_to_anchor": (0.5, -0.24)},
    "beside": {"loc": "upper left", "bbox_to_anchor": (1, 1)},
}
_TIGHT: Look = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 0.8, "borderpad": 0.2}
_NARROWER_LEGENDS: tuple[Look, ...] = (
    {},
    _TIGHT,
    _TIGHT | {"fontsize": FOOTNOTE},
    _TIGHT | {"fontsize": FOOTNOTE - 1},
    _TIGHT | {"fontsize": FOOTNOTE - 1, "ncols": 1, "labelspacing": 0.2},
)
_TAG_PLACES: dict[str, Look] = {
    "on": {"xytext": (0, 0), "ha": "center", "va": "center"},
    "above": {"xytext": (0, 2), "ha": "center"},
    "right": {"xytext": (4, 0), "va": "center"},
}


def require(result: object, *kinds: type) -> None:
    if not isinstance(result, kinds):
        wanted = " or a ".join(kind.__name__ for kind in kinds)
        raise InputError(f"This plot is of a {wanted}, not of a {type(result).__name__}. Pass one.")


def drawn(plot: Plot, ax: Axes | None) -> Axes:
    """On the given axes or new ones. No global setting is changed."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(6.4, 4.0), layout="constrained").add_subplot()
    _frame(ax, plot)
    artists = {
        mark: _artist(ax, mark, 1 + k / len(plot.marks)) for k, mark in enumerate(plot.marks)
    }
    if plot.x.log:
        ax.set_xscale("log", nonpositive="mask")
    if plot.y.log:
        ax.set_yscale("log", nonpositive="mask")
    if plot.x.limits:
        ax.set_xlim(plot.x.limits)
    if plot.y.limits:
        ax.set_ylim(plot.y.limits)
    _ticks(ax.xaxis, plot.x)
    _ticks(ax.yaxis, plot.y)
    if plot.weights:
        _weight_bars(ax, plot.weights)
    if plot.legend:
        _legend(ax, plot.legend, [artist for mark, artist in artists.items() if mark.name])
    if plot.footnote:
        text = _literal("\n".join(plot.footnote_lines))
        below: Look = {"xytext": (0, -4), "textcoords": "offset points", "va": "top"}
        small: Look = {"ha": "center", "fontsize": FOOTNOTE, "color": look.MUTED}
        ax.annotate(text, (0.5, 0), xycoords=ax.xaxis.label, **below, **small)
    return ax


def _literal(text: str) -> str:
    """Text in which dollar signs do not start a formula."""
    return text.replace("$", r"\$")


def _frame(ax: Axes, plot: Plot) -> None:
    title, x, y = map(_literal, plot.titles)
    ax.set_title(title, loc="left", fontsize=TITLE, fontweight="bold", color=look.NAVY)
    ax.set_xlabel(x, fontsize=AXIS_TITLE, color=look.INK)
    ax.set_ylabel(y, fontsize=AXIS_TITLE, color=look.INK)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(look.MUTED)
    ax.tick_params(which="both", labelsize=SMALL, color=look.MUTED, labelcolor=look.INK)
    ax.grid(visible=False)
    if plot.has_grid:
        ax.grid(axis="y", color=look.RULE, linewidth=0.6)
    ax.set_axisbelow(True)


def _look_of(mark: marks.PlotMark) -> Look:
    own: Look = {"color": mark.colour}
    if mark.opacity < 1:
        own["alpha"] = mark.opacity
    if mark.name:
        label = _literal(mark.name)
        # A legend would skip a name that starts with '_'.
        own["label"] = f" {label}" if mark.name.startswith("_") else label
    return own


def _artist(ax: Axes, mark: marks.PlotMark, zorder: float) -> Any:
    own: Look = _look_of(mark) | {"zorder": zorder}
    match mark:
        case marks.Series():
            own |= {"marker": mark.marker, "markersize": mark.size, "markevery": mark.every}
            own |= {"markerfacecolor": "none"} if mark.hollow else {}
            return ax.plot(*marks.floats(mark.x, mark.y), ls=mark.dashes, lw=mark.width, **own)[0]
        case marks.Dots():
            size, own["alpha"] = mark.size_and_opacity
            own |= {"s": size**2, "marker": mark.marker, "linewidths": 0.9 * mark.hollow}
            own |= {"color": "none", "edgecolors": mark.colour} if mark.hollow else {}
            return ax.scatter(mark.x, mark.y, rasterized=mark.are_many, **own)
        case marks.Bars():
            return ax.bar(mark.x, mark.heights, mark.breadth, mark.base, **own)
        case marks.Ribbon():
            return ax.fill_between(mark.x, mark.low, mark.high, lw=0, **own)
        case marks.Histogram():
            return ax.stairs(mark.heights, mark.edges, fill=mark.filled, **own)
        case marks.Whiskers():
            return _whiskers(ax, mark, own)
        case marks.CrossLine():
            line = ax.axvline if mark.along == "x" else ax.axhline
            return line(mark.at, 0, mark.reach, ls=mark.dashes, lw=mark.width, **own)
        case marks.Backdrop():
            span = ax.axvspan if mark.along == "x" else ax.axhspan
            return span(mark.low, mark.high, lw=0, **own | {"zorder": 0})
        case marks.Heat():
            colours = LinearSegmentedColormap.from_list("heat", marks.HEAT)
            image = ax.imshow(mark.grid, colours, aspect="auto", interpolation="nearest")
            image.set_clim(-mark.limit, mark.limit)
            key = ax.figure.colorbar(image, ax=ax, extend="both", pad=0.02)
            key.ax.tick_params(labelsize=SMALL)
            return image
        case marks.Tag():
            own |= {"textcoords": "offset points", "size": mark.size, **_TAG_PLACES[mark.place]}
            return ax.annotate(_literal(mark.text), (mark.x, mark.y), **own)
    raise NotImplementedError(type(mark))


def _whiskers(ax: Axes, mark: marks.Whiskers, own: Look) -> Artist:
    at, low, high = marks.floats(mark.at, mark.low, mark.high)
    upright = mark.along == "y"
    if mark.cap:
        ends = (np.tile(at, 2), np.append(low, high))[:: 1 if upright else -1]
        ax.plot(*ends, "_" if upright else "|", color=mark.colour, markersize=2 * mark.cap)
    return (ax.vlines if upright else ax.hlines)(at, low, high, lw=mark.width, **own)


def _ticks(axis: Axis, scale: Scale) -> None:
    """The scale's labels, or else numbers written out, and no more of them than fit."""
    if scale.ticks:
        slant: Look = {"rotation": scale.ticks.rotation}
        slant |= {"ha": "right", "rotation_mode": "anchor"} if scale.ticks.rotation == SLANT else {}
        axis.set_ticks(scale.ticks.at, list(map(_literal, scale.ticks.texts)), **slant)
        return
    if scale.log:
        low, high = axis.get_view_interval()
        decades = abs(math.log10(high / low))
        if decades < 1:
            axis.set_major_locator(MaxNLocator(5))
        elif decades < 2.5:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_minor_formatter(NullFormatter())
    else:
        bins = 5 if axis is axis.axes.xaxis else 6
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], min_n_ticks=3))
    axis.set_major_formatter(FuncFormatter(lambda value, _: scale.text(value)))


def _weight_bars(ax: Axes, weights: WeightBars) -> None:
    bars, scale = ax.twinx(), weights.scale
    bars.bar(np.arange(len(weights.values)), weights.values, color=look.RULE)
    bars.set_ylim(scale.limits)
    bars.set_ylabel(scale.title, fontsize=AXIS_TITLE, color=look.MUTED)
    bars.tick_params(labelsize=SMALL, colors=look.MUTED)
    bars.spines[:].set_visible(False)
    _ticks(bars.yaxis, scale)
    ax.set_zorder(bars.get_zorder() + 1)
    ax.patch.set_visible(False)


def _legend(ax: Axes, legend: Legend, artists: list[Artist]) -> None:
    """One inside narrow axes is set tighter, then smaller, and at last in one column."""
    usual: Look = {
        "handles": artists,
        "title": legend.title or None,
        "ncols": legend.columns,
        "fontsize": LEGEND,
        "title_fontsize": LEGEND,
        "framealpha": 0.85,
        "edgecolor": look.MUTED if legend.framed else "none",
        **_LEGEND_PLACES.get(legend.place, {"loc": legend.place}),
    }
    if legend.place in _LEGEND_PLACES or legend.columns == 1:
        ax.legend(**usual)
        return
    for change in _NARROWER_LEGENDS:
        if ax.legend(**usual | change).get_window_extent().width <= 0.96 * ax.bbox.width:
            return
