"""A density reduced to a few bars, for a glyph in a terminal or on a page."""

import numpy as np

from metavol.analysis.results import Density
from metavol.network import Floats

_BLOCKS = " ▁▂▃▄▅▆▇█"
Span = tuple[float, float]
# A bar lower than this share of one block's step is left blank, where rounding up would draw it.
_BLANK_BELOW = 0.05
# A plot has room for the tails: it goes this share of the middle 99.8% beyond it, each way.
_PLOT_MARGIN = 0.3
# A glyph goes on to an end of the range that is within this share of the width of the middle 98%.
_NEAR_END = 0.12
# An end within this share of that distance from zero is rounding noise, and would make an odd label.
_ZERO_END = 1e-6


def _cumulative(density: Density) -> tuple[Floats, Floats]:
    """The edges of the cells around the flux values, and the share of probability below each."""
    if density.quantiles is not None and density.atom is None:
        return density.quantiles, np.linspace(0, 1, len(density.quantiles))
    below = np.append(0.0, np.cumsum(density.density))
    return density.edges, below / (below[-1] or 1.0)


def bar_heights(density: Density, low: float, high: float, count: int) -> Floats:
    """The probability in each of `count` equal bins from low to high, scaled so that the tallest is 1."""
    mass = np.diff(np.interp(np.linspace(low, high, count + 1), *_cumulative(density)))
    return mass / mass.max() if mass.max() > 0 else np.zeros(count)


def glyph(density: Density, low: float, high: float, width: int) -> str:
    """The density from low to high in block characters. An all but empty bin is blank."""
    heights = np.ceil(bar_heights(density, low, high, width) * (len(_BLOCKS) - 1) - _BLANK_BELOW)
    return "".join(_BLOCKS[int(height)] for height in heights)


def plot_span(density: Density) -> Span:
    """The flux range worth drawing in a plot: all of it, but for a long tail that is nearly empty."""
    edges, below = _cumulative(density)
    low, high = np.interp([0.001, 0.999], below, edges)
    margin = _PLOT_MARGIN * (high - low)
    return max(edges[0], low - margin), min(edges[-1], high + margin)


def glyph_span(density: Density) -> Span:
    """The flux range for a glyph, which has few bars: the middle 98%, or on to an end that is close to it."""
    edges, below = _cumulative(density)
    low, high = np.interp([0.01, 0.99], below, edges).tolist()
    near = _NEAR_END * (high - low)

    def snap(quantile: float, range_end: float) -> float:
        end = float(range_end) if abs(range_end - quantile) < near else quantile
        return 0.0 if abs(end) < _ZERO_END * near else end

    return snap(low, edges[0]), snap(high, edges[-1])
