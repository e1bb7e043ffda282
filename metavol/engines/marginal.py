"""One variable's distribution, as masses on an even grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metavol.network import Floats
from metavol.space.polytope import Box

# A cumulative sum that falls short of a level by this much, through rounding, has reached it.
_SUM_ROUNDING = 1e-12
# A discrete value that lies outside an interval by this share of a cell, through rounding, is inside.
_CELL_ROUNDING = 1e-6
# Masses within this share of the highest are a flat top.
_FLAT_TOP = 1e-6
# An interval that spans fewer cells than this is too narrow for the grid to give its probability.
_LEAST_CELLS = 4
# The most probability that a box's other variables may have outside it, relative to the box's own.
_NEGLIGIBLE_OUTSIDE = 0.005


@dataclass(frozen=True, eq=False)
class Marginal:
    """`mass`, (k,), sums to 1 over k equal cells of [start, stop]; if `discrete`, at their centres."""

    start: float
    stop: float
    mass: Floats
    mean: float
    std: float
    mode: float
    discrete: bool = False

    @classmethod
    def from_mass(cls, start: float, stop: float, mass: Floats, discrete: bool = False) -> "Marginal":
        """The marginal whose moments and mode are those of the masses."""
        centres = cell_centres(start, stop, len(mass))
        mean = float(mass @ centres)
        std = float(np.sqrt(mass @ (centres - mean) ** 2))
        return cls(start, stop, mass, mean, std, peak(centres, mass), discrete)

    @classmethod
    def from_values(cls, values: Floats, lower: float, upper: float, cells: int, ess: float) -> "Marginal":
        """A histogram of values that vary, and are worth `ess` draws. Its mode is that of a smoothed copy."""
        from scipy.ndimage import gaussian_filter1d

        std = float(values.std())
        start, stop = max(lower, values.min() - std / 8), min(upper, values.max() + std / 8)
        mass = np.histogram(values, cells, (start, stop))[0] / len(values)
        # The usual rule for a density's bandwidth, σ n^(−1/5), in cells.
        bandwidth = std * ess**-0.2 * cells / (stop - start)
        smooth = gaussian_filter1d(mass, bandwidth, mode="reflect")
        mode = peak(cell_centres(start, stop, cells), smooth)
        return cls(start, stop, mass, float(values.mean()), std, mode)

    @property
    def centres(self) -> Floats:
        return cell_centres(self.start, self.stop, len(self.mass))

    @property
    def cell_width(self) -> float:
        return (self.stop - self.start) / len(self.mass)

    def transformed(self, scale: float, offset: float) -> "Marginal":
        """The distribution of offset + scale · y."""
        start, stop = sorted((offset + scale * self.start, offset + scale * self.stop))
        return Marginal(
            start=start,
            stop=stop,
            mass=self.mass if scale > 0 else self.mass[::-1],
            mean=offset + scale * self.mean,
            std=abs(scale) * self.std,
            mode=offset + scale * self.mode,
            discrete=self.discrete,
        )

    def _cumulative(self) -> tuple[Floats, Floats]:
        """The cells' edges, and the mass below each. Keeping them would triple a result's memory."""
        edges = self.start + self.cell_width * np.arange(len(self.mass) + 1)
        return edges, np.append(0.0, np.cumsum(self.mass))

    def quantiles(self, levels: Floats) -> Floats:
        edges, cumulative = self._cumulative()
        if self.discrete:
            return self.centres[np.searchsorted(cumulative[1:-1], levels - _SUM_ROUNDING)]
        return np.interp(levels, cumulative, edges)

    def probability(self, low: float, high: float) -> float:
        """The mass within [low, high]."""
        if self.discrete:
            margin = _CELL_ROUNDING * self.cell_width
            return float(self.mass[(self.centres >= low - margin) & (self.centres <= high + margin)].sum())
        below_low, below_high = np.interp((low, high), *self._cumulative()).tolist()
        return below_high - below_low


def cell_centres(start: float, stop: float, cells: int) -> Floats:
    return start + (np.arange(cells) + 0.5) * (stop - start) / cells


def peak(centres: Floats, mass: Floats) -> float:
    """Where the mass is highest: the middle of the top, should it be flat."""
    top = centres[mass >= mass.max() * (1 - _FLAT_TOP)]
    return float(top[len(top) // 2])


def box_probability(marginals: Sequence[Marginal], box: Box, least: float) -> float | None:
    """The probability of a box, if it is at least `least` and single marginals settle it.

    They do when all but one variable hardly ever leave their interval, and that one spans a few cells.
    """
    probabilities = []
    for variable, low, high in box:
        marginal = marginals[variable]
        cells = (min(high, marginal.stop) - max(low, marginal.start)) / marginal.cell_width
        is_resolved = marginal.discrete or cells >= _LEAST_CELLS
        probabilities.append(marginal.probability(low, high) if is_resolved else 0.0)
    smallest, *others = sorted(probabilities)
    others_outside = len(others) - sum(others)
    if smallest < least or others_outside > _NEGLIGIBLE_OUTSIDE * smallest:
        return None
    return min(1.0, math.prod(probabilities))
