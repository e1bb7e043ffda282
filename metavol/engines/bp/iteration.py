"""The loop round the sweep: damping, Newton steps, mixing and zooming."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.anderson import Anderson
from metavol.engines.bp.convolve import Convolver
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.grid import Grid, resample, wanted_windows
from metavol.engines.bp.initial_guess import InitialGuess
from metavol.engines.bp.newton import newton_step
from metavol.engines.bp.sweep import Beliefs, State, beliefs_of, sweep
from metavol.engines.schedule import Schedule
from metavol.network import Floats

# On a forest the answer is exact and undamped sweeps reach it, so they go on to this tolerance.
_FOREST_TOL = 1e-9
# Mixing is for changes below this, and is restarted after this many sweeps with no new low.
_MIXING_BELOW, _PATIENCE = 0.3, 6
# A run that has gone this many sweeps without halving its change gets more damping, and then is given up.
_SLOW_AFTER, _STUCK_AFTER = 25, 60


@dataclass(frozen=True, eq=False)
class Run:
    """Where the iteration ended. `change` is the largest L1 change of a belief in the last sweep."""

    state: State
    log_z: float
    sweeps: int
    change: float


def tilted(graph: Graph, state: State, tilt: Floats) -> State:
    """The state with each m_{a→i} multiplied by exp(tilt_a s_ai y)."""
    grid = state.grid
    slopes = tilt[graph.row] * graph.coefficient * grid.step[graph.variable]
    return State(grid, state.messages + np.multiply.outer(slopes, grid.index), state.tilt + tilt)


def regrid(graph: Graph, state: State, grid: Grid) -> State:
    return State(grid, resample(state.messages, graph.variable, state.grid, grid), state.tilt)


def _zoomed(graph: Graph, state: State, beliefs: Beliefs) -> State | None:
    """The state on windows that fit its beliefs, or None if they fit already."""
    if state.grid.integral:
        return None
    start, stop, moved = wanted_windows(graph, state.grid, beliefs.log)
    return regrid(graph, state, Grid.across(start, stop, state.grid.cells)) if moved else None


def _rebalanced(graph: Graph, state: State, beliefs: Beliefs, held: Floats) -> State:
    """A Newton step of at most one σ towards A·mean = held, which every fixed point satisfies.

    The ridge keeps it off combinations of balances that are finer than the grid resolves.
    """
    ridge = 30 / min(state.grid.cells, 1024) ** 2
    step, shifts = newton_step(graph, beliefs.variance, held - graph.matrix @ beliefs.mean, ridge)
    # Tilts that cancel in a belief still move its cavities, so those are limited too.
    cavities = step[graph.row] * graph.coefficient * np.sqrt(beliefs.variance)[graph.variable]
    return tilted(graph, state, step / max(1.0, np.abs(shifts).max(), np.abs(cavities).max()))


def _mixed(graph: Graph, mixer: Anderson, old: State, new: State, beliefs: Beliefs) -> State:
    """Anderson's extrapolation, judging a message's change only where its belief has mass."""
    mass = beliefs.mass[graph.variable]
    step = new.messages - old.messages
    level = np.einsum("ij,ij->i", mass, step)[:, None]
    step -= level
    step *= np.sqrt(beliefs.mass)[graph.variable]
    mixed = mixer.mix(np.append(new.messages - level, new.tilt), step)
    return State(new.grid, mixed[: step.size].reshape(step.shape), mixed[step.size :])


def iterate(graph: Graph, state: State, schedule: Schedule) -> Run:
    """Sweep on one number of levels until no belief changes by more than the tolerance."""
    if not graph.matrix.nnz:
        return Run(state, float(beliefs_of(graph, state).log_norm.sum()), 0, 0.0)
    exact = graph.is_forest
    tol, damping = (min(schedule.tol, _FOREST_TOL), 0.0) if exact else (schedule.tol, schedule.damping)
    convolver, mixer, beliefs = Convolver(graph, state.grid), Anderson(depth=5), beliefs_of(graph, state)
    log_z, change, count, changes = np.nan, np.inf, 0, []
    record, idle = np.inf, 0
    while count < schedule.max_iter and change >= tol:
        schedule.monitor.progress(f"belief propagation, {state.grid.cells} levels", count)
        swept, log_z, held = sweep(graph, convolver, state, beliefs)
        proposal = replace(swept, messages=swept.messages + damping * (state.messages - swept.messages))
        fresh = beliefs_of(graph, proposal)
        change, count = float(np.abs(fresh.mass - beliefs.mass).sum(axis=1).max()) / (1 - damping), count + 1
        changes.append(change)
        record, idle = (change, 0) if change < record / 2 or exact else (record, idle + 1)
        if idle == _STUCK_AFTER or not np.isfinite(change + log_z):
            return Run(state, log_z, count, change if idle == _STUCK_AFTER else np.inf)
        if idle == _SLOW_AFTER:
            damping = max(damping, min((1 + damping) / 2, 0.85))
            mixer.forget()
        if change < tol or exact:
            state, beliefs = proposal, fresh
        else:
            if change > min(_MIXING_BELOW, 3 * min(changes)) or len(changes) - np.argmin(changes) > _PATIENCE:
                mixer.forget()
                changes = [change]
            state = _mixed(graph, mixer, state, _rebalanced(graph, proposal, fresh, held), beliefs)
            beliefs = beliefs_of(graph, state)
        if (change < tol or count % 3 == 0) and (zoomed := _zoomed(graph, state, beliefs)):
            state, beliefs, convolver = zoomed, beliefs_of(graph, zoomed), Convolver(graph, zoomed.grid)
            mixer.forget()
            change, changes = max(change, 2 * schedule.tol), []
    return Run(state, log_z, count, change)


def sketched_state(graph: Graph, guess: InitialGuess, grid: Grid) -> State:
    """The messages exp(tilt_a s_ai y − precision_ai (y − mean_i)² / 2)."""
    offset = (grid.start - guess.mean)[:, None] + grid.step[:, None] * (grid.index + 0.5)
    bells = np.maximum(-guess.precision[:, None] / 2 * offset[graph.variable] ** 2, -30.0)
    return tilted(graph, State(grid, bells, np.zeros_like(guess.tilt)), guess.tilt)
