"""Each variable's walls and its factor of a weight, as expectation propagation integrates them."""

from dataclasses import dataclass

import numpy as np

from metavol.engines.ep.fitting.sweep import Factors, Sweep, WallFactors
from metavol.engines.ep.tilted import Tilted, integrate_tilted, mixture
from metavol.network import Floats, Ints
from metavol.space.potential import Potential


@dataclass(frozen=True, eq=False)
class WeightedFactors:
    """The true factors under a weight, to be called as `Factors`.

    A kink is where a flux changes sign, so that Σ|v| bends. Kinks cut a variable's interval into pieces:
    piece p is the part of `variable[p]` between `ends[:, p]`. On it, Σ|v| over that variable's kinked
    fluxes is intercept + slope x.
    """

    potential: Potential
    variable: Ints
    ends: Floats
    intercept: Floats
    slope: Floats

    @classmethod
    def of(cls, potential: Potential, walls: Floats) -> "WeightedFactors":
        n, kinked = potential.size, potential.kink_variables
        variable = np.repeat(np.arange(n), 1 + np.bincount(kinked, minlength=n))
        piece_below = np.arange(len(kinked)) + kinked
        ends = walls[:, variable]
        ends[1, piece_below] = ends[0, piece_below + 1] = np.clip(potential.kink_positions, *walls[:, kinked])

        def signed_sums(terms: Floats) -> Floats:
            """For each piece, the terms of its variable's kinks below it, less those of the ones above."""
            rank_in_variable = np.arange(len(kinked)) - np.searchsorted(kinked, kinked)
            twice_below = np.zeros(len(variable))
            for rank in range(np.bincount(kinked, minlength=1).max()):
                has_rank = rank_in_variable == rank
                twice_below[piece_below[has_rank] + 1] = (
                    twice_below[piece_below[has_rank]] + 2 * terms[has_rank]
                )
            return -np.bincount(kinked, terms, n)[variable].astype(float) + twice_below

        intercept = signed_sums(-potential.kink_slopes * potential.kink_positions)
        slope = signed_sums(potential.kink_slopes)
        has_width = ends[0] < ends[1]
        return cls(potential, variable[has_width], ends[:, has_width], intercept[has_width], slope[has_width])

    def __call__(self, a: Floats, b: Floats, mean: Floats, std: Floats) -> Tilted:
        variable, cost = self.variable, self.potential.flux_cost
        smooth_log, smooth_slope = self.potential.smooth_log_factors(mean)
        low, high = (self.ends - mean[variable]) / std[variable]
        pieces = integrate_tilted(
            a=(a + self.potential.gaussian_terms[0] * std**2)[variable],
            b=b[variable] + (smooth_slope[variable] - cost * self.slope) * std[variable],
            low=low,
            high=high,
        )
        log_factors = smooth_log[variable] - cost * (self.intercept + self.slope * mean[variable])
        return mixture(pieces, variable, log_factors)

    def statistics(self, sweep: Sweep) -> "Statistics":
        """The weight's statistics, linearised about the mean of a sweep with these factors."""
        q, pieces = sweep.gaussian, sweep.tilted.pieces
        assert pieces is not None
        variable, potential = self.variable, self.potential
        # The mean of Σ|v| over the kinked fluxes, on each piece and for each variable, and its mean slope.
        piece_shift, piece_variance = pieces.densities.moments()
        piece_flux = self.intercept + self.slope * (q.mean[variable] + q.std[variable] * piece_shift)
        flux = np.bincount(variable, pieces.shares * piece_flux)
        flux_slope = np.bincount(variable, pieces.shares * self.slope)

        tilted_shift = q.std * sweep.tilted.moments()[0]
        means = potential.offsets + potential.slopes @ q.mean
        means[-1] = means[-1] - flux.sum() + flux_slope @ tilted_shift
        slopes = potential.slopes.copy()
        slopes[-1] -= flux_slope

        between_pieces = (piece_flux - flux[variable]) ** 2
        within_pieces = (self.slope * q.std[variable]) ** 2 * piece_variance
        flux_variance = np.bincount(variable, pieces.shares * (between_pieces + within_pieces))
        kink_variances = np.maximum(flux_variance - (flux_slope * q.std) ** 2, 0.0)
        from_kinks = np.abs((q.mean + tilted_shift)[potential.kink_variables] - potential.kink_positions)
        kink_excess = max(flux.sum() - from_kinks @ potential.kink_slopes, 0.0)
        return Statistics(q.mean, means, slopes, kink_variances, kink_excess)


@dataclass(frozen=True, eq=False)
class Statistics:
    """A weight's statistics as linear functions of x: `means` + `slopes` (x − `centre`).

    Σ|v| is not linear, and `kink_variances`, (n,), is what each variable adds to its variance beyond that.
    `kink_excess` is what its mean has beyond its value at the mean.
    """

    centre: Floats
    means: Floats
    slopes: Floats
    kink_variances: Floats
    kink_excess: float


def factors_of(walls: Floats, potential: Potential | None) -> Factors:
    """The true factors: the walls, times the weight if there is one."""
    return WallFactors(walls) if potential is None else WeightedFactors.of(potential, walls)
