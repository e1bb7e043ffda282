"""A result as JSON data, for a checkpoint or a worker's reply, and back. Densities are left out."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from metavol.analysis.results import EntropyResult, MarginalRow, MarginalsResult
from metavol.weights.measurement_row import MeasurementRow


def saved(result: EntropyResult) -> dict[str, Any]:
    """A marginal is the list of its fields' values."""
    data = {item.name: getattr(result, item.name) for item in fields(EntropyResult)}
    if isinstance(result, MarginalsResult):
        data["marginals"] = [list(vars(row).values()) for row in result.marginals]
    return json.loads(json.dumps(data, default=lambda own: own.item() if hasattr(own, "item") else vars(own)))


def restored(data: Mapping[str, Any]) -> EntropyResult:
    """From `saved`, or from the JSON object that is written for a result."""
    own = {item.name: data[item.name] for item in fields(EntropyResult) if item.name in data}
    own["warnings"] = tuple(own["warnings"])
    if own.get("measurements") is not None:
        own["measurements"] = tuple(MeasurementRow(**row) for row in own["measurements"])
    if "marginals" not in data:
        return EntropyResult(**own)
    rows = (MarginalRow(**row) if isinstance(row, dict) else MarginalRow(*row) for row in data["marginals"])
    return MarginalsResult(**own, marginals=tuple(rows), densities={})
