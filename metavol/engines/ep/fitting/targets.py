"""Setting a weight's multipliers so that its statistics have the means that are asked for.

The multipliers can be millions, and lie in a valley so narrow that Newton's method on them alone zigzags. So
each sweep takes the multipliers that hold its own Gaussian's means at the targets.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.engines.ep.fitting.sweep import Sweep, compare_sites, try_gaussian
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.weighted_factors import Statistics, WeightedFactors
from metavol.network import Floats
from metavol.space.potential import Potential

# Added to the diagonal of the statistics' correlations, which are singular if one follows from the others.
_RIDGE = 1e-10
# A cost of flux that changes ln w by less than this across a deviation of Σ|v| may fall to 0 at once.
_SLIGHT_COST = 0.1


def newton_step(covariance: Floats, gaps: Floats) -> Floats:
    """The change of the multipliers that closes these gaps of the means.

    A gap of NaN has no target, and no multiplier moves a statistic that is constant.
    """
    targeted = np.flatnonzero(~np.isnan(gaps) & (covariance.diagonal() > 0))
    std = np.sqrt(covariance.diagonal()[targeted])
    correlations = covariance[np.ix_(targeted, targeted)] / np.outer(std, std)
    step = np.zeros(len(gaps))
    step[targeted] = (
        np.linalg.solve(correlations + _RIDGE * np.eye(len(targeted)), gaps[targeted] / std) / std
    )
    return step


def _kink_variance(statistics: Statistics, cost: float) -> float:
    """What the kinks add to the variance of Σ|v|, which is how fast its mean falls as the cost rises.

    Where fluxes change sign together, as in a loop, the sum of their own variances is too little, and the
    cost would overshoot for ever. Their excess E|v| − |E v| is in proportion to their deviations, and those
    fall no faster than 1 / cost. At no cost, they at most vary all as one.
    """
    excess = statistics.kink_excess
    return max(statistics.kink_variances.sum(), excess**2 / (1 + cost * excess))


@dataclass(frozen=True, eq=False)
class _Response:
    """The derivatives of the means by the multipliers.

    `shifts`, (n, statistics), are those of the variables' means, and `covariance` those of the statistics'.
    """

    shifts: Floats
    covariance: Floats

    @classmethod
    def of(cls, q: Gaussian, statistics: Statistics, potential: Potential) -> "_Response":
        shifts = q.factor.project(q.factor.scaling[:, None] * statistics.slopes.T)
        covariance = statistics.slopes @ shifts + np.diag(potential.weight.compliances)
        covariance[-1, -1] += _kink_variance(statistics, potential.flux_cost)
        return cls(shifts, covariance)

    def least_cost(self, cost: float) -> float:
        """How far the cost of flux may fall in one sweep. Loops grow as 1 / cost, far from linearly."""
        is_slight = cost**2 * self.covariance[-1, -1] < _SLIGHT_COST**2
        return 0.0 if is_slight else cost / 2

    def step(self, gaps: Floats, greatest_fall: float) -> Floats:
        """Newton's step. If the last multiplier, the cost of flux, is held back, the rest do without it."""
        step = newton_step(self.covariance, gaps)
        if step[-1] < -greatest_fall:
            other_gaps = np.append((gaps + greatest_fall * self.covariance[:, -1])[:-1], np.nan)
            step = np.append(newton_step(self.covariance, other_gaps)[:-1], -greatest_fall)
        return step


@dataclass(frozen=True, eq=False)
class TargetedState:
    """A state of the iteration whose multipliers hold the statistics' means at their targets."""

    factors: WeightedFactors
    sweep: Sweep
    # The statistics' variances, by which their gaps are judged.
    variances: Floats

    @classmethod
    def of(cls, factors: WeightedFactors, sweep: Sweep) -> "TargetedState":
        response = _Response.of(sweep.gaussian, factors.statistics(sweep), factors.potential)
        return cls(factors, sweep, response.covariance.diagonal())

    @property
    def multipliers(self) -> Floats:
        return self.factors.potential.weight.multipliers

    @cached_property
    def _statistics(self) -> Statistics:
        return self.factors.statistics(self.sweep)

    @cached_property
    def target_gaps(self) -> Floats:
        """In deviations. A total flux that is under its target at no cost has met it."""
        potential = self.factors.potential
        gaps = potential.weight.wanted_means - self._statistics.means
        scaled_gaps = np.nan_to_num(gaps / np.sqrt(np.maximum(self.variances, 1e-300)))
        if not potential.flux_cost:
            scaled_gaps[-1] = max(scaled_gaps[-1], 0.0)
        return scaled_gaps

    def try_sweep(self, sites: Floats, multipliers: Floats) -> "TargetedState | None":
        """The state from sites that include these multipliers. None if they are beyond the arithmetic."""
        previous, statistics, potential = self.sweep.gaussian, self._statistics, self.factors.potential
        q = try_gaussian(previous.frame, sites, previous.factor.normal)
        if q is None:
            return None
        response = _Response.of(q, statistics, potential)
        means = statistics.means + statistics.slopes @ (q.mean - statistics.centre)
        gaps = potential.weight.targets - potential.weight.compliances * multipliers - means
        step = response.step(gaps, multipliers[-1] - response.least_cost(potential.flux_cost))
        factors = replace(self.factors, potential=potential.with_multipliers(multipliers + step))
        sites = np.stack([sites[0], sites[1] + step @ statistics.slopes])
        sweep = compare_sites(replace(q, mean=q.mean + response.shifts @ step), factors, sites)
        return None if sweep is None else TargetedState(factors, sweep, response.covariance.diagonal())
