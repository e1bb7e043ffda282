"""The values of the options that name reactions, from texts, tables or mappings."""

import math
import os
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from metavol.errors import UsageError
from metavol.io.blame import quoted
from metavol.io.numbers import parse_number
from metavol.io.tables.measurements import Measurement, measurement_fault, measurements_of, read_measurements
from metavol.io.tables.values import Values, bounds_fault, read_bounds, read_medium, uptake_fault
from metavol.network import Network

_Key = TypeVar("_Key")
_FORMS = {"bounds": "(lower, upper)", "medium": "uptakes", "measurements": "(mean, sd)"}


def parse_bound(text: str, network: Network) -> tuple[int, float | None, float | None]:
    """ID=LO:HI, where an empty side keeps the model's bound. The id may itself hold = and :."""
    name, _, span = str(text).rpartition("=")
    sides = [side.strip() for side in span.split(":")]
    values = tuple(parse_number(side) if side else None for side in sides)
    is_read = all(
        not side or (value is not None and value == value) for side, value in zip(sides, values, strict=True)
    )
    if not (name.strip() and len(sides) == 2 and any(sides) and is_read):
        raise UsageError(
            f"Cannot read --bound {quoted(text)}. Write ID=LO:HI, as in EX_glc__D_e=-10:0. A side may be "
            "inf, or empty to keep the model's."
        )
    if fault := bounds_fault(values):
        raise UsageError(f"--bound gives {name} {fault}.")
    return network.index(name if network.find(name) is not None else name.strip()), values[0], values[1]


def bounds_from(source: Any, network: Network) -> dict[int, Values]:
    """From a table's path, or a mapping of ids to (lower, upper)."""
    if isinstance(source, str | os.PathLike):
        return read_bounds(source, network)
    return _from_mapping("bounds", source, network.index, bounds_fault)


def medium_from(source: Any, network: Network) -> dict[int, float]:
    """From a table's path, or a mapping of ids to uptakes such as cobrapy's `model.medium`."""
    if isinstance(source, str | os.PathLike):
        table = read_medium(source, network)
    else:
        table = _from_mapping("medium", source, network.index, uptake_fault)
    return {column: uptake or 0.0 for column, [uptake] in table.items()}


def mean_flux_from(texts: Iterable[str], network: Network) -> dict[int, float]:
    """From texts ID=VALUE. The id may itself hold =."""
    means: dict[int, float] = {}
    for text in texts:
        name, _, number = str(text).rpartition("=")
        if not name.strip() or (value := parse_number(number.strip())) is None or not math.isfinite(value):
            raise UsageError(f"Cannot read --mean-flux {quoted(text)}. Write ID=VALUE, as in EX_ac_e=5.5.")
        if (
            means.setdefault(network.index(name if network.find(name) is not None else name.strip()), value)
            != value
        ):
            raise UsageError(f"--mean-flux gives {name} two means. Keep one.")
    return means


def measurements_from(source: Any, network: Network) -> list[Measurement]:
    """From a table's path, or a mapping of ids or sums to (mean, sd)."""
    if isinstance(source, str | os.PathLike):
        return read_measurements(source, network)
    if hasattr(source, "columns"):  # A DataFrame's items are its columns.
        source = dict(zip(source.index, source.to_numpy().tolist(), strict=True))
    return measurements_of(_from_mapping("measurements", source, str, measurement_fault), network)


def _from_mapping(
    option: str, source: Any, key_of: Callable[[str], _Key], fault_in: Callable[[Values], str | None]
) -> dict[_Key, Values]:
    form = f"`{option}` is a table's path or a mapping of ids to {_FORMS[option]}"
    width = 1 + _FORMS[option].count(",")
    if not hasattr(source, "items"):
        raise UsageError(f"{form}, not {quoted(source)}.")
    table: dict[_Key, Values] = {}
    for name, given in source.items():
        items = list(given) if np.iterable(given) else [given]
        if len(items) != width or not all(
            x is None or (isinstance(x, Real) and not math.isnan(x)) for x in items
        ):
            raise UsageError(f"{form}, but {name} has {quoted(given)}.")
        values = tuple(None if item is None else float(item) for item in items)
        if fault := fault_in(values):
            raise UsageError(f"`{option}` gives {name} {fault}.")
        if table.setdefault(key_of(str(name)), values) != values:
            raise UsageError(f"`{option}` gives {name} twice, with and without R_. Keep one.")
    return table
