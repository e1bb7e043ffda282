"""A cheap guess at where each variable lies and how widely, from which the sweeps start."""

from dataclasses import dataclass

import numpy as np

from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.grid import Grid
from metavol.engines.bp.newton import newton_step
from metavol.network import Floats
from metavol.space.polytope import log_jacobian


@dataclass(frozen=True, eq=False)
class InitialGuess:
    """Each balance's multiplier, each variable's mean, deviation and window, and each edge's precision."""

    tilt: Floats
    mean: Floats
    std: Floats
    precision: Floats
    window: Floats

    def grid(self, graph: Graph, cells: int) -> Grid:
        return Grid.across(
            np.maximum(graph.lower, self.window[0]), np.minimum(graph.upper, self.window[1]), cells
        )


def _exponentials(graph: Graph, tilt: Floats) -> tuple[Floats, Floats]:
    """Means and variances of the densities ∝ exp(y Σ_a tilt_a s_ai) on each range."""
    width = graph.upper - graph.lower
    rate = (graph.matrix.T @ tilt) * width
    t = np.maximum(np.abs(rate), 1e-3)
    inset = (1 / t - np.exp(-t) / -np.expm1(-t)) * width
    variance = (1 / t**2 - np.exp(-t) / np.expm1(-t) ** 2) * width**2
    return np.where(rate > 0, graph.upper - inset, graph.lower + inset), variance


def mean_field(graph: Graph, tilt: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """The maximum-entropy distribution on the box with A·mean = b: its multipliers, means and variances."""
    tilt = np.zeros(len(graph.rhs)) if tilt is None else tilt
    mean, variance = _exponentials(graph, tilt)
    for _ in range(100):
        gap = graph.rhs - graph.matrix @ mean
        step, shifts = newton_step(graph, variance, gap, 1e-12)
        if np.abs(shifts).max(initial=0) < 0.05:
            break
        # The dual is convex, so halve the step until its slope at the far end is not steeply uphill.
        for _ in range(40):
            mean, variance = _exponentials(graph, tilt + step)
            if step @ (graph.rhs - graph.matrix @ mean) > -0.1 * step @ gap:
                break
            step = step / 2
        tilt = tilt + step
    return tilt, mean, variance


def _incoming(graph: Graph, own: Floats, outgoing: Floats) -> Floats:
    return own[graph.variable] + np.maximum((graph.incidence @ outgoing)[graph.variable] - outgoing, 0.0)


def gaussian_messages(graph: Graph, own: Floats, outgoing: Floats | None = None, rounds: int = 30) -> Floats:
    """Belief propagation for Gaussian variables of precision `own`: the precisions out of the balances.

    The precision that balance a sends to variable i is s_ai² / Σ_{j≠i} s_aj² var_{j→a}.
    """
    squares, outgoing = graph.coefficient**2, np.zeros(graph.matrix.nnz) if outgoing is None else outgoing
    for _ in range(rounds):
        terms = squares / _incoming(graph, own, outgoing)
        outgoing = squares / np.maximum(graph.row_sums(terms)[graph.row] - terms, 1e-12 * terms)
    return outgoing


def gaussian_log_z(graph: Graph, own: Floats, outgoing: Floats) -> float:
    """The Bethe estimate of ln ∫ δ(A y) exp(−Σ own y²/2) dy, from those messages."""
    incoming = _incoming(graph, own, outgoing)
    balances = np.log(incoming).sum() + np.log(graph.row_sums(graph.coefficient**2 / incoming)).sum()
    variables = (graph.degree - 1) @ np.log(own + graph.incidence @ outgoing)
    return float(variables - balances + (len(own) - len(graph.rhs)) * np.log(2 * np.pi)) / 2


def sketch(graph: Graph, tilt: Floats | None = None) -> InitialGuess:
    """Means from the mean field, which `tilt` may guess, and deviations from Gaussian belief propagation."""
    tilt, mean, variance = mean_field(graph, tilt)
    precision = gaussian_messages(graph, 1 / variance)
    std = 1 / np.sqrt(1 / variance + graph.incidence @ precision)
    # Wide enough for an exponential tail.
    return InitialGuess(tilt, mean, std, precision, mean + np.outer([-11, 11], std))


def gaussian_bias(graph: Graph, spread: Floats) -> float:
    """The Bethe ln Z less the true one, were the leading variables Gaussian and the rest unconstrained."""
    own = 1e-4 / (graph.upper - graph.lower) ** 2
    own[: len(spread)] = 1 / spread**2
    exact = (len(own) - len(graph.rhs)) / 2 * float(np.log(2 * np.pi)) - log_jacobian(graph.matrix, own)
    return gaussian_log_z(graph, own, gaussian_messages(graph, own)) - exact
