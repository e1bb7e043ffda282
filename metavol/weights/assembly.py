"""From the options that weigh the flux space, through their terms, to a Weight on the polytope."""

from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Equations
from metavol.errors import FluxSpaceError
from metavol.network import Floats
from metavol.options.option import flag
from metavol.preprocess.hull.reduction import System, reduce_to_polytope
from metavol.space.polytope import Embedding, Polytope
from metavol.space.potential import Potential
from metavol.space.weight import GROWTH, Weight
from metavol.weights.programs import statistic_range
from metavol.weights.terms import FluxCost, GaussianTerm, LinearTerm, Term, TermContext

# A mean this close to an end of its range, as a share of that range, counts as at the end: the LP solver
# finds the ends no better.
_AT_THE_END = 1e-9
# A constant quantity meets a target within this many such margins, as users type about six digits.
_MARGINS_IF_CONSTANT = 1e3
# A sum's coefficient that is under this share of its terms is what rounding left of their cancelling.
_CANCELLED = 1e-12
# The polytope is already reduced, so only rounding is to count as flat when it gets further columns.
_RHS_TOLERANCE = 1e-13


def terms_of(value: Any, context: TermContext) -> list[Term]:
    """Those that the file of the context's option makes of its value, in the flux space's coordinates."""
    terms = import_module(f"metavol.weights.kinds.{context.option}").terms(value, context)
    return [
        term
        if isinstance(term, FluxCost)
        else replace(term, coefficients=context.in_coordinates(term.coefficients))
        for term in terms
    ]


def _with_sums(polytope: Polytope, sums: Floats) -> Polytope:
    """The polytope with a slack column for each row of `sums`, (k, reactions), after its other columns."""
    system, embedding = System.of_polytope(polytope, _RHS_TOLERANCE), polytope.embedding
    k, fluxes = len(sums), slice(embedding.reaction_count)
    by_column = sums * embedding.scale[fluxes]
    rows = np.array([polytope.sum_by_variable(row) for row in by_column])
    sizes = np.array([polytope.sum_by_variable(row) for row in np.abs(by_column)])
    rows = sparse.csr_array(np.where(np.abs(rows) > _CANCELLED * sizes, rows, 0.0))
    matrix = sparse.block_array([[polytope.matrix, None], [rows, -sparse.eye_array(k)]], format="csr")
    rhs = np.append(polytope.rhs, -sums @ embedding.offset[fluxes])
    with_slacks = System(
        Equations(matrix, rhs, np.abs(rhs), system.equations.rhs_tolerance),
        np.append(system.lower, np.full(k, -np.inf)),
        np.append(system.upper, np.full(k, np.inf)),
        Embedding(
            np.append(embedding.variable, polytope.size + np.arange(k)),
            np.append(embedding.scale, np.ones(k)),
            np.append(embedding.offset, np.zeros(k)),
            embedding.reaction_count,
        ),
    )
    return reduce_to_polytope(with_slacks, with_slacks.interior())


def _reachable_targets(polytope: Polytope, weight: Weight, options: list[str]) -> Floats:
    """The targets, with NaN for one that the others or the model already meet. Refuses one out of reach.

    `options` names the option behind each linear term.
    """
    potential, targets = Potential.of(weight, polytope), weight.targets.copy()
    for k in np.flatnonzero(~np.isnan(weight.targets)).tolist():
        low, high = statistic_range(polytope, potential, k, targets)
        margin = _AT_THE_END * max(high - low, np.abs(potential.slopes[k]).sum(), 1e-3 * abs(high))
        if high - low <= margin and abs(targets[k] - low) <= _MARGINS_IF_CONSTANT * margin:
            targets[k] = np.nan
        elif not low + margin < targets[k] < high - margin:
            quantity = "the objective" if weight.labels[k] == GROWTH else weight.labels[k]
            low, high = (0.0 if abs(end) <= margin else end for end in (low, high))
            proviso = "" if np.isnan(targets[:k]).all() else " at the means set before it"
            raise FluxSpaceError(
                f"{flag(options[k])} asks for {targets[k]:.6g}, but {quantity} ranges from {low:.6g} to "
                f"{high:.6g}{proviso}. Choose a mean strictly between."
            )
    return targets


def assemble(polytope: Polytope, terms_by_option: dict[str, list[Term]]) -> Polytope:
    """The polytope with the weight of these terms, with no tilt and no target for Σ|v| yet.

    An engine takes a Gaussian term on a single column, so each sum of fluxes gets a column of its own.
    """
    every_term = [(option, term) for option, terms in terms_by_option.items() for term in terms]
    linear = [term for _, term in every_term if isinstance(term, LinearTerm)]
    gaussian = [term for _, term in every_term if isinstance(term, GaussianTerm)]
    reactions = polytope.embedding.reaction_count
    measured = np.array([term.coefficients for term in gaussian]).reshape(-1, reactions)
    is_sum, columns = np.count_nonzero(measured, axis=1) > 1, np.abs(measured).argmax(axis=1)
    if is_sum.any():
        columns[is_sum] = len(polytope.embedding.scale) + np.arange(is_sum.sum())
        polytope = _with_sums(polytope, measured[is_sum])
    weight = Weight(
        labels=tuple(term.label for term in linear),
        coefficients=np.array([term.coefficients for term in linear]).reshape(-1, reactions),
        targets=np.array([*(np.nan if term.mean is None else term.mean for term in linear), np.nan]),
        multipliers=np.array([*(term.multiplier for term in linear), 0.0]),
        compliances=np.zeros(len(linear) + 1),
        has_flux_cost=any(isinstance(term, FluxCost) for _, term in every_term),
        measured=tuple(term.label for term in gaussian),
        columns=columns,
        factors=np.where(is_sum, 1.0, measured.sum(axis=1)),
        means=np.array([term.mean for term in gaussian]),
        sds=np.array([term.sd for term in gaussian]),
    )
    options = [option for option, term in every_term if isinstance(term, LinearTerm)]
    return replace(polytope, weight=replace(weight, targets=_reachable_targets(polytope, weight, options)))
