"""The iteration of expectation propagation (Braunstein, Muntoni and Pagnani 2017)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.engines.anderson import Anderson
from metavol.engines.ep.gaussian import Gaussian, ScaledHull
from metavol.engines.ep.tilted import Tilted, integrate_tilted
from metavol.engines.schedule import Schedule
from metavol.errors import NumericalError
from metavol.network import Floats

# A site has at least this share of its variable's precision, since the sparse algebra divides by it.
LEAST_SITE_PRECISION = 1e-4
# Mixing starts once no moment is further off than this, in standard deviations.
_MIXING_BELOW = 1.0
# Mixing combines this many earlier steps.
MIXING_DEPTH = 6
# A step that makes the mismatch this many times worse has overshot, and is taken back,
_SETBACK = 2.0
# unless the mismatch is still under this,
_HARMLESS_MISMATCH = 0.3
# or the step has been halved more often than this.
_MAX_HALVINGS = 5

# From (a, b, mean, std), each variable's true factor times exp(−a z²/2 + b z), with z = (x − mean) / std.
Factors = Callable[[Floats, Floats, Floats, Floats], Tilted]


@dataclass(frozen=True, eq=False)
class Sweep:
    """One step of the iteration: the Gaussian of some `sites`, (2, n) as τ and ν, and how well it fits.

    Each of the `matching_sites` would give its variable the moments of its `integrate_tilted` distribution.
    `mismatch` is how far off the worst moment is, in standard deviations.
    """

    sites: Floats
    gaussian: Gaussian
    tilted: Tilted
    matching_sites: Floats
    mismatch: float

    @property
    def entropy(self) -> float:
        """ln Z = ½ ln det(2π Σ) + Σ_i ln(∫ cavity_i / √(2π)), which is stationary at the fixed point."""
        return self.gaussian.log_volume + float((self.tilted.log_norm - np.log(2 * np.pi) / 2).sum())


def wall_factors(walls: Floats) -> Factors:
    """Factors that are 1 between finite walls, (2, n), and 0 outside."""
    return lambda a, b, mean, std: integrate_tilted(a, b, *((walls - mean) / std))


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
        mismatch = max(np.abs(shift).max(), np.abs(np.log(precision)).max() / 2)
    is_sound = np.isfinite(matching_sites).all() and (variance > 0).all()
    return Sweep(sites, q, density, matching_sites, float(mismatch)) if is_sound else None


def try_gaussian(frame: ScaledHull, sites: Floats, normal: NormalMatrix | None) -> Gaussian | None:
    """The Gaussian of the sites, or None if they are beyond the arithmetic."""
    with np.errstate(all="ignore"):
        try:
            return Gaussian.of(frame, sites, normal)
        except NumericalError:
            return None


def _try_sweep(
    frame: ScaledHull, factors: Factors, sites: Floats, normal: NormalMatrix | None
) -> Sweep | None:
    q = try_gaussian(frame, sites, normal)
    return None if q is None else compare_sites(q, factors, sites)


def next_sites(current: Sweep, damping: float, mixer: Anderson, multipliers: Floats) -> tuple[Floats, Floats]:
    """A damped step, extrapolated once the iteration is near its fixed point.

    Where each sweep has its own `multipliers`, they are extrapolated with the sites, which include them.
    """
    residual = current.matching_sites - current.sites
    proposal = current.sites + (1 - damping) * residual
    if current.mismatch >= _MIXING_BELOW:
        mixer.forget()
        return proposal, multipliers
    mean, std = current.gaussian.mean, current.gaussian.std
    tau_residual, nu_residual = residual
    scaled_residual = np.stack(
        [tau_residual * std**2 / np.sqrt(2), (nu_residual - tau_residual * mean) * std]
    )
    mixed = mixer.mix(np.append(proposal, multipliers), scaled_residual)
    sites, multipliers = mixed[: proposal.size].reshape(proposal.shape), mixed[proposal.size :]
    # A site's precision must stay positive; raising it about the mean leaves its pull there as it is.
    least_tau = np.maximum(proposal[0] / 4, LEAST_SITE_PRECISION / 2 / std**2)
    lift = np.maximum(least_tau - sites[0], 0.0)
    return sites + np.stack([lift, lift * mean]), multipliers


def is_accepted(
    trial: Sweep | None, current: Sweep, halvings: int, mixer: Anderson, harmless: float = _HARMLESS_MISMATCH
) -> bool:
    """Whether a step stands, after so many halvings of it. A setback also ends the extrapolation."""
    if trial is None or trial.mismatch > _SETBACK * current.mismatch:
        mixer.forget()
    if trial is None:
        return False
    return trial.mismatch <= max(_SETBACK * current.mismatch, harmless) or halvings > _MAX_HALVINGS


def fit(
    frame: ScaledHull, factors: Factors, sites: Floats, schedule: Schedule, normal: NormalMatrix | None = None
) -> tuple[Sweep, int]:
    """Iterate from the given sites. Returns the last sweep and the number of sweeps.

    All sites move at once, which can overshoot. A step that does is halved until it does not.
    """
    current = _try_sweep(frame, factors, sites, normal)
    if current is None:
        raise NumericalError(
            "Expectation propagation cannot start: the flux space is too thin for double precision. "
            "Loosen the conditions, or hold its narrowest fluxes fixed with --flux-tolerance."
        )
    mixer = Anderson(MIXING_DEPTH)
    sweeps = 1
    while sweeps < schedule.max_iter and current.mismatch > schedule.tol:
        schedule.monitor.progress("expectation propagation", sweeps)
        sites = next_sites(current, schedule.damping, mixer, np.zeros(0))[0]
        for halvings in range(schedule.max_iter - sweeps):
            trial = _try_sweep(frame, factors, sites, current.gaussian.factor.normal)
            sweeps += 1
            if is_accepted(trial, current, halvings, mixer):
                assert trial is not None
                current = trial
                break
            sites = (sites + current.sites) / 2
    return current, sweeps
