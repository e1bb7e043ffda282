"""Densities exp(−a z²/2 + b z) on an interval, by quadrature, where closed forms would cancel."""

from dataclasses import dataclass

import numpy as np

from metavol.network import Floats, Ints

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_POWERS = _NODES ** np.arange(5)[:, None]
# The integral stops where the density has fallen by this many nats.
_DEPTH = 24.0


@dataclass(frozen=True, eq=False)
class Tilted:
    """n densities and ln of each one's integral.

    All their mass is at z = middle + half · t with t in [−1, 1], and `raw`, (5, n), has E t^k.
    """

    a: Floats
    b: Floats
    low: Floats
    high: Floats
    middle: Floats
    half: Floats
    raw: Floats
    log_norm: Floats
    pieces: "Pieces | None" = None

    def moments(self) -> tuple[Floats, Floats]:
        """Means and variances."""
        return self.middle + self.half * self.raw[1], self.half**2 * (self.raw[2] - self.raw[1] ** 2)

    def higher_moments(self) -> tuple[Floats, Floats]:
        """The third and fourth central moments."""
        _, t1, t2, t3, t4 = self.raw
        third = t3 - t1 * (3 * t2 - 2 * t1**2)
        fourth = t4 - t1 * (4 * t3 - t1 * (6 * t2 - 3 * t1**2))
        return third * self.half**2 * self.half, fourth * (self.half**2) ** 2


@dataclass(frozen=True, eq=False)
class Pieces:
    """Densities that are mixed in these `shares` to make that of each `owner`, in whose order they are."""

    densities: Tilted
    owner: Ints
    shares: Floats


def mixture(densities: Tilted, owner: Ints, log_factors: Floats) -> Tilted:
    """Each owner's sum of its densities, as they were before normalising, times their factors.

    The result has the moments and the integrals. Its other fields are those of each owner's first piece.
    """
    first, logs = np.flatnonzero(np.diff(owner, prepend=-1)), densities.log_norm + log_factors
    log_norm = np.logaddexp.reduceat(logs, first)
    shares, (means, second), (third, fourth) = (
        np.exp(logs - log_norm[owner]),
        densities.moments(),
        densities.higher_moments(),
    )
    shares /= np.bincount(owner, shares)[owner]
    middle = np.bincount(owner, shares * means)
    u = means - middle[owner]
    about = (
        u**0,
        u,
        second + u**2,
        third + u * (3 * second + u**2),
        fourth + u * (4 * third + u * (6 * second + u**2)),
    )
    raw = np.array([np.bincount(owner, shares * moment) for moment in about])
    shape = (values[first] for values in (densities.a, densities.b, densities.low, densities.high))
    a, b, low, high = shape
    return Tilted(
        a, b, low, high, middle, np.ones(len(first)), raw, log_norm, Pieces(densities, owner, shares)
    )


def support(a: Floats, b: Floats, low: Floats, high: Floats, depth: float) -> tuple[Floats, Floats, Floats]:
    """The start, mode and end of the part of [low, high] that is within `depth` nats of the top; a >= 0."""
    a = np.maximum(a, 1e-100)
    mode = np.clip(b / a, low, high)
    slope = np.abs(b - a * mode)
    reach = 2 * depth / (slope + np.sqrt(slope**2 + 2 * a * depth))
    return np.maximum(low, mode - reach), mode, np.minimum(high, mode + reach)


def tilted(a: Floats, b: Floats, low: Floats, high: Floats) -> Tilted:
    """The n densities with a >= 0 on their finite intervals; all arguments are (n,)."""
    start, mode, stop = support(a, b, low, high, _DEPTH)
    half = (stop - start) / 2
    middle = start + half
    gap, slope = middle - mode, b - a * mode
    exponent = np.column_stack([gap * (slope - a / 2 * gap), half * (slope - a * gap), -a / 2 * half**2])
    heights = exponent @ _POWERS[:3]
    raw = (_POWERS * _WEIGHTS) @ np.exp(heights, out=heights).T
    log_norm = np.log(raw[0] * half) + mode * (b - a * mode / 2)
    return Tilted(a, b, low, high, middle, half, raw / raw[0], log_norm)
