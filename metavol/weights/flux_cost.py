"""The target of Σ|v|: a multiple of the least total flux at the means that the other terms give."""

from dataclasses import replace

import numpy as np

from metavol.errors import FluxSpaceError, NumericalError
from metavol.preprocess.prepared import Prepared
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Polytope
from metavol.weights.programs import least_total_flux

# The means are only held in a linear program, so they need be no closer than this, in deviations.
_MEANS_TOLERANCE = 1e-3
# A least total flux under this share of the mean total flux is the LP solver's zero.
_NO_FLUX = 1e-9
# A log-concave distribution has less than 1e-8 of its mass beyond this many times its mean.
_UNREACHED = 20


def _is_near_far_bound(prepared: Prepared, total_flux: float) -> bool:
    """Whether fluxes with this mean total could come near a bound that was put on an unbounded loop."""
    if prepared.is_projected:
        return False
    far_bounds = prepared.network.bounds[prepared.network.bounds != prepared.with_loop_bounds.bounds]
    return bool((np.abs(far_bounds) < _UNREACHED * total_flux).any())


def target_total_flux(
    prepared: Prepared, polytope: Polytope, times_least: float, workers: Workers
) -> tuple[Polytope, str]:
    """The polytope whose weight has that target, and a notice of it. The means that are held are EP's."""
    from metavol.engines.ep.engine import EP_SCHEDULE, fit_polytope

    schedule = EP_SCHEDULE.loosened(_MEANS_TOLERANCE).with_options(Solver(), workers.monitor)
    fit = fit_polytope(polytope, schedule, workers)[0]
    if not fit.is_settled(schedule):
        raise NumericalError(
            "--total-flux needs the means that the other weights give, and expectation propagation does not "
            "converge on them. Move them away from the ends of their ranges."
        )
    without_cost, weight = fit.fitted_weight(), polytope.weight
    assert without_cost is not None and weight is not None
    least = least_total_flux(polytope, prepared.measured_network.objective, fit.last_sweep.gaussian.mean)
    target, at_no_cost = times_least * least, -without_cost.statistic_means[-1]
    if least <= _NO_FLUX * at_no_cost:
        raise FluxSpaceError(
            "--total-flux is a multiple of the least possible total flux, and here that is 0. Make something "
            "flow with --mean-growth, --mean-flux or --measurements."
        )
    notice = f"The least possible total flux is {least:.6g}, and "
    if target >= at_no_cost:
        notice += f"the mean is only {at_no_cost / least:.3g} times that, so --total-flux has no effect."
        return polytope, notice
    if _is_near_far_bound(prepared, target):
        raise FluxSpaceError(
            "--total-flux allows so much flux that the loops, whose bounds are infinite, need finite ones. "
            "Lower it, or add --cap."
        )
    targets = np.append(weight.targets[:-1], -target)
    weight = replace(weight, targets=targets, multipliers=without_cost.weight.multipliers)
    return replace(polytope, weight=weight), notice + f"--total-flux sets its mean to {target:.6g}."
