"""What a comparison returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from metavol.analysis.display import Displayable, data_frame
from metavol.analysis.results import MarginalsResult, RowKind
from metavol.analysis.totals.rows import MetaboliteCompareRow
from metavol.options.declarations import ComparisonKeywords
from metavol.options.option import declared_in

if TYPE_CHECKING:
    import pandas as pd

# Two means are of the same size if their sizes differ by no more than this share, as by rounding alone.
_SAME_SIZE = 1e-9


@dataclass(frozen=True)
class CompareRow:
    """One reaction on both sides. Where a side gives it no numbers, it has no verdict."""

    reaction: str
    name: str | None
    subsystem: str | None
    status_a: str
    status_b: str
    mean_a: float | None
    mean_b: float | None
    std_a: float | None
    std_b: float | None
    difference: float | None = None
    # The probability that the flux is greater in B than in A.
    p_greater: float | None = None
    # The area that its two densities share, from 0 to 1.
    overlap: float | None = None
    # Whether `p_greater`, or 1 less that, reaches the comparison's `threshold`.
    changed: bool | None = None
    # With belief propagation, whether expectation propagation agrees on both sides. None if not checked.
    checked: bool | None = None

    @property
    def trend(self) -> str:
        """Whether it rose or fell in size, or else only turned round. Empty unless it has changed."""
        if not self.changed:
            return ""
        before, after = abs(self.mean_a or 0.0), abs(self.mean_b or 0.0)
        if abs(after - before) <= _SAME_SIZE * before:
            return "reversed"
        return "rose" if after > before else "fell"


@dataclass(frozen=True)
class SubsystemRow:
    """How many of a subsystem's reactions changed, and of those rose or fell in size; and its total flux."""

    subsystem: str | None
    reactions: int
    rose: int
    fell: int
    changed: int
    total_flux_a: float | None = None
    total_flux_b: float | None = None


@dataclass(frozen=True, kw_only=True)
class CompareResult(Displayable):
    """Side B against side A. Each side has its entropy, its marginals and its provenance."""

    method: str
    converged: bool
    threshold: float
    delta_entropy: float | None
    delta_entropy_stderr: float | None
    a: MarginalsResult = field(repr=False)
    b: MarginalsResult = field(repr=False)
    reactions: tuple[CompareRow, ...] = field(repr=False)
    subsystems: tuple[SubsystemRow, ...] = field(repr=False)
    warnings: tuple[str, ...]
    provenance: Mapping[str, Any] = field(repr=False)
    # Only if `by` asked for them.
    metabolites: tuple[MetaboliteCompareRow, ...] | None = field(default=None, repr=False)

    def to_frame(self, by: RowKind | None = None) -> "pd.DataFrame":
        """One row a reaction, a subsystem or a metabolite. The default is the `by` of the call."""
        from metavol.analysis.totals.adding import with_turnovers

        by = by or self.provenance["options"]["by"]
        declared_in(ComparisonKeywords)["by"].check(by)
        if by == "metabolite":
            rows = self.metabolites or with_turnovers(self).metabolites or ()
            return data_frame(rows, [item.name for item in fields(MetaboliteCompareRow)])
        if by == "subsystem":
            return data_frame(self.subsystems, [item.name for item in fields(SubsystemRow)])
        return data_frame(self.reactions, [item.name for item in fields(CompareRow)])
