"""Marginal densities from the Gaussian's means and deviations."""

import numpy as np

from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.tilted import support, tilted
from metavol.engines.marginal import Marginal, peak
from metavol.network import Floats
from metavol.space.polytope import Polytope


def _standard_on(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """a >= 0 and b such that exp(−a z²/2 + b z) on [low, high] has mean 0 and, if it can, variance 1."""
    a, b = np.ones_like(low), np.zeros_like(low)
    for _ in range(40):
        density = tilted(a, b, low, high)
        (mean, variance), (third, fourth) = density.moments(), density.higher_moments()
        # The covariance of z and z², and the variance of z².
        cross = third + 2 * mean * variance
        spread = fourth - variance**2 + 4 * mean * (third + mean * variance)
        # Newton's step for the coefficient of z², kept from making `a` negative, and then for the mean.
        change = variance * (1 - variance - mean**2) + cross * mean
        change = np.clip(change / np.maximum(variance * spread - cross**2, 1e-300), -a / 2 - 0.5, 0.4 * a)
        a, b = a - 2 * change, b - (mean + cross * change) / variance
    return a, b


def marginals(polytope: Polytope, q: Gaussian, cells: int) -> tuple[Marginal, ...]:
    """For each variable, the density of greatest entropy on its range with the Gaussian's two moments.

    That is the tilted distribution where walls bound the range, and respects the range where none does.
    Where a range has not been found, the variable's own walls stand in for it.
    """
    std = polytope.radius * q.std
    margin = np.minimum(1e-2 * std, 1e-2 * polytope.width)
    mean = np.clip(
        polytope.centre + polytope.radius * q.mean, polytope.lower + margin, polytope.upper - margin
    )
    low, high = (polytope.lower - mean) / std, (polytope.upper - mean) / std
    a, b = _standard_on(low, high)
    spread = std * np.sqrt(tilted(a, b, low, high).moments()[1])
    start, top, stop = support(a, b, low, high, 12.0)
    z = start[:, None] + (stop - start)[:, None] * (np.arange(cells) + 0.5) / cells
    mass = np.exp((z - top[:, None]) * (b[:, None] - a[:, None] * (z + top[:, None]) / 2))
    mass /= mass.sum(axis=1, keepdims=True)
    return tuple(
        Marginal(m + s * start[i], m + s * stop[i], mass[i], m, spread[i], m + s * peak(z[i], mass[i]))
        for i, (m, s) in enumerate(zip(mean.tolist(), std.tolist(), strict=True))
    )
