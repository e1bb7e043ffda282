"""Putting a weight on a prepared model."""

from dataclasses import replace

import numpy as np

from metavol.errors import listing
from metavol.network import Floats
from metavol.options.record import digest, digested_record, options_record
from metavol.preprocess.hull.flux_space import explaining_undecided
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers
from metavol.settings import COST_OPTIONS, Weights
from metavol.space.polytope import Polytope
from metavol.space.weight import Weight
from metavol.weights.assembly import assemble, terms_of
from metavol.weights.flux_cost import LEAST_FLUX_PHRASE, held_means, target_total_flux
from metavol.weights.programs import HeldMeans
from metavol.weights.terms import FluxCost, Term, TermContext


def _loop_notices(prepared: Prepared, terms: list[Term]) -> list[str]:
    """Where loop reactions stay in the flux space, a term on one is not on its loop-free value."""
    if prepared.loop_free_projection is None or prepared.is_projected:
        return []
    names = [
        term.label or "the objective"
        for term in terms
        if not isinstance(term, FluxCost)
        and prepared.loop_free_projection.without_loops(term.coefficients) is None
    ]
    if not names:
        return []
    return [
        f"The weight on {listing(list(dict.fromkeys(names)))} acts on the flux with its loop. Marginals and "
        "samples give the loop-free value, which may be smaller."
    ]


def _idleness_notices(prepared: Prepared, terms: list[Term]) -> list[str]:
    """With nothing to do, a cell that pays for its flux is held up only by its objective's uniform mean."""
    lower, upper = prepared.network.limits
    if ((lower > 0) | (upper < 0)).any() or not all(isinstance(term, FluxCost) for term in terms):
        return []
    return [
        "Nothing is asked of the cell but to save flux, so the size of its fluxes means little. Give it a "
        "demand, such as a --mean-flux of ATP hydrolysis."
    ]


def _fingerprint(prepared: Prepared, options: Weights, weight: Weight) -> str:
    """Measurements count by what they say, and --fit only where it does something. Costs come later."""
    deciding = options.without("measurements", *COST_OPTIONS).changed(
        fit="means" if weight.fits_means else "likelihood"
    )
    content = weight.labels, weight.measured, weight.means.tolist(), weight.sds.tolist()
    return digest([prepared.fingerprint, digested_record(deciding), content])


def _with_polytope(prepared: Prepared, polytope: Polytope) -> Prepared:
    """A polytope that was reduced again, for the columns of sums, has none of the old one's ranges."""
    is_new = polytope.embedding is not prepared.polytope.embedding
    is_lost = is_new & (np.array(prepared.status) == "free")
    minimum, maximum = (np.where(is_lost, np.nan, end) for end in (prepared.minimum, prepared.maximum))
    return replace(prepared, polytope=polytope, minimum=minimum, maximum=maximum)


def with_terms(prepared: Prepared, options: Weights, workers: Workers, skip_unknown: bool) -> Prepared:
    """With the weight, in which every target is set but that of the total flux."""
    workers.monitor.progress("weights")
    contexts = [TermContext(option, prepared, skip_unknown) for option in options.given]
    with ONE_BLAS_THREAD, explaining_undecided(prepared.network):
        by_option = {context.option: terms_of(options.given[context.option], context) for context in contexts}
        terms = [term for terms in by_option.values() for term in terms]
        notices = [notice for context in contexts for notice in context.notices]
        polytope = assemble(prepared.polytope, by_option)
        assert polytope.weight is not None
        weight = (
            polytope.weight.with_mean_targets(polytope.dimension)
            if options.fit == "means"
            else polytope.weight
        )
        polytope = replace(polytope, weight=weight)
    notices += _loop_notices(prepared, terms) + _idleness_notices(prepared, terms)
    for notice in notices:
        workers.monitor.notice(notice)
    tables = {context.option: context.table for context in contexts if context.table is not None}
    return replace(
        _with_polytope(prepared, polytope),
        conditions=prepared.conditions | options_record(options),
        tables={**prepared.tables, **tables},
        warnings=(*prepared.warnings, *notices),
        fingerprint=_fingerprint(prepared, options, weight),
    )


def means_for_least_flux(prepared: Prepared, workers: Workers) -> HeldMeans:
    if not prepared.polytope.dimension:
        return HeldMeans(np.zeros(0))
    with ONE_BLAS_THREAD, explaining_undecided(prepared.network):
        return held_means(prepared, prepared.polytope, workers)


def with_total_flux_target(
    prepared: Prepared, means: HeldMeans, workers: Workers, flux_costs: Floats | None = None
) -> tuple[Prepared, HeldMeans]:
    """With these costs in the total flux, and that one's target; and the means as a start for other costs."""
    assert prepared.polytope.weight is not None
    polytope = replace(prepared.polytope, weight=replace(prepared.polytope.weight, flux_costs=flux_costs))
    if not polytope.dimension:
        return replace(prepared, polytope=polytope), means
    with ONE_BLAS_THREAD, explaining_undecided(prepared.network):
        times_least = prepared.conditions["total_flux"]
        polytope, notice, means = target_total_flux(prepared, polytope, times_least, means, workers)
    workers.monitor.notice(notice)
    return replace(prepared, polytope=polytope, warnings=(*prepared.warnings, notice)), means


def without_total_flux_target(prepared: Prepared) -> Prepared:
    """A stored weight as `with_terms` would have given it under a cost of flux."""
    weight = prepared.polytope.weight
    assert weight is not None
    weight = replace(weight, has_flux_cost=True, targets=np.append(weight.targets[:-1], np.nan))
    warnings = tuple(notice for notice in prepared.warnings if not notice.startswith(LEAST_FLUX_PHRASE))
    return replace(prepared, polytope=replace(prepared.polytope, weight=weight), warnings=warnings)


def with_weights(prepared: Prepared, options: Weights, workers: Workers, skip_unknown: bool) -> Prepared:
    """The weight has its targets set. An engine then fits its multipliers."""
    prepared = with_terms(prepared, options, workers, skip_unknown)
    if not options.has_flux_cost:
        return prepared
    return with_total_flux_target(prepared, means_for_least_flux(prepared, workers), workers)[0]
