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
from metavol.engines.protocol import EntropyChange, Estimate, Want
from metavol.errors import LimitError
from metavol.network import Floats, Ints
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope

MAX_DIMENSION = 8


@dataclass(frozen=True, eq=False)
class _Component:
    """An independent part of the polytope: y[variables] = centre + loadings x, for x in the solid.

    `volume`, `mean` and `covariance` are those of x.
    """

    variables: Ints
    centre: Floats
    loadings: Floats
    solid: Solid
    volume: float
    mean: Floats
    covariance: Floats

    def marginal(self, row: int, cells: int) -> Marginal:
        """That of the variable `variables[row]`."""
        direction = self.loadings[row]
        values = self.solid.points @ direction
        inner_edges = np.linspace(values.min(), values.max(), cells + 1)[1:-1]
        cumulative = volumes_below(self.solid, direction, inner_edges) / self.volume
        mass = np.maximum(np.diff(cumulative, prepend=0.0, append=1.0), 0.0)
        on_grid = Marginal.from_mass(values.min(), values.max(), mass)
        std = math.sqrt(direction @ self.covariance @ direction)
        centred = replace(on_grid, mean=float(direction @ self.mean), std=std)
        return centred.transformed(1.0, float(self.centre[row]))


def _round_component(
    polytope: Polytope, variables: Ints, basis: Floats, walls: Floats
) -> tuple[_Component, float]:
    """The component in the coordinates x where the ellipsoid at the centre is a ball, and ln |det du/dx|.

    Its scaled variables are basis · u, in its free variables u, and lie within `walls`.
    """
    slacks = -SIGNS * walls
    axes = np.linalg.inv(np.linalg.qr(basis / slacks.min(axis=0)[:, None], mode="r"))
    loadings = basis @ axes
    lengths = np.linalg.norm(loadings, axis=1)
    distances = slacks / lengths
    # The polytope is within as many radii as it has walls, so further ones cannot touch it.
    sides, near = np.nonzero(distances < 2.5 * len(variables) + 1)
    normals = -SIGNS[sides] * (loadings / lengths[:, None])[near]
    solid = Solid.of(normals, distances[sides, near])
    loadings *= polytope.radius[variables, None]
    volume, mean, covariance = moments(solid)
    component = _Component(variables, polytope.centre[variables], loadings, solid, volume, mean, covariance)
    return component, np.linalg.slogdet(axes)[1]


def _decompose(polytope: Polytope) -> tuple[float, list[_Component]]:
    """The entropy, and the components: the parts of the polytope that share no balance."""
    matrix, walls = polytope.scaled_matrix(), polytope.walls
    solution = Elimination(Equations.homogeneous(matrix)).solve()
    basis = solution.basis.toarray()
    count, labels = connected_components(abs(matrix).T @ abs(matrix), directed=False)
    components = []
    entropy = 0.0
    for label in range(count):
        variables = np.flatnonzero(labels == label)
        component_basis = basis[np.ix_(variables, labels[solution.free] == label)]
        component, log_jacobian = _round_component(polytope, variables, component_basis, walls[:, variables])
        components.append(component)
        entropy += math.log(component.volume) + log_jacobian
    # In the free variables u, ∫ δ(A x) dx is ∫ du over |det| of the other columns.
    basic = np.setdiff1d(np.arange(polytope.size), solution.free)
    log_det = log_determinant(matrix[:, basic], np.ones(len(basic))) / 2
    return float(entropy - log_det + polytope.log_unit()), components


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    if polytope.dimension > MAX_DIMENSION:
        raise LimitError(
            f"--method exact handles up to {MAX_DIMENSION} dimensions, and this flux space has "
            f"{polytope.dimension}. Use --method mc for a volume with an error bar, or --method ep."
        )
    entropy, components = _decompose(polytope)
    marginals: dict[int, Marginal] = {}
    covariance = np.zeros((polytope.size, polytope.size))
    for component in components:
        covariance[np.ix_(component.variables, component.variables)] = (
            component.loadings @ component.covariance @ component.loadings.T
        )
        if Want.MARGINALS in want:
            for row, variable in enumerate(component.variables.tolist()):
                workers.monitor.progress("exact marginals", len(marginals), polytope.size)
                marginals[variable] = component.marginal(row, solver.qmax)
    std = np.sqrt(covariance.diagonal())
    return Estimate(
        entropy=entropy,
        marginals=tuple(marginals[variable] for variable in sorted(marginals)),
        correlations=covariance / np.outer(std, std),
    )


def read_off_change(wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange | None:
    """Never: the marginals are exact only at the edges of their cells."""
    return None


def solve_change(polytope: Polytope, wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange:
    """Never: a part has a centre of its own, so it is reduced and measured as a whole polytope would be."""
    return EntropyChange(math.nan, converged=False)
