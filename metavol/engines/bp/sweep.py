"""One sweep of belief propagation, as a pure step. Messages are logarithms, (edges, cells).

m_{a→i} is the message from balance a to variable i. The one back, μ_{i→a}, is i's cavity: its belief
without m_{a→i}. To tilt a message by θ_a is to multiply it by exp(θ_a s_ai y).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metavol.engines.bp.convolve import Convolver
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.grid import Grid
from metavol.network import Floats, Ints

# Probabilities below this are the FFT's rounding error.
_FFT_FLOOR = 1e-14
# The logarithm that padding cells get, so that they have no mass.
_PADDING_LOG = -1e30
# Below this, exp would be slow for nothing.
NEGLIGIBLE_LOG = -200.0
# The search for a tilt moves a sum's mean by at most this many deviations at first, and then by ever more.
_FIRST_STRIDE = 3.0
_STRIDE_GROWTH = 1.5
_MOST_TILT_STEPS = 40
# After a tilt of this many nats a cell, a sum has piled up in one bin, and is as near as any tilt gets it.
_STEEPEST_TILT = 50


@dataclass(frozen=True, eq=False)
class State:
    """The messages from balances to variables, and the tilt θ that each balance last used."""

    grid: Grid
    messages: Floats
    tilt: Floats


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Each variable's product of messages.

    `log`, (n, cells), is its logarithm less that logarithm's `top`. `mass` sums to 1 over the cells, and
    `log_norm` is ln of the product's integral.
    """

    log: Floats
    top: Floats
    mass: Floats
    log_norm: Floats
    mean: Floats
    variance: Floats


class _Cavities(NamedTuple):
    """Each edge's tilted cavity, and ln of what normalised it, with y measured from the lowest level.

    `tilt` is the θ in them, and `next_tilt` a better one for the next sweep.
    """

    mass: Floats
    log_norm: Floats
    tilt: Floats
    next_tilt: Floats


def _exponentiate(log: Floats) -> tuple[Floats, Floats]:
    """exp(log − top) and top, the maximum of each row. `log` is shifted in place."""
    top = log.max(axis=1)
    log -= top[:, None]
    heights = np.maximum(log, NEGLIGIBLE_LOG)
    return np.exp(heights, out=heights), top


def beliefs_of(graph: Graph, state: State) -> Beliefs:
    """P_i ∝ w_i Π_a m_{a→i}, where w_i is the weight's factor for variable i."""
    grid = state.grid
    log = graph.incidence @ state.messages
    if graph.potential:
        log += graph.potential.log_factors(grid.centres())
    if grid.is_lattice:
        log[grid.index >= grid.level_counts[:, None]] = _PADDING_LOG
    mass, top = _exponentiate(log)
    sums = mass @ grid.powers
    mass /= sums[:, :1]
    mean, variance = grid.moments(sums)
    log_norm = top + np.log(sums[:, 0] * grid.step)
    return Beliefs(log=log, top=top, mass=mass, log_norm=log_norm, mean=mean, variance=variance)


def _tilt_cavities(graph: Graph, state: State, beliefs: Beliefs) -> _Cavities:
    """μ_{i→a} · exp(θ_a s_ai y), with θ_a such that the mean of the balance's sum is within a σ of b_a.

    Untilted, the sums that matter can lie under the FFT's rounding floor. θ is found by Newton's steps, and
    by bisection where one would leave the bracket [low, high].
    """
    grid, row, variable = state.grid, graph.row, graph.variable
    term_step = graph.coefficient * grid.step[variable]
    theta = state.tilt.copy()
    low, high = np.full_like(theta, -np.inf), np.full_like(theta, np.inf)
    stride = _FIRST_STRIDE
    mass = np.empty_like(state.messages)
    tops = np.empty(len(row))
    sums = np.empty((len(row), 3))
    edges: Ints | slice = slice(None)
    for attempt in range(1, _MOST_TILT_STEPS + 1):
        log = beliefs.log[variable[edges]]
        log -= state.messages[edges]
        log += np.multiply.outer((theta[row] * term_step)[edges], grid.index)
        mass[edges], tops[edges] = _exponentiate(log)
        sums[edges] = mass[edges] @ grid.powers
        mean, variance = grid.moments(sums, variable)
        sum_std = np.sqrt(graph.row_sums(graph.coefficient**2 * variance))
        z_score = (graph.rhs - graph.row_sums(graph.coefficient * mean)) / sum_std
        added_slope = np.abs(theta - state.tilt) * graph.row_maxima(np.abs(term_step))
        is_off = (np.abs(z_score) > 1) & (added_slope < _STEEPEST_TILT)
        if not is_off.any() or attempt == _MOST_TILT_STEPS:
            break
        low, high = np.where(z_score > 0, theta, low), np.where(z_score < 0, theta, high)
        newton = theta + np.clip(z_score, -stride, stride) / sum_std
        with np.errstate(invalid="ignore"):
            bracketed = np.where((newton > low) & (newton < high), newton, (low + high) / 2)
        theta = np.where(is_off, bracketed, theta)
        stride *= _STRIDE_GROWTH
        edges = np.flatnonzero(is_off[row])
    mass /= sums[:, :1]
    log_norm = tops + beliefs.top[variable] + np.log(sums[:, 0] * grid.step[variable])
    return _Cavities(mass, log_norm, theta, next_tilt=theta + np.clip(z_score, -1, 1) / sum_std)


def sweep(graph: Graph, convolver: Convolver, state: State, beliefs: Beliefs) -> tuple[State, float, Floats]:
    """Update every message at once.

    m_{a→i}(y_i) = ∫ δ(Σ_j s_aj y_j − b_a) Π_{j≠i} μ_{j→a}(y_j) dy_j, with μ_{j→a} = Π_{c≠a} m_{c→j};
    ln Z = Σ_a ln ∫ δ(Σ_j s_aj y_j − b_a) Π_j μ_{j→a} dy − Σ_i (d_i − 1) ln ∫ Π_a m_{a→i} dy_i.

    Gives the new state, this Bethe ln Z of the incoming one, and the mean of each balance's sum under its
    own belief, which the binning moves a little off b_a.
    """
    grid = state.grid
    cavities = _tilt_cavities(graph, state, beliefs)
    messages = convolver(cavities.mass)
    np.maximum(messages, 0.0, out=messages)
    messages += _FFT_FLOOR

    edge_beliefs = np.multiply(cavities.mass, messages, out=cavities.mass)
    sums = edge_beliefs @ grid.powers
    edge_means, _ = grid.moments(sums, graph.variable)
    balance_means = graph.row_sums(graph.coefficient * edge_means)
    # The probability that a balance holds is the same by each of its edges, so the first serves.
    density_at_rhs = sums[graph.matrix.indptr[:-1], 0] / convolver.bin_width
    lowest_sums = graph.matrix @ (grid.start + grid.step / 2) - graph.rhs
    balance_terms = np.log(density_at_rhs).sum() + cavities.log_norm.sum() + cavities.tilt @ lowest_sums
    log_z = float(balance_terms - (graph.degree - 1) @ beliefs.log_norm)

    np.log(messages, out=messages)
    slopes = cavities.tilt[graph.row] * graph.coefficient * grid.step[graph.variable]
    messages += np.multiply.outer(slopes, grid.index)
    return State(grid, messages, cavities.next_tilt), log_z, balance_means
