"""Conditions and the five steps in order: from a model as read to the polytope that is measured."""

from dataclasses import replace
from typing import Any

import numpy as np

from metavol.algebra.elimination import FLAT
from metavol.algebra.interior import Empty
from metavol.algebra.threads import ONE_BLAS_THREAD
from metavol.errors import FluxSpaceError, UsageError, listing
from metavol.io import load
from metavol.network import Network
from metavol.preprocess import findings, stand_ins
from metavol.preprocess.checks import check_centre, check_optimum
from metavol.preprocess.conditions import Conditioned, apply_conditions
from metavol.preprocess.conflict import explain_infeasible
from metavol.preprocess.prepared import Prepared
from metavol.preprocess.ranges import find_ranges
from metavol.preprocess.simplify import Simplified, simplify
from metavol.preprocess.space import Space, deciding, is_feasible, space_of
from metavol.preprocess.tolerance import FLAT_WITH_TOLERANCE, narrowed
from metavol.scan.identity import digest
from metavol.settings import Settings
from metavol.workers import ALONE, Workers


def recorded(options: object) -> dict[str, Any]:
    """A group of settings as strict JSON data."""

    def plain(value: Any) -> Any:
        if hasattr(value, "items"):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return [plain(item) for item in value]
        if isinstance(value, np.generic):
            return plain(value.item())
        is_plain = (
            value is None
            or isinstance(value, bool | int)
            or (isinstance(value, float) and np.isfinite(value))
        )
        return value if is_plain else str(value)

    return plain(vars(options))


def fingerprint(given: Network, min_growth: float | None) -> str:
    return digest([load.digest(given), min_growth and float(min_growth)])


def _bounded_space(conditioned: Conditioned, simplified: Simplified, flat: float) -> Space:
    network, named = conditioned.network, conditioned.named
    try:
        space = space_of(simplified.network, flat, None if simplified.changed else conditioned.face)
    except Empty:
        if simplified.changed and is_feasible(network):
            raise FluxSpaceError(
                f"The model is feasible, but preprocessing made its flux space empty by dropping "
                f"{findings.removals(network, simplified)}. Use --whole or --keep-fractional. "
                f"{explain_infeasible(simplified.network, named)}"
            ) from None
        raise FluxSpaceError(
            f"The flux space is empty: the model is infeasible. {explain_infeasible(network, named)}"
        ) from None
    if space.unbounded:
        hint = (
            " Preprocessing dropped balances that may have held them: try --whole too." * simplified.changed
        )
        raise FluxSpaceError(
            f"The flux space is unbounded, so it has no volume: nothing limits "
            f"{listing(space.unbounded, 10)}. Clip every bound with --cap, as in --cap 1000, or bound them "
            f"with --bound.{hint}"
        )
    return space


def _with_limits_of(network: Network, simplified: Simplified, mended: Network) -> Network:
    """The whole network with the limits that its simplified one has after mending."""
    rows, kept = ~(simplified.hubs | simplified.dead_ends), ~simplified.fractional
    row_lower, row_upper = network.row_lower.copy(), network.row_upper.copy()
    row_lower[rows], row_upper[rows] = mended.row_lower, mended.row_upper
    lower, upper = np.where(kept, [mended.lower, mended.upper], [network.lower, network.upper])
    return replace(network, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def prepare(model: Network, settings: Settings, workers: Workers = ALONE) -> Prepared:
    """Apply the conditions and preprocess, with no ranges. Each notice goes to the monitor as it arises."""
    with ONE_BLAS_THREAD, deciding(model):
        return _prepare(model, settings, workers)


def _prepare(model: Network, settings: Settings, workers: Workers) -> Prepared:
    warnings: list[str] = []

    def tell(*notices: str) -> None:
        warnings.extend(notices)
        for notice in notices:
            workers.monitor.notice(notice)

    tell(*model.notices)
    conditioned = apply_conditions(model, settings.conditions)
    tell(*conditioned.notices)
    network, tolerance = conditioned.network, settings.preprocessing.flux_tolerance
    simplified, n = simplify(network, settings.preprocessing), len(network.reactions)
    if lost := [network.reactions[j] for j in sorted(conditioned.named) if simplified.fractional[j]]:
        raise UsageError(
            f"A condition is set on {listing(lost)}, which preprocessing drops for a non-integer "
            "coefficient. Keep it with --keep-fractional or --whole."
        )
    space = _bounded_space(conditioned, simplified, FLAT if tolerance is None else FLAT_WITH_TOLERANCE)
    if simplified.changed:
        tell(
            f"Preprocessing dropped {findings.removals(network, simplified)}. --whole keeps the whole model."
        )
        if not is_feasible(network):
            tell(findings.infeasible_as_given(explain_infeasible(network, conditioned.named)))
    tell(*space.notices)
    network, polytope = _with_limits_of(network, simplified, space.network), space.polytope
    check_centre(space.network, polytope)

    borderline = changed = np.zeros(n, bool)
    if tolerance is not None:
        left = narrowed(polytope, tolerance, workers)
        polytope, borderline, changed = left.polytope, left.borderline[:n], left.changed[:n]
    varies, constant = polytope.embedding.variable >= 0, polytope.embedding.offset[:n]
    blocked = np.abs(constant) <= (tolerance or 0.0)
    status = np.select([simplified.fractional, varies[:n], blocked], ["dropped", "free", "blocked"], "fixed")
    value = np.select(
        [status == "fixed", status == "blocked"],
        [np.clip(constant, network.lower, network.upper), 0.0],
        np.nan,
    )
    if tolerance is None:
        check_optimum(space.network, value, value)

    polytope = find_ranges(
        polytope, workers, stand_ins.ends_in_question(network, polytope), "bounds within reach"
    )
    stand_in = stand_ins.at_stand_in(network, polytope)
    summary = findings.summarise(
        network, simplified, status, borderline, stand_in, int(varies.sum()) - polytope.dimension
    )
    tell(*findings.tolerance_notices(network, summary, changed, tolerance))
    tell(*findings.space_notices(summary, stand_in))
    return Prepared(
        network=network,
        polytope=polytope,
        status=tuple(status.tolist()),
        minimum=value,
        maximum=value,
        preprocessing=settings.preprocessing,
        conditions=recorded(settings.conditions),
        summary=summary,
        warnings=tuple(warnings),
        fingerprint=fingerprint(conditioned.given, settings.conditions.min_growth),
        given=conditioned.given,
    )
