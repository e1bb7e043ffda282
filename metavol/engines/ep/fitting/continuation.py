"""Carrying a fit to other walls, another weight or other targets, however far off they are."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.engines.ep.fitting.barrier import Barrier
from metavol.engines.ep.fitting.central_path import FINAL_MU, PathEnd, follow_path
from metavol.engines.ep.fitting.iteration import FixedState, State, error_of, iterate
from metavol.engines.ep.fitting.sweep import Sweep, central_sites, compare_sites, try_gaussian
from metavol.engines.ep.fitting.targets import TargetedState
from metavol.engines.ep.gaussian import Gaussian, ScaledHull
from metavol.engines.ep.weighted_factors import WeightedFactors, factors_of
from metavol.engines.schedule import Schedule
from metavol.errors import NumericalError
from metavol.network import Floats
from metavol.space.potential import Potential

# If no mean is to move by more deviations than this, sweeps alone are tried.
_SHORT_JUMP = 4.0
# They are given up if so many of them leave a mismatch above this.
_TRIAL_SWEEPS = 12
_TRIAL_TOL = 0.3
# A path from the polytope's centre starts at a μ that dwarfs the weight, which then fades in as μ falls.
_COLD_MU = 1e10
# A path takes some tens of steps. One from an earlier fit that takes longer starts again from the centre.
_MOST_WARM_STEPS = 80
_MOST_COLD_STEPS = 200


@dataclass(frozen=True, eq=False)
class Fit:
    """The last state of the iteration within some scaled walls, (2, n).

    Of the `sweeps` that it took, `path_steps` were steps along a path. A fit that has not settled is
    `off_path` if no path has led to its weight, and `is_stalled` if more sweeps would not help.
    """

    walls: Floats
    state: State
    sweeps: int
    path_steps: int = 0
    is_stalled: bool = False
    off_path: bool = False

    @property
    def last_sweep(self) -> Sweep:
        return self.state.sweep

    @property
    def gaussian(self) -> Gaussian:
        return self.state.sweep.gaussian

    @property
    def moments(self) -> Floats:
        """The scaled variables' means and deviations, (2, n)."""
        return np.stack([self.gaussian.mean, self.gaussian.std])

    @property
    def potential(self) -> Potential | None:
        """The weight with its multipliers set."""
        factors = self.state.factors
        return factors.potential if isinstance(factors, WeightedFactors) else None

    @property
    def error(self) -> float:
        return error_of(self.state)

    def is_settled(self, schedule: Schedule) -> bool:
        return self.error <= schedule.tol

    def settled(self, schedule: Schedule) -> "Fit":
        """After as many more sweeps as the schedule asks for, and allows."""
        state, sweeps, is_stalled = iterate(self.state, schedule)
        return replace(self, state=state, sweeps=self.sweeps + sweeps - 1, is_stalled=is_stalled)


def _fit_at(q: Gaussian | None, sites: Floats, walls: Floats, potential: Potential | None) -> Fit | None:
    """The fit that starts at these sites, whose Gaussian is q. None if they are beyond the arithmetic."""
    factors = factors_of(walls, potential)
    sweep = None if q is None else compare_sites(q, factors, sites)
    if sweep is None:
        return None
    if isinstance(factors, WeightedFactors) and not np.isnan(factors.potential.weight.targets).all():
        return Fit(walls, TargetedState.of(factors, sweep), sweeps=1)
    return Fit(walls, FixedState(factors, sweep), sweeps=1)


def _fit_at_end(barrier: Barrier, end: PathEnd, is_weighted: bool) -> Fit | None:
    sites = barrier.sites(end.point)
    potential = barrier.potential.with_multipliers(end.point.multipliers) if is_weighted else None
    fit = _fit_at(try_gaussian(barrier.frame, sites, end.normal), sites, barrier.walls, potential)
    return fit and replace(fit, sweeps=end.steps + 1, path_steps=end.steps, off_path=not end.has_arrived)


def _barrier(frame: ScaledHull, walls: Floats, potential: Potential | None) -> Barrier:
    return Barrier(frame, walls, potential or Potential.uniform(walls.shape[1]))


def _start_along_path(
    frame: ScaledHull,
    walls: Floats,
    potential: Potential | None,
    normal: NormalMatrix | None,
    schedule: Schedule,
) -> Fit | None:
    """The start that the path from the polytope's centre leads to."""
    barrier, n = _barrier(frame, walls, potential), walls.shape[1]
    centre = barrier.start_at(np.zeros(n), np.ones(n), 0 * barrier.potential.weight.multipliers, _COLD_MU)
    end = follow_path(barrier, centre, normal, _MOST_COLD_STEPS, schedule.monitor)
    return _fit_at_end(barrier, end, potential is not None)


def fit_from_centre(frame: ScaledHull, walls: Floats, potential: Potential | None, schedule: Schedule) -> Fit:
    """The fit of a whole polytope, whose analytic centre is 0. Without a weight, that is the path's end."""
    if potential is None:
        sites = central_sites(walls)
        start = _fit_at(try_gaussian(frame, sites, None), sites, walls, None)
    else:
        start = _start_along_path(frame, walls, potential, None, schedule)
    if start is None:
        raise NumericalError(
            "Expectation propagation cannot start: the flux space is too thin for double precision. "
            "Loosen the conditions, or hold its narrowest fluxes fixed with --flux-tolerance."
        )
    return start.settled(schedule)


def _is_short_jump(start: Fit) -> bool:
    shifts, _ = start.last_sweep.tilted.moments()
    return bool(np.abs(np.append(shifts, start.state.target_gaps)).max() <= _SHORT_JUMP)


def _start_near(
    frame: ScaledHull,
    moments: Floats,
    walls: Floats,
    potential: Potential | None,
    normal: NormalMatrix | None,
    schedule: Schedule,
) -> Fit | None:
    """The start that the path from an earlier fit leads to, or failing that, the path from the centre."""
    barrier, (mean, std) = _barrier(frame, walls, potential), moments
    point = barrier.start_at(mean, std, barrier.potential.weight.multipliers, FINAL_MU)
    end = follow_path(barrier, point, normal, _MOST_WARM_STEPS, schedule.monitor)
    if end.has_arrived:
        return _fit_at_end(barrier, end, potential is not None)
    return _start_along_path(frame, walls, potential, normal, schedule)


def fit_from_moments(
    frame: ScaledHull, moments: Floats, walls: Floats, potential: Potential | None, schedule: Schedule
) -> Fit:
    """The fit that is carried from another, of which only the `moments` and the multipliers are known."""
    start = _start_near(frame, moments, walls, potential, None, schedule)
    return start.settled(schedule) if start else fit_from_centre(frame, walls, potential, schedule)


def carry(fit: Fit, walls: Floats, potential: Potential | None, schedule: Schedule) -> Fit:
    """The fit within other walls and under another weight, on the same hull. Its sweeps count from 0.

    Where the weight has targets, its multipliers are a start, and should be those of `fit`.
    """
    return carry_sites(fit.gaussian, fit.last_sweep.sites, walls, potential, schedule)


def carry_sites(
    q: Gaussian, sites: Floats, walls: Floats, potential: Potential | None, schedule: Schedule
) -> Fit:
    """The same from any sites, whose Gaussian is q."""
    start = _fit_at(q, sites, walls, potential)
    if start is not None and _is_short_jump(start):
        trial_schedule = replace(
            schedule.loosened(_TRIAL_TOL), max_iter=min(schedule.max_iter, _TRIAL_SWEEPS)
        )
        trial = start.settled(trial_schedule)
        if trial.is_settled(trial_schedule):
            return trial.settled(schedule.after(trial.sweeps - 1))
    along_path = _start_near(q.frame, np.stack([q.mean, q.std]), walls, potential, q.factor.normal, schedule)
    if along_path is not None and not along_path.off_path:
        return along_path.settled(schedule)
    if stuck := along_path or start:
        return replace(stuck, off_path=True)
    raise NumericalError("Expectation propagation cannot follow so great a change in double precision.")
