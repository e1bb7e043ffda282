"""A result as JSON data, for a checkpoint or a worker's reply, and back. Densities are left out."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from metavol.analysis.results import EntropyResult, MarginalRow, MarginalsResult
from metavol.analysis.totals.rows import MetaboliteRow, SubsystemTotal
from metavol.weights.measurement_row import MeasurementRow


def _json_value(value: Any) -> Any:
    """A numpy scalar as Python's, and a row as its fields."""
    return value.item() if hasattr(value, "item") else vars(value)


def result_to_json(result: EntropyResult) -> dict[str, Any]:
    """The result as plain data, in which a marginal is the list of its fields' values."""
    data = {field.name: getattr(result, field.name) for field in fields(EntropyResult)}
    data = json.loads(json.dumps(data, default=_json_value))
    if isinstance(result, MarginalsResult):  # Its rows hold Python's own types already.
        data["marginals"] = [list(vars(row).values()) for row in result.marginals]
        for kind in ("subsystems", "metabolites"):
            if getattr(result, kind) is not None:
                data[kind] = [vars(row) for row in getattr(result, kind)]
    return data


def result_from_json(data: Mapping[str, Any]) -> EntropyResult:
    """The result again, from `result_to_json` or from the JSON object that a command writes for it."""
    values = {field.name: data[field.name] for field in fields(EntropyResult) if field.name in data}
    values["warnings"] = tuple(values["warnings"])
    if values.get("measurements") is not None:
        values["measurements"] = tuple(MeasurementRow(**row) for row in values["measurements"])
    if "subsystems" in data:
        values["subsystems"] = tuple(SubsystemTotal(**row) for row in data["subsystems"])
    if "metabolites" in data:
        values["metabolites"] = tuple(map(MetaboliteRow.from_json, data["metabolites"]))
    if data.keys().isdisjoint(("marginals", "subsystems", "metabolites")):
        return EntropyResult(**values)
    stored_rows = data.get("marginals", ())
    rows = (MarginalRow(**row) if isinstance(row, dict) else MarginalRow(*row) for row in stored_rows)
    return MarginalsResult(**values, marginals=tuple(rows), densities={})
