"""Conditions and the five steps in order: from a model as read to the polytope that is measured."""

import math
from dataclasses import replace

import numpy as np

from metavol.algebra.elimination.echelon import FLAT
from metavol.errors import UsageError, listing
from metavol.io import load
from metavol.network import Network
from metavol.options.record import digest, options_record
from metavol.preprocess import stand_ins
from metavol.preprocess.conditions.apply import Conditioned, apply_conditions
from metavol.preprocess.hull.flux_space import explaining_undecided, is_feasible
from metavol.preprocess.hull.flux_tolerance import FLAT_WITH_TOLERANCE, narrowed
from metavol.preprocess.hull.ranges import find_ranges
from metavol.preprocess.hull.self_checks import check_centre, check_optimum
from metavol.preprocess.loops.cone import Loops, find_loops
from metavol.preprocess.loops.lifting import objective_ceiling, with_far_bounds
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.measurable_space import bounded_space, empty_space
from metavol.preprocess.notices import findings
from metavol.preprocess.notices.infeasibility import explain_infeasible
from metavol.preprocess.notices.loops import NO_LOOP, costed_notices, projection_notices
from metavol.preprocess.prepared import Prepared
from metavol.preprocess.simplify import Simplified, dropped_reactions, simplify
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import ALONE, Workers
from metavol.settings import Settings


def fingerprint(given: Network, min_growth: float | None) -> str:
    as_read = [] if given.bounds_as_read is None else [(given.bounds_as_read + 0.0).tolist()]
    return digest([load.digest(given), min_growth and float(min_growth), *as_read])


def _projecting(
    conditioned: Conditioned, loops: Loops, settings: Settings
) -> tuple[Conditioned, float | None]:
    """The network with its loops' stand-ins lifted and with --min-growth, and the objective's ceiling."""
    network, fraction = conditioned.network, settings.conditions.min_growth
    lifted = replace(conditioned, network=loops.lifted(network))
    if fraction is not None:
        Projection(lifted.network, loops).required(network.objective, "--min-growth")
    if settings.legacy:
        return lifted.growing(fraction), None
    simplified = simplify(network, settings.preprocessing)
    ceiling = objective_ceiling(simplified.network, loops)
    if ceiling is not None and math.isnan(ceiling):
        raise empty_space(conditioned, simplified)
    if fraction is None:
        return lifted, ceiling
    if (objective_ceiling(network, loops) if simplified.changed else ceiling) is None:
        return lifted.growing(fraction), ceiling
    # The optimal face of the model as given is none of the lifted one, where the ceiling does its work.
    growing = conditioned.growing(fraction)
    return replace(growing, network=loops.lifted(growing.network), face={}), ceiling


def _with_limits_of(network: Network, simplified: Simplified, mended: Network) -> Network:
    """The whole network with the limits that its simplified one has after mending."""
    rows, kept = ~(simplified.hubs | simplified.dead_ends), ~simplified.fractional
    row_lower, row_upper = network.row_lower.copy(), network.row_upper.copy()
    row_lower[rows], row_upper[rows] = mended.row_lower, mended.row_upper
    lower, upper = np.where(kept, [mended.lower, mended.upper], [network.lower, network.upper])
    return replace(network, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def prepare(model: Network, settings: Settings, workers: Workers = ALONE) -> Prepared:
    """Apply the conditions and preprocess, with no ranges. Each notice goes to the monitor as it arises."""
    with ONE_BLAS_THREAD, explaining_undecided(model):
        return _prepare(model, settings, workers)


def _prepare(model: Network, settings: Settings, workers: Workers) -> Prepared:
    warnings: list[str] = []

    def tell(*notices: str) -> None:
        warnings.extend(notices)
        for notice in notices:
            workers.monitor.notice(notice)

    tell(*model.notices)
    if model.bounds_as_read is None and not settings.legacy:
        model = replace(model, bounds_as_read=model.bounds)
    conditioned, ceiling = apply_conditions(model, settings.conditions), None
    # Loops are those of the model with all its balances.
    dropped = dropped_reactions(conditioned.network, settings.preprocessing)
    loops = find_loops(conditioned.network, conditioned.unlimited & ~dropped)
    is_loop_free = settings.preprocessing.loops == "project" and loops.count > 0
    is_projected = is_loop_free and (settings.weights.total_flux is None or settings.legacy)
    if is_projected:
        conditioned, ceiling = _projecting(conditioned, loops, settings)
    else:
        if is_loop_free:
            conditioned = replace(conditioned, network=with_far_bounds(conditioned.network, loops))
        conditioned = conditioned.growing(settings.conditions.min_growth)
    tell(*conditioned.notices)
    network, tolerance = conditioned.network, settings.preprocessing.flux_tolerance
    simplified, n = simplify(network, settings.preprocessing), len(network.reactions)
    if lost := [network.reactions[j] for j in sorted(conditioned.named) if simplified.fractional[j]]:
        raise UsageError(
            f"A condition is set on {listing(lost)}, which preprocessing drops for a non-integer "
            "coefficient. Keep it with --keep-fractional or --whole."
        )
    projection = Projection(simplified.network, loops, ceiling) if is_projected else None
    flat = FLAT if tolerance is None else FLAT_WITH_TOLERANCE
    space = bounded_space(conditioned, simplified, loops, projection, flat)
    if simplified.changed:
        tell(
            f"Preprocessing dropped {findings.removals(network, simplified)}. --whole keeps the whole model."
        )
        if not is_feasible(network):
            tell(findings.infeasible_as_given(explain_infeasible(network, conditioned.named)))
    tell(*space.notices)
    if projection:
        tell(*projection_notices(network, projection))
    elif is_loop_free:
        tell(*costed_notices(network, Projection(simplified.network, loops)))
    elif settings.preprocessing.loops == "project":
        tell(NO_LOOP)
    mended = projection.with_limits_of(space.network) if projection else space.network
    network, polytope = _with_limits_of(network, simplified, mended), space.polytope
    check_centre(space.network, polytope)

    borderline = changed = np.zeros(n, bool)
    if tolerance is not None:
        left = narrowed(polytope, tolerance, workers)
        polytope, borderline, changed = left.polytope, left.borderline[:n], left.changed[:n]
    varies, constant = polytope.embedding.variable >= 0, polytope.embedding.offset[:n]
    blocked = np.abs(constant) <= (tolerance or 0.0)
    in_loop = loops.members & is_projected
    status = np.select(
        [simplified.fractional, in_loop, varies[:n], blocked],
        ["dropped", "in_loop", "free", "blocked"],
        "fixed",
    )
    value = np.select(
        [status == "fixed", status == "blocked"],
        [np.clip(constant, network.lower, network.upper), 0.0],
        np.nan,
    )
    if tolerance is None:
        check_optimum(space.network, value, value)

    # No result depends on the stand-ins of a loop that is projected out or held down.
    sizes = stand_ins.finite_stand_ins(conditioned.uncapped, conditioned.given)
    sizes[:, loops.members & is_loop_free] = 0.0
    polytope = find_ranges(
        polytope, workers, stand_ins.ends_in_question(sizes, polytope), "bounds within reach"
    )
    stand_in = stand_ins.at_stand_in(sizes, polytope)
    dependent = len(space.network.rows) - (int(varies.sum()) - polytope.dimension)
    summary = findings.summarise(network, simplified, status, borderline, stand_in, dependent)
    summary |= findings.about_loops(network, loops, projection)
    tell(*findings.tolerance_notices(network, summary, changed, tolerance))
    tell(
        *findings.point_notices(summary),
        *findings.stand_in_notices(network, summary, conditioned.unlimited, stand_in),
    )
    return Prepared(
        network=network,
        polytope=polytope,
        status=tuple(status.tolist()),
        minimum=value,
        maximum=value,
        preprocessing=settings.preprocessing,
        conditions=options_record(settings.conditions) | {"fit": settings.weights.fit},
        summary=summary,
        warnings=tuple(warnings),
        fingerprint=fingerprint(conditioned.given, settings.conditions.min_growth),
        loops=loops,
        given=conditioned.given,
        origin=conditioned.uncapped,
        model=model,
        tables=conditioned.tables,
        is_projected=is_projected,
        ceiling=ceiling,
        legacy=settings.legacy,
    )
