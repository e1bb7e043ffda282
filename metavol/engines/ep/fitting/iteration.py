"""Sweeping until the sites agree with their tilted distributions, and the means with their targets."""

from dataclasses import dataclass, field

import numpy as np

from metavol.engines.anderson import Anderson
from metavol.engines.ep.fitting.sweep import LEAST_SITE_PRECISION, Factors, Sweep, compare_sites, try_gaussian
from metavol.engines.ep.fitting.targets import TargetedState
from metavol.engines.schedule import Schedule
from metavol.network import Floats

# A mean has met its target within this many times the sites' tolerance.
TARGET_TOL_FACTOR = 10
# Mixing starts once no moment is further off than this, in standard deviations.
_MIXING_BELOW = 1.0
# Mixing combines this many earlier steps.
_MIXING_DEPTH = 6
# A step that makes the mismatch this many times worse has overshot, and is taken back,
_SETBACK = 2.0
# unless the mismatch is still under this,
_HARMLESS_MISMATCH = 0.3
# or the step has been halved more often than this.
_MAX_HALVINGS = 5
# An iteration whose error has not halved in so many sweeps has stalled.
_PATIENCE = 40


@dataclass(frozen=True, eq=False)
class FixedState:
    """A state of the iteration under factors that stay as they are. It has no multipliers to find."""

    factors: Factors
    sweep: Sweep
    multipliers: Floats = field(default_factory=lambda: np.zeros(0))
    target_gaps: Floats = field(default_factory=lambda: np.zeros(0))

    def try_sweep(self, sites: Floats, multipliers: Floats) -> "FixedState | None":
        """The state at other sites. None if they are beyond the arithmetic."""
        previous = self.sweep.gaussian
        q = try_gaussian(previous.frame, sites, previous.factor.normal)
        sweep = None if q is None else compare_sites(q, self.factors, sites)
        return None if sweep is None else FixedState(self.factors, sweep)


State = FixedState | TargetedState


def error_of(state: State) -> float:
    """What --tol limits: the worst of the moments' mismatches and the targets' gaps."""
    return max(state.sweep.mismatch, np.abs(state.target_gaps).max(initial=0.0) / TARGET_TOL_FACTOR)


def _next_sites(state: State, damping: float, mixer: Anderson) -> tuple[Floats, Floats]:
    """A damped step, extrapolated once the iteration is near its fixed point.

    The multipliers are extrapolated with the sites, which include them.
    """
    current = state.sweep
    residual = current.matching_sites - current.sites
    proposal = current.sites + (1 - damping) * residual
    if current.mismatch >= _MIXING_BELOW:
        mixer.forget()
        return proposal, state.multipliers
    mean, std = current.gaussian.mean, current.gaussian.std
    tau_residual, nu_residual = residual
    scaled_residual = np.concatenate(
        [tau_residual * std**2 / np.sqrt(2), (nu_residual - tau_residual * mean) * std, state.target_gaps]
    )
    mixed = mixer.mix(np.append(proposal, state.multipliers), scaled_residual)
    sites, multipliers = mixed[: proposal.size].reshape(proposal.shape), mixed[proposal.size :]
    # A site's precision must stay positive; raising it about the mean leaves its pull there as it is.
    least_tau = np.maximum(proposal[0] / 4, LEAST_SITE_PRECISION / 2 / std**2)
    lift = np.maximum(least_tau - sites[0], 0.0)
    return sites + np.stack([lift, lift * mean]), multipliers


def _is_accepted(trial: Sweep | None, current: Sweep, halvings: int, mixer: Anderson) -> bool:
    """Whether a step stands, after so many halvings of it. A setback also ends the extrapolation."""
    if trial is None or trial.mismatch > _SETBACK * current.mismatch:
        mixer.forget()
    if trial is None:
        return False
    return trial.mismatch <= max(_SETBACK * current.mismatch, _HARMLESS_MISMATCH) or halvings > _MAX_HALVINGS


def iterate(current: State, schedule: Schedule) -> tuple[State, int, bool]:
    """The last state, the number of sweeps with the one given, and whether the error had stalled.

    All sites move at once, which can overshoot. A step that does is halved until it does not.
    """
    mixer = Anderson(_MIXING_DEPTH)
    sweeps = last_gain = 1
    error_to_halve = error_of(current)
    while sweeps < schedule.max_iter and error_of(current) > schedule.tol:
        schedule.monitor.progress("expectation propagation", sweeps)
        sites, multipliers = _next_sites(current, schedule.damping, mixer)
        for halvings in range(schedule.max_iter - sweeps):
            trial = current.try_sweep(sites, multipliers)
            sweeps += 1
            if _is_accepted(trial.sweep if trial else None, current.sweep, halvings, mixer):
                assert trial is not None
                current = trial
                break
            sites = (sites + current.sweep.sites) / 2
            multipliers = (multipliers + current.multipliers) / 2
        if error_of(current) < error_to_halve / 2:
            error_to_halve, last_gain = error_of(current), sweeps
    return current, sweeps, sweeps - last_gain > _PATIENCE
