"""Ids as Python callers give them: texts, cobrapy's objects, and collections of either."""

import sys
from collections.abc import Collection, Iterable, Set
from typing import Any

from metavol.errors import UsageError
from metavol.io.error_context import quoted

_KINDS = ("reaction", "gene", "metabolite")


class GeneId(str):
    """The id of what was given as a cobra.Gene. It means the gene even where a reaction has that id too."""


def cobra_kind(value: Any) -> str | None:
    """Which of cobrapy's reactions, genes and metabolites it is. Whoever holds one has imported cobra."""
    cobra = sys.modules.get("cobra")
    if cobra is None:
        return None
    return next((kind for kind in _KINDS if isinstance(value, getattr(cobra, kind.title()))), None)


def is_pandas(value: Any, class_name: str) -> bool:
    """Whether it is a pandas object of this class, told without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, class_name))


def is_collection(value: Any) -> bool:
    """Whether it holds several values, as a text does not."""
    is_scalar_array = getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and not is_scalar_array


def id_of(value: Any, option: str, kinds: Collection[str]) -> Any:
    """The id of a cobrapy object, which must be of one of the `kinds`. Any other value is itself."""
    kind = cobra_kind(value)
    if kind is None:
        return value
    if kind not in kinds:
        wanted = " or ".join(f"{name}s" for name in kinds)
        advice = " Give reactions alone, or genes alone with genes=True." if option == "targets" else ""
        raise UsageError(f"`{option}` takes {wanted}, and {value.id} is a {kind}.{advice}")
    return _gene_id(value) if kind == "gene" else value.id


def _gene_id(gene: Any) -> GeneId:
    """The gene's id, with the prefix G_ if the bare text would name a reaction, as in `provenance`."""
    model = gene.model
    prefixed = f"G_{gene.id}"
    if model is None or prefixed in model.genes:
        return GeneId(gene.id)
    spellings = (gene.id, f"R_{gene.id}", gene.id.removeprefix("R_"))
    return GeneId(prefixed if any(name in model.reactions for name in spellings) else gene.id)


def ids_of(value: Any, option: str, kinds: Collection[str]) -> tuple[Any, ...]:
    """The ids of one thing or of a collection, in its order. Those of a set are sorted."""
    if is_pandas(value, "DataFrame"):
        raise UsageError(f"`{option}` takes ids, not a whole DataFrame. Give its index or one column.")
    items = list(value) if is_collection(value) else [value]
    for item in items:
        if item is None or is_collection(item):
            raise UsageError(f"`{option}` takes one id or a flat list of them, but has {quoted(item)}.")
    ids = [id_of(item, option, kinds) for item in items]
    return tuple(sorted(ids, key=str) if is_unordered(value) else ids)


def is_unordered(value: Any) -> bool:
    """Whether it is a set. The keys of a mapping act as one, but keep their order."""
    return isinstance(value, Set) and not isinstance(value, type({}.keys()) | type({}.items()))
