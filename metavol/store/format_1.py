"""Opening a prepared network of format 1, which has ranges but no centre."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from metavol.algebra.interior.search import Infeasible, Undecided
from metavol.preprocess.hull.flux_space import explaining_undecided
from metavol.preprocess.hull.flux_tolerance import LOOSE_RHS_TOLERANCE
from metavol.preprocess.hull.reduction import System, build_polytope
from metavol.preprocess.pipeline import fingerprint
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD


def _lost_dimension_notices(prepared: Prepared) -> list[str]:
    """Format 1 always had a flux tolerance, which may have cost dimensions without a word."""
    with suppress(Infeasible, Undecided):
        dimension = System.of_network(prepared.simplified.network, LOOSE_RHS_TOLERANCE).interior().dimension
        if dimension != prepared.polytope.dimension:
            return [
                f"This network was prepared with --flux-tolerance {prepared.preprocessing.flux_tolerance:g}, "
                f"which left it {prepared.polytope.dimension} of its {dimension} dimensions and may have "
                "fixed wide fluxes. Run `metavol prepare` on the model again to measure it as it is."
            ]
    return []


def upgrade_format_1(prepared: Prepared) -> Prepared:
    """The same polytope, ranges and statuses, with what format 2 adds."""
    old = prepared.polytope
    system = System.of_polytope(old)
    with ONE_BLAS_THREAD, explaining_undecided(prepared.network):
        # The file's polytope has an interior, so failing to find one is a matter of precision.
        try:
            inside = system.interior()
        except Infeasible:
            raise Undecided(columns=[]) from None
        if inside.is_at_bound.any():
            raise Undecided(columns=[])
        walls = np.stack([old.wall_lower, old.wall_upper])
        new = build_polytope(system.equations, walls, inside.point, inside.width, old.embedding)
        return replace(
            prepared,
            polytope=replace(new, lower=old.lower, upper=old.upper, is_exact_end=old.is_exact_end),
            fingerprint=fingerprint(prepared.network, min_growth=None),
            warnings=(*prepared.warnings, *_lost_dimension_notices(prepared)),
        )
