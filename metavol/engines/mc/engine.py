"""Monte Carlo behind the engine protocol."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.engine import DEFAULTS, Fit, fit_facets
from metavol.engines.ep.fit import central_sites
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.redundant_walls import distances
from metavol.engines.marginal import Marginal
from metavol.engines.mc import volume
from metavol.engines.mc.body import Body, rounded
from metavol.engines.mc.budget import Budget
from metavol.engines.mc.diagnostics import MAX_R_HAT
from metavol.engines.mc.draws import Draws, warmed_chains
from metavol.engines.mc.tuning import sampled
from metavol.engines.protocol import Change, Estimate, Want
from metavol.errors import NumericalError
from metavol.runtime.workers import ALONE, Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope

# Rounding affects speed alone, so a loose fit does.
_ROUNDING = DEFAULTS.loosened(0.02)
# Multipliers that start close save a round of sampling.
_AIMING = DEFAULTS.loosened(1e-3)
# Counting answers a knockout only with at least this many draws inside.
_LEAST_HITS = 100
_DRAWS_AN_ESS = 3


@dataclass(frozen=True, eq=False)
class _Wild:
    start: Fit
    draws: Draws | None


def _is_usable(fitted: Fit) -> bool:
    return fitted.is_settled(_ROUNDING) and distances(fitted.walls, fitted.last.gaussian).min() > 0


def round_polytope(polytope: Polytope, workers: Workers) -> tuple[Fit, Body]:
    """Should expectation propagation not settle, the ellipsoid at the analytic centre does, more slowly."""
    schedule = _AIMING if polytope.weight else _ROUNDING
    fitted, _ = fit_facets(polytope, schedule.under(Solver(), workers.monitor), workers)
    q = fitted.last.gaussian
    if not _is_usable(fitted):
        if polytope.weight:
            raise NumericalError(
                "Expectation propagation, which Monte Carlo starts from, does not settle on these weights. "
                "Move the means away from the ends of their ranges, or widen the measurements' deviations."
            )
        q = Gaussian.of(q.frame, central_sites(polytope.walls), None)
    workers.monitor.progress("rounding")
    return fitted, rounded(fitted, q, workers)


def _shortfalls(
    solver: Solver, measured: volume.Volume | None, error: float, draws: Draws | None
) -> list[str]:
    missed = []
    if measured and measured.stderr > error:
        missed.append(f"a standard error of {measured.stderr:.2g} nat, not {error:.2g}")
    runs = [run for run in (measured, draws) if run]
    if (ess := min(run.ess for run in runs)) < solver.ess:
        missed.append(f"an effective sample size of {ess:.0f}, not {solver.ess}")
    if (r_hat := max(run.r_hat for run in runs)) > MAX_R_HAT:
        missed.append(f"an R-hat of {r_hat:.2f}, not {MAX_R_HAT}")
    return missed


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    budget = Budget.starting_now(solver, workers)
    start, body = round_polytope(polytope, workers)
    # A solved knockout's error is that of two volumes.
    error, draws, fitted_weight, missed = (
        solver.error / math.sqrt(2 if Want.STATE in want else 1),
        None,
        None,
        [],
    )
    if Want.MARGINALS in want or polytope.weight:
        chains = warmed_chains(body, budget)
        run = sampled(chains, budget, solver.ess, error / math.sqrt(2) if Want.ENTROPY in want else math.inf)
        body, draws, fitted_weight = chains[0].body, run.draws, run.fitted_weight
        missed += [] if run.is_on_target else ["means that miss their targets"]
    if fitted_weight:
        if Want.Z_SCORES in want:
            fitted_weight = replace(fitted_weight, z_scores=start.z_scores(workers))
        error = math.sqrt(max(error**2 - fitted_weight.likelihood_error**2, error**2 / 2))
    measured = volume.measure(body, budget, error) if Want.ENTROPY in want else None
    missed, diagnosed = missed + _shortfalls(solver, measured, error, draws), draws or measured
    assert diagnosed is not None
    cells, correlations = min(max(solver.qmax, 32), 128), None
    marginals: tuple[Marginal, ...] = ()
    if draws and Want.MARGINALS in want:
        marginals = tuple(
            draws.marginal(i, polytope.lower[i], polytope.upper[i], cells) for i in range(polytope.size)
        )
        if Want.CORRELATIONS in want:
            correlations = np.atleast_2d(np.corrcoef(draws.offsets.reshape(draws.count, -1), rowvar=False))
    return Estimate(
        entropy=measured.entropy if measured else None,
        stderr=measured.stderr if measured else None,
        converged=not missed,
        iterations=(measured.flights if measured else 0) + (draws.count if draws else 0),
        ess=diagnosed.ess,
        r_hat=diagnosed.r_hat,
        marginals=marginals,
        correlations=correlations,
        shortfall=f"Monte Carlo has not converged: it stopped at {' and '.join(missed)}. Raise --time-limit.",
        state=_Wild(replace(start, potential=body.forces.potential if body.forces else None), draws),
        fitted_weight=fitted_weight,
        draws=draws.points(body, _DRAWS_AN_ESS * solver.ess) if draws and Want.DRAWS in want else None,
    )


def share(wild: Estimate, box: Box, solver: Solver) -> Change | None:
    """Count the draws inside, if that is as precise as --error asks. The chains' scatter gives the error."""
    draws: Draws = wild.state.draws
    inside = np.ones(draws.offsets.shape[:2], dtype=bool)
    for variable, low, high in box:
        values = draws.centre[variable] + draws.offsets[:, :, variable].astype(float)
        inside &= (values >= low) & (values <= high)
    hits = int(inside.sum())
    if hits < _LEAST_HITS:
        return None
    binomial = (draws.count - hits + 1) / draws.count / hits
    stderr = math.sqrt(max(binomial, inside.mean(axis=1).var(ddof=1) / len(inside) / inside.mean() ** 2))
    return Change(math.log(hits / draws.count), stderr) if stderr <= solver.error else None


def restrict(polytope: Polytope, wild: Estimate, box: Box, solver: Solver) -> Change:
    """A volume of its own, on random streams that depend on the box alone."""
    assert wild.entropy is not None and wild.stderr is not None
    budget = Budget.starting_now(solver, ALONE, (zlib.crc32(repr(box).encode()),))
    fitted = wild.state.start.refit(box, _ROUNDING)
    if not _is_usable(fitted):
        return Change(math.nan, converged=False)
    error = solver.error / math.sqrt(2)
    measured = volume.measure(rounded(fitted, fitted.last.gaussian, ALONE), budget, error)
    stderr = math.hypot(measured.stderr, wild.stderr)
    return Change(measured.entropy - wild.entropy, stderr, not _shortfalls(solver, measured, error, None))
