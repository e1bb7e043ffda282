"""From the named arrays of a file, of any format version, to a `Prepared`.

Arrays that are missing or do not fit together raise a ValueError, LookupError or TypeError.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from metavol.network import Network
from metavol.preprocess.hull.flux_space import explaining_undecided
from metavol.preprocess.loops.cone import Loops, find_loops
from metavol.preprocess.notices.findings import summarise_loops
from metavol.preprocess.prepared import Levels, Prepared
from metavol.preprocess.simplify import dropped_reactions
from metavol.preprocess.stand_ins import unlimited_bounds
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.settings import Preprocessing
from metavol.space.polytope import Embedding, Polytope
from metavol.space.weight import Weight
from metavol.store import prepared_layout as layout
from metavol.store.format_1 import upgrade_format_1
from metavol.store.legacy import as_legacy

Arrays = Mapping[str, Any]


def from_arrays(stored: Arrays, version: int) -> Prepared:
    """The prepared network, with whatever its format version lacks filled in."""
    record = json.loads(stored["record"].tobytes())
    network = _read_network(stored, record["network"])
    preprocessing = Preprocessing(**_with_tuples(record["preprocessing"]))
    n = len(network.reactions)
    summary = record["summary"]
    polytope = _read_polytope(stored, record, n, version)
    if version >= 3:
        loops = _read_loops(stored, n)
    else:
        loops = _find_unstored_loops(network, preprocessing)
        summary |= summarise_loops(network, loops, None)
    prepared = Prepared(
        network=network,
        polytope=polytope,
        status=tuple(record["status"]),
        preprocessing=preprocessing,
        conditions=record["conditions"],
        summary=summary,
        warnings=tuple(record["warnings"]),
        fingerprint=record["fingerprint"] if version >= 2 else "",
        loops=loops,
        uncapped=_read_earlier_stage(stored, "origin", network),
        **_read_vectors(stored, "range", layout.RANGE_PER_REACTION, n),
    )
    if version < 2:
        prepared = upgrade_format_1(prepared)
    if version < 4:
        return as_legacy(prepared)
    model = _read_earlier_stage(stored, "model", network)
    if model:
        model = replace(model, **_with_tuples(record["model"]))
    if model and version >= 5:
        model = replace(model, **_read_vectors(stored, "model", ("objective",), n))
    if "levels" in record:
        levels = Levels(**record["levels"], **_read_vectors(stored, "levels", ("reactions",), n))
        prepared = replace(prepared, levels=levels)
    return replace(prepared, model=model, **{name: record[name] for name in layout.PREPARED_KEYS_SINCE_4})


def _with_tuples(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields with JSON's lists, at any depth, turned back into tuples."""

    def convert(value: Any) -> Any:
        return tuple(map(convert, value)) if isinstance(value, list) else value

    return {name: convert(value) for name, value in fields.items()}


def _read_vectors(stored: Arrays, prefix: str, names: tuple[str, ...], length: int) -> dict[str, Any]:
    """The arrays `prefix.name`, by name. Each must be a vector of so many numbers or booleans."""
    vectors = {name: stored[f"{prefix}.{name}"] for name in names}
    if any(vector.shape != (length,) or vector.dtype.kind not in "bif" for vector in vectors.values()):
        raise ValueError(f"the {prefix}'s arrays do not fit together")
    return vectors


def _read_matrix(stored: Arrays, prefix: str, shape: tuple[int, int]) -> sparse.csr_array:
    csr_arrays = tuple(stored[f"{prefix}.matrix.{name}"] for name in layout.SPARSE_MATRIX)
    matrix = sparse.csr_array(csr_arrays, shape=shape)
    matrix.check_format(full_check=True)
    return matrix


def _read_network(stored: Arrays, record: dict[str, Any]) -> Network:
    m, n = len(record["rows"]), len(record["reactions"])
    if any(len(record.get(name, ())) not in (0, n) for name in ("reaction_names", "subsystems")):
        raise ValueError("the reactions and their names do not fit together")
    arrays = _read_vectors(stored, "network", layout.NETWORK_PER_ROW, m)
    arrays |= _read_vectors(stored, "network", layout.NETWORK_PER_REACTION, n)
    if "network.bounds_as_read" in stored:
        arrays["bounds_as_read"] = stored["network.bounds_as_read"].reshape(2, n)
    return Network(matrix=_read_matrix(stored, "network", (m, n)), **_with_tuples(record), **arrays)


def _read_earlier_stage(stored: Arrays, prefix: str, network: Network) -> Network | None:
    """The network at an earlier stage, when it had other limits and may have lacked its last rows."""
    if f"{prefix}.lower" not in stored:
        return None
    m, n = len(stored[f"{prefix}.row_lower"]), len(network.reactions)
    limits = _read_vectors(stored, prefix, layout.STAGE_PER_REACTION, n)
    limits |= _read_vectors(stored, prefix, layout.STAGE_PER_ROW, m)
    rows = np.arange(m)
    return replace(
        network,
        rows=network.rows[:m],
        matrix=network.matrix[rows],
        is_balance=network.is_balance[rows],
        **limits,
    )


def _read_weight(stored: Arrays, record: dict[str, Any], embedding: Embedding) -> Weight:
    linear_terms = len(record["labels"])
    measurements = len(record["measured"])
    # The statistics are the linear terms, under --fit means the measured quantities, and the total flux.
    statistics = linear_terms + 1
    if "weight.compliances" in stored:
        if len(stored["weight.compliances"]) > statistics:
            statistics += measurements
        arrays = _read_vectors(stored, "weight", layout.WEIGHT_PER_STATISTIC, statistics)
    else:
        arrays = _read_vectors(stored, "weight", ("targets", "multipliers"), statistics)
        arrays["compliances"] = np.zeros(statistics)
    arrays |= _read_vectors(stored, "weight", layout.WEIGHT_PER_MEASUREMENT, measurements)
    if "weight.flux_costs" in stored:
        arrays |= _read_vectors(stored, "weight", ("flux_costs",), embedding.reaction_count)
    weight = Weight(
        labels=tuple(record["labels"]),
        coefficients=stored["weight.aims"].reshape(linear_terms, embedding.reaction_count),
        has_flux_cost=record["is_thrifty"],
        measured=tuple(record["measured"]),
        **arrays,
    )
    if not np.isin(weight.columns, np.arange(len(embedding.scale))).all():
        raise ValueError("a measurement names no column")
    return weight


def _read_polytope(stored: Arrays, record: dict[str, Any], n: int, version: int) -> Polytope:
    """The polytope of a network of n reactions."""
    rhs = stored["polytope.rhs"]
    size = len(stored["polytope.lower"])
    columns = len(stored["embedding.scale"])
    embedding_arrays = _read_vectors(stored, "embedding", layout.EMBEDDING_PER_COLUMN, columns)
    embedding = Embedding(**embedding_arrays, reaction_count=n)
    if len(record["status"]) != n or columns < n or embedding.variable.max(initial=-1) != size - 1:
        raise ValueError("the reactions and the polytope do not fit together")
    arrays = _read_vectors(stored, "polytope", layout.POLYTOPE_PER_VARIABLE, size)
    if version >= 2:
        arrays |= _read_vectors(stored, "polytope", layout.POLYTOPE_PER_VARIABLE_SINCE_2, size)
    else:
        # These hold the place until `upgrade_format_1` finds the centre.
        arrays |= dict.fromkeys(layout.POLYTOPE_PER_VARIABLE_SINCE_2, np.ones(size))
    if "polytope.start" in stored:
        arrays["start"] = stored["polytope.start"].reshape(2, size)
    weight = _read_weight(stored, record["weight"], embedding) if record.get("weight") else None
    return Polytope(
        matrix=_read_matrix(stored, "polytope", (len(rhs), size)),
        rhs=rhs,
        is_exact_end=np.ones((2, size), bool),  # A file has all its ranges.
        embedding=embedding,
        weight=weight,
        **arrays,
    )


def _read_loops(stored: Arrays, n: int) -> Loops:
    group = _read_vectors(stored, "loops", ("group",), n)["group"]
    freed = _read_vectors(stored, "loops", ("freed",), len(stored["loops.freed"]))["freed"]
    return Loops(int(stored["loops.count"]), group, stored["loops.ways"].reshape(2, n), freed)


def _find_unstored_loops(network: Network, preprocessing: Preprocessing) -> Loops:
    """Files before format 3 lack their loops."""
    with ONE_BLAS_THREAD, explaining_undecided(network):
        return find_loops(network, unlimited_bounds(network) & ~dropped_reactions(network, preprocessing))
