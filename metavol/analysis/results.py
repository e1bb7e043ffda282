"""What the analyses return: frozen values whose fields are the output's columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from metavol.analysis.cohort.labels import distinct_labels
from metavol.analysis.display import Displayable, data_frame
from metavol.analysis.totals.rows import MetaboliteRow, SubsystemTotal
from metavol.errors import UsageError
from metavol.options.declarations import EVERY_OPTION
from metavol.weights.measurement_row import MeasurementRow

if TYPE_CHECKING:
    import pandas as pd

    from metavol.io.maps.escher import EscherMap
    from metavol.network import Floats, Network

RowKind: TypeAlias = Literal["reaction", "subsystem", "metabolite"]
# The quantiles that a `MarginalRow` holds, by the names of its fields.
QUANTILE_LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


@dataclass(frozen=True)
class MarginalRow:
    """One reaction's distribution. `status` is free, fixed, blocked, in_loop or dropped."""

    reaction: str
    status: str
    min: float | None = None
    max: float | None = None
    mean: float | None = None
    std: float | None = None
    mode: float | None = None
    q05: float | None = None
    q25: float | None = None
    q50: float | None = None
    q75: float | None = None
    q95: float | None = None
    # With belief propagation, whether expectation propagation agrees.
    checked: bool | None = None
    name: str | None = None
    subsystem: str | None = None
    # What a profile of expression gives the reaction through its rule, and what a unit of its flux costs.
    level: float | None = None
    cost: float | None = None


ROW_TYPES: dict[str, Any] = {
    "reaction": MarginalRow,
    "subsystem": SubsystemTotal,
    "metabolite": MetaboliteRow,
}


@dataclass(frozen=True)
class KnockoutRow:
    """One knockout. `status` is ok, infeasible, lower_dimension, not_converged, in_loop or dropped."""

    target: str
    status: str
    delta_s: float | None = None
    stderr: float | None = None
    dimension_lost: int | None = None
    entropy: float | None = None
    wild_mean: float | None = None
    wild_mode: float | None = None
    factor: float | None = None
    epistasis: float | None = None
    growth_ratio: float | None = None
    note: str | None = None
    checked: bool | None = None
    name: str | None = None
    subsystem: str | None = None


@dataclass(frozen=True, eq=False)
class Density:
    """A flux's probability density at evenly spaced, ascending flux values.

    A loop-free value may rest on one number. `atom` is that and its probability, which its cell includes.
    It may also span many orders of magnitude, so `quantiles` has the rest of it at evenly spaced levels.
    """

    flux: "Floats"
    density: "Floats"
    atom: tuple[float, float] | None = None
    quantiles: "Floats | None" = None

    @property
    def edges(self) -> "Floats":
        """The edges of the cells whose centres are the flux values."""
        import numpy as np

        half_cell = (self.flux[-1] - self.flux[0]) / max(1, len(self.flux) - 1) / 2
        return np.linspace(self.flux[0] - half_cell, self.flux[-1] + half_cell, len(self.flux) + 1)


@dataclass(frozen=True, eq=False)
class Correlations:
    """Pearson correlations between the free reactions, as a square matrix."""

    reactions: tuple[str, ...]
    matrix: "Floats"


@dataclass(frozen=True, kw_only=True)
class EntropyResult(Displayable):
    """The log-volume of a flux space in nats, and how it was measured."""

    model: str
    method: str
    dimension: int
    entropy: float | None
    stderr: float | None
    converged: bool
    iterations: int
    log_count: float | None = None
    cross_check: Mapping[str, Any] | None = None
    ess: float | None = None
    r_hat: float | None = None
    weights: Mapping[str, Any] | None = None
    log_evidence: float | None = None
    log_evidence_stderr: float | None = None
    measurements: tuple[MeasurementRow, ...] | None = field(default=None, repr=False)
    preprocessing: Mapping[str, Any] = field(repr=False)
    warnings: tuple[str, ...]
    provenance: Mapping[str, Any] = field(repr=False)
    # The column of --expression.
    profile: str | None = None

    def to_frame(self) -> "pd.DataFrame":
        """One row, indexed by the model."""
        columns = ["model", "method", "dimension", "entropy", "stderr", "converged", "iterations"]
        return data_frame([self], [*columns, "profile"] if self.profile else columns)


@dataclass(frozen=True, kw_only=True)
class MarginalsResult(EntropyResult):
    """Every reaction's distribution, in the file's order. `densities` covers those that vary.

    It has `subsystems` or `metabolites` if `by` asked for them.
    """

    marginals: Sequence[MarginalRow] = field(repr=False)
    densities: Mapping[str, Density] = field(repr=False, compare=False)
    correlations: Correlations | None = field(default=None, repr=False, compare=False)
    subsystems: tuple[SubsystemTotal, ...] | None = field(default=None, repr=False)
    metabolites: tuple[MetaboliteRow, ...] | None = field(default=None, repr=False)
    # What further totals and maps are made from, and the map that `plot` draws on.
    _network: "Network | None" = field(default=None, repr=False, compare=False)
    _map: "EscherMap | None" = field(default=None, repr=False, compare=False)

    @property
    def _by(self) -> RowKind:
        return self.provenance.get("options", {}).get("by", "reaction")

    def _rows(self, by: str) -> Sequence[Any]:
        """Totals that it lacks are worked out now."""
        from metavol.analysis.totals.adding import with_totals

        if by == "reaction":
            return self.marginals
        rows = getattr(self, f"{by}s")
        return getattr(with_totals(self, by), f"{by}s") if rows is None else rows

    def to_frame(self, by: RowKind | None = None) -> "pd.DataFrame":
        """One row a reaction, a subsystem or a metabolite. The default is the `by` of the call."""
        by = by or self._by
        EVERY_OPTION["by"].check(by)
        return data_frame(self._rows(by), [item.name for item in fields(ROW_TYPES[by])], ROW_TYPES[by])


@dataclass(frozen=True, kw_only=True)
class KnockoutsResult(EntropyResult):
    """The volume that each knockout removes. The inherited fields describe the wild type."""

    knockouts: tuple[KnockoutRow, ...] = field(repr=False)
    # The fluxes that a map shows under the knockouts.
    _wild_type: MarginalsResult | None = field(default=None, repr=False, compare=False)

    def to_frame(self) -> "pd.DataFrame":
        """One row a knockout, indexed by its target."""
        return data_frame(self.knockouts, [item.name for item in fields(KnockoutRow)], KnockoutRow)


@dataclass(frozen=True)
class Failure:
    """Why one of several models or profiles has no result."""

    model: str
    method: str
    error: str
    exit_code: int
    # Its place among the models that were run, from 0.
    position: int | None = field(default=None, repr=False, compare=False)
    profile: str | None = None


@dataclass(frozen=True)
class CohortResult(Displayable):
    """The `results` of the models or profiles that gave one, in order, and the `failures` of the rest."""

    results: tuple[EntropyResult, ...] = field(repr=False)
    failures: tuple[Failure, ...]
    # What its members are: each a "model", or each a "profile" of one model.
    by: str = field(default="model", repr=False)

    def _entries(self) -> list[EntropyResult | Failure]:
        entries: list[EntropyResult | Failure] = list(self.results)
        for failure in self.failures:
            entries.insert(len(entries) if failure.position is None else failure.position, failure)
        return entries

    def _distinctly_labelled(self) -> list[EntropyResult]:
        """The results, each with a `model` that no other has: among profiles, the profile's name.

        One that failed uses up its number too.
        """
        entries = self._entries()
        labels = distinct_labels([getattr(entry, self.by) for entry in entries])
        return [
            replace(entry, model=label)
            for entry, label in zip(entries, labels, strict=True)
            if isinstance(entry, EntropyResult)
        ]

    def to_frame(self) -> "pd.DataFrame":
        """The results' frames as one, indexed by the model or the profile, and marginals by their rows too.

        Models that share a name are labelled `name`, `name (2)` and so on, in the order given.
        """
        import pandas as pd

        results = self._distinctly_labelled()
        if not results:
            return data_frame([], [self.by])
        if isinstance(results[0], MarginalsResult):
            return pd.concat({result.model: result.to_frame() for result in results}, names=[self.by])
        table = pd.concat(result.to_frame() for result in results)
        return table.drop(columns="profile").rename_axis("profile") if self.by == "profile" else table

    def to_matrix(self) -> "pd.DataFrame":
        """The means, or under `by` the totals, as by --matrix: a column for each profile or model."""
        import pandas as pd

        from metavol.analysis.cohort.matrix import MeanMatrix

        first = next(iter(self.results), None)
        if first and not isinstance(first, MarginalsResult):
            raise UsageError("Entropies have no mean fluxes. Use `marginals` for a matrix.")
        matrix = MeanMatrix(self.by, first._by if isinstance(first, MarginalsResult) else "reaction")
        for entry in self._entries():
            matrix.add(entry)
        index, columns = (
            pd.Index(matrix.row_names, name=matrix.rows_by),
            pd.Index(matrix.labels, name=self.by),
        )
        return pd.DataFrame(matrix.means(), index, columns)
