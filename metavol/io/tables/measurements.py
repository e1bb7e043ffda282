"""Tables of measured fluxes, each with its standard deviation."""

import math
import os
import re
from dataclasses import dataclass
from typing import Any

from metavol.errors import UsageError
from metavol.io.constraint_syntax import parse_sum, unknown_in_sum
from metavol.io.tables.headings import MEASUREMENTS, normalize_heading
from metavol.io.tables.sources.frames import is_frame
from metavol.io.tables.values import IdMatcher, Notify, RowValues, TableKind, ignore_notice, read_values
from metavol.network import Floats, Network


@dataclass(frozen=True, eq=False)
class Measurement:
    """coefficients · v was measured as mean ± sd."""

    name: str
    coefficients: Floats
    mean: float
    sd: float


def _measurement_fault(values: RowValues) -> str | None:
    """What is wrong with a mean and its deviation, if anything."""
    mean, sd = values
    if mean is None or math.isinf(mean):
        return "no finite mean. Give one, or leave the row out"
    if sd is None or not 0 < sd < math.inf:
        what = "no deviation" if sd is None else f"a deviation of {sd:g}"
        return f"{what}. It must be above 0; to fix a flux exactly, use --bounds"
    return None


MEASUREMENTS_TABLE = TableKind("measurements", MEASUREMENTS, "(mean, sd)", _measurement_fault)


def read_measurements(
    source: Any, network: Network, skip_unknown: bool = False, notify: Notify = ignore_notice
) -> list[Measurement]:
    """Read the measurements from a table's path, a frame, or a mapping of ids or sums to (mean, sd).

    Each has the model's spelling of the id for its name, or else the key that a mapping gave it.
    """
    is_file = isinstance(source, str | os.PathLike)
    source = source if is_file else MEASUREMENTS_TABLE.copy(source)
    if is_frame(source) and not source["data"]:
        return []
    keys = () if is_file or is_frame(source) else source

    def spelling(text: str) -> str:
        parse_sum(text, network)  # refuses what is no sum of known fluxes
        column = network.find(text)
        return text if column is None or text in keys else network.reactions[column]

    def is_known(text: str) -> bool:
        if network.find(text) is not None:
            return True
        looks_like_sum = re.search(r"\w\)?\s*[-+−*]|\d\s", text)
        if not looks_like_sum or unknown_in_sum(text, network):
            return False
        try:
            return bool(spelling(text))
        except UsageError:
            return False

    ids = IdMatcher(is_known, spelling, lambda text: unknown_in_sum(text, network))
    table = read_values(source, MEASUREMENTS_TABLE, ids, skip_unknown, notify)
    is_variance = "var" in normalize_heading(table.headings[1])
    measurements = []
    for name, (mean, spread) in table.rows.items():
        assert mean is not None and spread is not None
        sd = math.sqrt(spread) if is_variance else spread
        measurements.append(Measurement(name, parse_sum(name, network), mean, sd))
    return measurements
