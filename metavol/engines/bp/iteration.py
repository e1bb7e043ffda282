"""Repeating the sweep on one grid until it converges: damping, Newton steps, mixing and moving windows."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.anderson import Anderson
from metavol.engines.bp.convolve import Convolver
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.grid import Grid, fit_windows, resample
from metavol.engines.bp.initial_guess import InitialGuess
from metavol.engines.bp.newton import newton_step
from metavol.engines.bp.sweep import Beliefs, State, beliefs_of, sweep
from metavol.engines.schedule import Schedule
from metavol.network import Floats

# On a forest the answer is exact and undamped sweeps reach it, so they go on to this tolerance.
_FOREST_TOL = 1e-9
# Anderson's mixing extrapolates, so it is only for changes below this. It is restarted if the change grows to
# this multiple of its lowest, or after this many sweeps with no new low.
_MIXING_BELOW = 0.3
_MOST_REBOUND = 3
_MIXING_PATIENCE = 6
# A run that has gone this many sweeps without halving its change gets more damping, and then is given up.
_SLOW_AFTER = 25
_STUCK_AFTER = 60
_MOST_ADDED_DAMPING = 0.85
# The windows are looked at only this often, since moving them takes a new convolver and restarts the mixing.
_SWEEPS_A_WINDOW_CHECK = 3
# A Newton step's ridge is this over the square of the number of levels, which counts up to this many.
_RIDGE = 30
_MOST_RIDGE_LEVELS = 1024
# A first message falls no more nats than this, which is about as far as the FFT resolves.
_DEEPEST_START = -30.0


@dataclass(frozen=True, eq=False)
class Run:
    """Where the iteration ended. `change` is the largest L1 change of a belief in the last sweep."""

    state: State
    log_z: float
    sweeps: int
    change: float


def _add_tilt(graph: Graph, state: State, tilt: Floats) -> State:
    """The state with each m_{a→i} multiplied by exp(tilt_a s_ai y)."""
    grid = state.grid
    slopes = tilt[graph.row] * graph.coefficient * grid.step[graph.variable]
    return State(grid, state.messages + np.multiply.outer(slopes, grid.index), state.tilt + tilt)


def initial_state(graph: Graph, guess: InitialGuess, grid: Grid) -> State:
    """The messages exp(tilt_a s_ai y − precision_ai (y − mean_i)² / 2)."""
    offset = (grid.start - guess.mean)[:, None] + grid.step[:, None] * (grid.index + 0.5)
    log_gaussians = np.maximum(-guess.precision[:, None] / 2 * offset[graph.variable] ** 2, _DEEPEST_START)
    return _add_tilt(graph, State(grid, log_gaussians, np.zeros_like(guess.tilt)), guess.tilt)


def regrid(graph: Graph, state: State, grid: Grid) -> State:
    return State(grid, resample(state.messages, graph.variable, state.grid, grid), state.tilt)


def _move_windows(graph: Graph, state: State, beliefs: Beliefs) -> State | None:
    """The state on windows that fit its beliefs, or None if they fit already."""
    if state.grid.is_lattice:
        return None
    grid = fit_windows(graph, state.grid, beliefs.log)
    return None if grid is None else regrid(graph, state, grid)


def _rebalance(graph: Graph, state: State, beliefs: Beliefs, balance_means: Floats) -> State:
    """A Newton step of at most one σ towards A·mean = balance_means, which every fixed point satisfies.

    The ridge keeps it off combinations of balances that are finer than the grid resolves.
    """
    ridge = _RIDGE / min(state.grid.cells, _MOST_RIDGE_LEVELS) ** 2
    step, shifts = newton_step(graph, beliefs.variance, balance_means - graph.matrix @ beliefs.mean, ridge)
    # Tilts that cancel in a belief still move its cavities, so those are limited too.
    cavity_shifts = step[graph.row] * graph.coefficient * np.sqrt(beliefs.variance)[graph.variable]
    return _add_tilt(graph, state, step / max(1.0, np.abs(shifts).max(), np.abs(cavity_shifts).max()))


def _mix(graph: Graph, mixer: Anderson, old: State, new: State, beliefs: Beliefs) -> State:
    """Anderson's extrapolation, judging a message's change only where its belief has mass."""
    step = new.messages - old.messages
    # A constant in a log message means nothing.
    constant = np.einsum("ij,ij->i", beliefs.mass[graph.variable], step)[:, None]
    step -= constant
    step *= np.sqrt(beliefs.mass)[graph.variable]
    mixed = mixer.mix(np.append(new.messages - constant, new.tilt), step)
    return State(new.grid, mixed[: step.size].reshape(step.shape), mixed[step.size :])


def _mixing_has_failed(changes: list[float]) -> bool:
    """Judged by the change in each sweep since the mixing was last restarted."""
    is_too_large = changes[-1] > min(_MIXING_BELOW, _MOST_REBOUND * min(changes))
    return is_too_large or len(changes) - int(np.argmin(changes)) > _MIXING_PATIENCE


def iterate(graph: Graph, state: State, schedule: Schedule) -> Run:
    """Sweep on one number of levels until no belief changes by more than the tolerance."""
    beliefs = beliefs_of(graph, state)
    if not graph.matrix.nnz:
        return Run(state, float(beliefs.log_norm.sum()), sweeps=0, change=0.0)
    tol = min(schedule.tol, _FOREST_TOL) if graph.is_forest else schedule.tol
    damping = 0.0 if graph.is_forest else schedule.damping
    convolver = Convolver(graph, state.grid)
    mixer = Anderson(depth=5)
    log_z = np.nan
    change = change_when_halved = np.inf
    sweeps = sweeps_since_halved = 0
    recent_changes = []
    while sweeps < schedule.max_iter and change >= tol:
        schedule.monitor.progress(f"belief propagation, {state.grid.cells} levels", sweeps)
        swept, log_z, balance_means = sweep(graph, convolver, state, beliefs)
        sweeps += 1
        damped = replace(swept, messages=swept.messages + damping * (state.messages - swept.messages))
        damped_beliefs = beliefs_of(graph, damped)
        change = float(np.abs(damped_beliefs.mass - beliefs.mass).sum(axis=1).max()) / (1 - damping)
        recent_changes.append(change)

        sweeps_since_halved += 1
        if change < change_when_halved / 2 or graph.is_forest:
            change_when_halved = change
            sweeps_since_halved = 0
        if sweeps_since_halved == _STUCK_AFTER:
            return Run(state, log_z, sweeps, change)
        if not np.isfinite(change + log_z):
            return Run(state, log_z, sweeps, np.inf)
        if sweeps_since_halved == _SLOW_AFTER:
            damping = max(damping, min((1 + damping) / 2, _MOST_ADDED_DAMPING))
            mixer.forget()

        if change < tol or graph.is_forest:
            state, beliefs = damped, damped_beliefs
        else:
            if _mixing_has_failed(recent_changes):
                mixer.forget()
                recent_changes = [change]
            rebalanced = _rebalance(graph, damped, damped_beliefs, balance_means)
            state = _mix(graph, mixer, state, rebalanced, beliefs)
            beliefs = beliefs_of(graph, state)

        is_check_due = change < tol or sweeps % _SWEEPS_A_WINDOW_CHECK == 0
        if is_check_due and (moved := _move_windows(graph, state, beliefs)):
            state, beliefs = moved, beliefs_of(graph, moved)
            convolver = Convolver(graph, state.grid)
            mixer.forget()
            recent_changes = []
            change = max(change, 2 * schedule.tol)  # The new windows need at least one more sweep.
    return Run(state, log_z, sweeps, change)
