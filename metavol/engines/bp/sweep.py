"""One sweep of belief propagation, as a pure step. Messages are logarithms, (edges, cells)."""

from dataclasses import dataclass

import numpy as np

from metavol.engines.bp.convolve import Convolver
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.grid import Grid
from metavol.network import Floats, Ints

# Probabilities below this are the FFT's rounding error.
_FLOOR = 1e-14
# The logarithm that padding cells get, and below which exp would be slow for nothing.
_NEVER = -1e30
_NEGLIGIBLE = -200.0


@dataclass(frozen=True, eq=False)
class State:
    """The messages from balances to variables, and the tilt θ that each balance last used."""

    grid: Grid
    messages: Floats
    tilt: Floats


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Each variable's product of messages: as a logarithm with its top at 0, as masses, and its moments."""

    log: Floats
    top: Floats
    mass: Floats
    log_norm: Floats
    mean: Floats
    variance: Floats


def _exponentiate(log: Floats) -> tuple[Floats, Floats]:
    """exp(log − top) and top, the maximum of each row. `log` is shifted in place."""
    top = log.max(axis=1)
    log -= top[:, None]
    weights = np.maximum(log, _NEGLIGIBLE)
    return np.exp(weights, out=weights), top


def beliefs_of(graph: Graph, state: State) -> Beliefs:
    """P_i ∝ w_i Π_a m_{a→i}."""
    grid = state.grid
    log = graph.incidence @ state.messages
    if graph.potential:
        log += graph.potential.log(grid.start[:, None] + np.outer(grid.step, grid.index + 0.5))
    if grid.integral:
        log[grid.index >= grid.levels[:, None]] = _NEVER
    mass, top = _exponentiate(log)
    sums = mass @ grid.powers
    mass /= sums[:, :1]
    return Beliefs(log, top, mass, top + np.log(sums[:, 0] * grid.step), *grid.moments(sums))


def _tilt_cavities(graph: Graph, state: State, beliefs: Beliefs) -> tuple[Floats, Floats, Floats, Floats]:
    """μ_{i→a} · exp(θ_a s_ai y), with θ_a such that the mean of the balance's sum is near b_a.

    Untilted, the sums that matter can lie under the FFT's rounding floor. Returns the masses, ln of what
    normalised them (with y measured from each window's lowest level), θ, and a better θ for the next sweep.
    """
    grid, row, variable = state.grid, graph.row, graph.variable
    pitch = graph.coefficient * grid.step[variable]
    theta = state.tilt.copy()
    low, high, stride = np.full_like(theta, -np.inf), np.full_like(theta, np.inf), np.full_like(theta, 3.0)
    masses, tops, sums = np.empty_like(state.messages), np.empty(len(row)), np.empty((len(row), 3))
    edges: Ints | slice = slice(None)
    for attempt in range(40):
        log = beliefs.log[variable[edges]]
        log -= state.messages[edges]
        log += np.multiply.outer((theta[row] * pitch)[edges], grid.index)
        masses[edges], tops[edges] = _exponentiate(log)
        sums[edges] = masses[edges] @ grid.powers
        mean, variance = grid.moments(sums, variable)
        spread = np.sqrt(graph.row_sums(graph.coefficient**2 * variance))
        gap = (graph.rhs - graph.row_sums(graph.coefficient * mean)) / spread
        # A sum that piles up in one bin is as near as any tilt gets it.
        off = (np.abs(gap) > 1) & (np.abs(theta - state.tilt) * graph.row_maxima(np.abs(pitch)) < 50)
        if not off.any() or attempt == 39:
            break
        low, high = np.where(gap > 0, theta, low), np.where(gap < 0, theta, high)
        guess = theta + np.clip(gap, -stride, stride) / spread
        with np.errstate(invalid="ignore"):
            theta = np.where(off, np.where((guess > low) & (guess < high), guess, (low + high) / 2), theta)
        stride *= 1.5
        edges = np.flatnonzero(off[row])
    masses /= sums[:, :1]
    log_norm = tops + beliefs.top[variable] + np.log(sums[:, 0] * grid.step[variable])
    return masses, log_norm, theta, theta + np.clip(gap, -1, 1) / spread


def sweep(graph: Graph, convolver: Convolver, state: State, beliefs: Beliefs) -> tuple[State, float, Floats]:
    """Update every message at once. Also gives the incoming state's Bethe ln Z, and the mean of each
    balance's sum under its own belief, which the binning moves a little off b_a.

    m_{a→i}(y_i) = ∫ δ(Σ_j s_aj y_j − b_a) Π_{j≠i} μ_{j→a}(y_j) dy_j, with μ_{j→a} = Π_{c≠a} m_{c→j};
    ln Z = Σ_a ln ∫ δ(Σ_j s_aj y_j − b_a) Π_j μ_{j→a} dy − Σ_i (d_i − 1) ln ∫ Π_a m_{a→i} dy_i.
    """
    grid, first = state.grid, graph.matrix.indptr[:-1]
    masses, log_norm, theta, next_theta = _tilt_cavities(graph, state, beliefs)
    messages = convolver(masses)
    np.maximum(messages, 0.0, out=messages)
    messages += _FLOOR
    masses *= messages
    sums = masses @ grid.powers
    chance, held = sums[first, 0], graph.row_sums(graph.coefficient * grid.moments(sums, graph.variable)[0])
    lowest = graph.matrix @ (grid.start + grid.step / 2) - graph.rhs
    balances = np.log(chance / convolver.bin_width).sum() + log_norm.sum() + theta @ lowest
    np.log(messages, out=messages)
    messages += np.multiply.outer(
        theta[graph.row] * graph.coefficient * grid.step[graph.variable], grid.index
    )
    return State(grid, messages, next_theta), float(balances - (graph.degree - 1) @ beliefs.log_norm), held
