"""The exact method behind the engine protocol."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from metavol.algebra.cholesky.conditioning import log_determinant
from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.interior.barrier import SIGNS
from metavol.engines.exact.integrate import Solid, moments, volumes_below
from metavol.engines.marginal import Marginal
from metavol.engines.protocol import Change, Estimate, Want
from metavol.errors import LimitError
from metavol.network import Floats, Ints
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope

MAX_DIMENSION = 8


@dataclass(frozen=True, eq=False)
class _Factor:
    """An independent part of the polytope: y[variables] = centre + loadings x, for x in the solid."""

    variables: Ints
    centre: Floats
    loadings: Floats
    solid: Solid
    volume: float
    mean: Floats
    covariance: Floats

    def marginal(self, row: int, cells: int) -> Marginal:
        centre, direction = float(self.centre[row]), self.loadings[row]
        values = self.solid.points @ direction
        inner = volumes_below(self.solid, direction, np.linspace(values.min(), values.max(), cells + 1)[1:-1])
        mass = np.maximum(np.diff(inner / self.volume, prepend=0.0, append=1.0), 0.0)
        shape = Marginal.from_mass(values.min(), values.max(), mass)
        std = math.sqrt(direction @ self.covariance @ direction)
        return replace(shape, mean=float(direction @ self.mean), std=std).mapped(1.0, centre)


def _factorise(polytope: Polytope) -> tuple[float, list[_Factor]]:
    """The entropy, and the parts that share no balance, each rounded by the ellipsoid at the centre."""
    matrix, walls = polytope.scaled_matrix(), polytope.walls
    echelon = Elimination(Equations.homogeneous(matrix)).solved()
    basis = echelon.basis.toarray()
    count, part = connected_components(abs(matrix).T @ abs(matrix), directed=False)
    factors, entropy = [], 0.0
    for label in range(count):
        variables = np.flatnonzero(part == label)
        own, slacks = basis[np.ix_(variables, part[echelon.free] == label)], -SIGNS * walls[:, variables]
        axes = np.linalg.inv(np.linalg.qr(own / slacks.min(axis=0)[:, None], mode="r"))
        loadings = own @ axes
        lengths = np.linalg.norm(loadings, axis=1)
        # The polytope is within as many radii as it has walls, so further ones cannot touch it.
        sides, near = np.nonzero(slacks / lengths < 2.5 * len(variables) + 1)
        solid = Solid.of(-SIGNS[sides] * (loadings / lengths[:, None])[near], (slacks / lengths)[sides, near])
        loadings *= polytope.radius[variables, None]
        factors.append(_Factor(variables, polytope.centre[variables], loadings, solid, *moments(solid)))
        entropy += math.log(factors[-1].volume) + np.linalg.slogdet(axes)[1]
    # In the free variables u, ∫ δ(A x) dx is ∫ du over |det| of the other columns.
    basic = np.setdiff1d(np.arange(polytope.size), echelon.free)
    log_det = log_determinant(matrix[:, basic], np.ones(len(basic))) / 2
    return float(entropy - log_det + polytope.log_unit()), factors


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    if polytope.dimension > MAX_DIMENSION:
        raise LimitError(
            f"--method exact handles up to {MAX_DIMENSION} dimensions, and this flux space has "
            f"{polytope.dimension}. Use --method mc for a volume with an error bar, or --method ep."
        )
    entropy, factors = _factorise(polytope)
    marginals: dict[int, Marginal] = {}
    covariance = np.zeros((polytope.size, polytope.size))
    for factor in factors:
        covariance[np.ix_(factor.variables, factor.variables)] = (
            factor.loadings @ factor.covariance @ factor.loadings.T
        )
        if Want.MARGINALS in want:
            for row, variable in enumerate(factor.variables.tolist()):
                workers.monitor.progress("exact marginals", len(marginals), polytope.size)
                marginals[variable] = factor.marginal(row, solver.qmax)
    std = np.sqrt(covariance.diagonal())
    return Estimate(
        entropy=entropy,
        marginals=tuple(marginals[variable] for variable in sorted(marginals)),
        correlations=covariance / np.outer(std, std),
    )


def share(wild: Estimate, box: Box, solver: Solver) -> Change | None:
    """Never: the marginals are exact only at the edges of their cells."""
    return None


def restrict(polytope: Polytope, wild: Estimate, box: Box, solver: Solver) -> Change:
    """Never: a part has a centre of its own, so it is reduced and measured as a whole polytope would be."""
    return Change(math.nan, converged=False)
