"""Monte Carlo behind the engine protocol."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.fit import EP_SCHEDULE, fit_part, fit_polytope
from metavol.engines.ep.fitting.continuation import Fit
from metavol.engines.ep.fitting.redundant_walls import wall_distances
from metavol.engines.ep.fitting.sweep import central_sites
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.z_scores import z_scores
from metavol.engines.marginal import Marginal
from metavol.engines.mc.body import Body, build_body
from metavol.engines.mc.budget import Budget
from metavol.engines.mc.diagnostics import MAX_R_HAT
from metavol.engines.mc.draws import Draws, start_chains
from metavol.engines.mc.tuning import sample_and_tune
from metavol.engines.mc.volume import Volume, measure_volume
from metavol.engines.protocol import EntropyChange, Estimate, Want
from metavol.errors import NumericalError
from metavol.runtime.workers import SERIAL, Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope
from metavol.space.potential import Potential

# Rounding affects speed alone, so a loose fit does.
_ROUNDING = EP_SCHEDULE.loosened(0.02)
# Multipliers that start close save a round of sampling.
_WEIGHTED_ROUNDING = EP_SCHEDULE.loosened(1e-3)
# Counting answers a knockout only with at least this many draws inside.
_LEAST_HITS = 100
# An estimate carries about this many points for each effective draw that --ess asks for.
_DRAWS_AN_ESS = 3
# A histogram has --qmax cells, within these limits.
_LEAST_CELLS = 32
_MAX_CELLS = 128


@dataclass(frozen=True, eq=False)
class _WildType:
    """What knockouts start from: the fit that rounded the polytope, the corrected weight, and any draws."""

    fit: Fit
    potential: Potential | None
    draws: Draws | None


def _is_usable(ep_fit: Fit) -> bool:
    return ep_fit.is_settled(_ROUNDING) and wall_distances(ep_fit.walls, ep_fit.gaussian).min() > 0


def round_polytope(polytope: Polytope, workers: Workers) -> tuple[Fit, Body]:
    """Expectation propagation's fit, and the body that it rounds.

    Should the fit not settle, the ellipsoid at the analytic centre rounds the body, and the walk is slower.
    """
    schedule = _WEIGHTED_ROUNDING if polytope.weight else _ROUNDING
    ep_fit = fit_polytope(polytope, schedule.with_options(Solver(), workers.monitor), workers)
    q = ep_fit.gaussian
    if not _is_usable(ep_fit):
        if polytope.weight:
            raise NumericalError(
                "Expectation propagation, which Monte Carlo starts from, does not converge with these "
                "weights. Move the means away from the ends of their ranges, or widen the measurements' "
                "deviations."
            )
        q = Gaussian.of(q.frame, central_sites(polytope.walls), None)
    workers.monitor.progress("rounding")
    return ep_fit, build_body(polytope, ep_fit, q, workers)


def _shortfalls(solver: Solver, volume: Volume | None, error: float, draws: Draws | None) -> list[str]:
    """The goals that a run has not reached, in words."""
    shortfalls = []
    if volume and volume.stderr > error:
        shortfalls.append(f"a standard error of {volume.stderr:.2g} nat, not {error:.2g}")
    runs = [run for run in (volume, draws) if run]
    if (ess := min(run.ess for run in runs)) < solver.ess:
        shortfalls.append(f"an effective sample size of {ess:.0f}, not {solver.ess}")
    if (r_hat := max(run.r_hat for run in runs)) > MAX_R_HAT:
        shortfalls.append(f"an R-hat of {r_hat:.2f}, not {MAX_R_HAT}")
    return shortfalls


def _histograms(polytope: Polytope, draws: Draws, qmax: int) -> tuple[Marginal, ...]:
    cells = min(max(qmax, _LEAST_CELLS), _MAX_CELLS)
    return tuple(draws.marginal(i, polytope.lower[i], polytope.upper[i], cells) for i in range(polytope.size))


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    budget = Budget.starting_now(solver, workers)
    ep_fit, body = round_polytope(polytope, workers)
    # A solved knockout's error is that of two volumes.
    error = solver.error / math.sqrt(2) if Want.STATE in want else solver.error
    draws, fitted_weight = None, None
    shortfalls = []
    if Want.MARGINALS in want or polytope.weight:
        chains = start_chains(body, budget)
        likelihood_error = error / math.sqrt(2) if Want.ENTROPY in want else math.inf
        run = sample_and_tune(chains, budget, solver.ess, likelihood_error)
        draws, fitted_weight = run.draws, run.fitted_weight
        body = chains[0].body  # Sampling may have corrected its weight.
        if not run.is_on_target:
            shortfalls.append("means that miss their targets")
    if fitted_weight:
        if Want.Z_SCORES in want:
            fitted_weight = replace(fitted_weight, z_scores=z_scores(ep_fit, EP_SCHEDULE, workers))
        # The volume gets what the likelihood leaves of the variance, and at least half.
        error = math.sqrt(max(error**2 - fitted_weight.likelihood_error**2, error**2 / 2))
    volume = measure_volume(body, budget, error) if Want.ENTROPY in want else None
    shortfalls += _shortfalls(solver, volume, error, draws)
    diagnosed = draws or volume
    assert diagnosed is not None
    marginals: tuple[Marginal, ...] = ()
    correlations = None
    if draws and Want.MARGINALS in want:
        marginals = _histograms(polytope, draws, solver.qmax)
        if Want.CORRELATIONS in want:
            correlations = np.atleast_2d(np.corrcoef(draws.offsets.reshape(draws.count, -1), rowvar=False))
    stopped_at = " and ".join(shortfalls)
    potential = body.forces.potential if body.forces else None
    return Estimate(
        entropy=volume.entropy if volume else None,
        stderr=volume.stderr if volume else None,
        converged=not shortfalls,
        iterations=(volume.flights if volume else 0) + (draws.count if draws else 0),
        ess=diagnosed.ess,
        r_hat=diagnosed.r_hat,
        marginals=marginals,
        correlations=correlations,
        shortfall=f"Monte Carlo has not converged: it stopped at {stopped_at}. Raise --time-limit.",
        state=_WildType(ep_fit, potential, draws),
        fitted_weight=fitted_weight,
        draws=draws.points(body, _DRAWS_AN_ESS * solver.ess) if draws and Want.DRAWS in want else None,
    )


def read_off_change(wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange | None:
    """Count the draws inside, if that is as precise as --error asks. The chains' scatter gives the error."""
    draws: Draws = wild_type.state.draws
    inside = np.ones(draws.offsets.shape[:2], dtype=bool)
    for variable, low, high in box:
        values = draws.centre[variable] + draws.offsets[:, :, variable].astype(float)
        inside &= (values >= low) & (values <= high)
    hits = int(inside.sum())
    if hits < _LEAST_HITS:
        return None
    # Two estimates of the variance of ln(share): as if the draws were independent, and from the chains.
    binomial_variance = (draws.count - hits + 1) / draws.count / hits
    chain_variance = inside.mean(axis=1).var(ddof=1) / len(inside) / inside.mean() ** 2
    stderr = math.sqrt(max(binomial_variance, chain_variance))
    return EntropyChange(math.log(hits / draws.count), stderr) if stderr <= solver.error else None


def solve_change(polytope: Polytope, wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange:
    """A volume of its own, on random streams that depend on the box alone."""
    assert wild_type.entropy is not None and wild_type.stderr is not None
    budget = Budget.starting_now(solver, SERIAL, key=(zlib.crc32(repr(box).encode()),))
    ep_fit = fit_part(polytope, wild_type.state.fit, wild_type.state.potential, box, _ROUNDING)
    if not _is_usable(ep_fit):
        return EntropyChange(math.nan, converged=False)
    error = solver.error / math.sqrt(2)
    volume = measure_volume(build_body(polytope, ep_fit, ep_fit.gaussian, SERIAL), budget, error)
    stderr = math.hypot(volume.stderr, wild_type.stderr)
    converged = not _shortfalls(solver, volume, error, draws=None)
    return EntropyChange(volume.entropy - wild_type.entropy, stderr, converged)
