"""The target of Σ|v|: a multiple of the least total flux at the means that the other terms give."""

from dataclasses import replace

import numpy as np

from metavol.errors import FluxSpaceError, NumericalError
from metavol.network import Floats
from metavol.preprocess.prepared import Prepared
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Polytope
from metavol.space.potential import Potential
from metavol.weights.programs import HeldMeans, held_quantities, least_total_flux

# The means are only held in a linear program, so they need be no closer than this, in deviations.
_MEANS_TOLERANCE = 1e-3
# A quantity follows from the targets if they account for all but this share of its slopes.
_UNEXPLAINED = 1e-10
# A least total flux under this share of that at the polytope's centre is the LP solver's zero.
_NO_FLUX = 1e-9
# A log-concave distribution has less than 1e-8 of its mass beyond this many times its mean.
_UNREACHED = 20
LEAST_FLUX_PHRASE = "The least possible total flux is"


def _is_near_far_bound(prepared: Prepared, total_flux: float, costs: Floats | None) -> bool:
    """Whether fluxes with this mean total could come near a bound that was put on an unbounded loop."""
    if prepared.is_projected:
        return False
    costs_at_bounds = prepared.network.bounds * (1.0 if costs is None else costs)
    far_bounds = costs_at_bounds[prepared.network.bounds != prepared.with_loop_bounds.bounds]
    return bool((np.abs(far_bounds) < _UNREACHED * total_flux).any())


def _point_at_targets(polytope: Polytope, held: Floats) -> Floats | None:
    """A scaled point that meets the linear terms' targets, if those settle all the `held` quantities."""
    assert polytope.weight is not None
    weight = polytope.weight.as_likelihood()
    potential, is_targeted = Potential.of(weight, polytope), ~np.isnan(weight.targets)
    sizes = np.linalg.norm(potential.slopes[is_targeted], axis=1)
    slopes = potential.slopes[is_targeted] / sizes[:, None]
    inverse = np.linalg.pinv(slopes)
    unexplained = np.abs(held - held @ inverse @ slopes).sum(axis=1)
    if (unexplained > _UNEXPLAINED * np.abs(held).sum(axis=1)).any():
        return None
    return inverse @ ((weight.targets - potential.offsets)[is_targeted] / sizes)


def held_means(prepared: Prepared, polytope: Polytope, workers: Workers) -> HeldMeans:
    """The means that the objective and each weighted quantity have at no cost of flux.

    Those that no target settles come from a fit by expectation propagation.
    """
    point = _point_at_targets(
        polytope, held_quantities(polytope, prepared.measured_network.objective).toarray()
    )
    if point is not None:
        return HeldMeans(point)
    from metavol.engines.ep.fit import EP_SCHEDULE, fit_polytope

    schedule = EP_SCHEDULE.loosened(_MEANS_TOLERANCE).with_options(Solver(), workers.monitor)
    fit = fit_polytope(polytope, schedule, workers)
    if not fit.is_settled(schedule):
        raise NumericalError(
            "--total-flux needs the means that the other weights give, and expectation propagation does not "
            "converge on them. Move them away from the ends of their ranges."
        )
    return HeldMeans(fit.gaussian.mean)


def target_total_flux(
    prepared: Prepared, polytope: Polytope, times_least: float, means: HeldMeans, workers: Workers
) -> tuple[Polytope, str, HeldMeans]:
    """The polytope whose weight has that target, a notice of it, and the means as a start for other costs."""
    weight = polytope.weight
    assert weight is not None
    workers.monitor.progress("least total flux")
    least, means = least_total_flux(polytope, prepared.measured_network.objective, means)
    potential = Potential.of(weight, polytope)
    size_at_centre = np.abs(potential.slopes[-1]).sum() + potential.kink_slopes.sum() - potential.offsets[-1]
    if least <= _NO_FLUX * size_at_centre:
        raise FluxSpaceError(
            "--total-flux is a multiple of the least possible total flux, and here that is 0. Make something "
            "flow with --mean-growth, --mean-flux or --measurements."
        )
    target = times_least * least
    if _is_near_far_bound(prepared, target, weight.flux_costs):
        raise FluxSpaceError(
            "--total-flux allows so much flux that the loops, whose bounds are infinite, need finite ones. "
            "Lower it, or add --cap."
        )
    weight = replace(weight, targets=np.append(weight.targets[:-1], -target))
    weighting = "" if weight.flux_costs is None else " with each flux times its cost"
    notice = f"{LEAST_FLUX_PHRASE} {least:.6g}{weighting}, and --total-flux sets its mean to {target:.6g}."
    return replace(polytope, weight=weight), notice, means
