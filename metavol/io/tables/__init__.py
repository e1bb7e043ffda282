"""Tables of bounds, media, measurements, costs and targets, as people save them or hold them in Python."""

from metavol.io.tables.bounds import read_bounds, read_medium
from metavol.io.tables.costs import read_costs
from metavol.io.tables.measurements import read_measurements
from metavol.io.tables.targets import read_targets

__all__ = ["read_bounds", "read_costs", "read_measurements", "read_medium", "read_targets"]
