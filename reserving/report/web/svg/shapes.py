"""Each kind of mark as SVG."""

from typing import NamedTuple

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.report.pictures import marks
from reserving.report.web.svg.elements import Box, element, image, polyline, strokes, text
from reserving.report.web.svg.rulers import Frame

_DASHES = {"dashed": (3.7, 1.6), "dotted": (1.0, 1.65)}
"""In widths of the line."""
_SQUARE, _TRIANGLE = (-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j), (-1j, 1 + 1j, -1 + 1j)
_CORNERS = {
    "s": np.array(_SQUARE),
    "D": np.array(_SQUARE) * 1j**0.5,
    "X": np.outer(1j ** np.arange(4), (0.5 - 1j, 1 - 0.5j, 0.5)).ravel(),
    **{name: np.array(_TRIANGLE) * 1j**turns for turns, name in enumerate("^>v<")},
}
"""Of each marker but the circle, as complex numbers, at a size of 2."""
_MOST_LAYERS = 8
"""More dots than this on one spot make it no darker."""


class DrawnMark(NamedTuple):
    markup: str
    x: FloatArray
    y: FloatArray
    """Points along it, which a legend should keep clear of."""


def drawn(mark: marks.PlotMark, frame: Frame) -> DrawnMark:
    match mark:
        case marks.Series():
            x, y = frame.across(mark.x), frame.down(mark.y)
            markup = line(mark, polyline(x, y)) + markers(mark, x[:: mark.every], y[:: mark.every])
            return DrawnMark(markup, *((x, y) if mark.dashes == "none" else _along(x, y)))
        case marks.Dots():
            return _dots(mark, frame)
        case marks.Bars():
            return _bars(mark, frame)
        case marks.Ribbon():
            x, low, high = frame.across(mark.x), frame.down(mark.low), frame.down(mark.high)
            x, low, high = np.array([x, low, high])[:, ~np.isnan(x + low + high)]
            return _polygon(mark, np.r_[x, x[::-1]], np.r_[low, high[::-1]])
        case marks.Histogram():
            x = frame.across(mark.edges.repeat(2))
            y = frame.down(np.r_[0, mark.heights.repeat(2), 0])
            outline = DrawnMark(line(mark, polyline(x, y)), x, y)
            return _polygon(mark, x, y) if mark.filled else outline
        case marks.Whiskers():
            return _whiskers(mark, frame)
        case marks.CrossLine():
            x, y = _across_frame(frame, mark.along, [mark.at] * 2, [0, mark.reach])
            return DrawnMark(line(mark, polyline(x, y)), *_along(x, y))
        case marks.Backdrop():
            ends = [mark.low, mark.low, mark.high, mark.high]
            x, y = _across_frame(frame, mark.along, ends, [0, 1, 1, 0])
            return DrawnMark(area(mark, polyline(x, y)), x[:0], y[:0])
        case marks.Heat():
            return DrawnMark(heat(mark.grid / mark.limit, frame.box), np.zeros(0), np.zeros(0))
        case marks.Tag():
            return _tag(mark, frame.across(mark.x), frame.down(mark.y))
    raise NotImplementedError(type(mark))


def line(mark: marks.PlotMark, path: str) -> str:
    """A path in the mark's colour, width and dashes."""
    width, dashes = getattr(mark, "width", 1.0), getattr(mark, "dashes", "solid")
    if dashes == "none":
        return ""
    pattern = " ".join(f"{each * width:.1f}" for each in _DASHES.get(dashes, ())) or None
    return element(
        "path",
        d=path,
        fill="none",
        stroke=mark.colour,
        stroke_width=width,
        stroke_dasharray=pattern,
    )


def area(mark: marks.PlotMark, path: str) -> str:
    return element("path", d=path, fill=mark.colour, fill_opacity=mark.opacity)


def markers(mark: marks.Series | marks.Dots, x: FloatArray, y: FloatArray, layers: int = 1) -> str:
    """The mark's marker at each point, as dark as so many `layers` of it."""
    size, opacity = mark.size_and_opacity if isinstance(mark, marks.Dots) else (mark.size, 1.0)
    if not (mark.marker and size):
        return ""
    if mark.marker == "o":
        radius = size / 2
        half_turn = f"a{radius:g} {radius:g} 0 1 0"
        outline = f"m{-radius:g} 0{half_turn} {size:g} 0{half_turn} {-size:g} 0z"
    else:
        moves = np.diff(_CORNERS[mark.marker] * size / 2, prepend=0)
        outline = "m" + " ".join(f"{each.real:z.1f} {each.imag:z.1f}" for each in moves) + "z"
    known = ~np.isnan(x + y)
    points = (f"M{across:.1f} {down:.1f}" for across, down in zip(x[known], y[known], strict=True))
    paint: dict[str, object] = {"fill": "none" if mark.hollow else mark.colour}
    paint["opacity"] = 1 - (1 - opacity) ** layers
    if isinstance(mark, marks.Series) or mark.hollow:
        paint |= {"stroke": mark.colour, "stroke_width": 0.9}
    elif mark.marker == "o":  # The round end of a line of no length is the shortest dot to write.
        outline = "h0"
        paint |= {"stroke": mark.colour, "stroke_width": size, "stroke_linecap": "round"}
    return element("path", "", d="".join(point + outline for point in points), **paint)


def heat(shares: FloatArray, box: Box) -> str:
    """A grid of numbers from -1 to 1 in their colours. NaN is left clear."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in marks.HEAT])
    channels = [np.interp(np.nan_to_num(shares), (-1, 0, 1), each) for each in stops.T]
    return image(box, np.dstack([*channels, 255 * ~np.isnan(shares)]).round().astype(np.uint8))


def _dots(mark: marks.Dots, frame: Frame) -> DrawnMark:
    """Dots on one spot are written once, and darker, so that a million take little room."""
    grain = 1.0 if mark.are_many else 0.1
    spots = np.round(frame.across(mark.x) / grain) + 1j * np.round(frame.down(mark.y) / grain)
    spots, counts = np.unique(spots[~np.isnan(spots)] * grain, return_counts=True)
    x, y, layers = spots.real, spots.imag, np.minimum(counts, _MOST_LAYERS)
    parts = (markers(mark, x[layers == n], y[layers == n], n) for n in np.unique(layers))
    return DrawnMark("".join(parts), x, y)


def _bars(mark: marks.Bars, frame: Frame) -> DrawnMark:
    at, heights, base = marks.floats(mark.x, mark.heights, mark.base)
    left, right = (frame.across(at + side * mark.breadth / 2) for side in (-1, 1))
    start, end, gaps = frame.down(base), frame.down(base + heights), np.full(len(at), np.nan)
    x = np.ravel([left, left, right, right, gaps], "F")
    return _polygon(mark, x, np.ravel([start, end, end, start, gaps], "F"))


def _polygon(mark: marks.PlotMark, x: FloatArray, y: FloatArray) -> DrawnMark:
    return DrawnMark(area(mark, polyline(x, y)), *_along(x, y))


def _whiskers(mark: marks.Whiskers, frame: Frame) -> DrawnMark:
    upright = mark.along == "y"
    place, measure = (frame.across, frame.down) if upright else (frame.down, frame.across)
    at, low, high = marks.floats(mark.at, mark.low, mark.high)
    at, low, high = place(at), measure(low), measure(high)
    lines = [(at, low, at, high)]
    if mark.cap:
        lines += [(at - mark.cap, end, at + mark.cap, end) for end in (low, high)]
    x0, y0, x1, y1 = np.hstack(lines)[[0, 1, 2, 3] if upright else [1, 0, 3, 2]]
    shares = np.linspace(0, 1, 8)[:, None]
    x, y = (x0 + shares * (x1 - x0)).ravel(), (y0 + shares * (y1 - y0)).ravel()
    return DrawnMark(line(mark, strokes(x0, y0, x1, y1)), x, y)


def _across_frame(
    frame: Frame, along: marks.Along, values: list[float], shares: list[float]
) -> tuple[FloatArray, FloatArray]:
    """Points at values of one axis, and at shares of the other."""
    box, parts = frame.box, np.array(shares, dtype=float)
    if along == "x":
        return frame.across(values), box.bottom - box.height * parts
    return box.left + box.width * parts, frame.down(values)


def _tag(mark: marks.Tag, x: FloatArray, y: FloatArray) -> DrawnMark:
    across = x[0] + 4 * (mark.place == "right")
    down = y[0] - (mark.size / 2 + 1.5) * (mark.place == "above")
    anchor = "start" if mark.place == "right" else "middle"
    markup = text(mark.text, across, down, mark.size, anchor, colour=mark.colour)
    return DrawnMark("" if np.isnan(across + down) else markup, x, y)


def _along(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The points of a path, and some between each two."""
    shares = np.linspace(0, 1, max(200 // max(len(x), 1), 6))[:, None]
    return (x[:-1] + shares * np.diff(x)).ravel(), (y[:-1] + shares * np.diff(y)).ravel()
