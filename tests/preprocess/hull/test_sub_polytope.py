import numpy as np
import pytest

from metavol.network import from_matrix
from metavol.preprocess.hull.sub_polytope import part_within
from tests import known


@pytest.mark.parametrize("gap", [1e-3, 1e-4, 1e-5])
def test_a_small_difference_of_large_bounds_is_not_rounded_away(gap):
    """The first two fluxes lie near their lower bounds, and differ by the next two."""
    matrix = np.array([[1, -1, -1, -1, 0], [1, 1, 0, 0, 1]])
    network = from_matrix(matrix, [1e6, 1e6 + gap, -1, -1, 0], [2e6, 2e6, 1, 1, 9], [0, 2e6 + 2])
    part = part_within(known.prepared(network).polytope, ((3, -np.inf, 0.5),)).reduced()
    assert part.dimension == 3
    assert matrix @ part.embedding.apply(part.centre) - [0, 2e6 + 2] == pytest.approx([0, 0], abs=1e-8)
