"""Belief propagation's numbers beside those of expectation propagation, which errs in other ways."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from metavol.analysis.results import EntropyResult, KnockoutRow, MarginalRow
from metavol.engines.dispatch import estimate_volume
from metavol.engines.marginal import Marginal
from metavol.engines.protocol import Estimate, Want
from metavol.errors import LimitError, NumericalError
from metavol.runtime.monitor import Monitor
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Polytope

CROSS_CHECK_SOLVER = Solver(method="ep", tol=1e-3, max_iter=150)
# A gap of more nats a dimension than this between the entropies draws a warning.
CROSS_CHECK_GAP = 0.1
# Two means agree within this many of expectation propagation's standard deviations.
_MEAN_TOLERANCE = 0.35
# Two standard deviations agree within this factor.
_STD_FACTOR = 1.5
# Two values of a knockout's ΔS agree within this share of max(1, |ΔS|).
_DELTA_S_TOLERANCE = 0.15

_Result = TypeVar("_Result", bound=EntropyResult)


def cross_check(polytope: Polytope, want: Want, workers: Workers) -> Estimate | None:
    """The estimate by expectation propagation, if that converges."""
    try:
        estimate = estimate_volume(polytope, CROSS_CHECK_SOLVER, want, workers)
    except (LimitError, NumericalError):
        return None
    return estimate if estimate.converged else None


def entropy_notices(by_bp: float | None, by_ep: float | None, dimension: int, solver: Solver) -> list[str]:
    """The notice that the two entropies are far apart, or that there is only one. Else none."""
    if by_ep is None:
        return ["Expectation propagation has not converged, so nothing checks these numbers."]
    if by_bp is None or abs(by_bp - by_ep) <= CROSS_CHECK_GAP * dimension:
        return []
    cause = (
        "A coarse lattice, or cycles in the network," if solver.grid == "lattice" else "Cycles in the network"
    )
    return [
        f"Belief propagation gives an entropy of {by_bp:.2f} and expectation propagation "
        f"{by_ep:.2f}, more than {CROSS_CHECK_GAP} nat a dimension apart. {cause} bias belief "
        "propagation: use --method ep, or --method mc for an error bar."
    ]


def marginals_agree(by_bp: Marginal, by_ep: Marginal) -> bool:
    means_agree = abs(by_bp.mean - by_ep.mean) <= _MEAN_TOLERANCE * by_ep.std
    return bool(means_agree and by_ep.std / _STD_FACTOR <= by_bp.std <= by_ep.std * _STD_FACTOR)


def entropy_changes_agree(by_bp: float, by_ep: float) -> bool:
    """Whether the two methods agree on a knockout's ΔS."""
    return abs(by_bp - by_ep) <= _DELTA_S_TOLERANCE * max(1.0, abs(by_bp))


def disagreement_notices(count: int, noun: str) -> tuple[str, ...]:
    """The notice that counts the rows whose `checked` is false, if there are any."""
    if not count:
        return ()
    counted_rows = f"{count} {noun}s" if count > 1 else f"{count} {noun}"
    return (
        f"Expectation propagation disagrees on {counted_rows}, where `checked` is "
        "false. Do not rely on those rows: check them with --method mc.",
    )


def with_disagreement_notice(
    result: _Result, rows: Iterable[MarginalRow | KnockoutRow], noun: str, monitor: Monitor
) -> _Result:
    """Announce on how many of these rows the methods disagree, and add that to the result's warnings."""
    notices = disagreement_notices(sum(row.checked is False for row in rows), noun)
    for notice in notices:
        monitor.notice(notice)
    return replace(result, warnings=(*result.warnings, *notices))
