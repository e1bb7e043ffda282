"""One sweep of expectation propagation (Braunstein, Muntoni and Pagnani 2017)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.engines.ep.gaussian import Gaussian, ScaledHull
from metavol.engines.ep.tilted import Tilted, integrate_tilted
from metavol.errors import NumericalError
from metavol.network import Floats

# A site has at least this share of its variable's precision, since the sparse algebra divides by it.
LEAST_SITE_PRECISION = 1e-4

# From (a, b, mean, std), each variable's true factor times exp(−a z²/2 + b z), with z = (x − mean) / std.
Factors = Callable[[Floats, Floats, Floats, Floats], Tilted]


@dataclass(frozen=True, eq=False)
class Sweep:
    """One step of the iteration: the Gaussian of some `sites`, (2, n) as τ and ν, and how well it fits.

    Each of the `matching_sites` would give its variable the moments of its `tilted` distribution.
    `mismatches` says how far off each variable's moments are, in standard deviations.
    """

    sites: Floats
    gaussian: Gaussian
    tilted: Tilted
    matching_sites: Floats
    mismatches: Floats

    @cached_property
    def mismatch(self) -> float:
        return float(self.mismatches.max())

    @property
    def entropy(self) -> float:
        """ln Z = ½ ln det(2π Σ) + Σ_i ln(∫ cavity_i / √(2π)), which is stationary at the fixed point."""
        return self.gaussian.log_volume + float((self.tilted.log_norm - np.log(2 * np.pi) / 2).sum())


@dataclass(frozen=True, eq=False)
class WallFactors:
    """`Factors` that are 1 between finite walls, (2, n), and 0 outside."""

    walls: Floats

    def __call__(self, a: Floats, b: Floats, mean: Floats, std: Floats) -> Tilted:
        return integrate_tilted(a, b, *((self.walls - mean) / std))


def central_sites(walls: Floats) -> Floats:
    """A start: the Gaussian about the analytic centre that has the barrier's curvature there."""
    return np.stack([np.maximum((walls**-2.0).sum(axis=0), LEAST_SITE_PRECISION), np.zeros(walls.shape[1])])


def compare_sites(q: Gaussian, factors: Factors, sites: Floats) -> Sweep | None:
    """Compare every site of q with its tilted distribution. None if they are beyond the arithmetic.

    In z = (x − mean) / std, the cavity is exp(−a z²/2 + b z) with a = 1 − τ std², b = (τ mean − ν) std.
    """
    with np.errstate(all="ignore"):
        tau, nu = sites
        mean, std = q.mean, q.std
        a, b = q.leverage, (tau * mean - nu) * std
        density = factors(a, b, mean, std)
        shift, variance = density.moments()
        site_precision = np.maximum(1 / variance - a, LEAST_SITE_PRECISION)
        precision = a + site_precision
        new_tau = site_precision / std**2
        new_nu = (shift * precision - b) / std + new_tau * mean
        matching_sites = np.stack([new_tau, new_nu])
        mismatches = np.maximum(np.abs(shift), np.abs(np.log(precision)) / 2)
    is_sound = np.isfinite(matching_sites).all() and (variance > 0).all()
    return Sweep(sites, q, density, matching_sites, mismatches) if is_sound else None


def try_gaussian(frame: ScaledHull, sites: Floats, normal: NormalMatrix | None) -> Gaussian | None:
    """The Gaussian of the sites, or None if they are beyond the arithmetic."""
    with np.errstate(all="ignore"):
        try:
            return Gaussian.of(frame, sites, normal)
        except NumericalError:
            return None
