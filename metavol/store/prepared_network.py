"""The prepared network as a file: an .npz of plain arrays and one JSON record. Nothing is pickled."""

import io
import json
import zipfile
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from metavol.errors import InputError, LimitError
from metavol.io import limits
from metavol.network import Network
from metavol.preprocess.hull.flux_space import explaining_undecided
from metavol.preprocess.loops.cone import Loops, find_loops
from metavol.preprocess.notices.findings import about_loops
from metavol.preprocess.prepared import Prepared
from metavol.preprocess.simplify import dropped_reactions
from metavol.preprocess.stand_ins import unlimited
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.settings import Preprocessing
from metavol.space.polytope import Embedding, Polytope
from metavol.space.weight import Weight
from metavol.store.format_1 import upgraded
from metavol.store.legacy import as_legacy

FORMAT_VERSION = 4

_DESCRIBED = (
    "name",
    "maximize",
    "sha256",
    "reactions",
    "rows",
    "gene_rules",
    "genes",
    "gene_names",
    "exchanges",
    "notices",
    "reaction_names",
    "subsystems",
)
# The arrays of each part, by what they run over.
_PER_ROW, _PER_REACTION = ("row_lower", "row_upper", "is_balance"), ("lower", "upper", "objective")
_PER_VARIABLE, _PER_COLUMN = ("wall_lower", "wall_upper", "lower", "upper"), ("variable", "scale", "offset")
_SINCE_2 = ("centre", "radius")
_RECORDED_SINCE_4 = ("tables", "is_projected", "ceiling", "legacy")
_PER_STATISTIC, _PER_MEASUREMENT = (
    ("targets", "multipliers", "compliances"),
    ("columns", "factors", "means", "sds"),
)
_LIMITS = ("lower", "upper", "row_lower", "row_upper")
_STORED_AS = {"weight.coefficients": "weight.aims"}
_SPARSE = ("data", "indices", "indptr")


def dumps(prepared: Prepared) -> bytes:
    """The file's bytes, which depend on the prepared network alone. It must have all its ranges."""
    network, polytope = prepared.network, prepared.polytope
    record = {
        "network": {name: getattr(network, name) for name in _DESCRIBED},
        "preprocessing": vars(prepared.preprocessing),
        **{
            name: getattr(prepared, name)
            for name in ("status", "conditions", "summary", "warnings", "fingerprint", *_RECORDED_SINCE_4)
        },
    }
    if prepared.model:
        record["model"] = {"gene_rules": prepared.model.gene_rules}
    if own := polytope.weight:
        record["weight"] = {"labels": own.labels, "is_thrifty": own.has_flux_cost, "measured": own.measured}
    text = json.dumps(record, default=lambda value: value.item())
    arrays = {"metavol": np.array(FORMAT_VERSION), "record": np.frombuffer(text.encode(), np.uint8)}
    for prefix, owner, names in (
        ("network", network, (*_PER_ROW, *_PER_REACTION)),
        ("network.matrix", network.matrix, _SPARSE),
        ("polytope", polytope, ("rhs", *_PER_VARIABLE, *_SINCE_2)),
        ("polytope.matrix", polytope.matrix, _SPARSE),
        ("embedding", polytope.embedding, _PER_COLUMN),
        ("range", prepared, ("minimum", "maximum")),
        ("network", network, () if network.bounds_as_read is None else ("bounds_as_read",)),
        ("model", prepared.model, _LIMITS if prepared.model else ()),
        ("origin", prepared.origin, _LIMITS if prepared.origin else ()),
        ("loops", prepared.loops, ("count", "group", "ways", "freed")),
        ("weight", own, ("coefficients", *_PER_STATISTIC, *_PER_MEASUREMENT) if own else ()),
    ):
        arrays |= {f"{prefix}.{name}": np.asarray(getattr(owner, name)) for name in names}
    arrays = {_STORED_AS.get(name, name): array for name, array in arrays.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _frozen(fields: dict[str, Any]) -> dict[str, Any]:
    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    return {name: frozen(value) for name, value in fields.items()}


class _Arrays:
    """A file's arrays, each checked as it is read."""

    def __init__(self, stored: Any) -> None:
        self.stored = stored

    def vectors(self, prefix: str, names: tuple[str, ...], length: int) -> dict[str, Any]:
        found = {name: self.stored[f"{prefix}.{name}"] for name in names}
        if any(vector.shape != (length,) or vector.dtype.kind not in "bif" for vector in found.values()):
            raise ValueError(f"the {prefix}'s arrays do not fit together")
        return found

    def matrix(self, prefix: str, shape: tuple[int, int]) -> sparse.csr_array:
        built = sparse.csr_array(
            tuple(self.stored[f"{prefix}.matrix.{name}"] for name in _SPARSE), shape=shape
        )
        built.check_format(full_check=True)
        return built

    def network(self, described: dict[str, Any]) -> Network:
        m, n = len(described["rows"]), len(described["reactions"])
        if any(len(described.get(name, ())) not in (0, n) for name in ("reaction_names", "subsystems")):
            raise ValueError("the reactions and their names do not fit together")
        arrays = self.vectors("network", _PER_ROW, m) | self.vectors("network", _PER_REACTION, n)
        if "network.bounds_as_read" in self.stored:
            arrays["bounds_as_read"] = self.stored["network.bounds_as_read"].reshape(2, n)
        return Network(matrix=self.matrix("network", (m, n)), **_frozen(described), **arrays)

    def earlier(self, prefix: str, network: Network) -> Network | None:
        """The network at an earlier stage, when it had other limits and may have lacked its last rows."""
        if f"{prefix}.lower" not in self.stored:
            return None
        m, n = len(self.stored[f"{prefix}.row_lower"]), len(network.reactions)
        limits = self.vectors(prefix, _LIMITS[:2], n) | self.vectors(prefix, _LIMITS[2:], m)
        rows = np.arange(m)
        return replace(
            network,
            rows=network.rows[:m],
            matrix=network.matrix[rows],
            is_balance=network.is_balance[rows],
            **limits,
        )

    def weight(self, own: dict[str, Any], embedding: Embedding) -> Weight:
        k = len(own["labels"])
        if "weight.compliances" in self.stored:
            is_tilted = len(self.stored["weight.compliances"]) > k + 1
            parts = self.vectors("weight", _PER_STATISTIC, k + 1 + is_tilted * len(own["measured"]))
        else:
            parts = self.vectors("weight", _PER_STATISTIC[:2], k + 1) | {"compliances": np.zeros(k + 1)}
        parts |= self.vectors("weight", _PER_MEASUREMENT, len(own["measured"]))
        weight = Weight(
            labels=tuple(own["labels"]),
            coefficients=self.stored["weight.aims"].reshape(k, embedding.fluxes),
            has_flux_cost=own["is_thrifty"],
            measured=tuple(own["measured"]),
            **parts,
        )
        if not np.isin(weight.columns, np.arange(len(embedding.scale))).all():
            raise ValueError("a measurement names no column")
        return weight

    def polytope(self, record: dict[str, Any], n: int, version: int) -> Polytope:
        rhs, size = self.stored["polytope.rhs"], len(self.stored["polytope.lower"])
        columns = len(self.stored["embedding.scale"])
        embedding = Embedding(**self.vectors("embedding", _PER_COLUMN, columns), fluxes=n)
        if len(record["status"]) != n or columns < n or embedding.variable.max(initial=-1) != size - 1:
            raise ValueError("the reactions and the polytope do not fit together")
        own = {"attained": np.ones((2, size), bool), **self.vectors("polytope", _PER_VARIABLE, size)}
        own |= (
            self.vectors("polytope", _SINCE_2, size)
            if version > 1
            else dict.fromkeys(_SINCE_2, np.ones(size))
        )
        weight = self.weight(record["weight"], embedding) if record.get("weight") else None
        return Polytope(
            self.matrix("polytope", (len(rhs), size)), rhs, embedding=embedding, weight=weight, **own
        )

    def loops(self, network: Network) -> Loops:
        n = len(network.reactions)
        own = self.vectors("loops", ("group",), n) | self.vectors(
            "loops", ("freed",), len(self.stored["loops.freed"])
        )
        return Loops(int(self.stored["loops.count"]), ways=self.stored["loops.ways"].reshape(2, n), **own)


def _rebuild(stored: Any, version: int) -> Prepared:
    record, arrays = json.loads(stored["record"].tobytes()), _Arrays(stored)
    network, preprocessing = (
        arrays.network(record["network"]),
        Preprocessing(**_frozen(record["preprocessing"])),
    )
    n, summary = len(network.reactions), record["summary"]
    polytope = arrays.polytope(record, n, version)
    if version > 2:
        loops = arrays.loops(network)
    else:
        with ONE_BLAS_THREAD, explaining_undecided(network):
            loops = find_loops(network, unlimited(network) & ~dropped_reactions(network, preprocessing))
        summary |= about_loops(network, loops, None)
    prepared = Prepared(
        network=network,
        polytope=polytope,
        status=tuple(record["status"]),
        preprocessing=preprocessing,
        conditions=record["conditions"],
        summary=summary,
        warnings=tuple(record["warnings"]),
        fingerprint=record["fingerprint"] if version > 1 else "",
        loops=loops,
        origin=arrays.earlier("origin", network),
        **arrays.vectors("range", ("minimum", "maximum"), n),
    )
    if version < 4:
        return as_legacy(prepared if version > 1 else upgraded(prepared))
    model = arrays.earlier("model", network)
    return replace(
        prepared,
        model=model and replace(model, **_frozen(record["model"])),
        **{name: record[name] for name in _RECORDED_SINCE_4},
    )


def loads(data: bytes, name: str) -> Prepared:
    """Open a prepared network of this format version or an earlier one."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_BYTES:
            raise LimitError(
                f"{name} unpacks to more than {limits.MAX_BYTES:,} bytes, which is metavol's limit."
            )
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            if (version := int(stored["metavol"])) > FORMAT_VERSION:
                raise InputError(
                    f"{name} is a prepared network of format {version}, and this metavol reads up to format "
                    f"{FORMAT_VERSION}. Upgrade metavol, or run `metavol prepare` on the model again."
                )
            return _rebuild(stored, version)
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        LookupError,
        TypeError,
        ValueError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{name} is a damaged prepared network ({error}). Run `metavol prepare` on the model again."
        ) from None
