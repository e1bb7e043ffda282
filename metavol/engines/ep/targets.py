"""Setting a weight's multipliers so that its statistics have the means that are asked for.

The multipliers can be thousands, and lie in a valley so narrow that Newton's method on them alone zigzags.
The means have no such trouble: the line from where they are to where they should be lies inside the polytope.
So a waypoint moves along that line, and each sweep takes the multipliers that hold the means there.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.engines.anderson import Anderson
from metavol.engines.ep.fading import Tuned
from metavol.engines.ep.fit import Sweep, compared, gaussian_of, is_accepted, next_sites
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.weighted_factors import Statistics, Weighted
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.space.potential import Potential

# A step of the waypoint moves no variable by more than this share of the way to its nearest wall or kink.
_STRIDE = 0.6
# The waypoint waits until no site is further off than this, in standard deviations.
_ADVANCE_BELOW = 0.3
# The way to the targets may take this many times the sweeps that a single fit is allowed.
_SWEEP_ALLOWANCE = 10


def newton(covariance: Floats, gaps: Floats) -> Floats:
    """The change of the multipliers that closes these gaps of the means, where they are numbers."""
    step, targeted = np.zeros(len(gaps)), np.flatnonzero(~np.isnan(gaps))
    std = np.sqrt(covariance.diagonal()[targeted])
    correlations = covariance[np.ix_(targeted, targeted)] / np.outer(std, std)
    step[targeted] = np.linalg.solve(correlations + 1e-10 * np.eye(len(targeted)), gaps[targeted] / std) / std
    return step


@dataclass(frozen=True, eq=False)
class _Response:
    """How the variables' means, by `shifts`, (n, statistics), and the statistics' follow the multipliers."""

    shifts: Floats
    covariance: Floats

    @classmethod
    def of(cls, q: Gaussian, statistics: Statistics, potential: Potential) -> "_Response":
        shifts = q.factor.projected(q.factor.weights[:, None] * statistics.slopes.T)
        covariance = statistics.slopes @ shifts + np.diag(potential.weight.compliances)
        covariance[-1, -1] += statistics.kink_variances.sum()
        return cls(shifts, covariance)

    def step(self, gaps: Floats, cost: float) -> Floats:
        """Newton's, but the cost of flux stops at 0, and the other gaps are then closed without it."""
        step = newton(self.covariance, gaps)
        if cost + step[-1] < 0:
            other_gaps = np.append((gaps + cost * self.covariance[:, -1])[:-1], np.nan)
            step = np.append(newton(self.covariance, other_gaps)[:-1], -cost)
        return step


@dataclass(frozen=True, eq=False)
class _HeldFit:
    """A sweep whose multipliers hold the statistics' means at the waypoint."""

    factors: Weighted
    last: Sweep
    waypoint: Floats

    @property
    def potential(self) -> Potential:
        return self.factors.potential

    @cached_property
    def statistics(self) -> Statistics:
        return self.factors.statistics(self.last)

    @cached_property
    def response(self) -> _Response:
        return _Response.of(self.last.gaussian, self.statistics, self.potential)

    @cached_property
    def gaps(self) -> Floats:
        """From the means to the targets."""
        return self.potential.weight.wanted_means - self.statistics.means

    @property
    def miss(self) -> float:
        """The worst gap, in deviations. A total flux that is under its target at no cost has met it."""
        misses = self.gaps / np.sqrt(np.maximum(self.response.covariance.diagonal(), 1e-300))
        if not self.potential.cost:
            misses[-1] = np.maximum(misses[-1], 0.0)
        return float(np.nanmax(np.abs(misses), initial=0.0))

    def next_waypoint(self, walls: Floats) -> Floats:
        """The targets if they are within a stride, and else the point a stride towards them."""
        q, potential = self.last.gaussian, self.potential
        room = np.abs(walls - q.mean).min(axis=0)
        if potential.cost:
            np.minimum.at(room, potential.kinked, np.abs(potential.kinks - q.mean[potential.kinked]))
        step = self.response.step(self.gaps, potential.cost)
        moves = np.abs(self.response.shifts @ step) / np.maximum(room, q.std)
        narrowing = abs(step[-1]) * np.sqrt(self.statistics.kink_variances.max())
        length, targets = max(moves.max(), narrowing), potential.weight.targets
        return targets if length <= _STRIDE else targets - (1 - _STRIDE / length) * self.gaps

    def swept(self, sites: Floats, multipliers: Floats, waypoint: Floats) -> "_HeldFit | None":
        """The sweep from sites that include these multipliers. None if they are beyond the arithmetic."""
        before, statistics = self.last.gaussian, self.statistics
        if (q := gaussian_of(before.frame, sites, before.factor.normal)) is None:
            return None
        response = _Response.of(q, statistics, self.potential)
        means = statistics.means + statistics.slopes @ (q.mean - statistics.centre)
        gaps = waypoint - self.potential.weight.compliances * multipliers - means
        step = response.step(gaps, multipliers[-1])
        factors = replace(self.factors, potential=self.potential.at(multipliers + step))
        sites = np.stack([sites[0], sites[1] + step @ statistics.slopes])
        last = compared(replace(q, mean=q.mean + response.shifts @ step), factors, sites)
        return None if last is None else _HeldFit(factors, last, waypoint)


def tuned(start: Tuned, schedule: Schedule) -> Tuned:
    """The fit at the multipliers that meet the weight's targets. A step that overshoots is halved."""
    targets = start.potential.weight.targets
    if np.isnan(targets).all():
        return start if start.last.mismatch <= schedule.tol else start.under(start.potential, schedule)
    current = _HeldFit(Weighted.of(start.potential, start.walls), start.last, targets)
    current = replace(current, waypoint=targets - current.gaps)
    mixer, count, most_sweeps = Anderson(depth=6), start.sweeps, _SWEEP_ALLOWANCE * schedule.max_iter
    while count < most_sweeps and (current.last.mismatch > schedule.tol or current.miss > 10 * schedule.tol):
        schedule.monitor.progress("expectation propagation", count)
        waypoint, multipliers_before = current.waypoint, current.potential.weight.multipliers
        if waypoint is not targets and current.last.mismatch < _ADVANCE_BELOW:
            waypoint = current.next_waypoint(start.walls)
            mixer.forget()
        sites, multipliers = next_sites(current.last, schedule.damping, mixer, multipliers_before)
        multipliers = np.append(multipliers[:-1], max(multipliers[-1], 0.0))
        for halvings in range(most_sweeps - count):
            following, count = current.swept(sites, multipliers, waypoint), count + 1
            if is_accepted(
                following.last if following else None, current.last, halvings, mixer, harmless=_STRIDE
            ):
                assert following is not None
                current = following
                break
            sites, multipliers = (sites + current.last.sites) / 2, (multipliers + multipliers_before) / 2
            if waypoint is not current.waypoint:
                waypoint = (waypoint + current.waypoint) / 2
    return Tuned(current.potential, start.walls, current.last, count, current.miss)
