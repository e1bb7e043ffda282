"""A density reduced to a few bars, for a glyph in a terminal or on a page."""

import numpy as np

from metavol.analysis.results import Density
from metavol.network import Floats

_BLOCKS = " ▁▂▃▄▅▆▇█"
Span = tuple[float, float]


def _cumulative(density: Density) -> tuple[Floats, Floats]:
    """The edges of the cells around the flux values, and the share of probability below each."""
    if density.quantiles is not None and density.atom is None:
        return density.quantiles, np.linspace(0, 1, len(density.quantiles))
    below = np.append(0.0, np.cumsum(density.density))
    return density.edges, below / (below[-1] or 1.0)


def bars(density: Density, low: float, high: float, count: int) -> Floats:
    """The probability in each of `count` equal bins from low to high, scaled so that the tallest is 1."""
    mass = np.diff(np.interp(np.linspace(low, high, count + 1), *_cumulative(density)))
    return mass / mass.max() if mass.max() > 0 else np.zeros(count)


def glyph(density: Density, low: float, high: float, width: int) -> str:
    """The density from low to high in block characters. An all but empty bin is blank."""
    heights = np.ceil(bars(density, low, high, width) * (len(_BLOCKS) - 1) - 0.05)
    return "".join(_BLOCKS[int(height)] for height in heights)


def bulk(density: Density) -> Span:
    """The flux range worth drawing in a plot: all of it, but for a long tail that is nearly empty."""
    edges, below = _cumulative(density)
    inner = np.interp([0.001, 0.999], below, edges)
    reach = 0.3 * (inner[1] - inner[0])
    return max(edges[0], inner[0] - reach), min(edges[-1], inner[1] + reach)


def core(density: Density) -> Span:
    """That for a glyph, which has few bars: the middle 98%, and an end of the range that is close to it."""
    edges, below = _cumulative(density)
    low, high = np.interp([0.01, 0.99], below, edges).tolist()
    near = 0.12 * (high - low)
    low, high = (
        float(end) if abs(end - own) < near else own for end, own in ((edges[0], low), (edges[-1], high))
    )
    return (0.0 if abs(low) < 1e-6 * near else low), (0.0 if abs(high) < 1e-6 * near else high)
