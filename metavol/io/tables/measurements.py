"""Tables of measured fluxes, each with its standard deviation."""

import math
import os
import re
from dataclasses import dataclass

from metavol.errors import UsageError
from metavol.io.linear import parse_sum
from metavol.io.tables.grid import heading
from metavol.io.tables.headings import MEASUREMENTS
from metavol.io.tables.values import Values, read_values
from metavol.network import Floats, Network


@dataclass(frozen=True, eq=False)
class Measurement:
    """coefficients · v was measured as mean ± sd."""

    name: str
    coefficients: Floats
    mean: float
    sd: float


def measurement_fault(values: Values) -> str | None:
    """What is wrong with a mean and its deviation, if anything."""
    mean, sd = values
    if mean is None or math.isinf(mean):
        return "no finite mean. Give one, or leave the row out"
    if sd is None or not 0 < sd < math.inf:
        what = "no deviation" if sd is None else f"a deviation of {sd:g}"
        return f"{what}. It must be above 0; to fix a flux exactly, use --bounds"
    return None


def measurements_of(table: dict[str, Values], network: Network) -> list[Measurement]:
    return [
        Measurement(name, parse_sum(name, network), mean or 0.0, sd or 0.0)
        for name, (mean, sd) in table.items()
    ]


def read_measurements(path: str | os.PathLike[str], network: Network) -> list[Measurement]:
    def named(text: str) -> str:
        """The model's own id for a reaction, so that one listed twice is seen."""
        parse_sum(text, network)
        column = network.find(text)
        return text if column is None else network.reactions[column]

    def is_known(text: str) -> bool:
        try:
            return network.find(text) is not None or bool(
                re.search(r"\w\)?\s*[-+−*]|\d\s", text) and named(text)
            )
        except UsageError:
            return False

    table, titles = read_values(path, MEASUREMENTS, measurement_fault, named, is_known)
    if re.search("var", heading(titles[1])):
        table = {name: (mean, math.sqrt(variance or 0.0)) for name, (mean, variance) in table.items()}
    return measurements_of(table, network)
