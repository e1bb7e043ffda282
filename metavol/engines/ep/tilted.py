"""Tilted distributions: densities exp(−a z²/2 + b z) on an interval.

Their moments are found by quadrature, because the closed forms would cancel.
"""

from dataclasses import dataclass

import numpy as np

from metavol.network import Floats, Ints

_NODES, _QUADRATURE_WEIGHTS = np.polynomial.legendre.leggauss(32)
_POWERS = _NODES ** np.arange(5)[:, None]
# The integral stops where the density has fallen by this many nats.
_DEPTH = 24.0


@dataclass(frozen=True, eq=False)
class Tilted:
    """n densities exp(−a z²/2 + b z) on [low, high], and `log_norm`, ln of each one's integral.

    All their mass is at z = middle + half_width · t with t in [−1, 1], and `raw_moments`, (5, n), has E t^k.
    Densities that are mixtures have their `pieces`.
    """

    a: Floats
    b: Floats
    low: Floats
    high: Floats
    middle: Floats
    half_width: Floats
    raw_moments: Floats
    log_norm: Floats
    pieces: "Pieces | None" = None

    def moments(self) -> tuple[Floats, Floats]:
        """Means and variances."""
        _, t1, t2, _, _ = self.raw_moments
        return self.middle + self.half_width * t1, self.half_width**2 * (t2 - t1**2)

    def higher_moments(self) -> tuple[Floats, Floats]:
        """The third and fourth central moments."""
        _, t1, t2, t3, t4 = self.raw_moments
        third = t3 - t1 * (3 * t2 - 2 * t1**2)
        fourth = t4 - t1 * (4 * t3 - t1 * (6 * t2 - 3 * t1**2))
        return third * self.half_width**2 * self.half_width, fourth * (self.half_width**2) ** 2


@dataclass(frozen=True, eq=False)
class Pieces:
    """The components of mixtures: piece p is `shares[p]` of the density of `variable[p]`, which is sorted."""

    densities: Tilted
    variable: Ints
    shares: Floats


def mixture(densities: Tilted, variable: Ints, log_factors: Floats) -> Tilted:
    """Each variable's sum of its densities, as they were before normalising, times their factors.

    The result has the moments and the integrals. Its other fields are those of each variable's first piece.
    """
    first_piece = np.flatnonzero(np.diff(variable, prepend=-1))
    log_masses = densities.log_norm + log_factors
    log_norm = np.logaddexp.reduceat(log_masses, first_piece)
    shares = np.exp(log_masses - log_norm[variable])
    shares /= np.bincount(variable, shares)[variable]
    means, variances = densities.moments()
    third, fourth = densities.higher_moments()
    middle = np.bincount(variable, shares * means)
    offset = means - middle[variable]
    moments_about_middle = (
        offset**0,
        offset,
        variances + offset**2,
        third + offset * (3 * variances + offset**2),
        fourth + offset * (4 * third + offset * (6 * variances + offset**2)),
    )
    return Tilted(
        a=densities.a[first_piece],
        b=densities.b[first_piece],
        low=densities.low[first_piece],
        high=densities.high[first_piece],
        middle=middle,
        half_width=np.ones(len(first_piece)),
        raw_moments=np.array([np.bincount(variable, shares * moment) for moment in moments_about_middle]),
        log_norm=log_norm,
        pieces=Pieces(densities, variable, shares),
    )


def support(a: Floats, b: Floats, low: Floats, high: Floats, depth: float) -> tuple[Floats, Floats, Floats]:
    """The start, mode and end of the part of [low, high] that is within `depth` nats of the top; a >= 0."""
    a = np.maximum(a, 1e-100)
    mode = np.clip(b / a, low, high)
    slope = np.abs(b - a * mode)
    reach = 2 * depth / (slope + np.sqrt(slope**2 + 2 * a * depth))
    return np.maximum(low, mode - reach), mode, np.minimum(high, mode + reach)


def integrate_tilted(a: Floats, b: Floats, low: Floats, high: Floats) -> Tilted:
    """The n densities with a >= 0 on their finite intervals; all arguments are (n,)."""
    start, mode, stop = support(a, b, low, high, _DEPTH)
    half_width = (stop - start) / 2
    middle = start + half_width
    gap, slope = middle - mode, b - a * mode
    # ln of the density over that at the mode, as the coefficients of 1, t and t².
    exponent = np.column_stack(
        [gap * (slope - a / 2 * gap), half_width * (slope - a * gap), -a / 2 * half_width**2]
    )
    log_heights = exponent @ _POWERS[:3]
    raw_moments = (_POWERS * _QUADRATURE_WEIGHTS) @ np.exp(log_heights, out=log_heights).T
    log_norm = np.log(raw_moments[0] * half_width) + mode * (b - a * mode / 2)
    return Tilted(a, b, low, high, middle, half_width, raw_moments / raw_moments[0], log_norm)
