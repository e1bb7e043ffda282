"""Fitting a weight. It can shrink the distribution a millionfold, so it is approached in steps."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.fit import Sweep, fit
from metavol.engines.ep.weighted import Weighted
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.potential import Potential

# The weight's strength grows by this factor a step, and a multiplier by at most this share of itself.
_GROWTH, _STRIDE = 2.5, 0.8
_ON_THE_WAY, _MOST_STEPS = 0.2, 120


@dataclass(frozen=True, eq=False)
class Tuned:
    """A weight, its fit within the walls, and the sweeps so far. `miss` is the worst target's, in σ."""

    potential: Potential
    walls: Floats
    last: Sweep
    sweeps: int = 0
    miss: float = 0.0

    def under(self, potential: Potential, schedule: Schedule) -> "Tuned":
        q = self.last.gaussian
        last, count = fit(
            q.frame, Weighted.of(potential, self.walls), self.last.sites, schedule, q.factor.normal
        )
        return replace(self, potential=potential, last=last, sweeps=self.sweeps + count)


def newton(covariance: Floats, gaps: Floats) -> Floats:
    """The change of the multipliers that closes these gaps of the means, where they are numbers."""
    step, own = np.zeros(len(gaps)), np.flatnonzero(~np.isnan(gaps))
    std = np.sqrt(covariance.diagonal()[own])
    correlations = covariance[np.ix_(own, own)] / np.outer(std, std)
    step[own] = np.linalg.solve(correlations + 1e-10 * np.eye(len(own)), gaps[own] / std) / std
    return step


def approached(uniform: Tuned, schedule: Schedule) -> Tuned:
    """From the fit without the weight to that with it, at its multipliers as they are."""
    whole, q, current = uniform.potential, uniform.last.gaussian, uniform
    slope = np.abs(whole.smooth(q.mean)[1]) + whole.cost * np.bincount(whole.kinked, whole.sizes, whole.size)
    strength = np.hypot(np.linalg.norm(slope * q.std), np.linalg.norm(whole.bells[0] * q.std**2))
    steps = int(np.log(max(strength, 1.0)) / np.log(_GROWTH))
    for share in _GROWTH ** np.arange(-steps, 1.0):
        part = whole.at(share * whole.weight.multipliers, whole.weight.sds / np.sqrt(share))
        current = current.under(part, schedule.loosened(_ON_THE_WAY))
    return current


def _gaps(fitted: Tuned) -> tuple[Floats, Floats]:
    """The targets less the means, and the statistics' covariance."""
    means, covariance = Weighted.of(fitted.potential, fitted.walls).moments(fitted.last)
    return fitted.potential.weight.targets - means, covariance


def _searched(start: Tuned, gaps: Floats, step: Floats, schedule: Schedule) -> Tuned:
    """The step, cut back until the convex function is not steeply uphill at its far end.

    Growth against total flux makes a narrow valley, across which a full step jumps to and fro.
    """
    current, multipliers = start, start.potential.weight.multipliers
    for _ in range(8):
        stepped = multipliers + step
        stepped[-1] = max(stepped[-1], 0.0)
        current = replace(start, sweeps=current.sweeps).under(start.potential.at(stepped), schedule)
        near, far = (np.nansum(step * own) for own in (gaps, _gaps(current)[0]))
        is_settled = current.last.mismatch <= schedule.tol
        if not step.any() or (is_settled and (far >= -near / 2 or near < (10 * schedule.tol) ** 2)):
            break
        step = step * (np.clip(near / (near - far), 0.2, 0.7) if is_settled else 0.25)
    return current


def tuned(start: Tuned, schedule: Schedule) -> Tuned:
    """Set the multipliers by Newton's steps on the convex ln Z − multipliers · targets."""
    current = start
    for count in range(_MOST_STEPS + 1):
        gaps, covariance = _gaps(current)
        std = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
        current = replace(current, miss=float(np.nanmax(np.abs(gaps) / std, initial=0.0)))
        is_done = current.miss <= 10 * schedule.tol and current.last.mismatch <= schedule.tol
        if is_done or count == _MOST_STEPS or current.sweeps > 10 * schedule.max_iter:
            break
        step, sizes = newton(covariance, gaps), np.abs(current.potential.weight.multipliers)
        step /= max(1.0, (np.abs(step) / (_STRIDE * sizes + 1 / std)).max())
        current = _searched(current, gaps, step, schedule.loosened(min(_ON_THE_WAY, current.miss / 100)))
    return current


def surprise(fitted: Tuned, m: int, schedule: Schedule) -> float:
    """Measurement m less what the others predict, in units of that difference's deviation.

    The measurement is faded out. Should that not settle, its variable's cavity makes the prediction.
    """
    potential, weight, i = fitted.potential, fitted.potential.weight, fitted.potential.watched[m]
    if not potential.gains[m]:
        return float((weight.means[m] - potential.bases[m]) / weight.sds[m])

    def faded(factor: float) -> Potential:
        return potential.at(
            weight.multipliers, np.where(np.arange(len(weight.sds)) == m, factor, 1) * weight.sds
        )

    current, factor = fitted, 1.0
    while current.last.mismatch <= _ON_THE_WAY and factor < 1e30:
        q = current.last.gaussian
        spread = abs(potential.gains[m]) * q.std[i]
        distance = abs(weight.means[m] - potential.measured(q.mean)[m])
        pull = spread * (spread + distance) / (factor * weight.sds[m]) ** 2
        factor *= _GROWTH if pull > 0.3 else 1e30
        current = current.under(faded(factor), schedule.loosened(_ON_THE_WAY if pull > 0.3 else 0.01))
    last = (current if current.last.mismatch <= _ON_THE_WAY else fitted).last
    (tau, nu), q = last.sites, last.gaussian
    alone = Weighted.of(faded(1e30), fitted.walls)(q.leverage, (tau * q.mean - nu) * q.std, q.mean, q.std)
    shift, variance = alone.moments()
    predicted = potential.measured(q.mean + q.std * shift)[m]
    spread = potential.gains[m] * q.std[i] * np.sqrt(variance[i])
    return float((weight.means[m] - predicted) / np.hypot(spread, weight.sds[m]))
