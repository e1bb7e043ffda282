"""The notice of the stand-ins for infinity on which a result depends.

Without a cost of flux, that is every one that a flux can reach. A cost keeps the fluxes far from most, so
then the fit comes first, and only the stand-ins near it are looked at.
"""

from dataclasses import replace

import numpy as np

from metavol.algebra.interior.barrier import SIGNS
from metavol.network import Floats
from metavol.preprocess import stand_ins
from metavol.preprocess.notices.findings import STAND_IN_PHRASE, stand_in_notices
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers

# A log-concave distribution has under 1e-4 of its mass beyond this many deviations.
_DEVIATIONS_IN_REACH = 10


def without_stand_in_finding(prepared: Prepared) -> Prepared:
    """As it would have been prepared for a cost of flux."""
    warnings = tuple(notice for notice in prepared.warnings if STAND_IN_PHRASE not in notice)
    return replace(prepared, summary=prepared.summary | {"at_stand_in": []}, warnings=warnings)


def stand_ins_near_fit(
    prepared: Prepared, scaled_moments: Floats, workers: Workers
) -> tuple[list[str], list[str]]:
    """The reactions that come near a stand-in under a cost of flux, and the notice of them.

    `scaled_moments`, (2, n), are the means and deviations of the scaled variables.
    """
    polytope, uncapped = prepared.polytope, prepared.uncapped
    if uncapped is None or prepared.summary["at_stand_in"]:  # An earlier release has made this finding.
        return prepared.summary["at_stand_in"], []
    cap = prepared.conditions.get("cap") or np.inf
    sizes = stand_ins.finite_stand_ins(uncapped, uncapped.with_bounds(np.clip(uncapped.bounds, -cap, cap)))
    if prepared.loop_free_projection:
        sizes[:, prepared.loops.members] = 0.0
    mean, std = scaled_moments
    lower, upper = polytope.centre + polytope.radius * (mean - SIGNS * _DEVIATIONS_IN_REACH * std)
    near = stand_ins.reached_by_box(sizes, replace(polytope, lower=lower, upper=upper))
    with ONE_BLAS_THREAD:
        _, reached = stand_ins.find_reached(near, polytope, workers)
    names = [prepared.network.reactions[j] for j in np.flatnonzero(reached)]
    summary = prepared.summary | {"at_stand_in": names}
    return names, stand_in_notices(prepared.network, summary, stand_ins.unlimited_bounds(uncapped), reached)
