"""Results as the plain names and values that CSV and JSON share.

A record is a result's JSON object as a dictionary. Cells are the values of one row of CSV.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

from metavol.analysis.results import EntropyResult, Failure, KnockoutRow, MarginalRow, MarginalsResult
from metavol.analysis.totals.rows import MetaboliteRow, Shares, SubsystemTotal

SCHEMA = 1
MARGINAL_COLUMNS = tuple(item.name for item in fields(MarginalRow))
KNOCKOUT_COLUMNS = tuple(item.name for item in fields(KnockoutRow))
# CSV has the further column `converged`, just before this one.
_CHECKED = MARGINAL_COLUMNS.index("checked")
MARGINAL_HEADER = (*MARGINAL_COLUMNS[:_CHECKED], "converged", *MARGINAL_COLUMNS[_CHECKED:])
# The columns of --by, under the key that its rows have in JSON.
TOTAL_COLUMNS = {
    "subsystems": tuple(item.name for item in fields(SubsystemTotal)),
    "metabolites": tuple(item.name for item in fields(MetaboliteRow)),
}

_ALWAYS = ("model", "method", "dimension", "entropy", "stderr", "converged", "iterations")
_WHERE_THEY_APPLY = ("log_count", "cross_check", "ess", "r_hat")
_EVIDENCE = ("log_evidence", "log_evidence_stderr")
_CONTEXT = ("preprocessing", "warnings", "provenance")
ENTROPY_COLUMNS = (*_ALWAYS, *_WHERE_THEY_APPLY, "error", *_EVIDENCE, "profile")


def result_record(result: EntropyResult) -> dict[str, Any]:
    """The JSON object of a result, without its rows."""
    present = [
        name
        for name in (*_WHERE_THEY_APPLY, "weights", *_EVIDENCE, "measurements", "profile")
        if getattr(result, name) is not None
    ]
    return {"schema": SCHEMA} | {name: getattr(result, name) for name in (*_ALWAYS, *present, *_CONTEXT)}


def failure_record(failure: Failure) -> dict[str, Any]:
    """The JSON object of a model or a profile that gave no result."""
    known = {"model": failure.model, "method": failure.method, "converged": False, "warnings": []}
    known |= {"error": failure.error} | ({"profile": failure.profile} if failure.profile else {})
    return {"schema": SCHEMA} | dict.fromkeys((*_ALWAYS, *_CONTEXT)) | known


def entropy_cells(record: dict[str, Any]) -> list[Any]:
    """A record's values under ENTROPY_COLUMNS. Of the cross-check, a cell holds the entropy."""
    flat = record | {"cross_check": record.get("cross_check", {}).get("entropy")}
    return [flat.get(name) for name in ENTROPY_COLUMNS]


def cells(rows: Iterable[Any], columns: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    """Each row's values under the columns."""
    return map(attrgetter(*columns), rows)


def marginal_cells(result: MarginalsResult) -> Iterator[tuple[Any, ...]]:
    """Under MARGINAL_HEADER. CSV has no place above its rows, so each says whether the run converged."""
    for values in cells(result.marginals, MARGINAL_COLUMNS):
        yield *values[:_CHECKED], result.converged, *values[_CHECKED:]


def table_for(command: str, rows_by: str) -> str:
    """Which table a command writes under this --by: entropy, marginals, subsystems or metabolites."""
    return command if rows_by == "reaction" else f"{rows_by}s"


def total_cells(result: MarginalsResult, table: str) -> Iterator[tuple[Any, ...]]:
    """Under the table's TOTAL_COLUMNS, and `converged`."""
    for values in cells(getattr(result, table), TOTAL_COLUMNS[table]):
        yield *(str(value) if isinstance(value, Shares) else value for value in values), result.converged


def objects(rows: Iterable[Any], columns: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Each row as a JSON object."""
    return (dict(zip(columns, values, strict=True)) for values in cells(rows, columns))
