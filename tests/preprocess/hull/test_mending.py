import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from metavol.errors import FluxSpaceError
from metavol.io.load import load_network
from metavol.network import from_matrix
from tests import known


def thirds(third):
    """A feed of 1 leaves in three fixed shares, one of them by two routes."""
    matrix = [[1, -1, -1, -1, 0, 0], [0, 0, 0, 1, -1, -1]]
    return from_matrix(matrix, [1, third, third, third, 0, 0], [1, third, third, third, 9, 9])


@pytest.mark.parametrize("third", [0.33333333, 0.3333333334, 0.333333333333])
def test_rounded_bounds_are_mended_with_a_notice(third):
    result = known.entropy(thirds(third), method="exact")
    assert (result.dimension, result.entropy) == (1, pytest.approx(math.log(math.sqrt(2) / 3)))
    (notice,) = result.warnings
    assert "rounding" in notice and f"by {abs(1 - 3 * third) / 4:.2g}" in notice


def test_limits_that_cross_by_rounding_meet():
    ready = known.prepared(from_matrix([[1, -1, -1]], [0, 2 / 3 + 1e-9, 1 / 3], [1, 9, 9]))
    assert ready.status == ("fixed",) * 3 and "rounding" in ready.warnings[0]


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_more_than_rounding_is_infeasible_in_any_unit(unit):
    network = thirds(0.3333)
    with pytest.raises(FluxSpaceError, match="infeasible"):
        known.prepared(replace(network, lower=network.lower * unit, upper=network.upper * unit))


@pytest.mark.parametrize("digits", [8, 10, 12])
def test_exchanges_copied_from_a_solution(digits):
    network = load_network("example:e_coli_core")
    bounds = np.c_[network.lower, network.upper]
    fluxes = linprog(-network.objective, A_eq=network.matrix, b_eq=network.row_lower, bounds=bounds).x
    copied = {network.reactions[j]: (float(f"{fluxes[j]:.{digits}g}"),) * 2 for j in network.exchanges}
    result = known.entropy(network, method="exact", bounds=copied)
    # Only the loop of FRD7 and SUCDi is left, and SUCDi carries its optimal flux besides.
    room = 1000 - fluxes[network.index("SUCDi")] + fluxes[network.index("FRD7")]
    assert (result.dimension, result.entropy) == (1, pytest.approx(math.log(math.sqrt(2) * room)))
