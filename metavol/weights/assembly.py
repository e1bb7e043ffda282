"""From the options that weigh the flux space to a Weight on its polytope."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Equations
from metavol.algebra.lp.simplex import Simplex
from metavol.errors import FluxSpaceError, NumericalError, UsageError, listing
from metavol.io.constraint_syntax import parse_sum
from metavol.io.options.values import mean_flux_from, measurements_from
from metavol.io.tables.values import Notify, ignore
from metavol.network import Floats
from metavol.preprocess.hull.reduction import System, reduce
from metavol.preprocess.notices.no_growth import why_no_growth
from metavol.preprocess.prepared import Prepared
from metavol.settings import Weights
from metavol.space.polytope import Embedding, Polytope
from metavol.space.potential import Potential
from metavol.space.weight import GROWTH, Weight

# A mean this close to an end of its range, as a share of that range, counts as at the end.
_EDGE = 1e-9
# A log-concave distribution has less than 1e-8 of its mass beyond this many times its mean.
_UNREACHED = 20


def _weighable(prepared: Prepared, option: str, coefficients: Floats) -> Floats:
    """The same sum of fluxes, in those that are coordinates."""
    if lost := [
        prepared.network.reactions[j] for j in np.flatnonzero(coefficients) if prepared.status[j] == "dropped"
    ]:
        raise UsageError(
            f"{option} weighs {listing(lost)}, which preprocessing drops for a non-integer coefficient. "
            "Keep it with --whole."
        )
    return prepared.projection.required(coefficients, option) if prepared.projection else coefficients


def _aims(prepared: Prepared, options: Weights) -> dict[str, tuple[Floats, float]]:
    """The coefficients and the wanted mean of each aim, by its label."""
    network, aims = prepared.network, {}
    if options.mean_growth is not None:
        if not network.objective.any():
            raise UsageError(
                "--mean-growth needs an objective, and the model has none. Use --mean-flux instead."
            )
        objective, best = _weighable(prepared, "--mean-growth", network.objective), prepared.optimum()
        if best is None or np.isinf(best):
            raise FluxSpaceError("--mean-growth needs an optimum, but the whole model has none. Try --whole.")
        if not best:
            raise FluxSpaceError(
                f"--mean-growth is a share of the optimum, and that is 0. {why_no_growth(prepared)}"
            )
        aims[GROWTH] = objective, options.mean_growth * best
    for column, value in mean_flux_from(options.mean_flux, network).items():
        own = _weighable(prepared, "--mean-flux", np.eye(1, len(network.reactions), column)[0])
        aims[network.reactions[column]] = own, value
    return aims


def _with_sums(polytope: Polytope, sums: Floats) -> Polytope:
    """The polytope with a slack column for each row of `sums`, (k, reactions), after its other columns."""
    system, embedding, k = System.of_polytope(polytope, 1e-13), polytope.embedding, len(sums)
    own, n = slice(embedding.fluxes), polytope.size
    terms = sums * embedding.scale[own]
    rows = np.array([polytope.gathered(row) for row in terms])
    sizes = np.array([polytope.gathered(row) for row in np.abs(terms)])
    rows = sparse.csr_array(np.where(np.abs(rows) > 1e-12 * sizes, rows, 0.0))
    matrix = sparse.block_array([[polytope.matrix, None], [rows, -sparse.eye_array(k)]], format="csr")
    rhs = np.append(polytope.rhs, -sums @ embedding.offset[own])
    wider = Embedding(
        np.append(embedding.variable, n + np.arange(k)),
        np.append(embedding.scale, np.ones(k)),
        np.append(embedding.offset, np.zeros(k)),
        embedding.fluxes,
    )
    lower, upper = np.append(system.lower, np.full(k, -np.inf)), np.append(system.upper, np.full(k, np.inf))
    system = System(Equations(matrix, rhs, np.abs(rhs), system.equations.flat), lower, upper, wider)
    return reduce(system, system.interior())


def _program(polytope: Polytope, rows: sparse.csr_array, low: Floats, high: Floats) -> Simplex:
    """The scaled polytope with further rows, which may hold further variables of at least 0."""
    own, more = polytope.programs().rows, rows.shape[1] - polytope.size
    matrix = sparse.vstack([sparse.hstack([own, sparse.csr_array((own.shape[0], more))]), rows], format="csr")
    size = np.maximum(abs(matrix).max(axis=1).toarray().ravel(), 1e-300)
    limits = np.hstack([np.zeros((2, own.shape[0])), [low, high]]) / size
    bounds = np.hstack([polytope.walls, [np.zeros(more), np.full(more, np.inf)]])
    return Simplex(sparse.diags_array(1 / size) @ matrix, tuple(limits), tuple(bounds))


def _minimum(simplex: Simplex, cost: Floats) -> float:
    size = np.abs(cost).max(initial=0.0)
    return size and size * simplex.minimise(cost / size).value


def _reachable(polytope: Polytope, weight: Weight) -> Floats:
    """The targets, with NaN for one that the others or the model already meet. Refuses one out of reach."""
    potential, targets = Potential.of(weight, polytope), weight.targets.copy()
    for k, label in enumerate(weight.labels):
        held = np.flatnonzero(~np.isnan(targets[:k]))
        values, slope = (targets - potential.offsets)[held], potential.slopes[k]
        simplex = (
            _program(polytope, sparse.csr_array(potential.slopes[held]), values, values)
            if slope.any()
            else None
        )
        low, high = (
            potential.offsets[k] + (sign * _minimum(simplex, sign * slope) if simplex else 0)
            for sign in (1, -1)
        )
        margin = _EDGE * max(high - low, np.abs(slope).sum(), 1e-3 * abs(high))
        if high - low <= margin and abs(targets[k] - low) <= 1e3 * margin:
            targets[k] = np.nan
        elif not low + margin < targets[k] < high - margin:
            option, what = ("--mean-growth", "the objective") if label == GROWTH else ("--mean-flux", label)
            low, high = (0.0 if abs(end) <= margin else end for end in (low, high))
            raise FluxSpaceError(
                f"{option} asks for {targets[k]:.6g}, but {what} ranges from {low:.6g} to {high:.6g}"
                f"{' at the means set before it' * bool(len(held))}. Choose a mean strictly between."
            )
    return targets


def weighed(
    prepared: Prepared, options: Weights, skip_unknown: bool = False, notify: Notify = ignore
) -> Polytope:
    """The polytope with its weight, in which Σ|v| has no target yet. A measured sum adds a column."""
    polytope, n = prepared.polytope, len(prepared.network.reactions)
    aims = _aims(prepared, options)
    source = {} if options.measurements is None else options.measurements
    table = measurements_from(source, prepared.network, skip_unknown, notify)
    sums = np.array([_weighable(prepared, "--measurements", row.coefficients) for row in table]).reshape(
        -1, n
    )
    is_sum, columns = np.count_nonzero(sums, axis=1) > 1, np.abs(sums).argmax(axis=1)
    factors = np.where(is_sum, 1.0, sums.sum(axis=1))
    if is_sum.any():
        columns[is_sum] = len(polytope.embedding.scale) + np.arange(is_sum.sum())
        polytope = _with_sums(polytope, sums[is_sum])
    weight = Weight(
        labels=tuple(aims),
        aims=np.array([coefficients for coefficients, _ in aims.values()]).reshape(-1, n),
        targets=np.array([*(target for _, target in aims.values()), np.nan]),
        multipliers=np.zeros(len(aims) + 1),
        compliances=np.zeros(len(aims) + 1),
        has_flux_cost=options.total_flux is not None,
        measured=tuple(row.name for row in table),
        columns=columns,
        factors=factors,
        means=np.array([row.mean for row in table]),
        sds=np.array([row.sd for row in table]),
    )
    return replace(polytope, weight=replace(weight, targets=_reachable(polytope, weight)))


def loop_weight_notices(prepared: Prepared, weight: Weight) -> list[str]:
    """Where loop reactions are coordinates, a weight on one is not on its loop-free value."""
    if prepared.loop_free is None or prepared.is_projected:
        return []
    sums = dict(zip(weight.labels, weight.aims, strict=True))
    sums |= {name: parse_sum(name, prepared.network) for name in weight.measured}
    names = [
        name or "the objective" for name, row in sums.items() if prepared.loop_free.expressed(row) is None
    ]
    if not names:
        return []
    return [
        f"The weight on {listing(names)} acts on the flux with its loop. Marginals and samples give the "
        "loop-free value, which may be smaller."
    ]


def is_near_far_bound(prepared: Prepared, total_flux: float) -> bool:
    """Whether fluxes with this mean total could come near a bound that was put on an unbounded loop."""
    if prepared.is_projected:
        return False
    far_bounds = prepared.network.bounds[prepared.network.bounds != prepared.as_given.bounds]
    return bool((np.abs(far_bounds) < _UNREACHED * total_flux).any())


class BestFit:
    """The flux vector, with the means that are set, whose worst distance from a measurement is least."""

    def __init__(self, polytope: Polytope) -> None:
        assert polytope.weight is not None
        weight, n = polytope.weight.untilted(), polytope.size
        potential, m = Potential.of(weight, polytope), len(weight.measured)
        is_held = ~np.isnan(weight.targets)
        held_values = (weight.targets - potential.offsets)[is_held]
        # z = residuals x − at_centre must lie within ±(the worst + an allowance, which lets a row out).
        places = np.arange(m), potential.watched
        residuals = sparse.csr_array((potential.gains / weight.sds, places), shape=(m, max(n, 1)))[:, :n]
        at_centre = (weight.means - potential.bases) / weight.sds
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


def least_total_flux(polytope: Polytope, objective: Floats, mean: Floats) -> float:
    """pFBA's Σ|v|, with the objective, the aims and the measured quantities as at the scaled `mean`."""
    assert polytope.weight is not None
    potential = Potential.of(
        replace(polytope.weight.untilted(), aims=np.vstack([objective, polytope.weight.aims])), polytope
    )
    identity, kinks = sparse.eye_array(polytope.size, format="csr"), potential.kinks
    held = sparse.vstack(
        [potential.slopes[:-1], identity[potential.watched[potential.gains != 0]]], format="csr"
    )
    held = held[np.flatnonzero(np.diff(held.indptr))]
    # A kinked flux's size is twice its part above the kink, less its distance from it.
    rows = sparse.block_array(
        [[held, None], [identity[potential.kinked], -sparse.eye_array(len(kinks))]], format="csr"
    )
    simplex = _program(
        polytope, rows, np.append(held @ mean, np.full(len(kinks), -np.inf)), np.append(held @ mean, kinks)
    )
    slope = -potential.slopes[-1] - np.bincount(potential.kinked, potential.sizes, polytope.size)
    least = (
        _minimum(simplex, np.append(slope, 2 * potential.sizes))
        + potential.sizes @ kinks
        - potential.offsets[-1]
    )
    if not np.isfinite(least):
        raise NumericalError("The LP solver finds no least total flux at these means. Loosen them a little.")
    return float(least)
