"""Setting a weight's multipliers so that its statistics have the means that are asked for.

The multipliers can be thousands, and lie in a valley so narrow that Newton's method on them alone zigzags.
The means have no such trouble: the line from where they are to where they should be lies inside the polytope.
So a waypoint moves along that line, and each sweep takes the multipliers that hold the means there.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.engines.anderson import Anderson
from metavol.engines.ep.fit import MIXING_DEPTH, Sweep, compare_sites, is_accepted, next_sites, try_gaussian
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.weighted_factors import Statistics, WeightedFactors
from metavol.engines.ep.weighted_fit import WeightedFit
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.space.potential import Potential

# A step of the waypoint moves no variable by more than this share of the way to its nearest wall or kink.
_STRIDE = 0.6
# The waypoint waits until no site is further off than this, in standard deviations.
_ADVANCE_BELOW = 0.3
# The way to the targets may take this many times the sweeps that a single fit is allowed.
_SWEEP_ALLOWANCE = 10
# The kinks' variances are summed as if independent. Where fluxes change sign together, that is too little,
# and the cost of flux overshoots for ever. So the sum is doubled after each so many steps at the targets.
_PATIENCE = 40
_MAX_CAUTION = 64.0
# A mean has met its target within this many times the sites' tolerance.
TARGET_TOL_FACTOR = 10
# Added to the diagonal of the statistics' correlations, which are singular if one follows from the others.
_RIDGE = 1e-10


def newton_step(covariance: Floats, gaps: Floats) -> Floats:
    """The change of the multipliers that closes these gaps of the means. A gap of NaN has no target."""
    targeted = np.flatnonzero(~np.isnan(gaps))
    std = np.sqrt(covariance.diagonal()[targeted])
    correlations = covariance[np.ix_(targeted, targeted)] / np.outer(std, std)
    step = np.zeros(len(gaps))
    step[targeted] = (
        np.linalg.solve(correlations + _RIDGE * np.eye(len(targeted)), gaps[targeted] / std) / std
    )
    return step


@dataclass(frozen=True, eq=False)
class _Response:
    """The derivatives of the means by the multipliers.

    `shifts`, (n, statistics), are those of the variables' means, and `covariance` those of the statistics'.
    """

    shifts: Floats
    covariance: Floats

    @classmethod
    def of(
        cls, q: Gaussian, statistics: Statistics, potential: Potential, caution: float = 1.0
    ) -> "_Response":
        shifts = q.factor.project(q.factor.scaling[:, None] * statistics.slopes.T)
        covariance = statistics.slopes @ shifts + np.diag(potential.weight.compliances)
        covariance[-1, -1] += caution * statistics.kink_variances.sum()
        return cls(shifts, covariance)

    def step(self, gaps: Floats, cost: float) -> Floats:
        """Newton's step. The cost of flux, the last multiplier, stops at 0: the rest then do without it."""
        step = newton_step(self.covariance, gaps)
        if cost + step[-1] < 0:
            other_gaps = np.append((gaps + cost * self.covariance[:, -1])[:-1], np.nan)
            step = np.append(newton_step(self.covariance, other_gaps)[:-1], -cost)
        return step


@dataclass(frozen=True, eq=False)
class _WaypointFit:
    """A sweep whose multipliers hold the statistics' means at the waypoint."""

    factors: WeightedFactors
    sweep: Sweep
    waypoint: Floats

    @property
    def potential(self) -> Potential:
        return self.factors.potential

    @cached_property
    def statistics(self) -> Statistics:
        return self.factors.statistics(self.sweep)

    @cached_property
    def response(self) -> _Response:
        return _Response.of(self.sweep.gaussian, self.statistics, self.potential)

    @cached_property
    def gaps(self) -> Floats:
        """From the means to the targets."""
        return self.potential.weight.wanted_means - self.statistics.means

    @property
    def target_gap(self) -> float:
        """The worst gap, in deviations. A total flux that is under its target at no cost has met it."""
        scaled_gaps = self.gaps / np.sqrt(np.maximum(self.response.covariance.diagonal(), 1e-300))
        if not self.potential.flux_cost:
            scaled_gaps[-1] = np.maximum(scaled_gaps[-1], 0.0)
        return float(np.nanmax(np.abs(scaled_gaps), initial=0.0))

    def next_waypoint(self, walls: Floats) -> Floats:
        """The targets if they are within a stride, and else the point a stride towards them."""
        q, potential = self.sweep.gaussian, self.potential
        room = np.abs(walls - q.mean).min(axis=0)
        if potential.flux_cost:
            np.minimum.at(
                room,
                potential.kink_variables,
                np.abs(potential.kink_positions - q.mean[potential.kink_variables]),
            )
        step = self.response.step(self.gaps, potential.flux_cost)
        moves = np.abs(self.response.shifts @ step) / np.maximum(room, q.std)
        narrowing = abs(step[-1]) * np.sqrt(self.statistics.kink_variances.max())
        length = max(moves.max(), narrowing)
        targets = potential.weight.targets
        return targets if length <= _STRIDE else targets - (1 - _STRIDE / length) * self.gaps

    def try_sweep(
        self, sites: Floats, multipliers: Floats, waypoint: Floats, caution: float
    ) -> "_WaypointFit | None":
        """The sweep from sites that include these multipliers. None if they are beyond the arithmetic.

        A `caution` above 1 shortens the step of the cost of flux.
        """
        previous = self.sweep.gaussian
        q = try_gaussian(previous.frame, sites, previous.factor.normal)
        if q is None:
            return None
        statistics = self.statistics
        response = _Response.of(q, statistics, self.potential, caution)
        means = statistics.means + statistics.slopes @ (q.mean - statistics.centre)
        gaps = waypoint - self.potential.weight.compliances * multipliers - means
        step = response.step(gaps, multipliers[-1])
        factors = replace(self.factors, potential=self.potential.with_multipliers(multipliers + step))
        sites = np.stack([sites[0], sites[1] + step @ statistics.slopes])
        sweep = compare_sites(replace(q, mean=q.mean + response.shifts @ step), factors, sites)
        return None if sweep is None else _WaypointFit(factors, sweep, waypoint)

    def is_unsettled(self, tol: float) -> bool:
        return self.sweep.mismatch > tol or self.target_gap > TARGET_TOL_FACTOR * tol


def match_targets(start: WeightedFit, schedule: Schedule) -> WeightedFit:
    """The fit at the multipliers that meet the weight's targets. A step that overshoots is halved."""
    targets = start.potential.weight.targets
    if np.isnan(targets).all():
        return start if start.last_sweep.mismatch <= schedule.tol else start.refit(start.potential, schedule)
    current = _WaypointFit(WeightedFactors.of(start.potential, start.walls), start.last_sweep, targets)
    current = replace(current, waypoint=targets - current.gaps)
    mixer = Anderson(MIXING_DEPTH)
    sweeps, max_sweeps = start.sweeps, _SWEEP_ALLOWANCE * schedule.max_iter
    steps_at_targets = 0
    while sweeps < max_sweeps and current.is_unsettled(schedule.tol):
        schedule.monitor.progress("expectation propagation", sweeps)
        waypoint = current.waypoint
        if waypoint is not targets and current.sweep.mismatch < _ADVANCE_BELOW:
            waypoint = current.next_waypoint(start.walls)
            mixer.forget()
        steps_at_targets += waypoint is targets
        caution = min(2.0 ** (steps_at_targets // _PATIENCE), _MAX_CAUTION)
        multipliers_before = current.potential.weight.multipliers
        sites, multipliers = next_sites(current.sweep, schedule.damping, mixer, multipliers_before)
        multipliers = np.append(multipliers[:-1], max(multipliers[-1], 0.0))
        for halvings in range(max_sweeps - sweeps):
            trial = current.try_sweep(sites, multipliers, waypoint, caution)
            sweeps += 1
            if is_accepted(trial.sweep if trial else None, current.sweep, halvings, mixer, harmless=_STRIDE):
                assert trial is not None
                current = trial
                break
            sites = (sites + current.sweep.sites) / 2
            multipliers = (multipliers + multipliers_before) / 2
            if waypoint is not current.waypoint:
                waypoint = (waypoint + current.waypoint) / 2
    return WeightedFit(current.potential, start.walls, current.sweep, sweeps, current.target_gap)
