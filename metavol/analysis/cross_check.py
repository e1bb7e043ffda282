"""Belief propagation's numbers beside those of expectation propagation, which errs in other ways."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from metavol.analysis.results import EntropyResult, KnockoutRow, MarginalRow
from metavol.engines.dispatch import measure
from metavol.engines.marginal import Marginal
from metavol.engines.protocol import Estimate, Want
from metavol.errors import LimitError, NumericalError
from metavol.runtime.monitor import Monitor
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Polytope

CHECKER = Solver(method="ep", tol=1e-3, max_iter=150)
# A gap of more nats a dimension than this between the entropies draws a warning.
CROSS_CHECK_GAP = 0.1
# Rows agree within this many deviations, this factor of a deviation, and this share of max(1, |ΔS|).
_MEANS, _DEVIATIONS, _KNOCKOUTS = 0.35, 1.5, 0.15

_Result = TypeVar("_Result", bound=EntropyResult)


def cross_check(polytope: Polytope, want: Want, workers: Workers) -> Estimate | None:
    """The estimate by expectation propagation, if that converges."""
    try:
        estimate = measure(polytope, CHECKER, want, workers)
    except (LimitError, NumericalError):
        return None
    return estimate if estimate.converged else None


def entropy_notices(bethe: float | None, check: float | None, dimension: int, solver: Solver) -> list[str]:
    if check is None:
        return ["Expectation propagation has not converged, so nothing checks these numbers."]
    if bethe is None or abs(bethe - check) <= CROSS_CHECK_GAP * dimension:
        return []
    cause = (
        "A coarse lattice, or loops in the network," if solver.grid == "lattice" else "Loops in the network"
    )
    return [
        f"Belief propagation gives an entropy of {bethe:.2f} and expectation propagation "
        f"{check:.2f}, more than {CROSS_CHECK_GAP} nat a dimension apart. {cause} bias belief "
        "propagation: use --method ep, or --method mc for an error bar."
    ]


def marginals_agree(own: Marginal, check: Marginal) -> bool:
    is_near = abs(own.mean - check.mean) <= _MEANS * check.std
    return bool(is_near and check.std / _DEVIATIONS <= own.std <= check.std * _DEVIATIONS)


def changes_agree(own: float, check: float) -> bool:
    return abs(own - check) <= _KNOCKOUTS * max(1.0, abs(own))


def disagreement_notices(doubtful: int, noun: str) -> tuple[str, ...]:
    """The notice that counts the rows whose `checked` is false, if there are any."""
    if not doubtful:
        return ()
    return (
        f"Expectation propagation disagrees on {doubtful} {noun}{'s' * (doubtful > 1)}, where `checked` is "
        "false. Do not rely on those rows: --method mc settles them.",
    )


def with_disagreement_notice(
    result: _Result, rows: Iterable[MarginalRow | KnockoutRow], noun: str, monitor: Monitor
) -> _Result:
    """The result with that notice for these rows."""
    notices = disagreement_notices(sum(row.checked is False for row in rows), noun)
    for notice in notices:
        monitor.notice(notice)
    return replace(result, warnings=(*result.warnings, *notices))
