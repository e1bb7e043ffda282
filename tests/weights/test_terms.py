"""A linear term whose multiplier is given, against its closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest

from metavol.network import from_matrix
from metavol.weights.assembly import assemble
from metavol.weights.terms import LinearTerm
from tests import known


@pytest.mark.parametrize("method", ["bp", "ep", "mc"])
def test_a_fixed_multiplier_gives_an_exponential(method):
    prepared = known.prepared(from_matrix([[1, -1]], 0, 10))
    term = LinearTerm("v1", np.array([1.0, 0.0]), multiplier=-0.5)
    weighted = replace(prepared, polytope=assemble(prepared.polytope, {"slope": [term]}))
    result = known.marginals_of(weighted, known.settings(method=method, ess=4000))
    assert result.weights == {"fluxes": {"v1": -0.5}}
    assert result.marginals[0].mean == pytest.approx(2 - 10 / math.expm1(5), abs=0.1)
