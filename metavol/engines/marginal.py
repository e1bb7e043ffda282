"""One variable's distribution, as masses on an even grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metavol.network import Floats
from metavol.space.polytope import Box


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
        smooth = gaussian_filter1d(mass, std * ess**-0.2 * cells / (stop - start), mode="reflect")
        return cls(
            start, stop, mass, float(values.mean()), std, peak(cell_centres(start, stop, cells), smooth)
        )

    @property
    def centres(self) -> Floats:
        return cell_centres(self.start, self.stop, len(self.mass))

    @property
    def step(self) -> float:
        return (self.stop - self.start) / len(self.mass)

    def mapped(self, scale: float, offset: float) -> "Marginal":
        """The distribution of offset + scale · y."""
        start, stop = sorted((offset + scale * self.start, offset + scale * self.stop))
        moments = offset + scale * self.mean, abs(scale) * self.std, offset + scale * self.mode
        return Marginal(start, stop, self.mass if scale > 0 else self.mass[::-1], *moments, self.discrete)

    @cached_property
    def _cumulative(self) -> tuple[Floats, Floats]:
        return self.start + self.step * np.arange(len(self.mass) + 1), np.append(0.0, np.cumsum(self.mass))

    def quantiles(self, levels: Floats) -> Floats:
        edges, cumulative = self._cumulative
        if self.discrete:
            return self.centres[np.searchsorted(cumulative[1:-1], levels - 1e-12)]
        return np.interp(levels, cumulative, edges)

    def probability(self, low: float, high: float) -> float:
        """The mass within [low, high]."""
        if self.discrete:
            margin = 1e-6 * self.step
            return float(self.mass[(self.centres >= low - margin) & (self.centres <= high + margin)].sum())
        below, through = np.interp((low, high), *self._cumulative).tolist()
        return through - below


def cell_centres(start: float, stop: float, cells: int) -> Floats:
    return start + (np.arange(cells) + 0.5) * (stop - start) / cells


def peak(centres: Floats, mass: Floats) -> float:
    """Where the mass is highest: the middle of the top, should it be flat."""
    top = centres[mass >= mass.max() * (1 - 1e-6)]
    return float(top[len(top) // 2])


def box_probability(marginals: Sequence[Marginal], box: Box, least: float) -> float | None:
    """The probability of a box, if it is at least `least` and single marginals settle it.

    They do when all but one variable hardly ever leave their interval, and that one spans a few cells.
    """
    shares = []
    for variable, low, high in box:
        marginal = marginals[variable]
        cells = (min(high, marginal.stop) - max(low, marginal.start)) / marginal.step
        shares.append(marginal.probability(low, high) if marginal.discrete or cells >= 4 else 0.0)
    share, *others = sorted(shares)
    if share < least or len(others) - sum(others) > 0.005 * share:
        return None
    return min(1.0, math.prod(shares))
