"""A cheap guess at where each variable lies and how widely, from which the sweeps start.

Its means are the mean field's. Its widths come from belief propagation among Gaussian variables, whose
messages are just precisions, one for each edge.
"""

from dataclasses import dataclass

import numpy as np

from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.grid import Grid
from metavol.engines.bp.newton import newton_step
from metavol.network import Floats
from metavol.space.polytope import log_jacobian

# The formulas for an exponential's moments cancel at a smaller rate, where it is all but uniform anyway.
_LEAST_RATE = 1e-3
_MOST_STEPS = 100
_MOST_HALVINGS = 40
# Just enough to keep Newton's system from being singular.
_RIDGE = 1e-12
# The mean field is only a start, so it is done once no mean would shift by this many deviations.
_SETTLED_SHIFT = 0.05
# A step has overshot if the slope at its end is against it by this share of the slope at its start.
_OVERSHOOT = 0.1
# A sum less one of its terms counts as at least this share of that term, since it may cancel to nothing.
_CANCELLED = 1e-12
# A window reaches this many deviations each way, which is enough for an exponential tail.
_WINDOW_REACH = 11
# An unconstrained variable has this precision, over the square of its range.
_FAINT_PRECISION = 1e-4


@dataclass(frozen=True, eq=False)
class InitialGuess:
    """Each balance's multiplier, each variable's mean, deviation and window, and each edge's precision."""

    tilt: Floats
    mean: Floats
    std: Floats
    precision: Floats
    window: Floats

    def grid(self, graph: Graph, cells: int) -> Grid:
        start = np.maximum(graph.lower, self.window[0])
        stop = np.minimum(graph.upper, self.window[1])
        return Grid.across(start, stop, cells)


def _exponential_moments(graph: Graph, tilt: Floats) -> tuple[Floats, Floats]:
    """Means and variances of the densities ∝ exp(y Σ_a tilt_a s_ai) on each range."""
    width = graph.upper - graph.lower
    signed_rate = (graph.matrix.T @ tilt) * width
    rate = np.maximum(np.abs(signed_rate), _LEAST_RATE)
    from_wall = (1 / rate - np.exp(-rate) / -np.expm1(-rate)) * width
    variance = (1 / rate**2 - np.exp(-rate) / np.expm1(-rate) ** 2) * width**2
    return np.where(signed_rate > 0, graph.upper - from_wall, graph.lower + from_wall), variance


def fit_mean_field(graph: Graph, tilt: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """The maximum-entropy distribution on the box with A·mean = b: its multipliers, means and variances."""
    tilt = np.zeros(len(graph.rhs)) if tilt is None else tilt
    mean, variance = _exponential_moments(graph, tilt)
    for _ in range(_MOST_STEPS):
        residual = graph.rhs - graph.matrix @ mean
        step, shifts = newton_step(graph, variance, residual, _RIDGE)
        if np.abs(shifts).max(initial=0) < _SETTLED_SHIFT:
            break
        # The dual is convex, so halve the step until its slope at the far end is not steeply uphill.
        for _ in range(_MOST_HALVINGS):
            mean, variance = _exponential_moments(graph, tilt + step)
            if step @ (graph.rhs - graph.matrix @ mean) > -_OVERSHOOT * step @ residual:
                break
            step = step / 2
        tilt = tilt + step
    return tilt, mean, variance


def _incoming(graph: Graph, site_precision: Floats, outgoing: Floats) -> Floats:
    """The precision that each edge brings to its balance: its variable's site, and its other edges."""
    from_other_edges = (graph.incidence @ outgoing)[graph.variable] - outgoing
    return site_precision[graph.variable] + np.maximum(from_other_edges, 0.0)


def pass_precisions(
    graph: Graph, site_precision: Floats, outgoing: Floats | None = None, rounds: int = 30
) -> Floats:
    """Belief propagation among Gaussian variables: the precisions out of the balances, from `outgoing` on.

    The precision that balance a sends to variable i is s_ai² / Σ_{j≠i} s_aj² var_{j→a}.
    """
    squares = graph.coefficient**2
    outgoing = np.zeros(graph.matrix.nnz) if outgoing is None else outgoing
    for _ in range(rounds):
        terms = squares / _incoming(graph, site_precision, outgoing)
        outgoing = squares / np.maximum(graph.row_sums(terms)[graph.row] - terms, _CANCELLED * terms)
    return outgoing


def gaussian_log_z(graph: Graph, site_precision: Floats, outgoing: Floats) -> float:
    """The Bethe estimate of ln ∫ δ(A y) exp(−Σ site_precision y²/2) dy, from those messages."""
    incoming = _incoming(graph, site_precision, outgoing)
    balances = np.log(incoming).sum() + np.log(graph.row_sums(graph.coefficient**2 / incoming)).sum()
    variables = (graph.degree - 1) @ np.log(site_precision + graph.incidence @ outgoing)
    dimension = len(site_precision) - len(graph.rhs)
    return float(variables - balances + dimension * np.log(2 * np.pi)) / 2


def guess_from_mean_field(graph: Graph, tilt: Floats | None = None) -> InitialGuess:
    """Means from the mean field, which `tilt` may guess, and deviations from Gaussian belief propagation."""
    tilt, mean, variance = fit_mean_field(graph, tilt)
    precision = pass_precisions(graph, 1 / variance)
    std = 1 / np.sqrt(1 / variance + graph.incidence @ precision)
    return InitialGuess(tilt, mean, std, precision, mean + np.outer([-_WINDOW_REACH, _WINDOW_REACH], std))


def gaussian_bias(graph: Graph, std: Floats) -> float:
    """The Bethe ln Z less the true one, were the leading variables Gaussian and the rest unconstrained."""
    site_precision = _FAINT_PRECISION / (graph.upper - graph.lower) ** 2
    site_precision[: len(std)] = 1 / std**2
    dimension = len(site_precision) - len(graph.rhs)
    exact = dimension / 2 * float(np.log(2 * np.pi)) - log_jacobian(graph.matrix, site_precision)
    return gaussian_log_z(graph, site_precision, pass_precisions(graph, site_precision)) - exact
