"""Which subsystems differ, between two sides or across a cohort."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.notices import is_totals_notice, totals_notices
from metavol.analysis.totals.rows import SubsystemTotal
from metavol.analysis.totals.subsystems import SubsystemPair

# Totals are approximate, by some percent. A ratio nearer to 1 than this is not called a difference.
LEAST_RATIO = 1.1
# A subsystem with less than this share of the summed totals is too idle for its ratio to lead a list.
LEAST_SHARE = 1e-4


def ratio(total: float, reference: float) -> float:
    """Two idle subsystems are alike."""
    if not reference:
        return math.inf if total else 1.0
    return total / reference


def higher_subsystems(pairs: Sequence[SubsystemPair]) -> tuple[list[SubsystemPair], list[SubsystemPair]]:
    """Those that carry more in A, and those that carry more in B, each with the greatest ratio first."""
    totals = {pair: (pair.a, pair.b) for pair in pairs if pair.a is not None and pair.b is not None}
    least_total = LEAST_SHARE * sum(map(max, totals.values()))

    def higher_on(side: int) -> list[SubsystemPair]:
        keys = {pair: (ratio(both[side], both[1 - side]), both[side]) for pair, both in totals.items()}
        ranked = sorted(keys, key=keys.__getitem__, reverse=True)
        return [x for x in ranked if x.subsystem and keys[x][0] >= LEAST_RATIO and keys[x][1] >= least_total]

    return higher_on(0), higher_on(1)


def common_shift(pairs: Sequence[SubsystemPair]) -> tuple[str, float] | None:
    """The side on which the median active subsystem carries more, and how many times. None if on neither."""
    ratios = [pair.b / pair.a for pair in pairs if pair.subsystem and pair.a and pair.b]
    median = statistics.median(ratios) if ratios else 1.0
    side, fold = ("B", median) if median > 1 else ("A", 1 / median)
    return (side, fold) if fold >= LEAST_RATIO else None


@dataclass(frozen=True)
class CohortMember:
    """A profile or a model, by a `label` that no other has. `caveats` are the notices on its totals."""

    label: str
    converged: bool
    subsystems: Sequence[SubsystemTotal]
    notices: Sequence[str] = ()
    caveats: Sequence[str] = ()

    @classmethod
    def of(cls, label: str, result: MarginalsResult, subsystems: Sequence[SubsystemTotal]) -> "CohortMember":
        """The result need not have its densities any more, nor its marginals if it has its totals."""
        has_totals = result.subsystems is not None
        caveats = filter(is_totals_notice, result.warnings) if has_totals else totals_notices(result)
        notices = tuple(notice for notice in result.warnings if not is_totals_notice(notice))
        return cls(label, result.converged, subsystems, notices, tuple(caveats))


@dataclass(frozen=True)
class SubsystemAcross:
    """A subsystem's total in each member, or None where that lacks it or has not converged."""

    subsystem: str
    totals: tuple[float | None, ...]
    median: float

    @property
    def ratios(self) -> list[float | None]:
        """Each total over the median."""
        return [None if total is None else ratio(total, self.median) for total in self.totals]


def subsystems_across(members: Sequence[CohortMember]) -> list[SubsystemAcross]:
    """The named subsystems, those that vary most for their size first, and the all but idle ones last."""
    columns = [
        {row.subsystem: row.total_flux for row in member.subsystems} if member.converged else {}
        for member in members
    ]
    known: dict[SubsystemAcross, list[float]] = {}
    for name in dict.fromkeys(name for column in columns for name in column):
        totals = tuple(column.get(name) for column in columns)
        if name and (values := [total for total in totals if total is not None]):
            known[SubsystemAcross(name, totals, statistics.median(values))] = values
    least_total = LEAST_SHARE * sum(map(max, known.values()))

    def rank(row: SubsystemAcross) -> tuple[bool, float]:
        values = known[row]
        return max(values) < least_total, -statistics.pstdev(values) / (statistics.fmean(values) or 1.0)

    return sorted(known, key=rank)
