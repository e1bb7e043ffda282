"""The mean fluxes of a cohort as one matrix: a row for each reaction, a column for each profile or model.

Under --by it has the totals instead, with a row for each subsystem or metabolite.
"""

import numpy as np

from metavol.analysis.cohort.labels import distinct_labels
from metavol.analysis.results import EntropyResult, Failure, MarginalsResult
from metavol.network import Floats

_VALUE_COLUMNS = {"reaction": "mean", "subsystem": "total_flux", "metabolite": "turnover"}


class MeanMatrix:
    """It takes the results one at a time, and keeps their means alone. `by` is "model" or "profile"."""

    def __init__(self, by: str, rows_by: str = "reaction") -> None:
        self._by = by
        self.rows_by = rows_by
        self._row_of: dict[str, int] = {}
        self._names: list[str] = []
        self._columns: list[Floats] = []

    def add(self, entry: EntropyResult | Failure) -> None:
        """One that failed or has not converged gets an empty column: a matrix has no place for a mark."""
        rows = entry._rows(self.rows_by) if isinstance(entry, MarginalsResult) else ()
        places = [self._row_of.setdefault(getattr(row, self.rows_by), len(self._row_of)) for row in rows]
        column = np.full(len(self._row_of), np.nan)
        if isinstance(entry, MarginalsResult) and entry.converged:
            column[places] = np.array(
                [getattr(row, _VALUE_COLUMNS[self.rows_by]) for row in rows], dtype=float
            )
        self._names.append(getattr(entry, self._by))
        self._columns.append(column)

    @property
    def labels(self) -> list[str]:
        return distinct_labels(self._names)

    @property
    def row_names(self) -> list[str]:
        """In the order first met."""
        return list(self._row_of)

    def means(self) -> Floats:
        """(row names, labels), with NaN where there is none."""
        means = np.full((len(self._row_of), len(self._columns)), np.nan)
        for j, column in enumerate(self._columns):
            means[: len(column), j] = column
        return means
