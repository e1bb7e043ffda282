"""The iteration of expectation propagation (Braunstein, Muntoni and Pagnani 2017)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metavol.algebra.cholesky.factor import Normal
from metavol.engines.anderson import Anderson
from metavol.engines.ep.gaussian import Frame, Gaussian
from metavol.engines.ep.tilted import Tilted, tilted
from metavol.engines.schedule import Schedule
from metavol.errors import NumericalError
from metavol.network import Floats

# A site has at least this share of its variable's precision, since the sparse algebra divides by it.
FLOOR = 1e-4
# Mixing starts once no moment is further off than this, in standard deviations.
_MIXING_BELOW = 1.0
# A step that makes the mismatch this many times worse, and over the second number, is taken back.
_SETBACK, _HARMLESS = 2.0, 0.3
_MOST_HALVINGS = 5

# From (a, b, mean, std), each variable's true factor times exp(−a z²/2 + b z), with z = (x − mean) / std.
Factors = Callable[[Floats, Floats, Floats, Floats], Tilted]


@dataclass(frozen=True, eq=False)
class Sweep:
    """The Gaussian of some sites, (2, n) as τ and ν, and the `target` sites that would match the factors."""

    sites: Floats
    gaussian: Gaussian
    tilted: Tilted
    target: Floats
    mismatch: float

    @property
    def entropy(self) -> float:
        """ln Z = ½ ln det(2π Σ) + Σ_i ln(∫ cavity_i / √(2π)), which is stationary at the fixed point."""
        return self.gaussian.log_spread + float((self.tilted.log_norm - np.log(2 * np.pi) / 2).sum())


def within(walls: Floats) -> Factors:
    """Factors that are 1 between finite walls, (2, n), and 0 outside."""
    return lambda a, b, mean, std: tilted(a, b, *((walls - mean) / std))


def central_sites(walls: Floats) -> Floats:
    """A start: the Gaussian about the analytic centre that has the barrier's curvature there."""
    return np.stack([np.maximum((walls**-2.0).sum(axis=0), FLOOR), np.zeros(walls.shape[1])])


def compared(q: Gaussian, factors: Factors, sites: Floats) -> Sweep | None:
    """Compare every site of q with its tilted distribution. None if they are beyond the arithmetic.

    In z = (x − mean) / std, the cavity is exp(−a z²/2 + b z) with a = 1 − τ std², b = (τ mean − ν) std.
    """
    with np.errstate(all="ignore"):
        (tau, nu), mean, std, a = sites, q.mean, q.std, q.leverage
        b = (tau * mean - nu) * std
        density = factors(a, b, mean, std)
        shift, variance = density.moments()
        own = np.maximum(1 / variance - a, FLOOR)
        new_tau = own / std**2
        target = np.stack([new_tau, (shift * (a + own) - b) / std + new_tau * mean])
        mismatch = max(np.abs(shift).max(), np.abs(np.log(a + own)).max() / 2)
    is_sound = np.isfinite(target).all() and (variance > 0).all()
    return Sweep(sites, q, density, target, float(mismatch)) if is_sound else None


def gaussian_of(frame: Frame, sites: Floats, normal: Normal | None) -> Gaussian | None:
    """None if the sites are beyond the arithmetic."""
    with np.errstate(all="ignore"):
        try:
            return Gaussian.of(frame, sites, normal)
        except NumericalError:
            return None


def sweep(frame: Frame, factors: Factors, sites: Floats, normal: Normal | None) -> Sweep | None:
    q = gaussian_of(frame, sites, normal)
    return None if q is None else compared(q, factors, sites)


def next_sites(current: Sweep, damping: float, mixer: Anderson, multipliers: Floats) -> tuple[Floats, Floats]:
    """A damped step, extrapolated once the iteration is near its fixed point.

    Where each sweep has its own `multipliers`, they are extrapolated with the sites, which include them.
    """
    residual = current.target - current.sites
    proposal = current.sites + (1 - damping) * residual
    if current.mismatch >= _MIXING_BELOW:
        mixer.forget()
        return proposal, multipliers
    mean, std = current.gaussian.mean, current.gaussian.std
    error = np.stack([residual[0] * std**2 / np.sqrt(2), (residual[1] - residual[0] * mean) * std])
    mixed, multipliers = np.split(mixer.mix(np.append(proposal, multipliers), error), [proposal.size])
    mixed = mixed.reshape(proposal.shape)
    # A site's precision must stay positive; raising it about the mean leaves its pull there as it is.
    lift = np.maximum(np.maximum(proposal[0] / 4, FLOOR / 2 / std**2) - mixed[0], 0.0)
    return mixed + np.stack([lift, lift * mean]), multipliers


def is_accepted(
    following: Sweep | None, current: Sweep, halvings: int, mixer: Anderson, harmless: float = _HARMLESS
) -> bool:
    """Whether a step stands, after so many halvings of it. A setback also ends the extrapolation."""
    if following is None or following.mismatch > _SETBACK * current.mismatch:
        mixer.forget()
    if following is None:
        return False
    return following.mismatch <= max(_SETBACK * current.mismatch, harmless) or halvings > _MOST_HALVINGS


def fit(
    frame: Frame, factors: Factors, sites: Floats, schedule: Schedule, normal: Normal | None = None
) -> tuple[Sweep, int]:
    """Iterate from the given sites. Returns the last sweep and their number.

    All sites move at once, which can overshoot. A step that does is halved until it does not.
    """
    current = sweep(frame, factors, sites, normal)
    if current is None:
        raise NumericalError(
            "Expectation propagation cannot start: the flux space is thinner than the arithmetic resolves. "
            "Loosen the conditions, or hold its narrowest fluxes fixed with --flux-tolerance."
        )
    mixer, count = Anderson(depth=6), 1
    while count < schedule.max_iter and current.mismatch > schedule.tol:
        schedule.monitor.progress("expectation propagation", count)
        sites = next_sites(current, schedule.damping, mixer, np.zeros(0))[0]
        for halvings in range(schedule.max_iter - count):
            following, count = sweep(frame, factors, sites, current.gaussian.factor.normal), count + 1
            if is_accepted(following, current, halvings, mixer):
                assert following is not None
                current = following
                break
            sites = (sites + current.sites) / 2
    return current, count
