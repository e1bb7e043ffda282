"""Fitting a weight. It can shrink the distribution a millionfold, so it is approached in steps."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.fit import Sweep, fit
from metavol.engines.ep.weighted_factors import Weighted
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.space.potential import Potential

# The weight's strength grows by this factor a step, and each step is fitted to the second number.
_GROWTH, _ON_THE_WAY = 2.5, 0.2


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


def approached(uniform: Tuned, schedule: Schedule) -> Tuned:
    """From the fit without the weight to that with it, at its multipliers as they are."""
    whole, q, current = uniform.potential, uniform.last.gaussian, uniform
    slope = np.abs(whole.smooth(q.mean)[1]) + whole.cost * np.bincount(whole.kinked, whole.sizes, whole.size)
    strength = np.hypot(np.linalg.norm(slope * q.std), np.linalg.norm(whole.gaussian_terms[0] * q.std**2))
    steps = int(np.log(max(strength, 1.0)) / np.log(_GROWTH))
    for share in _GROWTH ** np.arange(-steps, 1.0):
        part = whole.at(share * whole.weight.multipliers, whole.weight.sds / np.sqrt(share))
        current = current.under(part, schedule.loosened(_ON_THE_WAY))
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
