"""What to say of measurements that the fit leaves far off."""

import numpy as np

from metavol.errors import NumericalError, listing
from metavol.network import Floats
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.space.polytope import Polytope
from metavol.weights.programs import BestFit

# A z-score above this gets a notice.
NOTABLE_Z = 3.0
# Measurements fit if some flux vector is within this many deviations of them all.
_FITTING = 1.5
# Each takes a linear program, so only those with the greatest z-scores are left out in turn.
_MOST_SUSPECTS = 30


def _diagnosis(polytope: Polytope, order: list[int], is_plain_likelihood: bool) -> str:
    assert polytope.weight is not None
    best_fit, names = BestFit(polytope), polytope.weight.measured
    if best_fit.worst_z() <= _FITTING:
        remedy = "Use --fit means." if is_plain_likelihood else "Try --method mc."
        return f"They are feasible, but the volume of the flux space outweighs them. {remedy}"
    culprits = [names[m] for m in sorted(order[:_MOST_SUSPECTS]) if best_fit.worst_z(without=m) <= _FITTING]
    if len(culprits) == 1 and len(names) > 1:
        return f"The others fit without {culprits[0]}: check its sign and unit, and the bounds."
    if len(culprits) > 1:
        return f"The others fit without any one of {listing(culprits)}: check their signs and units."
    return "Check their signs and units, and the bounds."


def misfit_notices(polytope: Polytope, z_scores: Floats, is_plain_likelihood: bool) -> list[str]:
    """One wrong measurement pulls others off with it, so the notice also says which would resolve it."""
    assert polytope.weight is not None
    order = np.argsort(-np.abs(z_scores), kind="stable").tolist()
    names = polytope.weight.measured
    far_off = [f"{names[m]} (z = {z_scores[m]:.3g})" for m in order if abs(z_scores[m]) > NOTABLE_Z]
    if not far_off:
        return []
    try:
        with ONE_BLAS_THREAD:
            diagnosis = _diagnosis(polytope, order, is_plain_likelihood)
    except NumericalError:
        diagnosis = "Check their signs and units."
    reference = (
        "what the model and the other measurements predict"
        if is_plain_likelihood
        else "what the model can fit"
    )
    return [f"Measured more than {NOTABLE_Z:g} deviations from {reference}: {listing(far_off)}. {diagnosis}"]
