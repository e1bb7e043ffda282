"""From a model as read to the polytope that is measured. `_prepare` calls the steps in order.

It applies the conditions and finds the loops. Steps 1 to 3, in `simplify.py`, drop reactions and balances.
Steps 4 and 5, in `hull/`, take out constant fluxes and redundant equations, and leave the flux space as it
is. Last, each reaction gets its status, and the user is told what was found.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from metavol.algebra.elimination.echelon import RHS_TOLERANCE
from metavol.errors import UsageError, listing
from metavol.io import load
from metavol.network import Bools, Floats, Network
from metavol.options.record import digest, options_record
from metavol.preprocess import stand_ins
from metavol.preprocess.conditions.apply import Conditioned, apply_conditions
from metavol.preprocess.hull.flux_space import FluxSpace, explaining_undecided, is_feasible
from metavol.preprocess.hull.flux_tolerance import LOOSE_RHS_TOLERANCE, Narrowed, fix_narrow_fluxes
from metavol.preprocess.hull.self_checks import check_centre, check_optimum
from metavol.preprocess.loop_treatment import apply_loops_and_min_growth, is_loop_free, is_projected
from metavol.preprocess.loops.cone import Loops, find_loops
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.measurable_space import measurable_space
from metavol.preprocess.notices import findings
from metavol.preprocess.notices.infeasibility import explain_infeasible
from metavol.preprocess.notices.loops import NO_LOOP, flux_cost_notices, projection_notices
from metavol.preprocess.prepared import Prepared
from metavol.preprocess.simplify import Simplified, dropped_reactions, simplify
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import SERIAL, Workers
from metavol.settings import Settings
from metavol.space.polytope import Polytope


def prepare(model: Network, settings: Settings, workers: Workers = SERIAL) -> Prepared:
    """Apply the conditions and preprocess, with no ranges. Each notice goes to the monitor as it arises."""
    with ONE_BLAS_THREAD, explaining_undecided(model):
        return _prepare(model, settings, workers)


def _prepare(model: Network, settings: Settings, workers: Workers) -> Prepared:
    tolerance = settings.preprocessing.flux_tolerance
    notices = _NoticeLog(workers)
    notices.add(model.notices)

    model = _record_bounds_as_read(model, settings)
    conditioned = apply_conditions(model, settings.conditions)
    loops = _find_loops(conditioned, settings)
    conditioned, ceiling = apply_loops_and_min_growth(conditioned, loops, settings)
    notices.add(conditioned.notices)

    simplified = _simplify(conditioned, settings)
    projection = Projection(simplified.network, loops, ceiling) if is_projected(loops, settings) else None
    rhs_tolerance = RHS_TOLERANCE if tolerance is None else LOOSE_RHS_TOLERANCE
    space = measurable_space(conditioned, simplified, loops, projection, rhs_tolerance)
    notices.add(_simplification_notices(conditioned, simplified))
    notices.add(space.notices)
    notices.add(_loop_notices(conditioned.network, simplified, loops, projection, settings))
    network = _adopt_mended_limits(conditioned.network, simplified, projection, space)
    check_centre(space.network, space.polytope)

    narrowing = _apply_flux_tolerance(space.polytope, tolerance, workers)
    status = _classify_reactions(narrowing.polytope, simplified, projection, tolerance)
    constant_fluxes = _constant_fluxes(network, narrowing.polytope, status)
    if tolerance is None:
        check_optimum(space.network, constant_fluxes, constant_fluxes)
    polytope, reached = _find_reached_stand_ins(narrowing.polytope, conditioned, loops, settings, workers)

    dependent_rows = _count_dependent_rows(space.network, polytope)
    summary = findings.summarise(network, simplified, status, narrowing.borderline, reached, dependent_rows)
    summary |= findings.summarise_loops(network, loops, projection)
    notices.add(findings.tolerance_notices(network, summary, narrowing.changed, tolerance))
    notices.add(findings.point_notices(summary))
    notices.add(findings.stand_in_notices(network, summary, conditioned.unlimited, reached))
    return Prepared(
        network=network,
        polytope=polytope,
        status=tuple(status.tolist()),
        minimum=constant_fluxes,
        maximum=constant_fluxes,
        preprocessing=settings.preprocessing,
        conditions=options_record(settings.conditions) | {"fit": settings.weights.fit},
        summary=summary,
        warnings=tuple(notices.shown),
        fingerprint=fingerprint(conditioned.before_min_growth, settings.conditions.min_growth),
        loops=loops,
        before_min_growth=conditioned.before_min_growth,
        uncapped=conditioned.uncapped,
        model=model,
        tables=conditioned.tables,
        is_projected=projection is not None,
        ceiling=ceiling,
        legacy=settings.legacy,
    )


class _NoticeLog:
    """Shows each notice at once, and keeps it for the result."""

    def __init__(self, workers: Workers) -> None:
        self._monitor = workers.monitor
        self.shown: list[str] = []

    def add(self, notices: Iterable[str]) -> None:
        for notice in notices:
            self.shown.append(notice)
            self._monitor.notice(notice)


def _record_bounds_as_read(model: Network, settings: Settings) -> Network:
    """Dead ends and stand-ins are judged by the bounds before any condition, except in release 0.2.0."""
    if model.bounds_as_read is None and not settings.legacy:
        return replace(model, bounds_as_read=model.bounds)
    return model


def _find_loops(conditioned: Conditioned, settings: Settings) -> Loops:
    """The loops of the model with all its balances, but without the reactions that step 1 drops."""
    dropped = dropped_reactions(conditioned.network, settings.preprocessing)
    return find_loops(conditioned.network, conditioned.unlimited & ~dropped)


def _simplify(conditioned: Conditioned, settings: Settings) -> Simplified:
    """Steps 1 to 3. A condition on a reaction that they drop would do nothing, and so is an error."""
    network = conditioned.network
    simplified = simplify(network, settings.preprocessing)
    named_but_dropped = [network.reactions[j] for j in sorted(conditioned.named) if simplified.fractional[j]]
    if named_but_dropped:
        raise UsageError(
            f"A condition is set on {listing(named_but_dropped)}, which preprocessing drops for a "
            "non-integer coefficient. Keep it with --keep-fractional or --whole."
        )
    return simplified


def _simplification_notices(conditioned: Conditioned, simplified: Simplified) -> Iterator[str]:
    if not simplified.changed:
        return
    network = conditioned.network
    removals = findings.describe_removals(network, simplified)
    yield f"Preprocessing dropped {removals}. --whole keeps everything."
    if not is_feasible(network):
        yield findings.infeasible_model_notice(explain_infeasible(network, conditioned.named))


def _loop_notices(
    network: Network, simplified: Simplified, loops: Loops, projection: Projection | None, settings: Settings
) -> list[str]:
    if projection:
        return projection_notices(network, projection)
    if is_loop_free(loops, settings):
        return flux_cost_notices(network, Projection(simplified.network, loops))
    return [NO_LOOP] if settings.preprocessing.loops == "project" else []


def _adopt_mended_limits(
    network: Network, simplified: Simplified, projection: Projection | None, space: FluxSpace
) -> Network:
    """The whole network with the limits of the flux space's network, which may have been mended."""
    mended = projection.source_with_limits_of(space.network) if projection else space.network
    row_limits = network.row_limits
    row_limits[:, ~(simplified.hubs | simplified.dead_ends)] = mended.row_limits
    bounds = np.where(simplified.fractional, network.bounds, mended.bounds)
    return network.with_bounds(bounds).with_row_limits(row_limits)


def _apply_flux_tolerance(polytope: Polytope, tolerance: float | None, workers: Workers) -> Narrowed:
    if tolerance is None:
        no_reactions = np.zeros(polytope.embedding.reaction_count, bool)
        return Narrowed(polytope, borderline=no_reactions, changed=no_reactions)
    return fix_narrow_fluxes(polytope, tolerance, workers)


def _classify_reactions(
    polytope: Polytope, simplified: Simplified, projection: Projection | None, tolerance: float | None
) -> np.ndarray:
    """Each reaction's status: the first that applies of dropped, in_loop, free, blocked and fixed."""
    embedding = polytope.embedding
    n = embedding.reaction_count
    in_loop: Bools = projection.loops.members if projection else np.zeros(n, bool)
    varies = embedding.variable[:n] >= 0
    is_zero = np.abs(embedding.offset[:n]) <= (tolerance or 0.0)
    return np.select(
        [simplified.fractional, in_loop, varies, is_zero], ["dropped", "in_loop", "free", "blocked"], "fixed"
    )


def _constant_fluxes(network: Network, polytope: Polytope, status: np.ndarray) -> Floats:
    """The flux of each fixed or blocked reaction, and NaN for the others."""
    fixed_fluxes = np.clip(polytope.embedding.offset[: len(status)], network.lower, network.upper)
    return np.select([status == "fixed", status == "blocked"], [fixed_fluxes, 0.0], np.nan)


def _find_reached_stand_ins(
    polytope: Polytope, conditioned: Conditioned, loops: Loops, settings: Settings, workers: Workers
) -> tuple[Polytope, Floats]:
    """The polytope with the ranges that this takes, and the stand-in that each reaction can reach, or 0."""
    sizes = stand_ins.finite_stand_ins(conditioned.uncapped, conditioned.before_min_growth)
    if settings.weights.has_flux_cost:
        # Under a cost of flux the fit says which stand-ins matter.
        sizes[:] = 0.0
    elif is_loop_free(loops, settings):
        # No result depends on the stand-ins of a loop that is projected out.
        sizes[:, loops.members] = 0.0
    return stand_ins.find_reached(sizes, polytope, workers)


def _count_dependent_rows(network: Network, polytope: Polytope) -> int:
    """The network's rows, less their rank in the columns that vary."""
    varying_columns = int((polytope.embedding.variable >= 0).sum())
    rank = varying_columns - polytope.dimension
    return len(network.rows) - rank


def fingerprint(before_min_growth: Network, min_growth: float | None) -> str:
    """A digest of the model under its conditions, in which no solver has a part."""
    # A fraction of 0 goes in as it was given: stored digests tell 0 from 0.0.
    fraction = float(min_growth) if min_growth else min_growth
    contents = [load.network_digest(before_min_growth), fraction]
    if before_min_growth.bounds_as_read is not None:
        # Adding 0.0 turns −0.0 into 0.0.
        contents.append((before_min_growth.bounds_as_read + 0.0).tolist())
    return digest(contents)
