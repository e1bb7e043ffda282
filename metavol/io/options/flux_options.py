"""The values of the options that name reactions, from texts, tables or mappings."""

import math
from collections.abc import Iterable
from typing import Any

from metavol.errors import UsageError
from metavol.io.error_context import quoted
from metavol.io.numbers import parse_number
from metavol.io.tables.bounds import bounds_fault, read_bounds, read_medium
from metavol.io.tables.measurements import Measurement, read_measurements
from metavol.io.tables.values import Notify, RowValues, ignore_notice
from metavol.network import Network


def parse_bound(text: str, network: Network) -> tuple[int, float | None, float | None]:
    """ID=LO:HI as a column and its bounds. An empty side gives None, which keeps the model's bound.

    The id may itself hold = and :.
    """
    name, _, span = str(text).rpartition("=")
    sides = [side.strip() for side in span.split(":")]
    values = tuple(parse_number(side) if side else None for side in sides)
    filled = [value for side, value in zip(sides, values, strict=True) if side]
    are_numbers = all(value is not None and not math.isnan(value) for value in filled)
    if not (name.strip() and len(sides) == 2 and filled and are_numbers):
        raise UsageError(
            f"Cannot read --bound {quoted(text)}. Write ID=LO:HI, as in EX_glc__D_e=-10:0. A side may be "
            "inf, or empty to keep the model's."
        )
    if fault := bounds_fault(values):
        raise UsageError(f"--bound gives {name} {fault}.")
    return _column_of(name, network), values[0], values[1]


def _column_of(name: str, network: Network) -> int:
    """Space around the name is dropped, unless the model has an id with it."""
    return network.index(name if network.find(name) is not None else name.strip())


def bounds_from(
    source: Any, network: Network, skip_unknown: bool = False, notify: Notify = ignore_notice
) -> dict[int, RowValues]:
    """From a table's path, a frame, or a mapping of ids to (lower, upper). `notify` gets the notices."""
    return read_bounds(source, network, skip_unknown, notify)


def medium_from(
    source: Any, network: Network, skip_unknown: bool = False, notify: Notify = ignore_notice
) -> dict[int, float]:
    """From a table's path, a frame, or a mapping of ids to uptakes such as cobrapy's `model.medium`."""
    table = read_medium(source, network, skip_unknown, notify)
    return {column: uptake or 0.0 for column, [uptake] in table.items()}


def parse_mean_fluxes(texts: Iterable[str], network: Network) -> dict[int, float]:
    """Each reaction's mean under its column, from texts ID=VALUE. The id may itself hold =."""
    means: dict[int, float] = {}
    for text in texts:
        name, _, number = str(text).rpartition("=")
        mean = parse_number(number)
        if not name.strip() or mean is None or not math.isfinite(mean):
            raise UsageError(f"Cannot read --mean-flux {quoted(text)}. Write ID=VALUE, as in EX_ac_e=5.5.")
        if means.setdefault(_column_of(name, network), mean) != mean:
            raise UsageError(f"--mean-flux gives {name} two means. Keep one.")
    return means


def measurements_from(
    source: Any, network: Network, skip_unknown: bool = False, notify: Notify = ignore_notice
) -> list[Measurement]:
    """From a table's path, a frame, or a mapping of ids or sums to (mean, sd)."""
    return read_measurements(source, network, skip_unknown, notify)
