"""The fit under a weight, and the z-scores of its measurements.

A weight can shrink the distribution a millionfold, so it is faded in, and a measurement faded out, in steps.
"""

from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.fit import Sweep, fit
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.weighted_factors import WeightedFactors
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.space.potential import Potential

# A step of fading changes the weight's strength by this factor.
_FADING_FACTOR = 2.5
# A step is only the start of the next one, so it is fitted loosely.
_STEP_TOL = 0.2
# The fit without a measurement gives its z-score, so it is tighter.
_PREDICTION_TOL = 0.01
# A measurement whose deviation is widened this many times has no effect.
_FADED_OUT = 1e30
# Once a measurement changes ln w by less than this across a deviation of the fit, it goes in one step.
_WEAK_PULL = 0.3


@dataclass(frozen=True, eq=False)
class WeightedFit:
    """A weight, its fit within the walls, and the sweeps so far.

    `target_gap` is how far the worst of the weight's statistics is from its target, in standard deviations.
    """

    potential: Potential
    walls: Floats
    last_sweep: Sweep
    sweeps: int = 0
    target_gap: float = 0.0

    def refit(self, potential: Potential, schedule: Schedule) -> "WeightedFit":
        """The fit under another weight, started from this one."""
        q = self.last_sweep.gaussian
        factors = WeightedFactors.of(potential, self.walls)
        last_sweep, sweeps = fit(q.frame, factors, self.last_sweep.sites, schedule, q.factor.normal)
        return replace(self, potential=potential, last_sweep=last_sweep, sweeps=self.sweeps + sweeps)


def _strength(potential: Potential, q: Gaussian) -> float:
    """Roughly how much ln w varies over the Gaussian q, by its slopes and its curvature."""
    kink_slopes = potential.flux_cost * np.bincount(
        potential.kink_variables, potential.kink_slopes, potential.size
    )
    slope = np.abs(potential.smooth_log_factors(q.mean)[1]) + kink_slopes
    curvature = potential.gaussian_terms[0]
    return np.hypot(np.linalg.norm(slope * q.std), np.linalg.norm(curvature * q.std**2))


def fade_in_weight(start: WeightedFit, schedule: Schedule) -> WeightedFit:
    """From a sweep that is fitted without the weight to one with it, at its multipliers as they are."""
    potential, weight = start.potential, start.potential.weight
    strength = _strength(potential, start.last_sweep.gaussian)
    steps = int(np.log(max(strength, 1.0)) / np.log(_FADING_FACTOR))
    fitted = start
    for power in _FADING_FACTOR ** np.arange(-steps, 1.0):
        weakened = potential.with_multipliers(power * weight.multipliers, weight.sds / np.sqrt(power))
        fitted = fitted.refit(weakened, schedule.loosened(_STEP_TOL))
    return fitted


def _widen_measurement(potential: Potential, m: int, widening: float) -> Potential:
    """The potential with the deviation of measurement m multiplied by `widening`."""
    weight = potential.weight
    widenings = np.where(np.arange(len(weight.sds)) == m, widening, 1)
    return potential.with_multipliers(weight.multipliers, widenings * weight.sds)


def _fade_out_measurement(start: WeightedFit, m: int, schedule: Schedule) -> Sweep:
    """The sweep without measurement m, or the starting one should the fit not settle on the way."""
    potential, weight = start.potential, start.potential.weight
    fitted = start
    widening = 1.0
    while fitted.last_sweep.mismatch <= _STEP_TOL and widening < _FADED_OUT:
        q = fitted.last_sweep.gaussian
        std = abs(potential.measured_slopes[m]) * q.std[potential.measured_variables[m]]
        distance = abs(weight.means[m] - potential.measured(q.mean)[m])
        pull = std * (std + distance) / (widening * weight.sds[m]) ** 2
        if pull > _WEAK_PULL:
            widening *= _FADING_FACTOR
            tol = _STEP_TOL
        else:
            widening *= _FADED_OUT
            tol = _PREDICTION_TOL
        fitted = fitted.refit(_widen_measurement(potential, m, widening), schedule.loosened(tol))
    return fitted.last_sweep if fitted.last_sweep.mismatch <= _STEP_TOL else start.last_sweep


def measurement_z_score(fitted: WeightedFit, m: int, schedule: Schedule) -> float:
    """Measurement m less what the others predict, in units of that difference's deviation.

    The measurement is faded out. Should that not settle, its variable's cavity makes the prediction.
    """
    potential, weight = fitted.potential, fitted.potential.weight
    if not potential.measured_slopes[m]:  # The measured quantity is a constant.
        return float((weight.means[m] - potential.measured_at_centre[m]) / weight.sds[m])
    sweep = _fade_out_measurement(fitted, m, schedule)
    q = sweep.gaussian
    tau, nu = sweep.sites
    other_factors = WeightedFactors.of(_widen_measurement(potential, m, _FADED_OUT), fitted.walls)
    shift, variance = other_factors(q.leverage, (tau * q.mean - nu) * q.std, q.mean, q.std).moments()
    variable = potential.measured_variables[m]
    predicted = potential.measured(q.mean + q.std * shift)[m]
    predicted_std = potential.measured_slopes[m] * q.std[variable] * np.sqrt(variance[variable])
    return float((weight.means[m] - predicted) / np.hypot(predicted_std, weight.sds[m]))
