"""How far each measurement is from what the model and the other measurements predict."""

from functools import partial

import numpy as np

from metavol.engines.ep.fitting.continuation import Fit, carry
from metavol.engines.ep.weighted_factors import WeightedFactors
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.runtime.workers import Workers

# A z-score is given to about this.
_PREDICTION_TOL = 0.001
# A measurement whose deviation is widened this many times has no effect.
_LEFT_OUT = 1e30


def _z_score(fit: Fit, schedule: Schedule, m: int) -> float:
    """Measurement m less what the others predict, in units of that difference's deviation.

    The fit is carried to the weight without it. Should that not settle, its variable's cavity predicts.
    """
    potential = fit.potential
    assert potential is not None
    weight = potential.weight
    if not potential.measured_slopes[m]:  # The measured quantity is a constant.
        return float((weight.means[m] - potential.measured_at_centre[m]) / weight.sds[m])
    sds = np.where(np.arange(len(weight.sds)) == m, _LEFT_OUT, 1) * weight.sds
    others = potential.with_fixed_multipliers().with_multipliers(weight.multipliers, sds)
    without = carry(fit, fit.walls, others, schedule)
    sweep = (without if without.is_settled(schedule) else fit).last_sweep
    q = sweep.gaussian
    tau, nu = sweep.sites
    other_factors = WeightedFactors.of(others, fit.walls)
    shift, variance = other_factors(q.leverage, (tau * q.mean - nu) * q.std, q.mean, q.std).moments()
    variable = potential.measured_variables[m]
    predicted = potential.measured(q.mean + q.std * shift)[m]
    predicted_std = potential.measured_slopes[m] * q.std[variable] * np.sqrt(variance[variable])
    return float((weight.means[m] - predicted) / np.hypot(predicted_std, weight.sds[m]))


def z_scores(fit: Fit, schedule: Schedule, workers: Workers) -> Floats:
    assert fit.potential is not None
    z_score = partial(_z_score, fit, schedule.loosened(_PREDICTION_TOL))
    return np.array(workers.map(z_score, range(len(fit.potential.measured_variables))))
