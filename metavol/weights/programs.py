"""The linear programs behind a weight: the reach of its means, the least total flux, and the best fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from metavol.algebra.lp.simplex import Simplex
from metavol.errors import NumericalError
from metavol.network import Floats, Ints
from metavol.space.polytope import Polytope
from metavol.space.potential import Potential


def _program(polytope: Polytope, rows: sparse.csr_array, low: Floats, high: Floats) -> Simplex:
    """The scaled polytope with low <= rows x <= high. The rows may hold further variables of at least 0."""
    equations, further = polytope.linear_programs().rows, rows.shape[1] - polytope.size
    padded = sparse.hstack([equations, sparse.csr_array((equations.shape[0], further))])
    matrix = sparse.vstack([padded, rows], format="csr")
    row_sizes = np.maximum(abs(matrix).max(axis=1).toarray().ravel(), 1e-300)
    limits = np.hstack([np.zeros((2, equations.shape[0])), [low, high]]) / row_sizes
    bounds = np.hstack([polytope.walls, [np.zeros(further), np.full(further, np.inf)]])
    return Simplex(sparse.diags_array(1 / row_sizes) @ matrix, tuple(limits), tuple(bounds))


def _minimum(simplex: Simplex, cost: Floats, is_feasible: bool = False) -> float:
    size = np.abs(cost).max(initial=0.0)
    return size * simplex.minimise(cost / size, is_feasible).value if size else 0.0


def statistic_range(polytope: Polytope, potential: Potential, k: int, targets: Floats) -> tuple[float, float]:
    """The range of linear statistic k, with those before it held at their `targets`, unless NaN."""
    offset, slope = potential.offsets[k], potential.slopes[k]
    if not slope.any():
        return offset, offset
    held = np.flatnonzero(~np.isnan(targets[:k]))
    values = (targets - potential.offsets)[held]
    simplex = _program(polytope, sparse.csr_array(potential.slopes[held]), values, values)
    return offset + _minimum(simplex, slope), offset - _minimum(simplex, -slope)


def held_quantities(polytope: Polytope, objective: Floats) -> sparse.csr_array:
    """The slopes, (k, n), of those that vary among the objective and the weighted quantities."""
    assert polytope.weight is not None
    with_objective = np.vstack([objective, polytope.weight.coefficients])
    potential = Potential.of(replace(polytope.weight.as_likelihood(), coefficients=with_objective), polytope)
    identity = sparse.eye_array(polytope.size, format="csr")
    measured = identity[potential.measured_variables[potential.measured_slopes != 0]]
    held = sparse.vstack([potential.slopes[:-1], measured], format="csr")
    return held[np.flatnonzero(np.diff(held.indptr))]


@dataclass(frozen=True, eq=False)
class HeldMeans:
    """The scaled `point` whose means are held while the least total flux is sought.

    No cost has a part in it, so an optimal `basis` for other costs is a feasible start.
    """

    point: Floats
    basis: Ints | None = None


def least_total_flux(polytope: Polytope, objective: Floats, means: HeldMeans) -> tuple[float, HeldMeans]:
    """pFBA's Σ c|v| at these means, and the means with the basis that attains it."""
    assert polytope.weight is not None
    potential, held = Potential.of(polytope.weight, polytope), held_quantities(polytope, objective)
    identity, kinks = sparse.eye_array(polytope.size, format="csr"), potential.kink_positions
    # The size of a flux that can change sign is twice its part above the kink, less its distance from it.
    # Each such part is a further variable.
    blocks = [[held, None], [identity[potential.kink_variables], -sparse.eye_array(len(kinks))]]
    values = held @ means.point
    low, high = np.append(values, np.full(len(kinks), -np.inf)), np.append(values, kinks)
    simplex = _program(polytope, sparse.block_array(blocks, format="csr"), low, high)
    if means.basis is not None:
        simplex.restart_from_numbers(means.basis)
    slope = -potential.slopes[-1] - np.bincount(
        potential.kink_variables, potential.kink_slopes, polytope.size
    )
    cost = np.append(slope, 2 * potential.kink_slopes)
    least = _minimum(simplex, cost, is_feasible=means.basis is not None)
    least += potential.kink_slopes @ kinks - potential.offsets[-1]
    if not np.isfinite(least):
        raise NumericalError("The LP solver finds no least total flux at these means. Loosen them a little.")
    return float(least), replace(means, basis=simplex.basis_as_numbers() if cost.any() else None)


class BestFit:
    """The flux vector, with the means that are set, whose worst distance from a measurement is least."""

    def __init__(self, polytope: Polytope) -> None:
        assert polytope.weight is not None
        weight, n = polytope.weight.as_likelihood(), polytope.size
        potential, m = Potential.of(weight, polytope), len(weight.measured)
        is_held = ~np.isnan(weight.targets)
        held_values = (weight.targets - potential.offsets)[is_held]
        # z = residuals x − at_centre must lie within ±(the worst + an allowance, which lets a row out).
        places = np.arange(m), potential.measured_variables
        residuals = sparse.csr_array((potential.measured_slopes / weight.sds, places), shape=(m, max(n, 1)))[
            :, :n
        ]
        at_centre = (weight.means - potential.measured_at_centre) / weight.sds
        room = sparse.hstack([np.ones((m, 1)), sparse.eye_array(m)])
        rows = sparse.block_array(
            [[sparse.csr_array(potential.slopes[is_held]), None], [residuals, -room], [-residuals, -room]],
            format="csr",
        )
        upper = np.concatenate([held_values, at_centre, -at_centre])
        self._simplex = _program(polytope, rows, np.append(held_values, np.full(2 * m, -np.inf)), upper)
        self._cost, self._allowances = np.eye(1, n + 1 + m, n)[0], range(n + 1, n + 1 + m)

    def worst_z(self, without: int | None = None) -> float:
        """That distance in deviations, with one measurement left out or none."""
        for m, column in enumerate(self._allowances):
            self._simplex.set_bounds(column, 0.0, np.inf if m == without else 0.0)
        return self._simplex.minimise(self._cost).value
