"""Densities as small SVG paths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metavol.analysis.results import Density
from metavol.output.density_bars import bar_heights, glyph_span
from metavol.output.text import format_axis_ends

_BARS = 40
# A bar lower than this share of the tallest is far less than a pixel high, and counts as empty.
_EMPTY_BAR = 1e-3
# An outline may miss a bar's top by this much of the height of 20, which is under a pixel in a table.
_STRAY = 0.7


@dataclass(frozen=True)
class Sparkline:
    """Paths in a box of 40 by 20, and the fluxes at its ends."""

    paths: tuple[str, ...]
    low: str
    high: str


def _path(flux: Density | float | None, low: float, high: float, is_large: bool) -> str:
    """A density's outline, or a vertical line for a constant. In SVG, y runs down: 20 is the baseline."""
    if flux is None:
        return ""
    if not isinstance(flux, Density):
        position = _BARS * (flux - low) / (high - low) if high > low else _BARS / 2
        return f"M{position:.1f} 20V1"
    heights = bar_heights(flux, low, high, _BARS).tolist()
    tops = [20 - 19 * height for height in heights]
    # Only the bars from its first to its last, so that one outline does not run under the other.
    filled = [bar for bar, height in enumerate(heights) if height > _EMPTY_BAR] or [0]
    first, last = filled[0], filled[-1]
    bars = range(first, last + 1) if is_large else _corners(tops, first, last)
    outline = [(first, tops[first]), *((bar + 0.5, tops[bar]) for bar in bars), (last + 1, tops[last])]
    points = " ".join(f"{x} {y:.{int(is_large)}f}" for x, y in outline)
    return f"M{first} 20 {points}V20z"


def _corners(tops: Sequence[float], first: int, last: int) -> Iterator[int]:
    """The bars between these at which an outline must turn, to pass within `_STRAY` of every top."""
    start, least_slope, greatest_slope = first, -math.inf, math.inf
    for bar in range(first + 1, last + 1):
        if not least_slope <= (tops[bar] - tops[start]) / (bar - start) <= greatest_slope:
            start, least_slope, greatest_slope = bar - 1, -math.inf, math.inf
            yield start
        rise, run = tops[bar] - tops[start], bar - start
        least_slope = max(least_slope, (rise - _STRAY) / run)
        greatest_slope = min(greatest_slope, (rise + _STRAY) / run)


def draw_sparkline(fluxes: Sequence[Density | float | None], is_large: bool = False) -> Sparkline:
    """Densities or constants on one axis, which spans the bulk of each. A large one keeps every bar."""
    ends: list[float] = []
    for flux in fluxes:
        if isinstance(flux, Density):
            ends += glyph_span(flux)
        elif flux is not None:
            ends.append(flux)
    low, high = min(ends, default=0.0), max(ends, default=0.0)
    low_text, high_text = format_axis_ends(low, high)
    return Sparkline(tuple(_path(flux, low, high, is_large) for flux in fluxes), low_text, high_text)
