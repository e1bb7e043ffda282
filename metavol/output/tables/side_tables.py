"""The further files of `marginals`: densities, correlations, a cohort's means, and data for Escher."""

from collections.abc import Iterable, Sequence
from typing import Any

from metavol.analysis.cohort.matrix import MeanMatrix
from metavol.analysis.results import MarginalsResult
from metavol.output.destination import Destination
from metavol.output.formats import side_table_format
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.records import SCHEMA
from metavol.output.tables.strict_json import write_object


def _write(
    destination: Destination, header: Sequence[str], rows: Iterable[Iterable[Any]], members: dict[str, Any]
) -> None:
    """Write `members` if the destination takes JSON, and otherwise `header` and `rows`."""
    form = side_table_format(destination)
    with destination.text() as stream:
        if form == "json":
            write_object(stream, {"schema": SCHEMA} | members)
        else:
            write_delimited(stream, form, header, rows)


def write_densities(destination: Destination, result: MarginalsResult) -> None:
    """Each free reaction's density, one row a point."""
    header = ("reaction", "flux", "density")
    rows = (
        (reaction, *point)
        for reaction, curve in result.densities.items()
        for point in zip(curve.flux.tolist(), curve.density.tolist(), strict=True)
    )
    _write(destination, header, rows, {"densities": (dict(zip(header, row, strict=True)) for row in rows)})


def write_correlations(destination: Destination, result: MarginalsResult) -> None:
    """A square matrix over the free reactions, with their ids along both edges."""
    correlations = result.correlations
    reactions = correlations.reactions if correlations else ()
    matrix = iter(correlations.matrix) if correlations else iter(())
    rows = ((reaction, *row.tolist()) for reaction, row in zip(reactions, matrix, strict=True))
    _write(destination, ("reaction", *reactions), rows, {"reactions": reactions, "correlations": matrix})


def write_matrix(destination: Destination, matrix: MeanMatrix) -> None:
    """The mean fluxes or the totals, with a column for each profile or model."""
    names, labels, means = matrix.row_names, matrix.labels, iter(matrix.means())
    rows = ((name, *row.tolist()) for name, row in zip(names, means, strict=True))
    members = {f"{matrix.rows_by}s": names, "columns": labels, "means": means}
    _write(destination, (matrix.rows_by, *labels), rows, members)


def write_escher(destination: Destination, result: MarginalsResult) -> None:
    """Mean fluxes as Escher takes them: a bare JSON object of id to number, or two headed CSV columns.

    A dropped reaction is left out, so that the map shows it as having no data.
    """
    means = {row.reaction: row.mean for row in result.marginals if row.mean is not None}
    with destination.text() as stream:
        if destination.suffix == ".csv":
            write_delimited(stream, "csv", ("reaction", "mean"), means.items())
        else:
            write_object(stream, means)
