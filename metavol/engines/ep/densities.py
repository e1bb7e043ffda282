"""Marginal densities from the Gaussian's means and deviations."""

import numpy as np

from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.tilted import integrate_tilted, support
from metavol.engines.marginal import Marginal, peak
from metavol.network import Floats
from metavol.space.polytope import Polytope

_NEWTON_STEPS = 40
# The mean is kept inside its range by this share of its deviation, or of the range if that is less.
_MARGIN = 1e-2
# A marginal's grid ends where the density has fallen by this many nats.
_GRID_DEPTH = 12.0


def _standardised_coefficients(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """a >= 0 and b such that exp(−a z²/2 + b z) on [low, high] has mean 0 and, if it can, variance 1."""
    a, b = np.ones_like(low), np.zeros_like(low)
    for _ in range(_NEWTON_STEPS):
        density = integrate_tilted(a, b, low, high)
        mean, variance = density.moments()
        third, fourth = density.higher_moments()
        # The covariance of z and z², and the variance of z².
        covariance = third + 2 * mean * variance
        square_variance = fourth - variance**2 + 4 * mean * (third + mean * variance)
        determinant = np.maximum(variance * square_variance - covariance**2, 1e-300)
        # Newton's step for the coefficient of z², kept from making `a` negative, and then for the mean.
        step = (variance * (1 - variance - mean**2) + covariance * mean) / determinant
        step = np.clip(step, -a / 2 - 0.5, 0.4 * a)
        a, b = a - 2 * step, b - (mean + covariance * step) / variance
    return a, b


def marginals(polytope: Polytope, q: Gaussian, cells: int) -> tuple[Marginal, ...]:
    """For each variable, the density of greatest entropy on its range with the two moments of the Gaussian q.

    That is the tilted distribution where walls bound the range, and respects the range where none does.
    Where a range has not been found, the variable's own walls take its place.
    """
    std = polytope.radius * q.std
    margin = np.minimum(_MARGIN * std, _MARGIN * polytope.width)
    mean = polytope.centre + polytope.radius * q.mean
    mean = np.clip(mean, polytope.lower + margin, polytope.upper - margin)
    # From here on in z = (y − mean) / std.
    low, high = (polytope.lower - mean) / std, (polytope.upper - mean) / std
    a, b = _standardised_coefficients(low, high)
    attained_std = std * np.sqrt(integrate_tilted(a, b, low, high).moments()[1])
    start, mode, stop = support(a, b, low, high, _GRID_DEPTH)
    z = start[:, None] + (stop - start)[:, None] * (np.arange(cells) + 0.5) / cells
    mass = np.exp((z - mode[:, None]) * (b[:, None] - a[:, None] * (z + mode[:, None]) / 2))
    mass /= mass.sum(axis=1, keepdims=True)
    return tuple(
        Marginal(
            start=origin + unit * start[i],
            stop=origin + unit * stop[i],
            mass=mass[i],
            mean=origin,
            std=attained_std[i],
            mode=origin + unit * peak(z[i], mass[i]),
        )
        for i, (origin, unit) in enumerate(zip(mean.tolist(), std.tolist(), strict=True))
    )
