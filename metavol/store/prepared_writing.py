"""From a `Prepared` to the named arrays of its file. The order in which they are added is the file's."""

import json
from typing import Any

import numpy as np

from metavol.preprocess.prepared import Prepared
from metavol.store import prepared_layout as layout


def _record(prepared: Prepared) -> dict[str, Any]:
    """All that is no array, for JSON."""
    record = {
        "network": {name: getattr(prepared.network, name) for name in layout.NETWORK_KEYS},
        "preprocessing": vars(prepared.preprocessing),
    }
    for name in (*layout.PREPARED_KEYS, *layout.PREPARED_KEYS_SINCE_4):
        record[name] = getattr(prepared, name)
    if prepared.model:
        record["model"] = {"gene_rules": prepared.model.gene_rules, "maximize": prepared.model.maximize}
    if prepared.levels:
        record["levels"] = {"profile": prepared.levels.profile, "genes": prepared.levels.genes}
    if weight := prepared.polytope.weight:
        record["weight"] = {
            "labels": weight.labels,
            "is_thrifty": weight.has_flux_cost,
            "measured": weight.measured,
        }
    return record


def to_arrays(prepared: Prepared) -> dict[str, np.ndarray]:
    """The JSON record as an array of bytes, and then every other array."""
    text = json.dumps(_record(prepared), default=lambda numpy_scalar: numpy_scalar.item())
    arrays: dict[str, Any] = {"record": np.frombuffer(text.encode(), np.uint8)}

    def add(prefix: str, owner: object, *names: str) -> None:
        for name in names:
            arrays[f"{prefix}.{name}"] = getattr(owner, name)

    network, polytope = prepared.network, prepared.polytope
    add("network", network, *layout.NETWORK_PER_ROW, *layout.NETWORK_PER_REACTION)
    add("network.matrix", network.matrix, *layout.SPARSE_MATRIX)
    add("polytope", polytope, "rhs", *layout.POLYTOPE_PER_VARIABLE, *layout.POLYTOPE_PER_VARIABLE_SINCE_2)
    add("polytope.matrix", polytope.matrix, *layout.SPARSE_MATRIX)
    add("embedding", polytope.embedding, *layout.EMBEDDING_PER_COLUMN)
    add("range", prepared, *layout.RANGE_PER_REACTION)
    if network.bounds_as_read is not None:
        arrays["network.bounds_as_read"] = network.bounds_as_read
    if prepared.model:
        add("model", prepared.model, *layout.STAGE_PER_REACTION, *layout.STAGE_PER_ROW, "objective")
    if prepared.uncapped:
        add("origin", prepared.uncapped, *layout.STAGE_PER_REACTION, *layout.STAGE_PER_ROW)
    arrays["loops.count"] = prepared.loops.count
    arrays["loops.group"] = prepared.loops.group
    arrays["loops.ways"] = prepared.loops.unlimited_sides
    arrays["loops.freed"] = prepared.loops.freed
    if weight := polytope.weight:
        arrays["weight.aims"] = weight.coefficients
        add("weight", weight, *layout.WEIGHT_PER_STATISTIC, *layout.WEIGHT_PER_MEASUREMENT)
        if weight.flux_costs is not None:
            add("weight", weight, "flux_costs")
    if polytope.start is not None:
        add("polytope", polytope, "start")
    if prepared.levels:
        add("levels", prepared.levels, "reactions")
    return {name: np.asarray(values) for name, values in arrays.items()}
